"""Stages with normal demand: the same two passes, with the gaps as a density on a grid.

Positions on the grid are offsets from the mean demand, so a large mean costs no digits.
"""

import math

import numpy as np

from .._line import Array, Gradient, Line, Stock, Thresholds
from ._gradient import summed
from ._numerics import convolve

CELLS = 96  # per standard deviation of the demand so far
_erfc = np.vectorize(math.erfc, otypes=[float])


def solve(line: Line) -> Thresholds:
    """Find the optimal levels and their cost."""
    found = Thresholds.at_points(line, _march(line)[0], math.inf)
    if found.point_levels[-1] == math.inf:
        return found
    stock = steady_state(line, found, True)
    return found._replace(cost=stock.keeping_cost + line.backorder * stock.backorders)


def steady_state(line: Line, thresholds: Thresholds, every_point: bool) -> Stock:
    """Price any levels, given a finite one at the source. Every stage is listed."""
    return _downstream(line, thresholds)[0]


def gradient(line: Line, thresholds: Thresholds) -> Gradient:
    """Differentiate the cost of the optimal levels.

    Variance adds to the exposure at each level, by the gaps there and the chance that it binds.
    """
    levels, densities = _march(line)
    stock, binding = _downstream(line, thresholds)
    half_variance = (line.normal_std or 0) ** 2 / 2 / (line.demand or 1)
    exposures, exposure = {}, 0.0
    for index, chance in zip(reversed(range(len(levels))), [1, *binding], strict=False):
        if chance and half_variance:
            exposure += half_variance * float(chance) * densities[index]
        exposures[index] = exposure
    return summed(line, stock, levels[-1], exposures)


def _march(line: Line) -> tuple[list[float], list[float]]:
    """Return the level at each segment's end, and the density of the gaps at that level."""
    std, b = line.normal_std or 0.0, line.backorder
    rate, pending = line.customer_holding, 0.0
    reach = _reach(line)

    x, gaps, cell = np.zeros(1), np.ones(1), 0.0
    levels, densities = [], []
    for _, segment in line.segments():
        end, waiting = segment.end, segment.waiting
        pending += segment.length
        if waiting >= rate or not std:
            levels.append(math.inf if std else line.demand * end)
            densities.append(0.0)
            continue
        if pending:
            cell = std * math.sqrt(end) / CELLS
            x, gaps = _blurred(x, gaps, std * math.sqrt(pending), cell, reach)
            whole = x, gaps * ((b + rate) / gaps.sum() / cell)
        x, gaps, level = _lowest_share(x, gaps, cell, b + waiting, rate - waiting)
        densities.append(float(np.interp(level, *whole)) if cell else math.inf)
        levels.append(line.demand * end + level)
        rate, pending = waiting, 0.0
    return levels, densities


def _reach(line: Line) -> float:
    """Return the standard deviations past which a tail is 1e-9 of the least that matters."""
    rates = np.minimum.accumulate(np.append(line.customer_holding, line.column("waiting")))
    sizes = np.append(-np.diff(rates), line.backorder)
    least = sizes[sizes > 0].min() / sizes.sum() if sizes.any() else 1
    return math.sqrt(-2 * math.log(1e-9 * least))


def _lowest_share(
    x: Array, gaps: Array, cell: float, kept: float, lost: float
) -> tuple[Array, Array, float]:
    """Cut off the top of the gaps, in the proportion `lost` to `kept`. Also return the cut."""
    if not cell:
        return x, gaps, 0.0
    gaps = gaps / gaps.sum() * (kept + lost)
    if lost < kept:  # each end is summed from its own side, to keep its digits
        above = np.append(np.cumsum(gaps[::-1])[::-1][1:], 0)
        top = int(np.argmax(above < lost))
        share = 1 - (lost - above[top]) / gaps[top]
    else:
        below = np.append(0, np.cumsum(gaps))
        top = max(0, int(np.count_nonzero(below < kept)) - 1)
        share = (kept - below[top]) / gaps[top]
    # The top cell may itself be the part that an earlier cut left.
    low = x[top - 1] + cell / 2 if top else x[0] - cell / 2
    level = low + 2 * (x[top] - low) * share
    return np.append(x[:top], (low + level) / 2), np.append(gaps[:top], gaps[top] * share), level


