"""Finds the least backorder rate whose optimal policy meets a fill-rate target."""

import math
from typing import NamedTuple

from basestock._base import limits
from basestock._engines.choose import Engine
from basestock._model.line import Line, Solution, Stock, Thresholds

ABOVE = 1 + 3e-7  # the answer is a tie, so each guess aims just above it
CLOSE = 1 + 7e-7


class _Trial(NamedTuple):
    solution: Solution
    fill_rate: float
    excess: float  # over the target, in log-odds
    # The policy's cost is `keeping + b * late`, plus terms that all policies share.
    keeping: float = math.nan
    late: float = math.nan

    @property
    def b(self) -> float:
        return self.solution.backorder


def meet_target(line: Line, target: float, engine: Engine, every_point: bool) -> Solution:
    """Return the policy at the least backorder rate that meets the target.

    Where the source releases every unit, or no rate meets the target, it is the last one tried.
    """
    if line.demand == 0:
        return Solution(0.0, Thresholds(*engine.solve(line)), None)
    decay = math.exp(-line.discount * line.length)
    source_rate = line.at_source("waiting")

    def attempt(b: float) -> _Trial:
        priced = line._replace(backorder=b)
        found = Thresholds(*engine.solve(priced))
        if math.isinf(level := found.point_levels[-1]):
            return _Trial(Solution(b, found, None), float(level > 0), level)
        stock = Stock(*engine.steady_state(priced, found, every_point))
        late = decay * stock.backorders
        excess = _log_odds(stock.fill_rate) - _log_odds(target)
        keeping = stock.keeping_cost + source_rate * late
        return _Trial(Solution(b, found, stock), stock.fill_rate, excess, keeping, late)

    # The newsvendor's odds of filling an order are b / h, which also says how to step from there.
    b = min((line.customer_holding or 1.0) * target / (1 - target) * ABOVE, limits.LARGEST)
    low = high = None
    stride = 1.0
    while low is None or high is None:
        trial = attempt(b)
        met = trial.fill_rate >= target
        if trial.solution.thresholds.cost == math.inf or b == (0 if met else limits.LARGEST):
            return trial.solution
        step = math.exp(min(min(abs(trial.excess) * 1.25 + 0.01, 3) * stride, 50))
        stride *= 2
        if met:
            keep_on = trial.fill_rate < 1 and (stride < 16 or line.normal_std)
            high, b = trial, b / step if keep_on else 0.0
        else:
            low, b = trial, min(b * step, limits.LARGEST)

    # The fill rate is smooth in places and jumps in others. Interpolation finds a smooth root,
    # and a jump is where two policies cost the same.
    smooth, latest, widths = True, (low, high), [math.inf] * 3
    while high.b > max(low.b * CLOSE, 1 / limits.LARGEST):
        widths.append(math.log(high.b / low.b) if low.b else math.inf)
        guesses = [_secant(*latest), _secant(low, high)] if smooth else []
        if widths[-1] <= widths[-4] / 2:
            guesses.append(_tie(low, high))
        inside = (b * ABOVE for b in guesses if b and low.b / CLOSE <= b <= high.b * CLOSE)
        b = next(inside, math.sqrt(low.b * high.b) or high.b / 1000)
        trial = attempt(min(max(b, low.b * (CLOSE - 1e-9)), high.b / (CLOSE - 1e-9)))
        nearest = min(low, high, key=lambda end: abs(end.excess))
        smooth, latest = abs(trial.excess) < abs(nearest.excess) / 2, (nearest, trial)
        low, high = (low, trial) if trial.fill_rate >= target else (trial, high)
    return high.solution


def _log_odds(chance: float) -> float:
    return math.log(chance / (1 - chance)) if 0 < chance < 1 else math.inf * (chance - 0.5)


def _secant(one: _Trial, other: _Trial) -> float:
    rise = other.excess - one.excess
    if not (one.b and other.b and 0 < abs(rise) < math.inf):
        return math.nan
    return one.b * math.exp(min(-one.excess / rise * math.log(other.b / one.b), 200))


def _tie(low: _Trial, high: _Trial) -> float:
    saved = low.late - high.late
    return (high.keeping - low.keeping) / saved if saved > 0 else math.nan
