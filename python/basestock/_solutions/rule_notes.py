"""What a reader must know about min-max and projected rules, and about lost sales."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError
from basestock._base.floats import Array, Mask
from basestock._base.notes import Note, Option, Remedy, warning
from basestock._base.words import figure, units
from basestock._engines.alone import Alone, alone, own_costs, solve_alone
from basestock._model.graph import Graph
from basestock._model.network_state import standard_error
from basestock._model.rule import BATCHES, MIN_MAX, PROJECTED, Rule
from basestock._model.single_stages import Way

from .chain_notes import FIXED_LOT

MIN_MAX_RULE = Note(
    "min_max",
    "Under a min-max rule, order at the reorder point or below, up to the local level. The order "
    "quantity is the smallest such order.",
)
PROJECTED_RULE = Note(
    "projected",
    "A projected rule needs the due dates, so take each order from policy.order. It never orders "
    "above its reorder point, and below it may order less than up to the local level.",
)
NOT_PROJECTED = Note(
    "not_projected", "A projected rule saves nothing over a plain level here, so the rule is plain."
)
LOST_SALES = Note(
    "lost_sales", "Customers who find no stock leave, so backorder is the cost of a unit lost."
)
NORMAL_AS_GAMMA = Note(
    "normal_as_gamma", "Demand cannot be negative here, so normal demand is taken as gamma."
)
INSTALLATION = Note(
    "installation",
    "Each stage lowers its position when the next one orders, as in a network, and not as "
    "customers buy.",
)
SPAN_ALONE = Note(
    "span_alone", "The gap from each minimum to its maximum is the best for that stage taken alone."
)
SLOW_TO_SETTLE = warning(
    "slow_to_settle",
    "Demand is so steady that stock and service depend for long on the opening stock, and may "
    "differ from these figures by more than their errors.",
)
BY_WAY = {
    Way.SEARCHED_ON_GRID: Note(
        "span_grid",
        "The figures are exact, but the gap from reorder point to level was searched on a grid, so "
        "another may cost slightly less.",
    ),
    Way.ON_GRID: Note(
        "position_grid", "Amounts are counted on a grid, so the figures are approximate."
    ),
    Way.SELDOM_SHORT: warning(
        "seldom_short",
        "The run saw hardly any stockout, so the units lost may be overstated, by up to as many as "
        "would be late if customers waited.",
    ),
}
_TRY_MIN_MAX = Remedy("For that, give {}.", Option("defaults", "rule", "min_max"))

Marks = dict[Note, Mask]


def on_kinds(graph: Graph, rule: Rule, is_optimal: bool) -> Marks:
    """Mark the stages that call for each note."""
    return {
        MIN_MAX_RULE: rule.kind == MIN_MAX,
        PROJECTED_RULE: rule.kind == PROJECTED,
        NOT_PROJECTED: (graph.kinds == PROJECTED) & (rule.kind == MIN_MAX) & is_optimal,
        LOST_SALES: graph.loses_sales & (graph.own_mean > 0),
    }


def is_slow_to_settle(graph: Graph, found: Alone) -> Mask:
    """Mark the simulated stages whose noise hardly shifts their orders, or their many losses."""
    period, time = graph.rules.review_period, graph.column("lead_time") + graph.rules.review_period
    order = np.maximum(found.rule.smallest_order, graph.mean * period)
    is_regular = 1000 * graph.variance * (time + order / graph.mean) < order**2
    is_starved = (found.figures.fill_rate[0] < 0.85) & (
        1000 * graph.variance < graph.mean**2 * time
    )
    return np.asarray(
        (is_regular | is_starved) & (found.ways >= Way.SIMULATED) & (graph.rules.lead_time_std == 0)
    )


def on_ways(found: Alone, costs: Array) -> Iterator[list[Note]]:
    """Say how each stage's figures were found. `costs` has their rows."""
    errors = standard_error(costs).tolist(), standard_error(found.figures.fill_rate).tolist()
    for way, of_cost, of_fill_rate in zip(found.ways.tolist(), *errors, strict=True):
        notes = [BY_WAY[way]] if way in BY_WAY else []
        yield [simulated(of_cost, of_fill_rate), *notes] if way >= Way.SIMULATED else notes


def simulated(of_cost: float, of_fill_rate: float) -> Note:
    """Give the standard errors of one stage."""
    return Note(
        "simulated",
        "The figures are estimates from simulation. The standard error is "
        f"{figure(float(f'{of_cost:.2g}'))} for the cost, and {100 * of_fill_rate:.2g} points for "
        "the fill rate.",
    )


def with_savings(graph: Graph, notes: Sequence[list[Note]], known: Alone | None = None) -> None:
    """Add to the notes of each item what min-max would save, or what a projected rule does save.

    `known` has the solutions of all the graph's stages, if each is an item.
    """
    rules, items = graph.rules, np.arange(len(notes)).repeat(np.diff(graph.starts))
    has_minimum = (graph.kinds == BATCHES) & (rules.batch > rules.multiple)
    for note, is_for in (FIXED_LOT, has_minimum), (PROJECTED_RULE, graph.kinds == PROJECTED):
        is_noted = np.array([any(x.code == note.code for x in own) for own in notes])
        places = np.flatnonzero(is_for & is_noted[items] & (graph.mean > 0))
        sentences: dict[int, list[str]] = {}
        with contextlib.suppress(InputError):  # as the extension may be missing
            for i, sentence in _compared(graph, places, note is FIXED_LOT, known):
                sentences.setdefault(int(items[i]), []).append(sentence)
        for item, own in sentences.items():
            remedy = [_TRY_MIN_MAX] * (note is FIXED_LOT)
            notes[item][:] = [
                Note(x.code, x, *own[:3], *remedy) if x.code == note.code else x
                for x in notes[item]
            ]


def _compared(
    graph: Graph, places: Any, is_min_max: bool, known: Alone | None
) -> Iterator[tuple[int, str]]:
    """Solve these stages with their own rule and with the other, and word the difference."""
    if not len(places):
        return
    stages = alone(graph, places)
    ours = known.figures.at(places) if known else solve_alone(stages).figures
    other = solve_alone(stages._replace(kind=0 * places + (MIN_MAX if is_min_max else BATCHES)))
    plain, better = (ours, other.figures) if is_min_max else (other.figures, ours)
    shares = 1 - own_costs(stages, better)[0] / own_costs(stages, plain)[0].clip(1e-300)
    for k, i in enumerate(places.tolist()):
        if np.isnan(other.rule.level[k]):
            continue
        subject, verb = ("min-max", "would save") if is_min_max else ("it", "saves")
        is_linked = graph.above[i] or graph.below[i]
        alone_at = f"At {shown(graph.names[i])} taken alone, {subject}"
        subject = alone_at if is_linked else subject.capitalize()
        rival = "" if is_min_max else f" against a plain level of {units(other.rule.level[k])}"
        stock = f"{units(better.stock[0, k])} units in stock in place of {units(plain.stock[0, k])}"
        amount = f"{shares[k]:.1%} of the cost" if shares[k] >= 0.0005 else "nothing"
        yield i, f"{subject} {verb} {amount}{rival}, with {stock}."
