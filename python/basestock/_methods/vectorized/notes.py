"""The notes of items that are solved as columns, which are those that their chains would have."""

from collections.abc import Iterator

import numpy as np

from basestock._base.floats import Array
from basestock._base.notes import Note
from basestock._demand.estimate import is_overdispersed, is_underdispersed
from basestock._demand.normal import NEGATIVE_SCORE, NormalProcess
from basestock._demand.poisson import notes_on
from basestock._engines.engine import Items
from basestock._model.forest import ListedTrees
from basestock._model.from_columns import table_demand
from basestock._model.ordering import Ordering
from basestock._model.problems import Problems, listed
from basestock._solutions import chain_notes
from basestock._solutions.rule_notes import with_savings
from basestock._solutions.solutions import Solutions

Noted = Iterator[tuple[int, Note]]


def notes_of(problems: Problems, given: Items, batches: Array) -> Noted:
    """Yield each note with its item's place. `given` and `batches` have the items backwards."""
    if given.demand.kind == "poisson":
        yield from _on_poisson(problems)
    if given.demand.kind == "normal":
        yield from _on_normal(problems)
    if given.ordering:
        last = len(problems) - 1
        yield from ((last - i, x) for i, x in _on_rules(problems, given, given.ordering, batches))
    for i, name in enumerate(problems.names) if problems.notes else ():
        yield from ((i, note) for note in problems.notes.get(name, ()))


def add_savings(found: Solutions) -> None:
    """Say what min-max would save, for the items whose minimum order is taken as a fixed lot."""
    code = chain_notes.FIXED_LOT.code
    if items := [i for i, notes in found.notes.items() if any(x.code == code for x in notes)]:
        with_savings(ListedTrees(found.problems[items]), [found.notes[i] for i in items])


def _on_poisson(problems: Problems) -> Noted:
    mean, std, named = map(problems.shared, ("demand_mean", "demand_std", "distribution"))
    if len(items := np.flatnonzero(is_overdispersed(mean, std) | is_underdispersed(mean, std))):
        columns = (listed(x[items]) for x in (mean, std, named, problems.horizons()))
        for i, *terms in zip(items.tolist(), *columns, strict=True):
            yield from ((i, note) for note in notes_on(table_demand(*terms)))


def _on_normal(problems: Problems) -> Noted:
    mean, std = problems.shared("demand_mean"), problems.shared("demand_std")
    times = problems.column("lead_time") + np.fmax(problems.column("review_period"), 0)
    shortest = np.minimum.reduceat(np.where(times > 0, times, np.inf), problems.starts[:-1])
    for i in np.flatnonzero(mean * np.sqrt(shortest) < 1.01 * NEGATIVE_SCORE * std).tolist():
        rows, demand = problems.rows(i), NormalProcess(mean.item(i), std.item(i))
        lead_times = dict(zip(problems.stages[rows], times[rows].tolist(), strict=True))
        yield from ((i, note) for note in demand.warnings(lead_times))


def _on_rules(problems: Problems, given: Items, rules: Ordering, batches: Array) -> Noted:
    demand, starts, sizes = given.demand, given.starts, np.diff(given.starts)
    items = np.arange(len(sizes)).repeat(sizes)
    mean, variance = np.take(demand.mean, items), np.take(demand.variance, items)
    is_first = np.diff(items, append=-1) != 0
    marks = chain_notes.by_segment(rules, batches, mean, variance, demand.is_whole, is_first)
    for note, at in marks.items():
        yield from ((i, note) for i in np.unique(items[at]).tolist())
    names, times = problems.stages[::-1], given.table["length"]
    for i in np.flatnonzero(np.bincount(items, rules.review_period > 0) > 1).tolist():
        own = slice(starts[i], starts[i + 1])
        of_item = Ordering(*(column[own] for column in rules))
        timing = chain_notes.on_timing(names[own].tolist(), times[own], of_item, problems.unit)
        yield from ((i, note) for note in dict.fromkeys(timing))
