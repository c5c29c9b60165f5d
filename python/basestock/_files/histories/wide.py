"""Sales in a column for each period."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._files.options import Options
from basestock._files.sheets.cells import text
from basestock._files.sheets.column import Column
from basestock._files.sheets.dates import Stamp, stamp, year_weeks
from basestock._files.sheets.header import Cells

from .calendar import Calendar, calendar
from .days import with_years
from .history import check_size

_NO_PERIOD = re.compile(r"(?i)total|sum|ytd|fy|avg|average|mean|year|price|cost|budget")


def dated(header: Sequence[Any], used: Collection[int]) -> dict[int, Stamp]:
    """Return the periods that head columns, by place, if there are two or more."""
    cells = {i: cell for i, cell in enumerate(header) if i not in used}
    weeks = year_weeks(map(text, cells.values()))
    found = {i: x for i, cell in cells.items() if (x := weeks.get(text(cell)) or stamp(cell))}
    return found if len(found) > 1 else {}


class Wide:
    """Collects those columns, block by block."""

    def __init__(self, header: Sequence[Any], places: dict[int, Stamp], options: Options) -> None:
        self.names = {i: text(header[i]).removesuffix(" 00:00:00") for i in places}
        self.columns = {i: Column("quantity", options.decimal) for i in places}
        self.faults: dict[int, str] = {}  # by row, each with its column
        self.count = 0
        self.stamps = with_years(list(places.values()))
        written = dict(zip(self.stamps, self.names.values(), strict=True))
        if len({bool(each.number) for each in self.stamps}) > 1:
            raise InputError("Some columns of sales have a year and some do not. Give each one.")
        if len(written) < len(places):
            twice = written[Counter(self.stamps).most_common(1)[0][0]]
            raise InputError(f"The column {shown(twice)} is there twice. Keep one of them.")
        self.calendar: Calendar = calendar(written, options, is_wide=True)
        shapes = {_shape(name) for name in self.names.values() if re.search(r"\d", name)}
        self.warnings = [
            f"The column {shown(name)} is not used. If it has sales, head it as 2024-01-31, "
            "2024-01 or 2024-W05."
            for i, name in enumerate(map(text, header))
            if i not in places and _shape(name) in shapes and not _NO_PERIOD.match(name)
        ][:3]

    def add(self, cells: Callable[[int], Cells], count: int) -> None:
        """Read a block of this many rows."""
        for i, column in self.columns.items():
            self._keep(i, column.add(cells(i)), self.count)
        self.count += count
        check_size(self.count, max(self.calendar.length, len(self.columns)))

    def marks(self) -> set[int]:
        """Return the decimal marks that the cells show."""
        return set().union(*(column.marks for column in self.columns.values()))

    def take(self, marks: set[int], delimiter: str | None) -> Array:
        """Hand over the sales by row and period. One gap among its days makes a period a gap."""
        found, closed = self.calendar, self._closed()
        sales = np.zeros((self.count, found.length + 1))
        places = [found.places[each] for each in self.stamps]
        has_sales = np.zeros(sales.shape, bool)
        for place, (i, column) in zip(places, self.columns.items(), strict=True):
            values, faults = column.take(marks, delimiter)
            self._keep(i, faults, 0)
            sales[:, place] += 0 if i in closed else values
            has_sales[:, place] |= values > 0
        lost = (has_sales & np.isnan(sales)).sum(axis=1)
        for row in np.flatnonzero(2 * lost > has_sales.sum(axis=1)).tolist():
            fault = (
                f"Empty cells leave most {found.period}s unknown. Write 0 where nothing was sold."
            )
            self._keep(next(iter(self.columns)), {row: fault}, 0)
        self._doubt_gaps(sales[:, (present := np.unique(places))])
        # A day with no column is one with no sales, as at a weekend, unless it follows a gap.
        absent = np.setdiff1d(np.arange(found.length), present)
        before = sales[:, present[present.searchsorted(absent) - 1]]
        sales[:, absent] = 0 * before if found.step == "day" else np.nan
        return sales[:, int(_starts_late(found, places)) : found.length]

    def _closed(self) -> set[int]:
        """Return the columns of the weekdays on which no row ever has a figure."""
        if self.calendar.step != "day":
            return set()
        days = dict(zip(self.columns, self.calendar.days % 7, strict=True))
        is_open = {days[i] for i, c in self.columns.items() if not c.is_empty()}
        counts = Counter(days.values())
        return {i for i, day in days.items() if day not in is_open and counts[day] > 2}

    def _doubt_gaps(self, sales: Array) -> None:
        """Warn of a pivot table or an accounting format, which leave out zeros."""
        is_known = ~np.isnan(sales)
        is_inner = np.maximum.accumulate(is_known, axis=1)
        is_inner &= np.maximum.accumulate(is_known[:, ::-1], axis=1)[:, ::-1]
        if (is_inner & ~is_known).sum() > max(3, is_inner.sum() / 10) and (sales != 0).all():
            self.warnings.append(
                "The sales have many empty cells or dashes, and no 0. Those are read as periods "
                "with no record. If they mean no sales, write 0, or the levels will be too high."
            )

    def _keep(self, place: int, faults: dict[int, str], first: int) -> None:
        for row, fault in faults.items():
            self.faults.setdefault(first + row, f"column {self.names[place]}: {fault}")


def _shape(name: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", name))


def _starts_late(found: Calendar, places: list[int]) -> bool:
    """Tell whether the first period has fewer days than the others, which would understate it."""
    sizes = np.bincount(places)[: found.length]
    leeway = 3 if (found.period, found.step) == ("month", "day") else 0  # February is short
    return found.length > 2 and bool(sizes[0] < sizes[1:].min() - leeway)
