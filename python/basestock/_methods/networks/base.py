"""What the methods for one connected network share."""

import contextlib
import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError, LimitError
from basestock._base.floats import Array
from basestock._base.notes import Note
from basestock._engines.engine import Engine
from basestock._methods.method import Method, Solver
from basestock._model.from_columns import models_of
from basestock._model.graph import Graph
from basestock._model.network import Network, graph_of
from basestock._model.network_state import StageFigures, totals
from basestock._model.problems import Problems
from basestock._solutions.network import NetworkSolution
from basestock._solutions.solution import APPROXIMATIONS

RARELY = 1e-4  # how often a stage whose stock is free may be short
BASELINE_STDS = 1.65  # the safety factor of each supplier in the single-echelon baseline


class Choice(NamedTuple):
    """Levels and batches, with what is known about them so far."""

    levels: Array
    batches: Array
    proved: bool = False
    lower_bound: float | None = None  # on the cost of stock at stages and of backorders
    figures: StageFigures | None = None
    saving: float | Callable[[], float | None] | None = None  # against that baseline
    rates: Array | None = None  # at which to price backorders, if not the levels' own
    notes: Sequence[Note] = ()


class NetworkMethod(Method):
    """A method for a connected network whose stages all serve demand. Its rules are `Choice`s."""

    @abstractmethod
    def fits(self, graph: Graph, batches: Array) -> bool:
        """Tell whether it is for this graph, with these batches."""

    @abstractmethod
    def choose(self, graph: Graph, batches: Array, solver: Solver) -> Choice | None:
        """Choose the levels, and better batches if it can."""

    @abstractmethod
    def price(self, graph: Graph, given: Choice, solver: Solver) -> Choice | None:
        """Add the figures."""

    def supports(self, problems: Problems) -> list[bool]:
        graphs = list(map(graph_of, models_of(problems)))
        given = [rule.batches for rule in problems.rules or ()]
        return list(map(self.fits, graphs, given or map(economic_batches, graphs)))

    def solve_one(self, model: Network, solver: Solver) -> NetworkSolution | None:
        graph, choice = graph_of(model), None
        with self._within_limits():
            choice = self.choose(graph, economic_batches(graph), solver)
        if not choice:
            return None
        found = self._solution(model, choice, solver) or solver.evaluate_one(model, choice)
        if not found or (self.accuracy == "exact" and _misses_floor(graph, found.figures)):
            return None
        if any(note.code in APPROXIMATIONS for note in found.own_notes):
            choice = choice._replace(proved=False, lower_bound=None)
        return replace(
            found,
            method=self.name,
            is_optimal=True,
            proved=choice.proved and bool(graph.column("holding").all()),
            lower_bound=_lower_bound(graph, choice, found.figures),
            savings=[self._saving(graph, choice, found.figures, solver.engine)],
        )

    def evaluate_one(self, model: Network, rule: Choice, solver: Solver) -> NetworkSolution | None:
        with self._within_limits():
            found = self.price(graph_of(model), rule, solver)
            return found and self._solution(model, found, solver)
        return None

    def _saving(self, graph: Graph, choice: Choice, figures: StageFigures, engine: Engine) -> Any:
        """Return `Choice.saving`. An exact method finds it only when a report asks."""
        on_demand = partial(self._exact_saving, graph, choice.batches, figures, engine)
        return choice.saving if self.accuracy != "exact" else on_demand if len(graph) > 1 else 0.0

    def single_echelon_baseline(self, graph: Graph, batches: Array, engine: Engine) -> StageFigures:
        """Size the stores for suppliers that are at `baseline_levels`, and return the figures."""
        raise NotImplementedError

    def _exact_saving(
        self, graph: Graph, batches: Array, figures: StageFigures, engine: Engine
    ) -> float | None:
        with contextlib.suppress(LimitError):
            plain = self.single_echelon_baseline(graph, batches, engine)
            return saving_against(graph, plain, figures)
        return None

    def _within_limits(self) -> contextlib.suppress:
        """Leave a network that is too large for an exact method to the next one."""
        return contextlib.suppress(*[LimitError] * (self.accuracy == "exact"))

    def _solution(self, network: Network, found: Choice, solver: Solver) -> NetworkSolution | None:
        if not (figures := found.figures):
            return None
        if found.rates is not None:
            figures = figures.priced(found.rates)
        names, notes = (solver.engine.name, self.name), list(found.notes)
        return NetworkSolution(network, *names, found.levels, found.batches, figures, notes)


