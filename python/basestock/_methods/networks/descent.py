"""Stochastic gradient descent on the levels of any network.

Each step draws new paths, so no sample is fitted. It is Adam (Kingma and Ba 2015), with each level
measured in stds of what its stage has outstanding. A stage with a target instead follows that, and
tells its suppliers through a Lagrange multiplier what its service is worth.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from basestock._base.deadline import Deadline
from basestock._base.floats import Array, Mask
from basestock._model.graph import Graph
from basestock._model.simulation_spec import Counts, Rates
from basestock._simulation.paths import Sampler

STEPS = 240  # at most
SPAN = 20  # steps over which progress is judged
SETTLED = 0.002  # the share of the cost that a span must still save
LAST_STEPS = 60  # which are ever shorter, and whose later ones are averaged
PATHS = 4  # in each step
LEAST_WORK, MOST_WORK = 1e5, 1.5e6  # in a step, unless the warm-up takes more
LUMPS = 20  # of late sales that a typical stage should have in a step
STORE_NOISE = 0.3  # about the share of their variance that is left at a store
FIRST_RATE, LAST_RATE = 0.15, 0.03  # stds in a step
START = 1  # std above the mean. From lower, stages that should hold stock often stay empty.
AMPLE = 1e100  # a level that is never short


class Spread(NamedTuple):
    """What each stage has outstanding, which is what its level must cover."""

    mean: Array
    std: Array


class GradientDescent:
    """Its levels are real numbers. A stage whose stock is free stays at an ample one."""

    def __init__(self, graph: Graph, batches: Array, sampler: Sampler) -> None:
        self.graph, self.sampler, self.paths = graph, sampler, 0
        self.holding, self.by_cycle = graph.column("holding"), graph.objective("cycle_service") > 0
        floors = graph.column("min_fill_rate")
        self.target = np.where(self.by_cycle, graph.targets, np.maximum(graph.targets, floors))
        self.spec, pace = sampler.paced(graph, 0 * batches, batches, is_rough=True, is_brief=True)
        rate = self.rate = graph.objective("backorder")
        # The units that may be late in a unit of time. With a price, as for a newsvendor.
        is_priced = (rate > 0) & (self.target == 0)
        shares = np.where(
            is_priced, self.holding / (self.holding + rate + (rate == 0)), 1 - self.target
        )
        self.allowed = np.maximum(shares, 1e-6) * np.where(
            graph.own_mean, graph.own_mean, graph.mean
        )
        # Late units come in lumps, which sets their noise. A store's own are convolved away.
        self.lump = np.where(graph.own_mean, graph.own_lump, graph.variance / graph.mean)
        self.noise = self.lump * np.where(self.spec.parts > 0, STORE_NOISE, 1)
        wanted = LUMPS * np.median((self.noise / self.allowed)[list(graph.demand)])
        time = np.clip(wanted, LEAST_WORK / pace, MOST_WORK / pace)
        self.length = max(
            float(time) / PATHS,
            self.spec.start,
            min(3 * self.spec.start, 3 * MOST_WORK / pace / PATHS),
        )
        self.floor = np.maximum(0.3 * graph.is_whole, 1e-9 * graph.mean * self.length)

    def unconstrained(self, steps: int) -> Spread:
        """Return what each stage would have outstanding if no supplier were ever short."""
        ample, none = np.full(len(self.graph), AMPLE), np.zeros(len(self.graph))
        return self._spread(self._sample(ample, none, self.floor, steps * PATHS))

    def run(self, report: Callable[[float], None], deadline: Deadline) -> tuple[Array, Spread]:
        """Return the levels, and what they must cover."""
        graph, allowed, (mean, std) = self.graph, self.allowed, self.unconstrained(8)
        is_free, has_target = (self.holding == 0) & (self.target == 0), self.target > 0
        lump = np.maximum(self.lump, self.floor)
        gain = 0.7 / (1 + 20 * np.maximum(self.noise, self.floor) / (allowed * PATHS * self.length))
        for_one_order = -0.6 * np.log1p(-self.target) * lump  # about what a rare, large one needs
        levels = np.where(is_free, AMPLE, mean + START * std + for_one_order)
        slope, boundary, square, multiplier = np.zeros((4, len(graph)))
        history, end = _History(~has_target & ~is_free), STEPS
        own_slope, is_stocked, late = self.holding.copy(), np.ones(len(graph)), allowed
        while (step := len(history.levels)) < end:
            report(step / end)
            found = self._sample(
                levels, multiplier, np.maximum(0.15 * std, graph.is_whole / 2), PATHS
            )
            seen = self._spread(found)
            mean, std = _toward(mean, seen.mean, 0.2), _toward(std**2, seen.std**2, 0.1) ** 0.5

            slope, square = _toward(slope, found.slope, 0.25), _toward(square, found.slope**2, 0.04)
            noise = np.sqrt(square / (1 - 0.96 ** (step + 1)))
            rate = LAST_RATE + (FIRST_RATE - LAST_RATE) * min(1, (end - step) / LAST_STEPS)
            move = -rate * std * slope / np.where(noise > 0, noise, 1)

            reach, memory = np.maximum(std, lump), np.clip(gain / 3, 0.03, 1)
            recent = np.maximum(memory, 1 / (step + 1))
            boundary = _toward(boundary, found.boundary, recent)
            late = _toward(late, self._late(found), recent)
            own_slope = _toward(own_slope, found.slope, memory)
            is_stocked = _toward(is_stocked, np.sign(levels), memory)
            response = np.maximum(boundary, allowed / reach / 2)  # of late units to the level
            # The multiplier is for the level that meets the target. That of a level which lags
            # behind it is too low, and would let the suppliers run down further.
            at_target = response / np.clip(late / allowed, 1 / 3, 3)
            multiplier = np.maximum(own_slope, 0) / at_target * is_stocked
            newton = np.clip(gain * (self._late(found) - allowed) / response, -reach, reach)
            # A supplier with customers may want more than their target needs.
            follow = np.where(own_slope >= 0, newton, np.maximum(newton, move))

            # Far below what it must cover, a stage holds nothing, and its slope says nothing.
            moved = np.maximum(levels + np.where(has_target, follow, move), mean - 4 * std).clip(0)
            levels = np.where(is_free, AMPLE, moved)
            cost = np.where(is_free, 0, found.stock) @ self.holding + found.backorders @ self.rate
            history.add(levels, found.slope, float(cost))
            if end - step > LAST_STEPS and history.has_settled():
                end = step + LAST_STEPS
            if deadline.has_passed():
                return levels, Spread(mean, std)
        return np.mean(history.levels[-LAST_STEPS * 2 // 3 :], axis=0), Spread(mean, std)

    def _sample(self, levels: Array, multiplier: Array, band: Array, paths: int) -> Counts:
        """Return the counts of new paths, per unit of time."""
        rates = Rates(self.holding, self.rate, multiplier, band)
        spec = self.spec._replace(level=levels, rates=rates, end=self.spec.start + self.length)
        found = self.sampler.run(spec, self.paths, PATHS, paths // PATHS)
        self.paths += paths
        return Counts(*np.sum([counts for counts, _ in found], axis=0) / (paths * self.length))

    def _spread(self, found: Counts) -> Spread:
        variance = np.maximum(found.need_squared - found.need**2, self.floor**2)
        return Spread(found.need, np.sqrt(variance))

    def _late(self, found: Counts) -> Array:
        """Return the late units, or as many as the share of short cycles would be."""
        by_cycles = (
            self.graph.own_mean * found.cycles_short / np.where(found.cycles, found.cycles, 1)
        )
        return np.where(
            self.by_cycle,
            by_cycles,
            np.where(self.graph.own_mean, found.sold_late, found.asked_late),
        )


class _History:
    """The steps so far, to tell when the search has settled."""

    def __init__(self, is_searched: Mask) -> None:
        self.is_searched = is_searched
        self.levels, self.slopes, self.costs = list[Array](), list[Array](), list[float]()

    def add(self, levels: Array, slopes: Array, cost: float) -> None:
        self.levels.append(levels)
        self.slopes.append(slopes)
        self.costs.append(cost)

    def has_settled(self) -> bool:
        """Tell whether the latest slopes promise little from moving on as the levels did before.

        Those slopes are from later paths than the moves, so luck cannot look like progress.
        """
        if len(self.levels) % SPAN or len(self.levels) < 3 * SPAN:
            return False
        first, second, _ = np.reshape(self.levels[-3 * SPAN :], (3, SPAN, -1)).mean(axis=1)
        saving = np.mean(self.slopes[-SPAN:], axis=0) * (first - second)
        return bool(saving[self.is_searched].sum() < SETTLED * np.mean(self.costs[-SPAN:]))


def _toward(average: Array, latest: Array, share: float | Array) -> Array:
    return np.asarray(average + share * (latest - average))
