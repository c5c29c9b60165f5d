"""The downstream pass, which carries the distribution of a unit's rank to the customer."""

import math

import numpy as np

from .._line import Line, Stock, Thresholds
from .._polynomials import zoom
from .._stops import stops
from ._numerics import convolve, demand_over, discounted_integral, negligible_tail
from ._orders import shares_beyond


def steady_state(line: Line, thresholds: Thresholds, every_point: bool) -> Stock:
    """Price any levels, given a finite one at the source."""
    segments = [segment for _, segment in line.segments()]
    r, source, tail = line.discount, segments[-1], negligible_tail(line)

    def outlay(index: int, u: float) -> float:
        """Return the present value of h + m - s from the share u of a segment to the customer."""
        p, distance = zoom(segments[index].outlay, 0, u), u * segments[index].length
        paid = discounted_integral([p[0] - source.waiting, *p[1:]], distance, r)
        return math.exp(-r * distance) * outlays[index] + u * segments[index].toll + paid

    outlays = [0.0]
    for index in range(len(segments)):
        outlays.append(outlay(index, 1))

    top = int(thresholds.point_levels[-1])
    chances = np.ones(1)  # of the ranks top, top - 1, ...
    # Under a negative level, the first units of an order only release those of earlier customers.
    held_back = -int(thresholds.lowest)
    most = float(shares_beyond(line, np.array([held_back]))[0])
    fill_rate = None if source.end else most
    idle_cost, keeping_cost = 0.0, (line.demand + r * top) * outlays[-1]
    rows = []
    for stop in stops(line, thresholds, every_point):
        fewest, weights = demand_over(line, stop.travel, tail)
        chances = convolve(chances, weights, tail)
        chances = chances[np.cumsum(chances[::-1])[::-1] > tail]
        dropped = int(np.count_nonzero(np.cumsum(chances) <= tail))
        top, chances = top - fewest - dropped, chances[dropped:]
        ranks = top - np.arange(len(chances))
        if fill_rate is None and stop.position == 0:  # stock here serves at once, at any stage
            shares = shares_beyond(line, held_back + np.maximum(ranks, 0))
            filled, missed = chances @ (most - shares), chances @ shares
            fill_rate = float(filled if filled < missed else most - missed)

        units = float(chances @ np.maximum(ranks - stop.level, 0))
        if top > stop.level:
            held = ranks >= stop.level
            top, chances = int(stop.level), np.append(chances[held].sum(), chances[~held])
        rows.append((stop.position, units, stop.segment))
        idle_cost += stop.rate * units
        # An idle unit also puts off what it has yet to pay.
        rate = stop.rate - source.waiting - r * outlay(stop.segment, stop.share)
        keeping_cost += math.exp(-r * (source.end - stop.position)) * rate * units

    backorders = float(chances @ (np.arange(len(chances)) - top))
    positions, stock, indices = np.array(rows).T
    return Stock(positions, stock, indices, fill_rate or 0.0, backorders, idle_cost, keeping_cost)
