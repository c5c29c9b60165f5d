"""The places where a running chain holds stock under given levels."""

from collections.abc import Iterator
from typing import NamedTuple

from basestock._costs.polynomials import evaluate

from .line import Line
from .results import Thresholds


class Stop(NamedTuple):
    """A place where the effective level drops, so that units wait."""

    segment: int  # that leads to it, or that it lies in
    share: float  # of that segment, from its downstream end
    position: float
    travel: float  # the time from the stop before
    level: float  # the effective one, from here on
    rate: float  # for waiting here


def stops(line: Line, thresholds: Thresholds, every_point: bool) -> Iterator[Stop]:
    """List the stops after the source, in flow order. The last is the customer.

    With `every_point`, the ends of all segments are listed, whether they hold stock or not.
    """
    segments = list(line.segments())
    starts, levels = thresholds.starts.tolist(), thresholds.levels.tolist()
    level, travel = float(thresholds.point_levels[-1]), 0.0
    for index in reversed(range(len(segments))):
        start, segment = segments[index]
        x, u = segment.end, 1.0
        while x > start:
            while starts[-1] >= x:
                del starts[-1], levels[-1]
            if levels[-1] < level:
                level = levels[-1]
                rate = evaluate(segment.holding, u) if u < 1 else segment.holding_end
                yield Stop(index, u, x, travel, level, max(0.0, rate))
                travel = 0.0
            x = max(starts[-1], start)
            share = (x - start) / (segment.end - start)
            travel, u = travel + (u - share) * segment.length, share
        travel += u * segment.length
        here = float(thresholds.point_levels[index - 1]) if index else 0.0
        if not index or here < level or every_point:
            level = min(level, here)
            rate = segments[index - 1][1].waiting if index else line.customer_holding
            yield Stop(index, 0.0, start, travel, level, rate)
            travel = 0.0
