"""Puts the dates of a file on one calendar of days, weeks or months."""

import datetime
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError
from basestock._files.options import PERIODS, Options
from basestock._files.sheets.dates import ORDERS, Stamp, first_day

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_ANY_YEAR = 2001  # for periods that have none. It starts on a Monday.


class Calendar(NamedTuple):
    """The whole periods that a file's dates cover."""

    period: str
    step: str  # what each date stands for
    length: int
    places: dict[
        Stamp, int
    ]  # the period of each date. It is `length` for a part period at the end.
    remark: str


def calendar(stamps: Mapping[Stamp, str], options: Options, is_wide: bool) -> Calendar:
    """Settle what dates mean. Each is given with how it was written."""
    days = _days(stamps, options.date_order)
    step = _step({stamp.unit for stamp in stamps}, np.unique(days), is_wide, options.period)
    period = options.period or step
    if PERIODS.index(period) < PERIODS.index(step):
        raise InputError(
            f"The sales are by {step}, and cannot be summed by {period}. Give --period {step} "
            "(period=), or leave it out."
        )
    places = numbered(days, period)
    first, end = int(places.min()), int(places.max()) + 1
    is_part = step != period and _goes_on(days, step, period)
    if end - first == is_part:
        raise InputError(f"The sales cover no whole {period}. Give a shorter --period (period=).")
    count = end - first - is_part
    kept = days[places < first + count]
    dates = " to ".join(str(datetime.date.fromordinal(day)) for day in (kept.min(), kept.max()))
    remark = f"{count:,} {period}{'s' * (count > 1)}"
    remark += "" if next(iter(stamps)).number else f", with dates from {dates}"
    remark += f". A part {period} at the end is left out" * is_part
    return Calendar(
        period, step, count, dict(zip(stamps, (places - first).tolist(), strict=True)), remark
    )


def numbered(days: Any, period: str) -> Any:
    """Give consecutive periods consecutive numbers. Weeks start on Mondays."""
    if period == "month":
        return (days - _EPOCH).astype("M8[D]").astype("M8[M]").astype(int)
    return (days - 1) // 7 if period == "week" else days


def with_years(stamps: Sequence[Stamp]) -> list[Stamp]:
    """Give periods that have only a number, such as "jan" or "W12", dates that keep their order."""
    if not all(stamp.number for stamp in stamps):
        return list(stamps)
    numbers, unit = [stamp.number for stamp in stamps], stamps[0].unit
    cycle = max({"month": 12, "week": 52, "day": 0}[unit], *numbers)
    steps = [(b - a) % cycle or cycle for a, b in pairwise(numbers)]
    if len(set(numbers)) == len(numbers) and not set(steps) <= {1, cycle - 1}:
        counts = numbers  # they are in no order, as a sort by name leaves them
    elif set(steps) == {cycle - 1} and cycle > 2:
        counts = list(range(len(numbers), 0, -1))
    else:
        if unit == "week":  # a year has 52 weeks or 53
            steps = [1 if (a, b) == (52, 1) else (b - a) % cycle for a, b in pairwise(numbers)]
        counts = np.cumsum([numbers[0], *steps]).tolist()
    days = [_nth(unit, count - 1) for count in counts]
    return [Stamp(unit, (day, day, day), 1) for day in days]


def _nth(unit: str, count: int) -> int:
    """Return the first day of the period that is this many after the start of some year."""
    if unit == "month":
        return datetime.date(_ANY_YEAR + count // 12, count % 12 + 1, 1).toordinal()
    return first_day(_ANY_YEAR, 1) + count * (7 if unit == "week" else 1)


def _days(stamps: Mapping[Stamp, str], order: str | None) -> Any:
    """Return each date's first day, in the one order of day and month that suits them all."""
    readings = dict(zip(ORDERS, np.array([stamp.days for stamp in stamps]).T, strict=True))
    written = list(stamps.values())
    fitting = {
        name: days for name, days in readings.items() if days.all() and order in (None, name)
    }
    if not fitting:
        tried = [order] if order else ORDERS[:2]
        misfits = (
            f"{shown(written[readings[name].argmin()])} is no date as {name}" for name in tried
        )
        raise InputError(
            f"{', and '.join(misfits)}. Write all dates in one way, such as 2024-01-31, or check "
            "--date-order (date_order=)."
        )
    # Days that are read as years of two digits would spread over decades.
    shortest = min(map(np.ptp, fitting.values()))
    first, *others = (days for days in fitting.values() if np.ptp(days) < 2 * shortest + 2000)
    for other in others:
        if (differs := first != other).any():
            i = int(differs.argmax())
            either = " or ".join(str(datetime.date.fromordinal(days[i])) for days in (first, other))
            raise InputError(
                f"{shown(written[i])} could be {either}, and no other date settles it. Name the "
                f"order with --date-order (date_order=), as {' or '.join(fitting)}."
            )
    return first


def _step(units: set[str], days: Any, is_wide: bool, period: str | None) -> str:
    """Tell whether dates stand for days, or for the weeks or months that they begin or end."""
    if len(units) > 1:
        raise InputError(f"The dates mix {'s and '.join(sorted(units))}s. Give them in one unit.")
    if (unit := units.pop()) == "day" and len(days) >= (2 if is_wide else 3):
        months, gaps = numbered(days, "month"), np.diff(days)
        of_month = {datetime.date.fromordinal(day).day for day in days.tolist()}
        are_ends = (numbered(days + 1, "month") > months).all()
        is_spaced = is_wide and gaps.min() > 26 and gaps.max() < 34 and (gaps % 7).any()
        if len(of_month) == 1 or are_ends or is_spaced:
            unit = "month"
        elif not (gaps % 7).any():
            unit = "week"
        # A few lines of sales can be a week or a month apart by chance.
        if not is_wide and len(days) < 6 and period:
            return min(unit, period, key=PERIODS.index)
    if is_wide and len(days) > 1 and (apart := np.diff(numbered(days, unit)).min()) > 1:
        raise InputError(
            f"The columns of sales are {apart} {unit}s or more apart. Give sales by day, by week "
            "or by month."
        )
    return unit


def _goes_on(days: Any, step: str, period: str) -> bool:
    """Tell whether the last period has a day to come, of a weekday on which there are sales."""
    coming = days.max() + np.arange(1, 32)
    coming = coming[numbered(coming, period) == numbered(days, period).max()]
    # It takes many dates to show that a firm is closed at weekends.
    is_open = np.isin(coming % 7, days % 7)
    if step == "day":
        is_open |= (len(np.unique(days)) < 20) | ~np.isin(coming % 7, (6, 0))
    return bool(is_open.any())
