"""From the cells of a sheet to columns of numbers."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError
from basestock._base.floats import Array, Mask
from basestock._base.notes import Note, at_cell, info
from basestock._files.sheets.cells import Unreadable, text
from basestock._files.sheets.column import Column, factorize, texts
from basestock._files.sheets.columns import LATER, NAMES, POWERS, SHARES
from basestock._files.sheets.header import EXACT, RARE, Columns, Sheet, Words
from basestock._files.sheets.places import Place
from basestock._files.sheets.rows import by_column
from basestock._files.sheets.units import DAYS, words
from basestock._model.problems import OPTIONAL, POINT, QUANTITY, TODAY

from .columns import OF_RULES
from .layout import Layout
from .other_columns import OtherColumns
from .times import unit_of
from .unmodelled import matters

# In a price unit, as against a plain measure such as each, m2 or 1 kg.
_A_COUNT = re.compile(
    r"(?i:hundred|thousand|mille|doz|dz|gross|cwt|pair|(?<![a-z])(?!1\D)\d)|\b[CMK]$|#"
)
_SIDE_COLUMNS = {"unit_cost", "price_unit", POINT, QUANTITY}  # which never show the decimal mark
_SILENT = (*OPTIONAL, "cycle_service")  # where words such as "no" mean that there is none
_A_NUMBER = re.compile(r"^'?[-+]?[\d.,]+'? ")  # at the start of a cell's error
_MAD = re.compile(r"\b(mad|mae|mean absolute)\b")


class Rows:
    """All rows of a sheet. Numbers are arrays, so that millions of rows take little memory."""

    def __init__(
        self, sheet: Sheet, layout: Layout, others: OtherColumns, words: Words, decimal: str | None
    ) -> None:
        self.sheet, self.layout, self.others, self.words = sheet, layout, others, words
        self.places = {column: place.at for column, place in layout.places.items()}
        if "site" in self.places:
            self.places["stage"] = self.places.pop("site")
        self.headers = {
            "stage" if column == "site" else column: place.header
            for column, place in layout.places.items()
            if place.heading.rank != EXACT
        }
        self.columns = [Column(name, decimal) for name in self.places if name not in NAMES]
        # A number for each code and for each stage's name, with 0 for none.
        self.items: dict[str, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        self.stages: dict[str, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        self.item_blocks: list[Any] = []
        self.line_blocks: list[Any] = []
        self.stage_blocks: list[Any] = []
        self.count, self.remarks = 0, list[Note]()
        self.errors: dict[tuple[int, bool], Note] = {}  # by row, and whether it is a current level
        self.unread: dict[tuple[int, str], Note] = {}  # errors in optional columns
        self.unnamed: dict[tuple[int, str], str] = {}  # errors in names, by row and column
        self.sales = np.zeros((0, 0))  # by row, from the columns of periods
        for block, shifted in by_column(sheet, self.places.values() or [0]):
            self._add(block, shifted)

    def _add(self, block: Columns, shifted: dict[int, str]) -> None:
        (lines, cells), first = block, self.count
        for i, error in shifted.items():
            self.error(first + i, lines[i], "", error)
        self.count += len(lines)
        self.line_blocks.append(np.array(lines, np.int32))
        self.item_blocks.append(self._numbered("sku", self.items, block, first))
        self.stage_blocks.append(self._numbered("stage", self.stages, block, first))
        self.others.add(cells)
        if self.layout.wide:
            self.layout.wide.add(cells, len(lines))
        for column in self.columns:
            own = cells(self.places[column.name])
            for i, error in column.add(own).items():
                row = (self.words.heading(cells(j)[i]) for j in range(len(self.sheet.header)))
                if len({found.column for found in row if found and found.column not in NAMES}) > 2:
                    raise InputError(
                        f"{self.sheet.row_word} {lines[i]} is a second header, unlike the first. "
                        "Give all rows the same columns, or split the table."
                    )
                if column.name == "price_unit" and not _A_COUNT.search(text(own[i])):
                    continue
                if column.name not in _SILENT or matters("", own[i]):
                    self.error(first + i, lines[i], column.name, error)

    def _numbered(self, column: str, numbers: dict[str, int], block: Columns, first: int) -> Any:
        """Return the number of each row's name."""
        lines, cells = block
        if column not in self.places:
            return np.zeros(len(lines), np.int32)
        distinct, places = factorize(cells(self.places[column]))
        if Unreadable in set(map(type, distinct)):
            for i, place in enumerate(places.tolist()):
                if isinstance(cell := distinct[place], Unreadable):
                    self.unnamed[first + i, column] = cell.error
                    self.error(first + i, lines[i], column, cell.error)
        return np.fromiter(map(numbers.__getitem__, texts(distinct)), np.int32)[places]

    def error(self, row: int, line: int, column: str, error: str) -> None:
        """Record what is wrong with a cell, or with a whole row if there is no column."""
        header = self.headers.get(column, column)
        where = f"{self.sheet.row_word} {line}" + f", column {header}" * bool(column)
        if (column in self.layout.optional and column not in NAMES) or column == "quantity":
            self.unread[row, column] = at_cell(where, error)
        else:
            self.errors.setdefault((row, column in TODAY), at_cell(where, error))

    def numbers(self, lines: Any) -> Iterator[tuple[str, Array]]:
        """Join each column. Optional ones show the decimal mark only if no other does."""
        wide, optional = self.layout.wide, self.layout.optional
        marks = {m for c in self.columns if c.name not in optional for m in c.marks if m}
        rare = {name for name, place in self.layout.places.items() if place.heading.rank == RARE}
        telling = (c for c in self.columns if c.name not in optional & (_SIDE_COLUMNS | rare))
        all_marks = set().union(*(c.marks for c in telling), wide.marks() if wide else ())
        is_whole = self.layout.is_whole
        if wide:
            self.sales = wide.take(all_marks, self.sheet.delimiter)
        for column in self.columns:
            if (units := column.units()) is not None:
                yield unit_of(column.name), units
            shown_marks = marks if marks and is_whole and column.name not in optional else all_marks
            shown_marks = shown_marks | column.marks if column.name in optional else shown_marks
            has_sign = column.percent_signs()
            values, errors = column.take(shown_marks, self.sheet.delimiter)
            place = self.layout.places[column.name]
            is_bare = (values > 0) & (True if units is None else units == 0)
            if error := _not_as_headed(place, column):
                errors |= dict.fromkeys(np.flatnonzero(is_bare).tolist(), error)
            if place.heading.days and place.heading.span != 1:
                values[is_bare] *= place.heading.span ** POWERS[column.name]
            if place.heading.is_percent and column.name in (*SHARES, "discount"):
                values[_are_percentages(place, values, units) & ~has_sign] /= 100
            if column.name == "demand_std" and _MAD.search(words(place.header)):
                values *= math.sqrt(math.pi / 2)  # as for normal errors
                cause = f"{shown(place.header)} is a mean absolute error, so the std is"
                self.remarks.append(info("mad", f"{cause} 1.25 times it."))
            for i, error in errors.items():
                self.error(i, lines[i], column.name, error)
            if column.name in OF_RULES[:3] and column.name in optional:
                self._settle_meaning(place, values)
            yield column.name, values

    def _settle_meaning(self, place: Place, values: Array) -> None:
        """Tell a column of our words with a slip in it from one that is about something else."""
        name = place.heading.column
        unread = [x for (_, column), x in self.unread.items() if column == name]
        if name == "lost_sales" and any(_A_NUMBER.search(str(x.parts[-1])) for x in unread):
            values[:] = np.nan  # as it counts units, so that a 1 does not mean yes
        elif place.header == name and not np.isnan(values).all() and unread:
            self.layout.optional.discard(name)


def _are_percentages(place: Place, values: Array, units: Array | None) -> Mask:
    """Mark the numbers that are too large for shares, as 95 is and 0.95 is not."""
    if place.heading.column != "holding_rate":
        return values > 1
    days = np.full(len(values), place.heading.days or DAYS["year"])
    return values >= (days if units is None else np.where(units, units, days)) / DAYS["year"]


def _not_as_headed(place: Place, column: Column) -> str | None:
    """Say why the plain numbers of a column are not what it was taken for, if they are not."""
    heading = place.heading
    if "frequency" in place.header.casefold() and not heading.days:
        return "A frequency could be a time or a count. Give a time, such as 2 weeks."
    is_new = heading.rank != EXACT or column.name in LATER
    if is_new and heading.is_percent and column.name not in (*SHARES, "discount", "holding"):
        return "The header says that it is a percentage. Give the amount itself."
    if is_new and column.name.startswith("demand") and any(column.currencies):
        return "The column has amounts of money. Give numbers of units."
    return None
