"""Sizes the stores for given levels upstream. One run shows what any level of theirs gives."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from basestock._base.deadline import Deadline
from basestock._base.floats import Array
from basestock._demand.compound_poisson import CompoundPoisson
from basestock._model.graph import Graph
from basestock._model.network_state import standard_error
from basestock._model.packs import pack_gcds
from basestock._simulation.paths import Run

from .base import RARELY
from .descent import AMPLE
from .free_stock import least_free_levels

SIDE = 40  # other levels on each side of a stage's own, further and further apart
STEEP = 0.3  # the fall in the log of a curve between two levels, past which it may jump there
MARGIN = 0.5  # standard errors, by which a target is raised
MOST_MARGIN = 0.02  # of what the target leaves, as a large error would make it expensive


class Sized(NamedTuple):
    """Levels, with what they cost in stock at stages and in backorders that have a price."""

    levels: Array
    cost: float
    gaps: dict[
        int, tuple[float, float]
    ]  # around the levels that the curves were too steep to place


class Sizer:
    """It also sizes free stock, and raises a supplier that misses its own customers' target."""

    def __init__(self, graph: Graph, batches: Array, std: Array, free_guess: Array) -> None:
        self.graph, self.batches, self.least_free = (
            graph,
            batches,
            least_free_levels(graph, batches),
        )
        self.free_guess = np.maximum(free_guess, self.least_free)
        self.holding, self.backorder = graph.column("holding"), graph.objective("backorder")
        self.is_store, self.is_free = graph.is_store, graph.is_free
        # A supplier that handles only whole packs has a level in those. Elsewhere this is 0.
        pack_gcd = pack_gcds(graph, batches)
        self.pack = np.where((pack_gcd > graph.is_whole) & ~self.is_store, pack_gcd, 0)
        is_by_tail = self.is_free | (graph.targets + graph.fill_rates > 0)
        self.stages = np.flatnonzero(self.is_store | is_by_tail).tolist()
        reach = np.maximum(std, graph.variance / graph.mean * is_by_tail)
        for i, model in graph.demand.items():  # a rare size may lie far beyond the variance
            if isinstance(model, CompoundPoisson) and is_by_tail[i]:
                reach[i] = max(reach[i], max(model.sizes) / 8)
        steps = np.arange(-SIDE, SIDE + 1)
        offsets = reach[:, None] / 10 * np.sinh(0.15 * steps)
        whole = np.sign(steps) * np.maximum(np.abs(steps), np.abs(offsets).round())
        self.offsets = np.where(graph.is_whole[:, None], whole, offsets)

    def rounded(self, levels: Array, to_packs: Callable[[Array], Array] = np.round) -> Array:
        """Round levels to whole units, and in this way to whole packs."""
        packs = to_packs(levels / np.where(self.pack, self.pack, 1))
        return np.where(self.pack, packs * self.pack, self.graph.rounded(levels))

    def prepare(self, run: Run, levels: Array) -> Run:
        """Return a run like this one, but at these levels and with the curves that sizing needs."""
        centres = np.where(levels < AMPLE / 2, levels, self.graph.rounded(self.free_guess))
        others = np.maximum(centres[:, None] + self.offsets, 0)
        return run.anew(np.where(self.is_free, AMPLE, levels), {i: others[i] for i in self.stages})

    def size(self, run: Run, margin: float = MARGIN) -> Sized:
        """Choose the levels from the curves of such a run."""
        graph, outcome, levels = self.graph, run.outcome(), run.spec.level.copy()
        cost = float(np.where(self.is_free, 0, outcome.stock[0]) @ self.holding)
        cost += float(outcome.backorders[0] @ self.backorder)
        cycle_service = graph.objective("cycle_service")

        def allowed(target: Array, service: Array) -> Array:
            error = standard_error(np.nan_to_num(service, nan=1))
            return np.asarray(1 - target - np.minimum(margin * error, MOST_MARGIN * (1 - target)))

        may_be_late = allowed(graph.fill_rates, outcome.fill_rate)
        may_be_short = allowed(cycle_service, outcome.cycle_service)
        gaps = {}
        for i, late, short, backorders in zip(self.stages, *run.curves(), strict=True):
            others, own = run.spec.other_levels[i], levels[i]
            costs = self.holding[i] * (others + backorders) + self.backorder[i] * backorders
            if self.is_free[i]:
                level = max(self._seldom_short(run, i, others, late), self.least_free[i])
            else:
                level = (
                    others[costs.argmin()] * (self.backorder[i] > 0) if self.is_store[i] else own
                )
            if cycle_service[i]:  # under its batch, the reorder point covers nothing
                level = max(level, self.batches[i] - graph.is_whole[i])
            for curve, most in (late, may_be_late[i]), (short, may_be_short[i]):
                if most < 1 and (least := _least(others, curve, most)) > level:
                    level, k = least, min(int(np.searchsorted(others, least)), 2 * SIDE)
                    is_steep = k > 0 and curve[k - 1] > math.exp(STEEP) * curve[k]
                    if is_steep and others[k] - others[k - 1] > graph.is_whole[i]:
                        level, gaps[i] = others[k], (others[k - 1], others[k])
            step = self.pack[i] or float(graph.is_whole[i])
            levels[i] = math.ceil(level / step - 1e-9) * step if step else level
            cost += 0 if self.is_free[i] else np.interp(levels[i], others, costs) - costs[SIDE]
        return Sized(levels, cost, gaps)

    def closely(self, run: Run, deadline: Deadline) -> Array:
        """Size the stages, and run the same paths again where a level has to be placed closely."""
        for _ in range(2):
            if not (sized := self.size(run)).gaps or deadline.has_passed():
                return sized.levels
            others = {i: np.linspace(*gap, 2 * SIDE + 1) for i, gap in sized.gaps.items()}
            others = {i: x.round() if self.graph.is_whole[i] else x for i, x in others.items()}
            run = run.anew(run.spec.level, run.spec.other_levels | others).extend(run.rounds)
        return self.size(run).levels

    def _seldom_short(self, run: Run, i: int, others: Array, late: Array) -> float:
        """Where so rare a shortage is not seen often enough, extend the tail as an exponential.

        A store's own tail is exact, and that of rare large orders may be of any shape.
        """
        if run.spec.parts[i]:
            return _least(others, late, RARELY)
        between = self.graph.variance[i] / self.graph.mean[i] ** 2  # the time between large orders
        if self.least_free[i] and between > run.spec.cover[i] / 10:
            return _least(others, late, RARELY + 3 * between / run.time)  # as a few may be luck
        between = max(between, run.spec.cover[i])
        seen = min(max(RARELY, 20 * between / run.time), 0.01)
        near, far = (_least(others, late, share) for share in (10 * seen, seen))
        return far + (far - near) * math.log10(seen / RARELY)


def _least(levels: Array, short: Array, allowed: float) -> float:
    """Return where a falling curve gets down to what is allowed, by its logarithm."""
    logs = np.log(np.maximum(np.minimum.accumulate(short), 1e-3 * allowed))
    if (k := int((logs > math.log(allowed)).sum())) in (0, len(levels)):
        return float(levels[min(k, len(levels) - 1)])
    share = (logs[k - 1] - math.log(allowed)) / (logs[k - 1] - logs[k])
    return float(levels[k - 1] + share * (levels[k] - levels[k - 1]))
