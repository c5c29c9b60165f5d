"""Polynomials on [0, 1], as sequences of coefficients with the lowest power first."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

Coefficients = Sequence[float]


def zoom(p: Sequence[Any], start: Any, width: Any) -> list[Any]:
    """Return q, where q(s) = p(start + width s). It takes floats, fractions or arrays."""
    q = list(p)
    power = 1
    for n in range(len(q)):
        for j in range(len(q) - 1, n, -1):
            q[j - 1] = q[j - 1] + start * q[j]
        q[n] = q[n] * power
        power = power * width
    return q


def evaluate(p: Coefficients, s: float) -> float:
    """Return p(s)."""
    value = 0.0
    for coefficient in reversed(p):
        value = value * s + coefficient
    return value


def derivative(p: Coefficients) -> list[float]:
    """Return dp/ds."""
    return [n * coefficient for n, coefficient in enumerate(p)][1:] or [0.0]


def add(p: Coefficients, q: Coefficients, p_scale: float = 1, q_scale: float = 1) -> list[float]:
    """Return p_scale p + q_scale q."""
    return [p_scale * a + q_scale * b for a, b in itertools.zip_longest(p, q, fillvalue=0.0)]


def magnitude(p: Coefficients) -> float:
    """Return the sum of the coefficients' sizes, which bounds p."""
    return sum(map(abs, p))


def first_rise(p: Coefficients, start: float = 0.0, width: float = 1.0) -> float:
    """Return the first s in [0, 1] past which p is positive, or infinity if there is none.

    By Laguerre's rule, p has no more roots than the running sums of its coefficients have
    changes of sign. Where that leaves a doubt, each half is searched in turn.
    """
    p = list(itertools.dropwhile(lambda coefficient: coefficient == 0, p))
    if p and p[0] > 0:
        return start
    changes = len(list(itertools.groupby(total > 0 for total in itertools.accumulate(p)))) - 1
    if changes == 1:
        return start + width * bisect(lambda s: evaluate(p, s))
    if changes > 1 and start + width / 2 > start and width > 1e-200:
        for offset in (0.0, 0.5):
            root = first_rise(zoom(p, offset, 0.5), start + offset * width, width / 2)
            if root < math.inf:
                return root
    return math.inf


def bisect(f: Callable[[float], float]) -> float:
    """Return the root of an f with f(0) <= 0 < f(1), to the last bit."""
    low, high = 0.0, 1.0
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if f(middle) > 0 else (middle, high)
    return high
