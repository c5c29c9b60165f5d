"""Sales in a column for each period."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._files.options import Options
from basestock._files.sheets.cells import Column, text
from basestock._files.sheets.dates import stamp
from basestock._files.sheets.header import Cells

from .calendar import Calendar, calendar, with_years
from .history import check_size


def dated(header: Sequence[Any], used: Collection[int]) -> list[int]:
    """Return the places that are headed by a period, if there are two or more."""
    places = [i for i, cell in enumerate(header) if i not in used and stamp(cell)]
    return places if len(places) > 1 else []


class Wide:
    """Collects those columns, block by block."""

    def __init__(self, header: Sequence[Any], places: list[int], options: Options) -> None:
        self.names = {i: text(header[i]).removesuffix(" 00:00:00") for i in places}
        self.columns = {i: Column("quantity", options.decimal) for i in places}
        self.faults: dict[int, str] = {}  # by row, each with its column
        self.count = 0
        self.stamps = with_years([found for i in places if (found := stamp(header[i]))])
        written = dict(zip(self.stamps, self.names.values(), strict=True))
        if len({bool(each.number) for each in self.stamps}) > 1:
            raise InputError("Some columns of sales have a year and some do not. Give each one.")
        if len(written) < len(places):
            twice = written[Counter(self.stamps).most_common(1)[0][0]]
            raise InputError(f"The column {shown(twice)} is there twice. Keep one of them.")
        self.calendar: Calendar = calendar(written, options, is_wide=True)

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
        found = self.calendar
        sales = np.zeros((self.count, found.length + 1))
        places = [found.places[each] for each in self.stamps]
        for place, (i, column) in zip(places, self.columns.items(), strict=True):
            values, faults = column.take(marks, delimiter)
            self._keep(i, faults, 0)
            sales[:, place] += values
        # A day with no column is one with no sales, as at a weekend, unless it follows a gap.
        present = np.unique(places)
        absent = np.setdiff1d(np.arange(found.length), present)
        before = sales[:, present[present.searchsorted(absent) - 1]]
        sales[:, absent] = 0 * before if found.step == "day" else np.nan
        return sales[:, int(_starts_late(found, places)) : found.length]

    def _keep(self, place: int, faults: dict[int, str], first: int) -> None:
        for row, fault in faults.items():
            self.faults.setdefault(first + row, f"column {self.names[place]}: {fault}")


def _starts_late(found: Calendar, places: list[int]) -> bool:
    """Tell whether the first period has fewer days than the others, which would understate it."""
    sizes = np.bincount(places)[: found.length]
    leeway = 3 if (found.period, found.step) == ("month", "day") else 0  # February is short
    return found.length > 2 and bool(sizes[0] < sizes[1:].min() - leeway)
