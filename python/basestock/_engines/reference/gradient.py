"""The derivatives of the optimal cost, from where the two passes meet."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from basestock._costs.polynomials import evaluate
from basestock._model.line import Array, Gradient, Line, Stock, Thresholds

from .march import solve
from .margins import Margins
from .numerics import annuity, convolve, start_up_wait
from .orders import shares_beyond
from .steady_state import Outlay, steady_state


def gradient(line: Line, thresholds: Thresholds) -> Gradient:
    """Differentiate the cost of the optimal levels, given a finite one at the source."""
    leaving: dict[int, tuple[int, Array]] = {}
    stock = steady_state(line, thresholds, False, lambda i, *ranks: leaving.update({i: ranks}))
    outlay, ends, exposures = Outlay(line), line.ends, {}

    def meet(index: int, margins: Margins, rate: float) -> None:
        if index in leaving:
            rate -= line.at_source("waiting") + line.discount * outlay(index, 1)
            decay = math.exp(-line.discount * (line.length - ends[index]))
            exposures[index] = decay * (_mean_margin(line, margins, *leaving[index]) - rate)

    solve(line, meet)
    return summed(line, stock, float(thresholds.point_levels[-1]), exposures)


def _mean_margin(line: Line, margins: Margins, top: int, chances: Array) -> float:
    """Return the mean margin of the unit that a random unit of demand brings one rank forward."""
    gaps, places = margins.gaps, top - margins.first - np.arange(len(chances))
    by_rank = np.append(np.cumsum(gaps[::-1])[::-1], 0)
    if line.batches and len(gaps):  # the later units of an order meet lower ranks
        shares = shares_beyond(line, np.arange(1, len(gaps) + 1))
        by_rank[1:] += convolve(gaps, shares, margins.tail)[: len(gaps)]
    return margins.limit + float(chances @ by_rank[places.clip(0, len(gaps))])


def summed(line: Line, stock: Stock, level: float, exposures: Mapping[int, float]) -> Gradient:
    """Add up the derivatives, given the exposure per unit of demand below each stop."""
    r, length, source_rate = line.discount, line.length, line.at_source("waiting")
    outlay, start_up, late = Outlay(line), start_up_wait(length, r), line.backorder + source_rate
    stops = defaultdict(list)
    for index, x, units in zip(stock.segments, stock.positions, stock.units, strict=True):
        stops[int(index)].append((float(x), float(units)))
    segments = list(line.segments())
    rates = [line.customer_holding, *(segment.waiting for _, segment in segments)]

    backorder = source = math.exp(-r * length) * stock.backorders + line.demand * start_up
    demand = outlay(len(segments) - 1, 1) + late * start_up
    # A longer chain takes longer to fill, and puts off all that is paid downstream.
    downstream = stock.keeping_cost
    downstream += late * math.exp(-r * length) * (stock.backorders - line.demand * length)
    rows: list[tuple[float, ...]] = []
    exposure = 0.0
    for index, (start, segment) in reversed(list(enumerate(segments))):
        exposure = exposures.get(index, exposure)
        flow = math.exp(-r * (length - segment.end)) * (line.demand + r * level)
        rate = sum(segment.outlay) - source_rate + r * segment.toll / 2
        at_top = line.demand * exposure
        longer = flow * rate - r * downstream + at_top
        paid, inside, waiting = flow * annuity(1, r * segment.length), 0.0, 0.0
        demand += exposure * segment.length if segment.length else 0
        downstream -= flow * outlay.within(index, 1)
        for x, units in stops[index]:
            idle = math.exp(-r * (length - x)) * units
            level -= units
            if x == start:
                waiting = idle
                downstream -= (rates[index] - source_rate) * idle
                continue
            # A threshold inside a lane is free to move, so its optimality gives the change.
            u = (x - start) / (segment.end - start)
            change = evaluate(segment.drag, u) * idle / line.demand if idle else 0.0
            exposure, demand = exposure + change, demand + change * u * segment.length
            inside += idle
            paid -= r * idle * u * annuity(1, r * u * segment.length)
            own = evaluate(segment.holding, u) - source_rate
            downstream -= (own - r * outlay.within(index, u)) * idle
        source -= paid * segment.length + inside + waiting
        rows.append((longer, paid, inside, waiting, at_top))
    return Gradient(backorder, demand, source, rows[::-1])
