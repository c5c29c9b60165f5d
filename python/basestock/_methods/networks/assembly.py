"""An assembly tree: exact figures for any levels, and a local search from Rosling's levels."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from basestock._base import cancel
from basestock._base.deadline import Deadline
from basestock._base.floats import Array, Mask
from basestock._engines.engine import Engine
from basestock._methods.method import Solver
from basestock._model.graph import Graph, Objective
from basestock._model.network_state import StageFigures, least_rates

from .base import RARELY, Choice, NetworkMethod, baseline_levels
from .rosling import Assembly

WORK = 2_000_000  # lanes passed in one search, where demand is narrow
BOX = 2000  # of the levels near the best that are all tried, under a target
GRAINS = 2000  # in a std of real-valued demand


class AssemblyTree(NetworkMethod):
    """A tree with demand only for the product, and no review, batch or random lead time."""

    name = "assembly_tree"

    def fits(self, graph: Graph, batches: Array) -> bool:
        return (
            list(graph.demand) == [len(graph) - 1]
            and all(len(links) == 1 for links in graph.below[:-1])
            and not graph.rules.applies(graph.is_whole).any()
        )

    def choose(self, graph: Graph, batches: Array, solver: Solver) -> Choice:
        tree = Assembly(graph, solver.engine)
        start, bound = tree.serial_optimum()
        bound = bound if tree.holding.all() else None
        search = _Search(tree, start)
        if bound is None or search.cost > bound + 1e-9 * abs(bound):
            search.run(solver.deadline or Deadline())
        proved = bound is not None and search.cost <= bound + 1e-9 * abs(bound)
        figures, notes = self._figures(tree, search.levels), tree.approximations()
        return Choice(search.levels * tree.units, batches, proved, bound, figures, notes=notes)

    def single_echelon_baseline(self, graph: Graph, batches: Array, engine: Engine) -> StageFigures:
        tree = Assembly(graph, engine)
        sets = baseline_levels(graph, batches) / tree.units
        search = _Search(tree, sets.round() if graph.is_whole[-1] else sets)
        if not search.has_target:  # the product is a newsvendor
            rate = tree.objective.value
            goal = Objective("cycle_service", rate / (rate + tree.holding[-1] or 1))
            search.levels[-1], _ = search.least(tree.last, search.levels, goal, search.grain, 1)
            search.levels[-1] = max(search.levels[-1] - search.is_whole, 0)
        return self._figures(tree, search.levels)

    def price(self, graph: Graph, given: Choice, solver: Solver) -> Choice | None:
        tree = Assembly(graph, solver.engine)
        sets = given.levels / tree.units
        if graph.is_whole[-1] and (np.abs(sets - sets.round()) > 1e-12 * sets).any():
            return None
        figures = self._figures(tree, sets.round() if graph.is_whole[-1] else sets)
        return given._replace(figures=figures, notes=tree.approximations())

    def _figures(self, tree: Assembly, sets: Array) -> StageFigures:
        graph, sums, elsewhere = tree.graph, tree.summed(sets), np.zeros(tree.last)
        served = [tree.served(i, sums) for i in range(len(sets))]
        own = served[-1]
        stockout_probability = 1 - own.cycle_service * (sets[-1] > 0)
        stock, rate = tree.stock(sets, own.backorders), graph.objective("backorder")[-1]
        tree.check_resolved(sets, tree.holding @ stock + rate * own.backorders)
        return StageFigures.of(
            graph,
            stock=stock * tree.units,
            backorders=np.append(elsewhere, own.backorders),
            fill_rate=np.array([stock.fill_rate for stock in served]),
            cycle_service=np.append(elsewhere + np.nan, own.cycle_service),
            backorder_rate=least_rates(graph, np.append(elsewhere, stockout_probability)),
        )


class _Search:
    """Moves groups of stages by steps that halve. Under a target, the product's level follows."""

    def __init__(self, tree: Assembly, start: Array) -> None:
        self.tree, self.has_target = tree, tree.objective.measure != "backorder"
        self.is_whole = bool(tree.graph.is_whole[-1])
        longest = float(tree.times.max())
        self.spread = tree.std * math.sqrt(longest) or tree.mean * (longest or 1) / 10
        self.grain = 1.0 if self.is_whole else self.spread / GRAINS
        # A lane takes far longer where demand is wide, or is not counted in units.
        self.budget = WORK / (1 + min(self.spread / 20, 40) if self.is_whole else 40)
        self.levels, self.cost = self._priced(start, self.grain, self.grain)
        self.tried, self.deadline = set[bytes](), Deadline()

    def run(self, deadline: Deadline) -> None:
        self.deadline = deadline
        step = self.grain * 2 ** max(0, math.floor(math.log2(self.spread / self.grain / 2)))
        while step >= self.grain:
            while self._improve(self._moves(step), step):
                pass
            step /= 2
        while self.is_whole and self._improve(self._box(), 1):
            pass
        if not self.is_whole:
            self.levels, self.cost = self._priced(self.levels, 1e-6 * self.grain, self.grain)

    def _improve(self, moves: Iterator[Array], step: float) -> bool:
        before = self.cost
        for move in moves:
            cancel.check()
            if self.tree.lanes > self.budget or self.deadline.has_passed():
                return False
            levels = np.maximum(self.levels + self.tree.local(move), 0)
            self.tree.lanes += 1 + len(levels) // 20
            if (key := levels[: -1 if self.has_target else None].tobytes()) not in self.tried:
                self.tried.add(key)
                levels, cost = self._priced(levels, self.grain, step)
                if cost < self.cost - 1e-12 * abs(self.cost):
                    self.levels, self.cost = levels, cost
        return self.cost < before

    def _moves(self, step: float) -> Iterator[Array]:
        """Yield changes to the sums of levels. Parts that are short together must move together."""
        tree, places = self.tree, np.arange(len(self.levels))

        def groups() -> Iterator[Mask]:
            for i in places[::-1].tolist():
                above, sums = np.isin(places, tree.upstream[i]), tree.summed(self.levels)
                yield from (places == i, above, above | (places == i))
                yield from (sums == sums[i], tree.times == tree.times[i])
                yield from (tree.times >= tree.times[i], tree.times <= tree.times[i])

        return (np.where(group, sign * step, 0.0) for group in groups() for sign in (1, -1))

    def _box(self) -> Iterator[Array]:
        """Yield every small change, if there are few stages. Whole levels make targets uneven."""
        count = len(self.levels) - self.has_target
        most = BOX if self.has_target else BOX / 8
        reach = min(int((most ** (1 / count) - 1) / 2), math.ceil(3 * self.spread))
        centre = self.tree.summed(self.levels)
        for changes in product(range(-reach, reach + 1), repeat=count) if reach else ():
            sums = centre + self.tree.summed(np.array([*changes, 0][: len(centre)], float))
            yield sums - self.tree.summed(self.levels)

    def _priced(self, given: Array, grain: float, step: float) -> tuple[Array, float]:
        tree, levels, stride = self.tree, given.copy(), max(round(step / grain), 1)
        for i in np.flatnonzero(tree.holding == 0).tolist():
            levels[i], _ = self.least(i, levels, Objective("fill_rate", 1 - RARELY), grain, stride)
        if self.has_target:
            levels[-1], backorders = self.least(tree.last, levels, tree.objective, grain, stride)
        else:
            backorders = tree.served(tree.last, tree.summed(levels)).backorders
        rate = 0 if self.has_target else tree.objective.value
        return levels, float(tree.holding @ tree.stock(levels, backorders)) + rate * backorders

    def least(
        self, i: int, levels: Array, goal: Objective, grain: float, stride: int
    ) -> tuple[float, float]:
        """Return the least level at which a stage meets a target, and its backorders there."""
        tree, tried, sums = self.tree, {}, self.tree.summed(levels)
        lowest, moved = -math.ceil(levels[i] / grain), np.zeros(len(levels))
        moved[i] = moved[tree.upstream[i]] = 1

        def excess(grains: int) -> float:
            if grains not in tried:
                tried[grains] = tree.served(i, sums + moved * max(grains * grain, -levels[i]))
            return float(getattr(tried[grains], goal.measure) - goal.value)

        low = high = 0
        while excess(high) < 0:
            low, high, stride = high, high + stride, 2 * stride
        while excess(low) >= 0 and low > lowest:
            low, high, stride = max(low - stride, lowest), low, 2 * stride
        high = low if excess(low) >= 0 else high
        while high - low > 1:  # by interpolation, and every third time by halving
            share = excess(low) / (excess(low) - excess(high)) if len(tried) % 3 else 0.5
            middle = min(max(low + round(share * (high - low)), low + 1), high - 1)
            low, high = (middle, high) if excess(middle) < 0 else (low, middle)
        return max(levels[i] + high * grain, 0), tried[high].backorders
