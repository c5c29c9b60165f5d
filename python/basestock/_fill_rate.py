"""Finds the least backorder rate whose optimal policy meets a fill-rate target."""

import math
from typing import NamedTuple

from . import _limits
from ._engines import Engine
from ._errors import InputError, LimitError, UnboundedError
from ._line import Line, Thresholds

ABOVE = 1 + 3e-7  # the answer is a tie, so each guess aims just above it
CLOSE = 1 + 7e-7


class NoTargetError(UnboundedError, InputError):
    """A target has no meaning, as the chain has no steady state at any backorder rate."""


class _Trial(NamedTuple):
    line: Line
    thresholds: Thresholds
    fill_rate: float
    excess: float  # over the target, in log-odds
    # The policy's cost is `keeping + b * late`, plus terms that all policies share.
    keeping: float = math.nan
    late: float = math.nan

    @property
    def b(self) -> float:
        return self.line.backorder


def meet_target(
    line: Line, target: float, engine: Engine, every_point: bool
) -> tuple[Line, Thresholds]:
    """Return the line with its backorder rate, and its levels.

    They come back at once, whatever the fill rate, if the source releases every unit.
    `every_point` must be as the policy will pass it, so that its fill rate rounds the same way.
    """
    if line.demand == 0:
        return line, Thresholds(*engine.solve(line))
    decay = math.exp(-line.discount * line.ends[-1])
    source_rate = float(line.column("waiting")[-1])

    def attempt(b: float) -> _Trial:
        priced = line._replace(backorder=b)
        found = Thresholds(*engine.solve(priced))
        if math.isinf(level := found.point_levels[-1]):
            return _Trial(priced, found, float(level > 0), level)
        *_, fill, backorders, _, keeping = engine.steady_state(priced, found, every_point)
        late = decay * backorders
        excess = _log_odds(fill) - _log_odds(target)
        return _Trial(priced, found, fill, excess, keeping + source_rate * late, late)

    # The newsvendor's odds of filling an order are b / h, which also says how to step from there.
    b = min((line.customer_holding or 1.0) * target / (1 - target) * ABOVE, _limits.LARGEST)
    low = high = None
    stride = 1.0
    while low is None or high is None:
        trial = attempt(b)
        if trial.thresholds.cost == math.inf or (b == 0 and trial.fill_rate >= target):
            return trial.line, trial.thresholds
        step = math.exp(min(min(abs(trial.excess) * 1.25 + 0.01, 3) * stride, 50))
        stride *= 2
        if trial.fill_rate >= target:
            keep_on = trial.fill_rate < 1 and (stride < 16 or line.normal_std)
            high, b = trial, b / step if keep_on else 0.0
        elif b < _limits.LARGEST:
            low, b = trial, min(b * step, _limits.LARGEST)
        else:
            raise LimitError(
                f"fill_rate is {target}, but even a backorder rate of {b:g} gives only "
                f"{trial.fill_rate:.6g}: a sale is worth too little once it is discounted, next "
                "to the stock. Lower the target or the discount."
            )

    # The fill rate is smooth in places and jumps in others. Interpolation finds a smooth root,
    # and a jump is where two policies cost the same.
    smooth, latest, widths = True, (low, high), [math.inf] * 3
    while high.b > max(low.b * CLOSE, 1 / _limits.LARGEST):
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
    return high.line, high.thresholds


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
