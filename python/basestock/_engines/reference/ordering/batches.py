"""Chooses the batches of the stages that have an order cost.

Nested batches are nearly always best, so a plan is a first batch and multiples of it. Packs and
fixed batches can make others better, so those are tried too.
"""

import math
from collections.abc import Callable
from functools import cache
from operator import itemgetter

from basestock._model.line import Line
from basestock._model.ordering import common_measure

from .allowed import Allowed, Plan

BEAM = 24  # plans that are carried from one stage to the next
LEADERS = 5  # plans that are polished at the end
GAIN = 1 - 1e-12  # a cost must fall by more than rounding


def best_batches(line: Line, unit: int, cost: Callable[[Plan, int], float]) -> Plan:
    """Search among multiples of `unit`, or among real amounts if that is 0."""
    return _Search(Allowed(line, unit), cache(lambda plan: cost(plan, unit))).run()


class _Search:
    def __init__(self, allowed: Allowed, cost: Callable[[Plan], float]) -> None:
        self.allowed, self.cost = allowed, cost

    def run(self) -> Plan:
        plans = [self.allowed.completed(())]
        if len(self.allowed.least) == 1:
            return self._scaled(plans[0], [0])
        for i in (i for run in self.allowed.runs for i in run):
            # Upstream of a stage, only its own batch matters much. So each keeps one best plan.
            starts = {(*plan[:i], q) for plan in plans for q in self.allowed.options(plan, i)}
            ranked = sorted(sorted({*plans, *map(self.allowed.completed, starts)}), key=self.cost)
            plans = _distinct(ranked, itemgetter(i), BEAM)
        leaders = _distinct(ranked, self._shape, LEADERS)
        return min(map(self._polished, leaders), key=self.cost)

    def _shape(self, plan: Plan) -> Plan:
        """Plans that differ only in scale would be polished to the same one."""
        return tuple(round(plan[i] / plan[run[0]], 6) for run in self.allowed.runs for i in run)

    def _polished(self, plan: Plan) -> Plan:
        """Scale each run of stages, and move each batch by a step, while that helps."""
        before = math.inf
        while self.cost(plan) < before * (1 - 1e-7):
            for run in self.allowed.runs:
                plan = self._scaled(plan, run)
            before = self.cost(plan)
            for run in self.allowed.runs:
                for i in run[1:]:
                    plan = self._stepped(plan, i, run)
        return plan

    def _stepped(self, plan: Plan, i: int, run: list[int]) -> Plan:
        """Find the best multiple of the batch downstream, with those upstream kept nested."""
        grain = self.allowed.common_multiple(self.allowed.packs[i], plan[i - 1])

        def moved(count: float) -> Plan:
            found = (*plan[:i], self.allowed.nearest(i, count * grain, grain))
            for j in range(i + 1, run[-1] + 1):
                found += (self.allowed.near(found, j, plan[j])[-1],)
            return found + plan[len(found) :]

        return self._best(plan, moved, plan[i] / grain, self.allowed.least[i] / grain)

    def _scaled(self, plan: Plan, run: list[int]) -> Plan:
        """Multiply the batches of a run by the best factor that keeps all of them allowed."""
        base, grain = plan[run[0]], 0.0
        for i in (i for i in run if self.allowed.packs[i]):
            own = base / round(plan[i] / self.allowed.packs[i])
            if grain and not common_measure(grain, own):
                return plan
            grain = grain / common_measure(grain, own) * own if grain else own
        grain = grain or self.allowed.grain(run[0])

        def times(count: float) -> Plan:
            found = list(plan)
            for i in run:
                batch = count * grain * (plan[i] / base)
                found[i] = self.allowed.nearest(i, batch, self.allowed.packs[i] or batch)
            return tuple(found)

        least = max(self.allowed.least[i] * base / plan[i] for i in run)
        return self._best(plan, times, base / grain, least / grain)

    def _best(self, plan: Plan, of: Callable[[float], Plan], guess: float, least: float) -> Plan:
        first = max(1, math.ceil(least - 1e-9))
        found = of(_lowest_point(lambda count: self.cost(of(count)), round(guess), first))
        return found if self.cost(found) < self.cost(plan) * GAIN else plan


def _distinct(plans: list[Plan], key: Callable[[Plan], object], most: int) -> list[Plan]:
    """Return the first plan with each key."""
    first: dict[object, Plan] = {}
    for plan in plans:
        first.setdefault(key(plan), plan)
    return list(first.values())[:most]


def _lowest_point(f: Callable[[float], float], guess: int, least: int) -> int:
    """Return the whole number from `least` up where a function that falls and rises is lowest."""
    low, high, best = least - 1, math.inf, max(guess, least)  # it lies strictly between those two
    stride, side = math.ceil(best / 16), 1
    while high - low > 2:
        if (room := high - best if side > 0 else best - low) > 1:
            x = best + side * math.ceil(min(stride, 0.38 * room))
            if f(x) < f(best) * GAIN:
                low, high = (best, high) if side > 0 else (low, best)
                best, stride = x, 2 * stride
            else:
                low, high = (low, x) if side > 0 else (x, high)
        side = 1 if high - best > best - low or best - low <= 1 else -1
    return best