def _downstream(line: Line, thresholds: Thresholds) -> tuple[Stock, list[float]]:
    """Return the steady state, and the chance that each stage holds stock."""
    std, lengths = line.normal_std or 0.0, line.column("length")[::-1]
    positions = np.append(0, line.ends)[::-1]
    # Demand can be negative, so a level can bind even where it is above one upstream.
    levels = np.append(thresholds.point_levels[::-1], 0)
    levels[positions == 0] = np.minimum.accumulate(levels[positions == 0])
    targets = levels - line.demand * positions
    rates = np.append(line.customer_holding, line.column("waiting"))[-2::-1]
    # A short lane needs a fine grid, up to a point past which it is all but a step.
    total = std * math.sqrt(positions[0])
    shortest = std * math.sqrt(lengths[lengths > 0].min(initial=positions[0]))
    cell = min(max(shortest / 8, total / 2000), total / CELLS) if total else 0.0

    # x is the shortfall from `top`, the most that can have passed a stage on mean demand.
    top, x, chances = targets[0], np.zeros(1), np.ones(1)
    fill_rate, backorders = float(levels[-1] == 0), 0.0
    stock, binding, reach = [], [], _reach(line)
    for length, position, target in zip(lengths, positions[1:], targets[1:], strict=True):
        spread = std * math.sqrt(length)
        if position == 0 and length:  # in closed form, as these two can be far into a tail
            net = top - x - levels[-1]
            late, backorders = _shortfall(net, chances, spread, positions[0] * line.demand)
            fill_rate *= 1 - late
        if spread:
            x, chances = _blurred(x, chances, spread, cell, reach)
        x, chances, idle, chance = _held(x, chances, top - target, cell if spread >= cell else 0)
        top = target if chance else top
        stock.append(idle)
        binding.append(chance)

    units = np.array(stock)
    paid = line.polynomials[:, 1, 0] @ line.column("length") + line.column("toll").sum()
    idle_cost = float(rates @ units)
    segments = np.arange(len(units) - 1.0, -1, -1)
    keeping = line.demand * float(paid) + idle_cost
    backorders -= float(levels[-1])
    return Stock(positions[1:], units, segments, fill_rate, backorders, idle_cost, keeping), binding


def _held(x: Array, chances: Array, room: float, cell: float) -> tuple[Array, Array, float, float]:
    """Hold what falls short by less than `room`. Also return the stock, and its chance.

    With a `cell`, the chances are those of a smooth density on a grid.
    """
    count = int(x.searchsorted(room))
    if not count:
        return x, chances, 0.0, 0.0
    idle, chance = float(chances[:count] @ (room - x[:count])), float(chances[:count].sum())
    rest, left = np.append(0, x[count:] - room), np.append(chance, chances[count:])
    if cell and len(rest) > 2:
        # Euler and Maclaurin's terms for a sum that ends between two points. Without them, the
        # cost would ripple as a level moves across the grid.
        part, there = rest[1] / cell, float(np.interp(room, x, chances))
        missed = there * cell * float(part**2 - part + 1 / 6) / 2
        left[[0, 2]] += np.array([-1, 1]) * missed / rest[2]
        idle, chance = idle + missed, chance + there * (0.5 - float(part))
    return rest, left, idle, max(chance, math.ulp(0))


def _shortfall(net: Array, chances: Array, spread: float, scale: float) -> tuple[float, float]:
    """Return the chance and the expected size of a shortage, once normal demand is taken off."""
    if not spread:
        short = -net * (net < -1e-12 * scale)
        return float(chances @ (short > 0)), float(chances @ short)
    z = np.clip(net / spread, -1e100, 40)
    late = _erfc(z / math.sqrt(2)) / 2
    loss = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) - z * late
    return min(1.0, float(chances @ late)), spread * float(chances @ loss)


def _blurred(
    x: Array, weights: Array, spread: float, cell: float, reach: float
) -> tuple[Array, Array]:
    """Move weights at rising points onto a grid, and add normal noise, keeping both moments."""
    place = np.rint((x - x[0]) / cell)
    part, index = (x - x[0]) / cell - place, place.astype(int)
    # Each point is shared among three cells. The variance that this adds is the same for all, so
    # that no ripple is left once it is taken off the noise, unless the noise is too small for that.
    added = np.maximum(np.abs(part), part**2 + min(0.25, (spread / cell) ** 2))
    shares = (added - part) / 2, 1 - added, (added + part) / 2
    grid = sum(np.bincount(index + i, weights * s, index[-1] + 3) for i, s in enumerate(shares))
    variance = max(0.0, (spread / cell) ** 2 - weights @ (added - part**2) / weights.sum())
    if variance < 0.8:
        kernel = np.array([variance / 2, 1 - variance, variance / 2])
    else:
        half = math.ceil(reach * math.sqrt(variance))
        kernel = np.exp(-(np.arange(-half, half + 1) ** 2) / (2 * variance))
        kernel /= kernel.sum()
    blurred = convolve(np.asarray(grid, float), kernel, math.exp(-(reach**2) / 2) / 1e8)
    kept = np.flatnonzero(blurred > blurred.max() * math.exp(-(reach**2) / 2))
    cells = np.arange(kept[0], kept[-1] + 1)
    return x[0] + cell * (cells - 1 - len(kernel) // 2), blurred[cells]
