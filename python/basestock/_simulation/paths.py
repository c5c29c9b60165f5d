"""Runs a network on independent random paths, or on real sales.

Each path warms up and is then measured, so memory does not grow with the run. Paths are summed in
groups, and the errors come from leaving out one group at a time.
"""

import math
from collections.abc import Mapping

import numpy as np

from basestock._base import limits
from basestock._base.errors import LimitError
from basestock._base.floats import Array
from basestock._demand.orders import Orders
from basestock._engines.choose import run_paths
from basestock._model.course import Counts, Course
from basestock._model.graph import Graph
from basestock._model.network_state import Outcome, least_rates

from .plan import course_of, draws
from .replay import LATE_RUNS

GROUPS = 32
PATH_WORK = 200_000  # pieces on a path, few enough to stay in the cache
LONG_PATH_WORK = 10_000_000  # which it may reach, so that less of it is warm-up
SINGLE_UNITS = 1024  # of one period's sales, past which they are replayed as an even stream


class Run:
    """The paths of a connected network so far."""

    def __init__(self, graph: Graph, levels: Array, batches: Array, seed: int) -> None:
        self.graph, self.seed, self.paths = graph, seed, 0
        self.course = course = course_of(graph, levels, batches)
        self.sums = np.zeros((GROUPS, len(Counts._fields), len(graph)))
        end = course.start + max(course.start, 100 / draws(course))
        if end * draws(course) > limits.PATH_PIECES:
            raise LimitError(
                f"The network takes {course.start:.3g} units of time to settle, in which its "
                f"demand passes the limit of {limits.PATH_PIECES:,} orders or steps on a path. "
                "Shorten its longest lead times, review periods or batches, or split it."
            )
        self.pace = run_paths(course._replace(end=end), 0, 0, 1)[1] / end  # work per unit of time
        longest = max(course.start, LONG_PATH_WORK / self.pace)
        self.length = max(PATH_WORK / self.pace, min(8 * course.start, longest))

    @property
    def round_work(self) -> float:
        """The work of one further path in each group."""
        return GROUPS * self.pace * (self.course.start + self.length)

    @property
    def work(self) -> float:
        """That of all paths so far."""
        return self.paths * self.round_work / GROUPS

    def fit(self, time: float) -> int:
        """Before the first round, size the paths to measure this long, and return the rounds."""
        rounds = math.ceil(time / GROUPS / self.length)
        self.length = max(time / GROUPS / rounds, self.course.start)
        return rounds

    def extend(self, rounds: int) -> None:
        """Add this many paths to each group."""
        course = self.course._replace(end=self.course.start + self.length)
        for group in self.sums:
            group += run_paths(course, self.seed, self.paths, rounds)[0]
            self.paths += rounds

    def outcome(self) -> Outcome:
        """Return the estimate from all groups, and from all but each."""
        sums = self.sums.sum(axis=0) - np.vstack([0 * self.sums[:1], self.sums])
        time = self.paths * self.length * np.append(1, [1 - 1 / GROUPS] * GROUPS)
        return _outcome(self.graph, Counts(*sums.swapaxes(0, 1)), time[:, None])


def order_rate(course: Course) -> float:
    """Return the customers' orders in a unit of time. A step of real amounts counts as one."""
    pairs = course.demand.items()
    return sum(x.rate if isinstance(x, Orders) else 1 / course.step[i] for i, x in pairs)


def replay(
    graph: Graph,
    levels: Array,
    batches: Array,
    sales: Mapping[int, Array],
    length: float,
    start: float,
) -> Outcome:
    """Measure from the time `start` on. Each period of `sales` has this length."""
    end = length * max(map(len, sales.values()))
    course = course_of(graph, levels, batches)
    course = course._replace(
        demand={},
        sales={i: _spread(sold, length) for i, sold in sales.items()},
        portion=np.minimum(course.portion, course.is_whole),  # real orders have any size
        start=start,
        end=end,
    )
    runs = LATE_RUNS if course.lead_time_std.any() else 1
    counts = Counts(*np.array(run_paths(course, 0, 0, runs)[0])[:, None])
    return _outcome(graph, counts, np.array([[runs * (end - start)]]))


def _spread(sales: Array, length: float) -> Array:
    """Space each period's sales evenly, in single units or else as a stream."""
    is_single = (sales == sales.round()) & (sales <= SINGLE_UNITS)
    counts = np.where(is_single, sales, 1).astype(np.intp)
    periods = np.arange(len(sales)).repeat(counts)
    numbers = np.arange(counts.sum()) - (counts.cumsum() - counts)[periods]
    middle, half = periods + (numbers + 0.5) / counts[periods], ~is_single[periods] / 2
    amounts = sales[periods] / counts[periods]
    return np.column_stack([amounts.cumsum(), (middle - half) * length, (middle + half) * length])


def _outcome(graph: Graph, counts: Counts, time: Array) -> Outcome:
    def share(short: Array, among: Array, otherwise: float) -> Array:
        return np.where(among > 0, 1 - short / np.where(among > 0, among, 1), otherwise).clip(0, 1)

    sells = graph.own_mean > 0
    fill_rate = np.where(
        sells, share(counts.sold_late, counts.sold, 1), share(counts.asked_late, counts.asked, 1)
    )
    cycle_service = share(counts.cycles_short, counts.cycles, np.nan)
    # Stock is a difference of large sums, which leaves rounding where there is none.
    is_held = counts.stock > 1e-11 * counts.asked * graph.column("lead_time").max()
    return Outcome(
        stock=np.where(is_held, counts.stock / time, 0),
        transit=np.maximum(counts.transit / time, 0),
        flow=counts.ordered / time,
        sold=counts.sold / time,
        backorders=counts.backorders / time,
        fill_rate=fill_rate,
        cycle_service=np.where(sells, cycle_service, np.nan),
        backorder_rate=least_rates(graph, counts.time_out / time),
    )
