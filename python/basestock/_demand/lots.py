"""Puts demand into the internal form, in lots where single units would be too many."""

import contextlib
import math
from collections import defaultdict

from basestock._base import limits
from basestock._base.errors import LimitError
from basestock._model.line import Batches, Line, Route

from .models import CompoundPoisson, Demand, NegativeBinomial, Normal, moments

LOTS_PER_STD = 10_000


def with_demand(route: Route, demand: float | Demand, backorder: float, discount: float) -> Line:
    """Return the line with this demand, and refuse more than the limits allow."""
    packed, terms, holding, length, stoppable = route
    mean, std = moments(demand)
    if isinstance(demand, Normal):
        # No level can be placed within a spread that is lost in the rounding of the mean.
        is_constant = std <= 1e-14 * mean * math.sqrt(length)
        return Line(
            packed, terms, holding, backorder, mean, discount, None, std * (not is_constant)
        )
    spread = std * math.sqrt(length)

    def counted_in(lot: int) -> Line:
        batches = None if isinstance(demand, float) else batches_of(demand, lot)
        line = Line(packed, terms, holding, backorder, mean / lot, discount, batches, None, lot)
        if mean * length > limits.STOPPABLE_DEMAND:
            _check_volume(mean, lot, "stoppable", stoppable, limits.STOPPABLE_DEMAND)
            _check_volume(mean, lot, "no-stop", length - stoppable, limits.NO_STOP_DEMAND)
        if batches:
            _check_batches(line, batches, spread / lot, stoppable)
        return line

    if spread <= limits.LOT_STD:
        return counted_in(1)
    line = counted_in(_lot(demand, int(spread / LOTS_PER_STD), spread, length))
    # After a short last lane the fill rate turns on fewer units, so lots shrink as limits allow.
    least = max(spread / limits.LOT_STD, mean * length / limits.NO_STOP_DEMAND)
    finer = math.ceil(max(3e-3 * _last_spread(line, demand), least))
    if finer < line.lot and not stoppable:
        with contextlib.suppress(LimitError):
            return counted_in(_lot(demand, finer, spread, length))
    return line


def fill_rate_error(line: Line, demand: float | Demand) -> float:
    """Return how far counting in lots may move the fill rate."""
    return min(1, line.lot / 2 / _last_spread(line, demand))


def _last_spread(line: Line, demand: float | Demand) -> float:
    """Return the units over which the fill rate rises: the last lane's std, or an order's size."""
    mean, std = moments(demand)
    times = line.column("length")
    return max(std * math.sqrt(times[times > 0][0]), std**2 / mean)


def _check_volume(mean: float, lot: int, lanes: str, time: float, limit: int) -> None:
    if mean / lot * time > limit + 0.5:
        raise LimitError(
            f"demand has a mean of {mean:g}, which is {mean * time:,.0f} units over the travel "
            f"time of the {lanes} lanes, past the limit of {limit * lot:,}. Count in larger "
            "units, such as cases or pallets, or use Normal demand."
        )


def batches_of(demand: float | Demand, lot: int = 1) -> Batches | None:
    """Return the orders counted in lots, or None if each is for just one."""
    mean, std = moments(demand)
    if isinstance(demand, NegativeBinomial) and mean:
        q = 1 - lot * mean / std**2
        if q == 1:
            raise LimitError(
                f"demand has a variance of {std**2 / mean:.3g} times its mean, past the limit of "
                "1e16. Count in larger units."
            )
        # The rate comes from q as it was rounded, so that the mean is kept.
        return Batches(mean / lot * (1 - q) / q * -math.log1p(-q), q) if q > 1e-15 else None
    if isinstance(demand, CompoundPoisson) and mean:
        chances: dict[int, float] = defaultdict(float)
        for size, chance in demand.sizes.items():  # rounded at random, which keeps the mean
            lots, rest = divmod(size, lot)
            chances[lots] += chance * (lot - rest) / lot
            chances[lots + 1] += chance * rest / lot
        sizes = sorted(size for size, chance in chances.items() if size and chance)
        total = math.fsum(chances[size] for size in sizes)
        shares = tuple(chances[size] / total for size in sizes)
        return Batches(demand.rate * total, 0.0, tuple(sizes), shares) if sizes != [1] else None
    return None


def _lot(demand: float | Demand, lot: int, spread: float, time: float) -> int:
    """Return a lot of up to `lot` that moves no level by 1e-3 of `spread`, the lead-time std."""
    mean, std = moments(demand)
    if not isinstance(demand, CompoundPoisson):
        return max(1, min(lot, int(std**2 / mean)))  # a variance under the mean cannot be kept
    common = math.gcd(*demand.sizes)
    if common >= lot:  # then a divisor of every size counts exactly
        return max((d for d in range(1, min(lot, 10**6) + 1) if common % d == 0), default=1)
    for candidate in (*(lot >> n for n in range(lot.bit_length())), 1):
        candidate = max(common, candidate - candidate % common)
        rounding = sum(p * (n % candidate) * (-n % candidate) for n, p in demand.sizes.items())
        if 4 * math.sqrt(demand.rate * time * rounding) <= 5e-4 * spread:
            break
    return candidate


def _check_batches(line: Line, batches: Batches, spread: float, stoppable: float) -> None:
    ranks = line.demand * line.length
    longest = 25 * batches.sizes[-1] if batches.sizes else 40 / (1 - batches.ratio)
    if batches.sizes and 20 * spread + longest / 2 > limits.WINDOW:
        raise LimitError(
            f"demand has orders of up to {batches.sizes[-1] * line.lot:,} units, which need a "
            f"window past the limit of {limits.WINDOW:,} ranks. Count in larger units."
        )
    window = min(20 * spread + longest, ranks + 3 * spread)
    thresholds = line.demand * stoppable + 3 * spread * bool(stoppable)
    work = thresholds * window * (50 + min(window, longest, 4000)) + 100 * ranks * len(
        batches.sizes
    )
    if work > limits.BATCH_WORK:
        raise LimitError(
            f"demand has orders of several units, which would take about {work:.0e} operations on "
            f"this chain, past the limit of {limits.BATCH_WORK:.0e}. Count in larger units, list "
            "fewer sizes, or use lanes that are not stoppable."
        )
