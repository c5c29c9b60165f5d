"""The cost-to-go for random order sizes, where the closed forms for single units fail."""

import math

import numpy as np

from basestock._base import limits
from basestock._base.convolution import plain_fft
from basestock._base.errors import LimitError, NumericalError
from basestock._base.floats import Array
from basestock._costs.present_value import annuity
from basestock._model.line import Line

from .tails import negligible_tail


class LumpyCosts:
    """J_k at one position, for ranks up to `highest`.

    Every rank is charged b from the start, and `value` refunds the time before its order comes. All
    ranks then obey one equation. `base` is the cost of the ranks up to `floor`, which have moved
    everywhere so far, and `extra` is each higher rank's cost above that, up to the level.
    """

    def __init__(self, line: Line, highest: int) -> None:
        self.line, self.highest = line, max(highest, 0)
        self.b, self.demand, self.r = line.backorder, line.orders.rate, line.discount
        self.tail = negligible_tail(line)
        if self.b > 1e7 * line.customer_holding > 0:
            raise NumericalError(
                "With orders of several units, cost-to-go keeps its digits only while backorder "
                "is under 1e7 times holding. Levels and costs are not affected."
            )
        self.base, self.floor, self.extra = 0.0, 0, np.zeros(0)
        self.rate = line.customer_holding  # at which the ranks above `extra` wait
        self.prepare()
        self.until_ordered = np.append(0, np.cumsum(self.visits))  # the discounted time

    def prepare(self) -> None:
        """Find the discounted renewal function `visits`: the time with exactly j units ordered."""
        count = self.highest - self.floor + 1
        if count > limits.WINDOW // 4:
            raise LimitError(
                f"k is {self.highest:,}. With orders of several units, cost-to-go has a limit of "
                f"{limits.WINDOW // 4:,} ranks. Ask for lower ones."
            )
        self.sizes = self.line.orders.size_chances(count)
        jumps = self.sizes * self.demand / (self.demand + self.r)
        visits = np.append(1.0, np.zeros(count - 1))
        for _ in range(count.bit_length()):  # 1 / (1 - p) = (1 + p)(1 + p^2)(1 + p^4)...
            visits += _causal(visits, jumps, count)
            jumps = _causal(jumps, jumps, min(count, 2 * len(jumps)))
        self.visits = visits / (self.demand + self.r)
        self.known: dict[object, Array] = {}

    def with_waiting(self, moving: Array, rate: float, top: int) -> Array:
        """Extend `moving` with the values of the ranks that wait, up to `top`, by equation (6)."""
        count, known = top - self.floor, len(moving)
        if count <= known:
            return moving[: max(count, 0)]
        reach = moving[-len(self.sizes) :]
        inflow = _causal(reach, self.sizes, len(reach) + count - known)[len(reach) :]
        return np.append(moving, _causal(rate + self.demand * inflow, self.visits, count - known))

    def up_to(self, top: int) -> Array:
        return self.with_waiting(self.extra, self.rate + self.b - self.r * self.base, top)

    def value(self, rank: int) -> float:
        if "values" not in self.known:
            self.known["values"] = np.append(0, self.up_to(self.highest))
        extra = self.known["values"][max(0, rank - self.floor)]
        early = self.b * self.until_ordered[max(0, rank)]
        value = float(self.base + extra - early)
        return value if value > 1e-13 * early else 0.0  # what is left of a cost of 0 is rounding

    def slope(self, rank: int, level: float, outlay: float, holding_slope: float) -> float:
        if level == -math.inf:
            return holding_slope / self.r
        self.lower_floor(level)
        base = outlay + self.b - self.r * self.base
        if level not in self.known:
            extra = self.up_to(int(min(level, self.highest)))
            moving = self.demand * (_causal(extra, self.sizes, len(extra)) - extra) - self.r * extra
            slopes = self.with_waiting(moving, holding_slope - self.r * base, self.highest)
            self.known[level] = np.append(0, slopes)
        return float(base + self.known[level][max(0, rank - self.floor)])

    def lower_floor(self, level: float) -> None:
        if level < self.floor:
            self.extra, self.floor = np.zeros(0), int(level)
            self.prepare()

    def move(self, level: float, distance: float, paid: float) -> None:
        if level == -math.inf:
            return
        self.lower_floor(level)
        extra = self.up_to(int(min(level, self.highest)))
        fewest, weights = self.line.orders.weights(distance, self.tail)
        decay, count = math.exp(-self.r * distance), max(0, len(extra) - fewest)
        self.extra = np.append(np.zeros(len(extra) - count), decay * _causal(extra, weights, count))
        self.base = decay * self.base + paid + self.b * annuity(distance, self.r)
        self.known = {}

    def wait(self, level: float, rate: float) -> None:
        if level == -math.inf:
            self.base, self.extra = (rate + self.b) / self.r, np.zeros(0)
        elif level < math.inf:
            self.lower_floor(level)
            self.extra = self.up_to(int(min(level, self.highest)))
        self.rate, self.known = rate if level < math.inf else self.rate, {}


def _causal(a: Array, b: Array, count: int) -> Array:
    """Return the first `count` terms of a convolution."""
    a, b, terms = a[:count], b[:count], np.zeros(count)
    if len(a) and len(b):
        full = (plain_fft if min(len(a), len(b)) > 1000 else np.convolve)(a, b)[:count]
        terms[: len(full)] = full
    return terms