def saving_against(graph: Graph, plain: Any, ours: Any) -> float:
    """Return what one set of figures saves on another, in stock and in priced backorders."""
    theirs, own = (
        x.stock[0] @ graph.column("holding") + x.backorders[0] @ graph.objective("backorder")
        for x in (plain, ours)
    )
    return float(theirs - own) if theirs > own * (1 + 1e-12) else 0.0


def least_fill_rates(graph: Graph) -> Array:
    """Return what each stage must fill: by its target or its floor, or as its stock is free."""
    return np.asarray(np.maximum(graph.fill_rates, graph.is_free * (1 - RARELY)))


def _misses_floor(graph: Graph, figures: StageFigures) -> bool:
    floors = graph.column("min_fill_rate")
    return not ((floors == 0) | (figures.fill_rate[0] >= floors - 1e-12)).all()


def economic_batches(graph: Graph) -> Array:
    """Return the allowed batches nearest to the economic order quantities, by a rule of thumb."""
    rules, holding = graph.rules, graph.column("holding")
    if (is_endless := (rules.order_cost > 0) & (holding == 0)).any():
        raise InputError(
            f"Stage {shown(graph.names[is_endless.argmax()])} has an order_cost and a holding of "
            "0, so no batch is too large. Give it a holding rate, or an order_multiple instead."
        )
    best = np.sqrt(2 * rules.order_cost * graph.mean / np.where(holding, holding, 1))
    # n packs beat n + 1 while n (n + 1) passes the square of the best number.
    packs = np.ceil(np.sqrt((best / np.where(rules.multiple, rules.multiple, 1)) ** 2 + 0.25) - 0.5)
    return np.asarray(np.where(rules.multiple, packs * rules.multiple, best).clip(rules.batch))


def baseline_levels(graph: Graph, batches: Array) -> Array:
    """Return the mean and a safety stock for what each stage covers if its supply never fails."""
    rules = graph.rules
    time, rest = graph.column("lead_time") + rules.review_period / 2, batches - graph.is_whole
    of_time = graph.mean**2 * (rules.lead_time_std**2 + rules.review_period**2 / 12)
    variance = graph.variance * time + of_time + (batches**2 - graph.is_whole) / 12
    return graph.rounded(graph.mean * time + rest / 2 + BASELINE_STDS * variance**0.5)


def _lower_bound(graph: Graph, choice: Choice, figures: StageFigures) -> float | None:
    """Return the least cost of any policy, with the costs that no level changes."""
    costs = {name: float(x[0, 0]) for name, x in totals(graph, choice.batches, figures).items()}
    is_line = len(graph.demand) == 1 and all(len(x) < 2 for x in (*graph.above, *graph.below))
    is_plain = not (graph.targets.any() or graph.rules.applies(graph.is_whole).any())
    is_plain &= not graph.column("min_fill_rate").any()
    if is_line and is_plain and choice.proved and graph.column("holding").all():
        return costs["total_cost"]  # by Clark and Scarf
    if choice.lower_bound is None:
        return None
    fixed = costs["total_cost"] - costs["stock_cost"] - costs["backorder_cost"]
    bound, cost = choice.lower_bound + fixed, costs["total_cost"]
    # Where the two are equal they differ by rounding, or by a grid's error for real-valued demand.
    error = 1e-9 if graph.is_whole.all() else 1e-7
    return cost if math.isclose(bound, cost, rel_tol=error) else bound
