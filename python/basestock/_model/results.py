"""What engines return. The core makes each from its fields by name."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from basestock._base.floats import Array

from .line import Line


class Thresholds(NamedTuple):
    """A policy's base-stock levels along a line. They are floats, as they can be infinite."""

    starts: Array  # where each stretch of one level begins
    levels: Array  # S on that stretch, ends excluded
    point_levels: Array  # S at the upstream end of each segment
    cost: float  # infinite where the source releases every unit
    batches: Array | None = None  # by segment, if the line has ordering rules
    rises: Array | None = None  # of S along each stretch, where it is a curve and not steps
    # For each speed but the slowest, the levels of the ranks that go at least that fast.
    faster: "tuple[Thresholds, ...]" = ()

    @classmethod
    def at_points(
        cls, line: Line, point_levels: Sequence[float], cost: float, batches: Array | None = None
    ) -> "Thresholds":
        """Make levels under which units wait only at the ends of segments."""
        lanes = int(line.length > 0)
        return cls(np.zeros(lanes), np.full(lanes, np.inf), np.array(point_levels), cost, batches)

    @property
    def effective_points(self) -> Array:
        """Each of `point_levels`, lowered to the least upstream of it."""
        return np.minimum.accumulate(self.point_levels[::-1])[::-1]

    @property
    def lowest(self) -> float:
        """The lowest level anywhere, which is at most the customer's 0."""
        return float(min(self.levels.min(initial=0), self.point_levels.min()))


class Travel(NamedTuple):
    """The way of an average unit through a line with several speeds."""

    shares: Array  # of the distance, at each speed
    holding: float  # paid while it moves
    moving: float


class Stock(NamedTuple):
    """What the downstream pass finds. Arrays are by place, in flow order, up to the customer."""

    positions: Array
    units: Array
    segments: Array  # the segment that leads to the place, or that it lies in
    fill_rate: float
    cycle_service: float
    backorders: float
    idle_cost: float
    non_backorder_cost: float  # the policy's discounted cost without its backorders
    ordering_cost: float = 0.0  # which is part of that
    doubt: float = 0.0  # an estimate of the error in service, where a grid cannot resolve it
    travel: Travel | None = None
    lost: float = 0.0  # in a unit of time

    def by_segment(self, count: int) -> list[float]:
        """Return the idle units at the end of each segment or inside it, in flow order."""
        if len(self.units) != count:
            return list(np.bincount(self.segments.astype(int), self.units, count)[::-1].tolist())
        return list(self.units.tolist())


class Gradient(NamedTuple):
    """Derivatives of the optimal cost, named for the input varied. Arrays are by segment."""

    backorder: float
    demand: float
    source: float  # the rate for waiting there
    length: Array  # travel time added at the segment's upstream end
    paid: Array  # an amount that every unit pays, evenly along it
    idle: Array  # the rate for waiting inside it
    waiting: Array  # the rate for waiting at its downstream end
    exposure: Array  # the part of `length` that is due to the demand in that time
    lead_time_std: Array


class Costs(NamedTuple):
    """The cost-to-go J_k(x), and its slope in x."""

    values: Array
    slopes: Array


class Tally(NamedTuple):
    """The totals of a simulated run."""

    idle: Array  # the time that they spent at each place
    waited: float  # by their customers
    filled: float  # the units that no customer waited for
    found: float  # the orders whose first unit was one of those
    travel: Array | float = 0.0  # with several speeds: the distance at each, holding, and moving


class Optimum(NamedTuple):
    """An optimal policy, with the backorder rate that it is for."""

    backorder: float
    thresholds: Thresholds
    stock: Stock | None  # where the engine has found it on the way


class ItemFigures(NamedTuple):
    """The results for many items. One that needs a message has NaN for its cost."""

    levels: Array  # the effective ones, by segment
    stock: Array
    batches: Array
    current_stock: Array
    cost: Array  # by item, from here on
    holding_cost: Array
    fill_rate: Array
    cycle_service: Array
    backorder: Array
    current_cost: Array
    current_fill_rate: Array
