"""Demand probabilities and present values."""

import math

import numpy as np

from .._line import Array, Line
from .._polynomials import Coefficients, magnitude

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
    mode, width = int(mean), int(tail_width(mean, tail))
    below = np.cumprod(np.arange(mode, max(mode - width, 0), -1) / mean)
    above = np.cumprod(mean / np.arange(mode + 1, mode + width))
    below, above = below[below >= tail], above[above >= tail]
    weights = np.concatenate([below[::-1], [1.0], above])
    return mode - len(below), weights / weights.sum()


def negligible_tail(line: Line) -> float:
    """Return a probability too small to move a margin, next to the least that is added to one."""
    largest = line.backorder + line.customer_holding
    rate, r = line.customer_holding, line.discount
    changes = [largest, line.backorder]
    for _, segment in line.segments():
        if segment.stoppable:
            step = segment.length / max(1, (line.demand + r) * segment.length)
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
    return max(ROUNDING * min(abs(c) for c in changes if c) / largest, LEAST_TAIL)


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
