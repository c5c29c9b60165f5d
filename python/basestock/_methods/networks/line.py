"""A single stage, or a line that passes on each sale at once, is the same as a `Chain`."""

import contextlib
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.errors import LimitError
from basestock._base.floats import Array
from basestock._base.notes import Note
from basestock._demand.compound_poisson import CompoundPoisson
from basestock._engines.engine import Engine
from basestock._methods.method import Solver
from basestock._methods.serial.evaluate import evaluate_on
from basestock._methods.serial.solve import solve_on
from basestock._model.chain import Chain
from basestock._model.given_rule import GivenRule
from basestock._model.graph import Graph
from basestock._model.network_state import StageFigures
from basestock._model.stage import Stage
from basestock._solutions.chain import ChainSolution
from basestock._solutions.solution import APPROXIMATIONS

from .assembly import AssemblyTree
from .base import RARELY, Choice, NetworkMethod, baseline_levels
from .tree import DistributionTree


class SerialLine(NetworkMethod):
    """A line with a backorder rate. Under a target, its cheapest levels need not be a chain's."""

    name = "serial"

    def fits(self, graph: Graph, batches: Array) -> bool:
        last = len(graph) - 1
        line = [(i, i + 1, 1) for i in range(last)]
        if list(graph.demand) != [last] or sorted(graph.links) != line:
            return False
        is_long = last >= limits.ORDERING_STAGES and graph.rules.applies(graph.is_whole).any()
        # A chain's first stage starts anywhere in its batch, and a network's only where it can get.
        demand = graph.demand[last]
        sizes = demand.sizes if isinstance(demand, CompoundPoisson) and last else [1]
        if math.gcd(int(batches[0]) * (not graph.rules.order_cost[0]), *sizes) > 1:
            return False
        is_priced = graph.objectives[last].measure == "backorder" or last == 0
        return is_priced and not (is_long or graph.rules.gathers(graph.is_whole)[1:].any())

    def choose(self, graph: Graph, batches: Array, solver: Solver) -> Choice | None:
        if len(graph) > 1 and not graph.column("holding").all():
            return None
        chain = _chain(graph, graph.stages, to_solve=True)
        found, floor = solve_on(chain, solver.engine), graph.stages[0].min_fill_rate
        if len(graph) == 1 and floor and _figures(graph, found).fill_rate[0, 0] < floor:
            raised = solve_on(chain.replace(fill_rate=floor), solver.engine)
            return Choice(raised.rule.level, raised.batches, not graph.rules.order_cost.any())
        # With a target, the batch is the best for some backorder rate, which proves less.
        proved = found.model.backorder is not None or not graph.rules.order_cost.any()
        figures = _figures(graph, found) if len(graph) == 1 else None
        notes = _approximations(found)
        return Choice(found.rule.level, found.batches, proved, None, figures, notes=notes)

    def price(self, graph: Graph, given: Choice, solver: Solver) -> Choice:
        for method in self._as_trees(graph, given.batches):
            with contextlib.suppress(LimitError):
                if priced := method.price(graph, given, solver):
                    return priced
        found = _evaluated(graph, given.levels, given.batches, solver.engine)
        return given._replace(figures=_figures(graph, found), notes=_approximations(found))

    def single_echelon_baseline(self, graph: Graph, batches: Array, engine: Engine) -> StageFigures:
        for method in self._as_trees(graph, batches):
            return method.single_echelon_baseline(graph, batches, engine)
        levels = baseline_levels(graph, batches)

        def at(level: float) -> StageFigures:
            levels[-1] = level
            return _figures(graph, _evaluated(graph, levels, batches, engine))

        def cost(found: StageFigures) -> float:
            holding = found.stock[0] @ graph.column("holding")
            return float(holding + found.backorders[0] @ found.backorder_rate[0])

        # The cost is convex in the last level, so a third of the range goes each time.
        grain = 1 if graph.is_whole[-1] else 1e-4 * (levels.sum() or 1)
        low, high = 0, math.ceil((3 * levels.sum() + 10 * grain) / grain)
        while third := (high - low) // 3:
            first, second = (cost(at(grain * x)) for x in (low + third, high - third))
            low, high = (low, high - third) if first <= second else (low + third, high)
        return min((at(grain * x) for x in range(low, high + 1)), key=cost)

    def _as_trees(self, graph: Graph, batches: Array) -> list[NetworkMethod]:
        """Return the other methods that fit, which also give the service of the inner stages."""
        methods = (DistributionTree(), AssemblyTree()) if len(graph) > 1 else ()
        return [method for method in methods if method.fits(graph, batches)]


def _evaluated(graph: Graph, levels: Array, batches: Array, engine: Engine) -> ChainSolution:
    first, *rest = graph.stages
    first = first.replace(order_multiple=batches[0] or None, min_order=0, order_cost=0)
    chain = _chain(graph, [first, *rest])
    rule = GivenRule(local_levels=dict(zip(graph.names, levels.tolist(), strict=True)))
    return evaluate_on(chain, rule, engine, partial(solve_on, chain, engine))


def _approximations(found: ChainSolution) -> list[Note]:
    return [note for note in found.notes if note.code in APPROXIMATIONS]


def _chain(graph: Graph, stages: Sequence[Stage], to_solve: bool = False) -> Chain:
    ((last, demand),) = graph.demand.items()
    measure, value = graph.objectives[last]
    plain = [x.replace(transit_holding=None, added_cost=0, min_fill_rate=None) for x in stages]
    if not plain[-1].holding and (to_solve or measure != "backorder"):
        plain[-1] = plain[-1].replace(holding=1)  # any rate gives the least level for a target
        if measure == "backorder":
            measure, value = "fill_rate", 1 - RARELY
    objective: dict[str, Any] = {measure: value}
    return Chain.from_stages(plain, demand=demand, **objective)


def _figures(graph: Graph, found: ChainSolution) -> StageFigures:
    stock, count = found.stock(), len(graph)
    is_free = not graph.stages[-1].holding
    rate = graph.objective("backorder")[-1] if is_free else found.line.backorder

    def at_last(figure: float, elsewhere: float) -> Array:
        return np.append(np.full(count - 1, elsewhere), figure)

    return StageFigures.of(
        graph,
        stock=np.array(stock.by_segment(count)),
        backorders=at_last(stock.backorders, 0),
        fill_rate=at_last(stock.fill_rate, np.nan),
        cycle_service=at_last(stock.cycle_service, np.nan),
        backorder_rate=at_last(rate, 0),
    )
