"""Demand probabilities and present values."""

import math
from collections.abc import Callable

import numpy as np

from basestock._base import fft, limits
from basestock._base.errors import LimitError
from basestock._costs.polynomials import Coefficients, magnitude
from basestock._model.line import Array, Line

ROUNDING = 1e-16
LEAST_TAIL = 1e-300


def tail_width(mean: float, tail: float) -> float:
    """Return how far Poisson demand can stray from its mean, by Bernstein's bound."""
    depth = -math.log(tail)
    return math.sqrt(2 * depth * mean) + depth


def poisson(mean: float, tail: float) -> tuple[int, Array]:
    """Return the least likely demand, and the probabilities from there up.

    Going outwards from the mode, and normalising last, works where exp(-mean) underflows.
    """
    return _outwards(int(mean), tail_width(mean, tail), tail, lambda units: mean / units)


def _outwards(
    mode: int, width: float, tail: float, ratio: Callable[[Array], Array]
) -> tuple[int, Array]:
    if width > limits.WINDOW:
        raise LimitError(
            f"The demand's tail needs a window past the limit of {limits.WINDOW:,} units. "
            "Use engine='exact', or count in larger units."
        )
    below = np.cumprod(1 / ratio(np.arange(mode, max(mode - width, 0), -1.0)))
    above = np.cumprod(ratio(np.arange(mode + 1.0, mode + width)))
    below, above = below[below >= tail], above[above >= tail]
    weights = np.concatenate([below[::-1], [1.0], above])
    return mode - len(below), weights / weights.sum()


def demand_over(line: Line, distance: float, tail: float) -> tuple[int, Array]:
    """Return the least likely demand over a distance, and the probabilities from there up."""
    if line.batches is None:
        return poisson(line.demand * distance, tail)
    rate, q, sizes, chances = line.batches
    if q:  # logarithmic sizes give a negative binomial
        shape, scale = rate * distance / -math.log1p(-q), 1 / (1 - q)
        mean, tail = shape * q * scale, max(tail / scale, LEAST_TAIL)
        width = scale * tail_width(mean / scale, tail)
        mode = int(max(0, mean - q * scale))
        return _outwards(mode, width, tail, lambda units: q * (units - 1 + shape) / units)
    fewest, weights = 0, np.ones(1)
    for size, chance in zip(sizes, chances, strict=True):  # each size has its own Poisson orders
        orders, counts = poisson(rate * chance * distance, tail)
        spaced = np.zeros((len(counts) - 1) * size + 1)
        spaced[::size] = counts
        weights = convolve(weights, spaced, tail)
        kept = np.flatnonzero(weights >= tail * weights.max())
        fewest, weights = fewest + orders * size + int(kept[0]), weights[kept[0] : kept[-1] + 1]
    return fewest, weights


def convolve(a: Array, b: Array, tail: float) -> Array:
    """Convolve directly, or by FFT if both are wide and its error is under 1e8 times `tail`."""
    fast = fft.convolve(a, b, 1e8 * tail) if min(len(a), len(b)) > 1000 else None
    return np.convolve(a, b) if fast is None else fast


def negligible_tail(line: Line) -> float:
    """Return a probability too small to move a margin, next to the least that is added to one."""
    largest = line.backorder + line.customer_holding
    rate, r = line.customer_holding, line.discount
    changes = [largest, line.backorder]
    for _, segment in line.segments():
        if segment.stoppable:
            step = segment.length / max(1, (line.order_rate + r) * segment.length)
            changes += [segment.holding_start - rate, magnitude(segment.drag) * step]
            rate = segment.holding_end
        else:
            excess = abs(segment.outlay[0] - rate) + magnitude(segment.outlay[1:])
            changes += [r * segment.toll, min(1, r * segment.length) * excess]
        if segment.waiting < math.inf:
            changes.append(segment.waiting - rate)
            rate = segment.waiting
    if largest == 0:
        return ROUNDING
    # Where even one order is rare, the whole cost is as small as its chance.
    smallest = min(abs(c) for c in changes if c) * min(1, line.order_rate * line.length or 1)
    return max(ROUNDING * smallest / largest, LEAST_TAIL)


def annuity(time: float, discount: float) -> float:
    """Return the present value of paying the rate 1 for this time."""
    return -math.expm1(-discount * time) / discount if discount * time > 1e-17 else time


def discounted_integral(p: Coefficients, distance: float, discount: float) -> float:
    """Return the present value of paying the rate p while travelling from s = 1 down to s = 0."""
    z = discount * distance
    total, moment = 0.0, annuity(1, z)  # the integral of s^n exp(-z (1 - s))
    for n, coefficient in enumerate(p):
        if n > z:  # the recurrence is unstable here, but the series in z falls fast
            moment, term, order = 0.0, 1 / (n + 1), n + 1
            while moment + term != moment:
                moment, order = moment + term, order + 1
                term *= -z / order
        elif n:
            moment = (1 - n * moment) / z
        total += coefficient * moment
    return total * distance


def start_up_wait(length: float, discount: float) -> float:
    """Return r times the discounted backorders, per unit of demand, until an empty chain fills."""
    return discount * discounted_integral([length, -length], length, discount)
