"""From the cells of a sheet to a stage table: columns of numbers, grouped by item."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from operator import itemgetter
from typing import Any

import numpy as np

from basestock._base.checks import check_format, shown
from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._files.sheets.cells import COMMA, POINT, Column, Unreadable, factorize, text, texts
from basestock._files.sheets.header import (
    CURRENT,
    LENIENT,
    NAMES,
    VERSION,
    Block,
    Cells,
    Columns,
    Sheet,
    check_complete,
    locate,
    score,
)
from basestock._model.form import PRICES

from .links import some_codes
from .other_columns import OtherColumns
from .table import StageTable
from .unmodelled import matters

_TOTAL = r"(?i)(sub|grand)?[- ]?totals?:?"


def collect(sheet: Sheet, name: str, decimal: str | None) -> tuple[StageTable, list[str]]:
    """Return the table and its warnings. `name` is for a chain that has no code."""
    places = locate(sheet.header)
    others = OtherColumns(sheet.header, places)
    check_complete(places, list(others.warnings().values()))
    rows = _Rows(sheet, places, others, decimal)
    for block in sheet.blocks:
        rows.add(block)
    table = rows.table(name)
    doubts = [*others.warnings().values(), *others.unread_warnings, *others.link_warnings]
    currencies = {sign for column in rows.columns for sign in column.currencies if sign}
    if len(currencies) > 1:
        signs = " and ".join(sorted(currencies))
        doubts.append(f"The table has amounts in {signs}, which are not converted.")
    codes = "".join(table.names)
    has_one_case = codes.isascii() and codes in (codes.upper(), codes.lower())
    if not has_one_case and len(set(map(str.casefold, table.names))) < len(table):
        twin = Counter(map(str.casefold, table.names)).most_common(1)[0][0]
        twins = " and ".join(shown(code) for code in table.names if code.casefold() == twin)
        doubts.append(f"The codes {twins} differ only in case, and are read as different items.")
    falling = [table.names[i] for i in np.flatnonzero(table.upside_down()).tolist()]
    if upside_down := [code for code in falling if (code, False) not in table.faults]:
        named = some_codes(upside_down)
        doubts.append(
            f"Holding rates fall all the way to the customer for {named}, so the rows may "
            "be upside down. List stages in the order that goods flow."
        )
    return table, doubts


class _Rows:
    """The rows read so far. Numbers are arrays, so that millions of rows take little memory."""

    def __init__(
        self, sheet: Sheet, places: dict[str, int], others: OtherColumns, decimal: str | None
    ) -> None:
        self.sheet, self.places, self.others = sheet, places, others
        self.columns = [Column(name, decimal) for name in places if name not in NAMES]
        # A number for each code, with 0 for no code.
        self.items: dict[str, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        self.item_blocks: list[Any] = []
        self.line_blocks: list[Any] = []
        self.stage_blocks: list[Any] = []
        self.stage_names: set[str] = set()
        self.count = 0
        self.faults: dict[tuple[int, bool], str] = {}  # by row, and whether it is a current level
        self.unnamed: dict[tuple[int, str], str] = {}  # faults in names, by row and column
        self.width = 0  # the usual number of cells in a row, and at least the header's

    def add(self, block: Block | Columns) -> None:
        lines, by_place = self._evened(block) if isinstance(block, Block) else block
        if not len(lines):
            return
        first, cells = self.count, cache(by_place)
        self.count += len(lines)
        self.line_blocks.append(np.array(lines, np.int32))
        codes, places = self._names("sku", cells, first, lines)
        numbers = np.fromiter(map(self.items.__getitem__, codes), np.int32, len(codes))
        self.item_blocks.append(numbers[places])
        names, places = self._names("stage", cells, first, lines)
        self.stage_names.update(names)
        self.stage_blocks.append(np.array(names, object)[places])
        self.others.add(cells)
        for column in self.columns:
            faults = column.add(cells(self.places[column.name]))
            for i, fault in faults.items():
                if score(cells(j)[i] for j in range(len(self.sheet.header))) >= 4:
                    raise InputError(
                        f"{self.sheet.row_word} {lines[i]} is a second header, unlike the first. "
                        "Give all rows the same columns, or split the table."
                    )
                if column.name not in LENIENT or matters("", cells(self.places[column.name])[i]):
                    self._fault(first + i, lines[i], column.name, fault)

    def _names(
        self, column: str, cells: Callable[[int], Cells], first: int, lines: Any
    ) -> tuple[list[str], Any]:
        """Return the names in a column, and the place of each row's among them."""
        if column not in self.places:
            return [""], np.zeros(len(lines), np.intp)
        distinct, places = factorize(cells(self.places[column]))
        if Unreadable in set(map(type, distinct)):
            for i, place in enumerate(places.tolist()):
                if isinstance(cell := distinct[place], Unreadable):
                    self.unnamed[first + i, column] = cell.fault
                    self._fault(first + i, lines[i], column, cell.fault)
        return texts(distinct), places

    def _fault(self, row: int, line: int, column: str, fault: str) -> None:
        where = f"{self.sheet.row_word} {line}" + f", column {column}" * bool(column)
        is_only_target = column in PRICES and len(self.places.keys() & set(PRICES)) == 1
        if column in LENIENT and not is_only_target:
            self.others.add_unread(column, row, f"{where}: {fault}")
            return
        self.faults.setdefault((row, column in CURRENT), f"{where}: {fault}")

    def _evened(self, block: Block) -> Columns:
        """Drop repeats of the header, fill short rows, and flag those whose cells have shifted."""
        lines, rows = block
        header, is_text = self.sheet.header, bool(self.sheet.delimiter)
        widths = Counter(map(len, rows))
        self.width = self.width or max(len(header), max(widths, key=lambda n: n and widths[n]))
        if min(widths) < len(header):
            rows = [[*row, *[""] * (len(header) - len(row))] for row in rows]
        names, stage = itemgetter(*self.places.values()), itemgetter(self.places["stage"])
        if self.sheet.row_word == "Line" and stage(header) in map(stage, rows):
            kept = [i for i, row in enumerate(rows) if names(row) != names(header)]
            lines, rows = [lines[i] for i in kept], [rows[i] for i in kept]
        # A cell with an unquoted delimiter makes its row too long. Empty cells past the header are
        # harmless only if most rows have them too.
        for i, row in enumerate(rows if is_text and max(widths) > len(header) else ()):
            if any(map(text, row[len(header) :] if len(row) <= self.width else row)):
                fault = (
                    f"The row has {len(row)} cells, but the header has {len(header)}. Put quotes "
                    f"around any cell that has {self.sheet.delimiter!r} in it."
                )
                self._fault(self.count + i, lines[i], "", fault)
        return Columns(lines, lambda i: list(map(itemgetter(i), rows)))

    def _numbers(self, lines: Any) -> Iterator[tuple[str, Array]]:
        """Join each column, and settle numbers such as 1,250 by what the other cells show."""
        marks = {mark for column in self.columns for mark in column.marks if mark}
        for column in self.columns:
            values, doubts = np.concatenate(column.values), np.concatenate(column.doubts)
            column.values.clear()
            # A comma-separated file nearly always has decimal points. So its 1.125 is never read
            # as 1125, and is in doubt only if the file shows decimal commas and nothing else.
            is_plain = self.sheet.delimiter == ","
            if is_plain and marks != {COMMA}:
                doubts[doubts == POINT] = 0
            if len(marks) == 1:
                thousands = (
                    (doubts == COMMA) if POINT in marks else (doubts == POINT) & (not is_plain)
                )
                values[thousands] = np.round(values[thousands] * 1000)
                doubts[thousands | (doubts == min(marks))] = 0
            for i in np.flatnonzero(doubts).tolist():
                written = f"{values[i]:.3f}".replace(".", "," if doubts[i] == COMMA else ".")
                fault = (
                    f"{written!r} is ambiguous: it could be {values[i]:g} or {values[i] * 1000:g}. "
                    "Name the decimal mark with --decimal (decimal=), as '.' or ','."
                )
                self._fault(i, lines[i], column.name, fault)
                values[i] = np.nan if column.name in LENIENT else values[i]
            yield column.name, values

    def _check_uncoded(self, rows: Any, coded: Any, items: Any, lines: Any, stages: Any) -> None:
        """Flag rows that would wrongly join the item above: one that lacks its code, or a total."""
        # If the two rows above have the same code, this table gives the code on every row.
        is_repeat = coded[rows[:-2]] & coded[rows[1:-1]] & (items[rows[:-2]] == items[rows[1:-1]])
        for row in rows[2:][is_repeat & ~coded[rows[2:]]].tolist():
            fault = "The cell is empty, but the item above has its code on each row. Give the code."
            self._fault(row, lines[row], "sku", fault)
        totals = {name for name in self.stage_names if re.fullmatch(_TOTAL, name)}
        for row in [i for i, name in enumerate(stages) if name in totals] if totals else ():
            fault = f"{shown(stages[row])} looks like a sum, not a stage. Remove the row."
            self._fault(row, lines[row], "stage", fault)

    def _in_doubt(self, items: Any, lines: Any, stages: Any) -> Iterator[tuple[int, str]]:
        """Yield each item that has, or may have, a row whose code or stage cannot be read."""
        if not self.unnamed:
            return
        present = set(zip(items.tolist(), stages, strict=True))
        lost = [row for row, column in self.unnamed if column == "sku"]
        coded = np.flatnonzero(~np.isin(items, items[lost]))
        for (row, column), fault in self.unnamed.items():
            located = f"{self.sheet.row_word} {lines[row]}, column {column}: {fault}"
            yield items[row], located
            # A row with an unreadable code may belong to the item before or after it, unless that
            # item already has a stage of the same name.
            if column == "sku":
                at = int(np.searchsorted(coded, row))
                for item in items[coded[max(at - 1, 0) : at + 1]].tolist():
                    if stages[row] and (item, stages[row]) not in present:
                        yield item, located

    def table(self, name: str) -> StageTable:
        if not self.count:
            raise _no_rows()
        lines, items = np.concatenate(self.line_blocks), np.concatenate(self.item_blocks)
        numbers = dict(self._numbers(lines))
        stated = numbers.pop(VERSION, np.zeros(0))
        for version in np.unique(stated[~np.isnan(stated)]).tolist():
            check_format(VERSION, int(version) if version.is_integer() else version)
        stages = np.concatenate(self.stage_blocks)
        filled = stages != "" if "" in self.stage_names else np.ones(len(stages), bool)
        for values in numbers.values():
            filled |= ~np.isnan(values)
        filled[[row for row, _ in self.faults]] = True
        if not filled.any():
            raise _no_rows()

        # A row with no code belongs to the item above. A code alone on its row is a heading.
        coded = items > 0
        items = items[np.maximum.accumulate(np.where(coded, np.arange(len(items)), 0))]
        self._check_uncoded(np.flatnonzero(filled), coded, items, lines, stages)
        has_stages = np.bincount(items, filled, len(self.items)) > 0
        kept = np.flatnonzero(filled | (coded & ~has_stages[items]))
        order = kept[np.argsort(items[kept], kind="stable")]
        starts = np.flatnonzero(np.diff(items[order], prepend=-1))
        used = items[order[starts]]
        codes = list(self.items) if len(self.items) > 1 else [name]
        if len(self.items) > 1 and used[0] == 0:
            self._fault(
                order[0], lines[order[0]], "sku", "The cell is empty. Give the item's code."
            )
        faults: dict[tuple[str, bool], str] = {}
        for (row, is_current), fault in sorted(self.faults.items()):
            faults.setdefault((codes[items[row]], is_current), fault)
        table = StageTable(
            list(map(codes.__getitem__, used.tolist())),
            np.append(starts, len(order)),
            lines[order],
            stages[order],
            {column: numbers.pop(column)[order] for column in list(numbers)},
            faults,
            self.sheet.row_word,
            self.sheet.encoding,
        )
        table = table.refusing(
            {codes[item]: why for item, why in self._in_doubt(items, lines, stages)}
        )
        return self.others.apply(table, order, items, codes)


def _no_rows() -> InputError:
    return InputError("The table has a header but no stages. Add a row for each stage.")
