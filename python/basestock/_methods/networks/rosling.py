"""An assembly tree as serial chains (Rosling 1989). All amounts are in sets for one product.

Let M and S be the sums of lead times and of local levels from a stage to the customer. The
backorders are the most by which the demand over the last M passes S, at any stage. That is a serial
chain with the stages in order of M. The sets that a stage waits for are the same figure, for the
stages upstream of it.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import NumericalError
from basestock._base.floats import Array, Mask
from basestock._base.notes import Note
from basestock._demand.process import moments
from basestock._engines.choose import adapted
from basestock._engines.engine import Engine
from basestock._methods.serial.solve import solve_on
from basestock._model.chain import Chain, line_of
from basestock._model.graph import Graph, Places
from basestock._model.line import Line
from basestock._model.results import Stock, Thresholds
from basestock._model.stage import Stage


class Assembly:
    """Its last stage is the product, and each other stage supplies just one."""

    def __init__(self, graph: Graph, engine: Engine) -> None:
        self.graph, self.engine, self.last = graph, engine, len(graph) - 1
        self.demand, self.objective = graph.demand[self.last], graph.objectives[self.last]
        self.mean, self.std = moments(self.demand)
        self.parent = np.array([links[0].stage for links in graph.below[:-1]], np.intp)
        self.units = np.ones(len(graph))  # in a set
        for i in reversed(range(self.last)):
            self.units[i] = graph.below[i][0].quantity * self.units[self.parent[i]]
        self.lead_times = graph.column("lead_time")
        self.holding, times = graph.column("holding") * self.units, self.summed(self.lead_times)
        # Times that differ only by rounding are one.
        self.times = times.round(12 - math.floor(math.log10(times.max() or 1)))
        self.upstream: list[Places] = []  # of each stage
        for links in graph.above:
            groups = [np.append(self.upstream[x.supplier], x.supplier) for x in links]
            self.upstream.append(np.concatenate([np.zeros(0, np.intp), *groups]))
        # Such a rate, as given to bar stock from a stage, can make rounding expensive.
        least = self.holding[self.holding > 0].min(initial=math.inf)
        self._has_huge_rate = bool(self.std and self.holding.max() > 1e6 * least)
        self.lanes = 0  # that have been passed along, as a measure of work
        self._line, self._known = cache(self._make_line), dict[tuple[int, bytes], float]()

    def summed(self, values: Array) -> Array:
        """Add up from each stage to the customer."""
        found, parents = values.tolist(), self.parent.tolist()
        for i in reversed(range(self.last)):
            found[i] += found[parents[i]]
        return np.array(found)

    def local(self, sums: Array) -> Array:
        """Undo that."""
        return np.asarray(sums - np.append(sums[self.parent], 0))

    def served(self, i: int, sums: Array) -> Stock:
        """Return the service and backorders of a stage, from the sums of the levels."""
        return self._passed(i, True, sums - (sums[self.parent[i]] if i < self.last else 0))

    def stock(self, levels: Array, backorders: float) -> Array:
        """Return each stage's, with the parts that are set aside."""
        sums, short = self.summed(levels), np.zeros(len(levels))
        for i in np.unique(self.parent).tolist():
            if (key := (i, levels[self.upstream[i]].tobytes())) not in self._known:
                self._known[key] = self._passed(i, False, sums - sums[i]).backorders
            short[i] = self._known[key]
        owed = np.append(short[self.parent], backorders)
        found = np.maximum(levels - self.mean * self.lead_times - short + owed, 0)
        return np.where(self._is_empty(levels), 0, found)

    def approximations(self) -> list[Note]:
        """Say if the engine counts its demand in lots."""
        line, *_ = self._line(self.last, True)
        return adapted(self.engine, line).warnings(line.demand, {})

    def check_resolved(self, levels: Array, cost: float) -> None:
        """Refuse a cost that the error in some stage's stock could spoil, at a huge rate."""
        error = 1e-15 if self.graph.is_whole[-1] else 1e-11  # of the demand that it is netted from
        doubts = error * self.mean * self.times.max() * self.holding * ~self._is_empty(levels)
        if self._has_huge_rate and doubts.sum() > 1e-4 * cost:
            raise NumericalError(
                f"holding at {shown(self.graph.names[doubts.argmax()])} is so far above the other "
                "rates that its cost is lost in rounding. Give at most a million times theirs."
            )

    def _is_empty(self, levels: Array) -> Mask:
        """Mark the stages that are sure to hold nothing: no level, and no sibling to wait for."""
        siblings = np.bincount(self.parent, minlength=len(levels))[self.parent] - 1
        return np.asarray((levels == 0) & (np.append(siblings, 0) == 0))

    def serial_optimum(self) -> tuple[Array, float | None]:
        """Return the best levels of the whole serial chain, as local ones, and Rosling's bound."""
        of_parts = np.bincount(self.parent, self.holding[:-1], len(self.holding))
        added = self.holding - of_parts
        distinct, groups = np.unique(self.times, return_inverse=True)
        rates = np.bincount(groups, added)[::-1].cumsum()[::-1]
        lanes, least = np.diff(distinct, prepend=0), min(self.holding[self.holding > 0], default=1)
        chain = self._chain(lanes, np.maximum(rates, 1e-3 * least), *self.objective)
        found = solve_on(chain, self.engine)
        levels = self.local(np.array(list(found.levels().values()), float)[::-1][groups])
        if self.objective.measure != "backorder" or (added < -1e-12 * self.holding).any():
            return levels, None
        shift = added @ (self.lead_times - lanes[groups]) + of_parts @ self.lead_times
        bound = found.cost - self.mean * float(shift)
        is_lost = self.holding.max() * self.mean * self.times.max() > 1e7 * bound  # in rounding
        return levels, None if self._has_huge_rate and is_lost else bound

    def _chain(self, lanes: Array, rates: Array, measure: str, value: float) -> Chain:
        pairs = enumerate(zip(lanes.tolist(), rates.tolist(), strict=True))
        stages = [Stage(str(k), lead_time=time, holding=rate) for k, (time, rate) in pairs]
        objective: dict[str, Any] = {measure: value}
        return Chain.from_stages(stages[::-1], demand=self.demand, **objective)

    def _make_line(self, i: int, with_own: bool) -> tuple[Line, Places, Places]:
        members = np.append(self.upstream[i], i) if with_own else self.upstream[i]
        origin = (self.times[self.parent[i]] if i < self.last else 0) if with_own else self.times[i]
        distinct, groups = np.unique(self.times[members], return_inverse=True)
        lanes = np.diff(distinct, prepend=origin)
        return line_of(self._chain(lanes, np.ones(len(lanes)), "backorder", 1)), members, groups

    def _passed(self, i: int, with_own: bool, sums: Array) -> Stock:
        line, members, groups = self._line(i, with_own)
        points = np.full(len(line.table), math.inf)
        np.minimum.at(points, groups, sums[members])
        self.lanes += len(points)
        levels = Thresholds.at_points(line, points.tolist(), math.nan)
        return adapted(self.engine, line).steady_state(line, levels, True)
