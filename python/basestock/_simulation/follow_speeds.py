"""Follows units through a chain with several speeds. A unit keeps a rank until the next order."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.polynomial.polynomial import polyint, polyval
from numpy.typing import NDArray

from basestock._base import cancel
from basestock._base.floats import Array
from basestock._model.itinerary import Itinerary
from basestock._model.line import Line
from basestock._model.results import Tally
from basestock._model.speeds import Speeds
from basestock._model.stops import Stop


def follow_speeds(
    line: Line,
    way: Itinerary,
    source_level: int,
    route: Sequence[Stop],
    times: Array,
    first: int,
    count: int,
) -> Tally:
    """Follow `count` units from order `first` of `times`, all of one rank at a time."""
    x, gaps = np.full(count, line.length), np.diff(times)
    idle, travel = np.zeros(len(route) + 1), np.zeros(len(way.speeds) + 2)
    for rank in range(source_level, 0, -1):
        cancel.check()
        place = next(i for i, stop in enumerate(route) if stop.level < rank)
        journey, floor = _Journey(line, way, rank), route[place].position
        left = journey.time_from(x) - gaps[first - rank : first - rank + count]
        spare = journey.time_from(np.array(floor)) - left
        idle[place + 1] += spare.clip(0).sum()
        moved = np.where(spare >= 0, floor, np.interp(left, journey.clock, journey.edges))
        travel, x = travel + journey.totals(x) - journey.totals(moved), moved
    journey, filled = _Journey(line, way, 0), float((x == 0).sum())
    return Tally(idle, journey.time_from(x).sum(), filled, filled, travel + journey.totals(x))


class _Journey:
    """The way to the customer at one rank, in parts of one speed on one segment."""

    def __init__(self, line: Line, way: Itinerary, rank: int) -> None:
        choices = way.choice(rank, slice(None))
        is_new = np.append(True, (np.diff(choices) != 0) | (np.diff(way.segments) != 0))
        self.edges = np.append(way.edges[:-1][is_new], line.length)
        self.choices, segments, self.count = choices[is_new], way.segments[is_new], len(way.speeds)
        paces, self.lengths = 1 / way.speeds[self.choices], line.column("length")[segments]
        self.clock = np.append(0, np.cumsum(np.diff(self.edges) * paces))
        self.starts = np.append(0, line.ends)[segments]
        outlays = cast(Speeds, line.speeds).outlays[segments, self.choices]
        holdings = np.zeros(outlays.shape)
        holdings[:, : line.column("holding").shape[1]] = line.column("holding")[segments]
        # By term, cost and part: what it pays from the segment's start to a share of it.
        self.paid = polyint(np.array([holdings, outlays - holdings]).transpose(2, 0, 1))
        self.paid *= self.lengths * paces

    def time_from(self, x: Array) -> Array:
        """Return the time that it takes from these positions."""
        return np.asarray(np.interp(x, self.edges, self.clock))

    def totals(self, x: Array) -> Array:
        """Sum the distance at each speed, the holding and the moving cost from these places."""
        parts, every = self.edges[1:-1].searchsorted(x), np.arange(len(self.starts))
        inside = np.bincount(parts, minlength=len(every))
        past = len(x) - inside.cumsum()

        def up_to(positions: Array, part: NDArray[np.intp]) -> Array:
            shares = (positions - self.starts[part]) / self.lengths[part]
            return np.vstack([positions, polyval(shares, self.paid[:, :, part], tensor=False)])

        sums = np.array([np.bincount(parts, row, len(every)) for row in up_to(x, parts)])
        starts, ends = up_to(self.edges[:-1], every), up_to(self.edges[1:], every)
        sums += past * ends - (past + inside) * starts
        return np.append(np.bincount(self.choices, sums[0], self.count), sums[1:].sum(axis=1))
