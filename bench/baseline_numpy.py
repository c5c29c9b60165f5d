"""The Chen-Zheng recursion in NumPy, for Poisson demand and rising holding rates.

It works on second differences of the cost, so each stage is one short convolution and one search.
"""

import math

import numpy as np

_UNITS = np.arange(4096.0)
_LOG_FACTORIAL = np.array([math.lgamma(n + 1) for n in _UNITS])


def solve(
    times: list[float], holding: list[float], backorder: float, demand: float
) -> tuple[list[int], float]:
    """Return the echelon levels in flow order, and the cost."""
    gaps, first, paid, levels = np.array([backorder + holding[-1]]), 0, 0.0, []
    for time, upstream in zip(times[::-1], [*holding[-2::-1], 0.0], strict=True):
        mean, mass = demand * time, backorder + upstream
        reach = 8 * math.sqrt(mean)
        low, high = max(0, int(mean - reach)), int(mean + reach) + 10
        chances = np.exp(_UNITS[low:high] * math.log(mean) - _LOG_FACTORIAL[low:high] - mean)
        gaps = np.correlate(gaps, chances[::-1], "full")
        below = gaps.cumsum()
        top = int(below.searchsorted(mass))
        gaps = gaps[: top + 1]
        gaps[top] -= below[top] - mass
        first, paid = first + low, paid + mean * mass
        levels.append(first + top)
    for i in range(len(levels) - 1, 0, -1):
        levels[i - 1] = min(levels[i - 1], levels[i])
    return levels[::-1], paid - float(gaps @ _UNITS[first : first + len(gaps)])
