"""The notes of items that have one stage, for a chain or for the columns of a list."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from basestock._base.notes import Note
from basestock._demand.drawn import process_of
from basestock._demand.normal import Normal
from basestock._demand.poisson import notes_on
from basestock._engines.alone import Alone
from basestock._model.graph import Graph
from basestock._model.network_state import totals

from . import chain_notes, network_notes, rule_notes

FREE_STOCK = Note(
    "free_stock",
    "Stock is free, so this is the least that meets any target, or is short once in a million.",
)


def notes_on_singles(graph: Graph, found: Alone, is_optimal: bool) -> list[list[Note]]:
    """Return those of each stage."""
    rules, rule = graph.rules, found.rule
    costs = totals(graph, rule.batch, found.figures)["total_cost"]
    mean, variance = graph.mean * rules.review_period, graph.variance * rules.review_period
    lump = np.maximum(graph.own_lump - graph.is_whole, 0)
    needs_several = chain_notes.can_pass_batch(mean, variance, lump, rule.batch, graph.is_whole)
    marks = chain_notes.on_batches(rules, rule.batch, needs_several)
    marks = network_notes.of_batches(marks, rule) | rule_notes.on_kinds(graph, rule, is_optimal)
    marks[rule_notes.SLOW_TO_SETTLE] = rule_notes.is_slow_to_settle(graph, found)
    marks[FREE_STOCK] = (graph.column("holding") == 0) & is_optimal
    notes = list(rule_notes.on_ways(found, costs))
    for i, time in enumerate((graph.column("lead_time") + rules.review_period).tolist()):
        notes[i] += _on_demand(graph.demand[i], graph.loses_sales[i], {graph.names[i]: time})
    for note, at in marks.items():
        for i in np.flatnonzero(at).tolist():
            notes[i].append(note)
    if is_optimal:
        rule_notes.with_savings(graph, notes, found)
    return notes


def _on_demand(model: Any, loses_sales: bool, times: Mapping[str, float]) -> list[Note]:
    if not (isinstance(model, Normal) and model.std):
        return list(notes_on(model))
    return [rule_notes.NORMAL_AS_GAMMA] if loses_sales else process_of(model, True).warnings(times)
