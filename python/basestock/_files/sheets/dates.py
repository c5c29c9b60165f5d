"""Days, weeks and months, as cells and headers name them."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = "january february march april may june july august september october november december"
_MONTH = {name[:size]: i for i, name in enumerate(_MONTHS.split(), 1) for size in (3, 9)}
_MONTH["sept"] = 9
_TIME = re.compile(r"(?:t|,?\s+)\d{1,2}:\d\d.*")
_AROUND = re.compile(
    r"(?<![a-z])(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|sales|demand|usage|sold|qty|quantity|units)(?![a-z])|(?<=\d)(?:st|nd|rd|th)\b"
)
_WEEK_WORDS = ("w", "wk", "week", "cw", "kw")
_YEARS = range(1900, 2200)


class Stamp(NamedTuple):
    """A period, by the ordinal of its first day under each of `ORDERS`, or 0 where that fails."""

    unit: str  # "day", "week" or "month"
    days: tuple[int, int, int]
    number: int = 0  # in place of `days`, if it has no year


def stamp(cell: Any) -> Stamp | None:
    """Read a cell that names a day, a week or a month."""
    if isinstance(cell, datetime.date):
        return _certain("day", cell.toordinal()) if cell == cell else None  # NaT is a date
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    written = re.sub(r"(?<=-\d\d)/\d{4}-.*", "", str(cell))  # pandas gives a week's two ends
    return _parse(_TIME.sub("", written.casefold())) if 1 < len(written) < 60 else None


def year_weeks(written: Iterable[str]) -> dict[str, Stamp]:
    """Read names such as 202405 and 2024-05 as weeks, if others of them cannot be months."""
    parts = [x for name in written if (x := re.fullmatch(r"(\d{4})[-/._ ]?(\d\d)", name))]
    weeks = {x: week for x in parts if (week := _certain("week", _monday(int(x[1]), int(x[2]))))}
    is_proved = len({x[2] for x in weeks if x[2] > "13"}) > 1  # some firms have 13 periods a year
    return {x[0]: week for x, week in weeks.items() if is_proved}


def first_day(year: int, month: int, day: int = 1) -> int:
    """Return the ordinal of a date, or 0 if there is no such date."""
    try:
        return datetime.date(year, month, day).toordinal() * (year in _YEARS)
    except (ValueError, OverflowError):
        return 0


def _certain(unit: str, day: int) -> Stamp | None:
    return Stamp(unit, (day, day, day)) if day else None


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits) * (len(digits) == 4)
    return int(digits) + (1900 if digits > "68" else 2000)


@lru_cache(16384)
def _parse(written: str) -> Stamp | None:
    plain = _AROUND.sub(" ", written)
    if re.search(r"[^a-z0-9\s/.,'_=\"-]", plain):
        return None
    names, numbers = re.findall(r"[a-z]+", plain), re.findall(r"\d+", plain)
    if not names:
        return _from_numbers(numbers, plain)
    if len(names) > 1 or len(numbers) > 2:
        return None
    if names[0] in _MONTH:
        return _with_month(_MONTH[names[0]], numbers)
    unit = "week" if names[0] in _WEEK_WORDS else "month" if names[0] in ("m", "month") else ""
    if ago := re.fullmatch(r"\s*[mwd] ?- ?(\d{1,3})\s*", plain):  # M-1 is last month
        return Stamp(unit or "day", (0, 0, 0), 1000 - int(ago[1]))
    if len(numbers) == 1 and (unit or names[0] in ("d", "day")):
        is_number = len(numbers[0]) < 5 and int(numbers[0]) > 0
        return Stamp(unit or "day", (0, 0, 0), int(numbers[0])) if is_number else None
    if not unit or sorted(map(len, numbers)) not in ([1, 4], [2, 4]):
        return None
    number, year = map(int, sorted(numbers, key=len))
    return _certain(unit, _monday(year, number) if unit == "week" else first_day(year, number))


def _monday(year: int, week: int) -> int:
    try:
        return datetime.date.fromisocalendar(year, week, 1).toordinal() * (year in _YEARS)
    except ValueError:
        return 0


def _with_month(month: int, numbers: list[str]) -> Stamp | None:
    if not numbers:
        return Stamp("month", (0, 0, 0), month)
    if len(numbers) == 1:
        return _certain("month", first_day(_year(numbers[0]), month))
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return _certain("day", first_day(_year(year), month, int(day)))


def _from_numbers(numbers: list[str], written: str) -> Stamp | None:
    if len(numbers) == 1 and len(digits := numbers[0]) in (6, 8):
        numbers = list(filter(None, [digits[:4], digits[4:6], digits[6:]]))
    sizes = list(map(len, numbers))
    if sorted(sizes) in ([1, 4], [2, 4]) and "," not in written:
        month, year = map(int, sorted(numbers, key=len))
        return _certain("month", first_day(year, month))
    if len(numbers) != 3 or sizes[1] > 2:
        return None
    a, b, c = map(int, numbers)
    if sizes[0] == 4:
        return _certain("day", first_day(a, b, c))
    year = _year(numbers[2])
    year_first = first_day(_year(numbers[0]), b, c)
    days = first_day(year, b, a), first_day(year, a, b), year_first
    return Stamp("day", days) if any(days) else None
