"""What a reader must know about a network's figures."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import combinations, compress
from typing import Any, NamedTuple

import numpy as np

from basestock._base.floats import Array, Mask
from basestock._base.notes import Note, warning
from basestock._base.words import figure, some_codes
from basestock._demand.normal import Normal
from basestock._demand.poisson import notes_on
from basestock._model.graph import Graph
from basestock._model.network_state import (
    PRECISION,
    StageFigures,
    service,
    service_errors,
    standard_error,
)
from basestock._model.ordering import common_measure
from basestock._model.packs import pack_gcds
from basestock._model.rule import BATCHES, Rule

from . import chain_notes as of_chains

LARGE_ERROR = 0.005  # in a stage's service, or half of what its target leaves
SURE = 4  # standard errors
OWN_RATES = Note(
    "own_rates",
    "Backorders are priced at the least rates for which these very levels are best, so compare "
    "them with others by holding cost and service.",
)
ONE_CLOCK = Note(
    "one_clock",
    "The figures assume that stages review at the same moment, each just before its supplier, and "
    "that a supplier ships what it owes as soon as it can. If it ships only at reviews, service "
    "can be far lower.",
)
SPLIT_SETS = Note(
    "split_sets",
    "A short part is shared pro rata, and a share counts only in whole sets. Where it is often "
    "short, sharing it in whole sets gives up to a few points more service.",
)
EOQ = Note(
    "eoq", "Batches are economic order quantities, rounded to what is allowed: a rule of thumb."
)
FREE_STOCK = Note(
    "free_stock", "Where stock is free, the level is the least that is short under once in 10,000."
)
CUT_SHORT = warning(
    "time_limit", "The time limit ended the search, so these are the best levels found so far."
)
_NAMED = of_chains.SEVERAL_BATCHES, of_chains.FIXED_LOT  # which say at which stages

Marks = dict[Note, Mask]  # the stages that call for each note


def marked(marks: Marks, names: Sequence[str], own: slice = slice(None)) -> list[Note]:
    """Return the notes that an item calls for, given its stages."""
    return [
        note.changed(f"At {some_codes(_among(names, at[own]))}:")
        if note in _NAMED and len(names) > 1
        else note
        for note, at in marks.items()
        if at[own].any()
    ]


def _among(names: Sequence[str], marks: Any) -> list[str]:
    return list(compress(names, marks))


def on_choice(graph: Graph, has_best_batches: bool = False) -> Marks:
    """Say how batches were chosen, and levels where stock is free."""
    is_eoq = (graph.rules.order_cost > 0) & (not has_best_batches)
    return {EOQ: is_eoq, FREE_STOCK: graph.column("holding") == 0}


def on_rare_orders(names: Sequence[str], is_rare: Mask) -> list[Note]:
    """Say whose figures rest on too few orders."""
    stages = _among(names, is_rare)
    text = f"The run saw too few orders at {some_codes(stages)} to trust its figures or errors."
    return [warning("rare_orders", text)] * bool(stages)


def on_blur(stages: list[str]) -> list[Note]:
    """Say whose service the simulation understates."""
    text = (
        f"Batches reach {some_codes(stages)} with no lead time, and the simulation can understate "
        "the service there by some points. If they take any time at all, give that."
    )
    return [warning("blurred", text)] * bool(stages)


def on_demand(models: Collection[Any], names: Sequence[str] = (), is_idle: Any = ()) -> list[Note]:
    """Say what was changed in the models of demand, and which stages serve none."""
    idle = _among(names, is_idle)
    gamma = "Demand cannot be negative in a network, so normal demand is taken as gamma."
    unused = f"No demand is served by {some_codes(idle)}, so no stock is needed there."
    notes = [Note("normal_as_gamma", gamma)] * any(isinstance(x, Normal) and x.std for x in models)
    notes += [Note("no_demand", unused)] * bool(idle)
    return notes + [note for model in models for note in notes_on(model)][:1]


def on_rules(graph: Graph, batches: Array) -> Marks:
    """Say what a planning system must do to deliver the figures."""
    has_review = graph.rules.review_period > 0
    # Orders of one instant share a part, of which a product takes several units.
    shares_part = [any(q != 1 and len(graph.below[a]) > 1 for a, _, q in x) for x in graph.above]
    marks = {
        ONE_CLOCK: has_review & np.array(list(map(bool, graph.above))),
        SPLIT_SETS: has_review & graph.is_whole & np.array(shares_part),
    }
    if not (batches > graph.is_whole).any():
        return marks
    marks |= of_chains.on_batches(graph.rules, batches, _needs_several(graph, batches))
    return marks | {
        of_chains.BY_OPENING_STOCK: np.full(len(graph), _has_locked_batches(graph, batches))
    }


def of_batches(marks: Marks, rule: Rule) -> Marks:
    """Keep the notes on batches for the stages that order in batches."""
    return {
        note: at & (rule.kind == BATCHES) if note in _NAMED else at for note, at in marks.items()
    }


def _needs_several(graph: Graph, batches: Array) -> Mask:
    """Mark the stages that can be asked for more than their batch in one review."""
    period = graph.rules.review_period
    mean, variance = graph.own_mean * period, graph.own_mean * graph.own_lump * period
    for supplier, stage, quantity in graph.links:
        time, batch = max(period[supplier], period[stage]), batches[stage]
        amount = graph.mean[stage] * time
        of_packs = min(batch / 6, amount) * (batch - graph.is_whole[stage])
        mean[supplier] += quantity * max(amount, batch * (amount == 0 < graph.mean[stage]))
        variance[supplier] += quantity**2 * (graph.variance[stage] * time + of_packs)
    lump = np.maximum(graph.variance / np.where(graph.mean, graph.mean, 1) - graph.is_whole, 0)
    lump *= graph.own_mean > 0
    return of_chains.can_pass_batch(mean, variance, lump, batches, graph.is_whole)


def _has_locked_batches(graph: Graph, batches: Array) -> bool:
    """Tell whether some stages serve the same customers, in batches whose cycles stay in step."""
    if all(len(links) < 2 for links in graph.above):
        return False
    served: list[frozenset[int]] = [frozenset()] * len(graph)
    cycles: dict[frozenset[int], list[tuple[float, float]]] = defaultdict(list)
    pack_gcd = pack_gcds(graph, batches)
    for i in reversed(range(len(graph))):
        below = [served[link.stage] for link in graph.below[i]]
        served[i] = frozenset([i] * (i in graph.demand)).union(*below)
        if served[i] and not math.isclose(batches[i], pack_gcd[i]):
            cycles[served[i]].append((batches[i] / graph.mean[i], pack_gcd[i] / graph.mean[i]))
    return any(
        common_measure(cycle, other) > 1.001 * max(step, other_step)
        for own in cycles.values()
        for (cycle, step), (other, other_step) in combinations(own[:20], 2)
    )


class Service(NamedTuple):
    """Columns by stage: each one's service, in the measure that its target is for."""

    target: Array
    found: Array
    error: Array
    fill_rate_error: Array  # 0 where it has no customers
    misses_floor: Mask

    @classmethod
    def of(cls, graph: Graph, figures: StageFigures) -> "Service":
        """Take them from a network's figures."""
        of_fill_rate = standard_error(np.nan_to_num(figures.fill_rate))
        floors = graph.column("min_fill_rate")
        return cls(
            graph.targets,
            service(graph, figures)[0],
            service_errors(graph, figures),
            of_fill_rate * (graph.own_mean + floors > 0),
            figures.fill_rate[0] < floors - SURE * of_fill_rate - 1e-9,
        )

    def at(self, stages: slice) -> "Service":
        """Return those of some stages."""
        columns: list[Any] = [column[stages] for column in self]
        return Service(*columns)


def on_estimates(names: Sequence[str], own: Service, costs: Array, is_optimal: bool) -> list[Note]:
    """Say how good the figures are, if they are from simulation. `costs` has their rows."""
    if len(costs) == 1:
        return []
    error, cost = float(standard_error(costs)), costs[0]
    found = (
        "The figures are estimates from simulation. The standard error is "
        f"{figure(float(f'{error:.2g}'))} for the cost, and at most "
        f"{100 * own.fill_rate_error.max():.2g} points for a fill rate."
    )
    excess = own.error / np.minimum(LARGE_ERROR, (1 - own.target) / 2) * (own.fill_rate_error > 0)
    if rough := [names[i] for i in np.argsort(-excess)[: (excess > 1).sum()]]:
        found += f" The error in service is large at {some_codes(rough)}."
    is_short = (own.found < own.target - SURE * own.error - 1e-9) | own.misses_floor
    if is_optimal and is_short.any():
        found += f" Warning: the target is missed at {some_codes(_among(names, is_short))}."
    if error > PRECISION * cost:
        found += f" The cost's is {error / cost:.2%} of it, as the run reached its limit."
    return [Note("simulated", found)]
