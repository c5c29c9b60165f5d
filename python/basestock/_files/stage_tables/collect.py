"""From the cells of a sheet to columns of numbers, grouped by item."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from typing import Any

import numpy as np

from basestock._base.checks import check_format, shown
from basestock._base.errors import InputError
from basestock._base.floats import Array, Mask
from basestock._files.histories.history import History, loosely
from basestock._files.sheets.cells import SHARES, TOTAL, Column, Unreadable, factorize, texts
from basestock._files.sheets.header import EXACT, NAMES, Cells, Columns, Sheet, Words
from basestock._files.sheets.places import Place
from basestock._files.sheets.rows import by_column
from basestock._files.sheets.units import POWERS
from basestock._views.text import some_codes

from .columns import CURRENT, LATER, OF_CHAIN, VERSION
from .draft import Draft
from .layout import Layout, is_silent
from .other_columns import OtherColumns
from .sites import Grouping, by_site
from .table import ROW, StageTable
from .times import unit_of
from .unmodelled import matters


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
        # A number for each code, with 0 for no code.
        self.items: dict[str, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        self.item_blocks: list[Any] = []
        self.line_blocks: list[Any] = []
        self.stage_blocks: list[Any] = []
        self.stage_names: set[str] = set()
        self.count = 0
        self.faults: dict[tuple[int, bool], str] = {}  # by row, and whether it is a current level
        self.unread: dict[tuple[int, str], str] = {}  # faults in optional columns
        self.unnamed: dict[tuple[int, str], str] = {}  # faults in names, by row and column
        self.sales = np.zeros((0, 0))  # by row, from the columns of periods
        for block, shifted in by_column(sheet, self.places.values() or [0]):
            self._add(block, shifted)

    def _add(self, block: Columns, shifted: dict[int, str]) -> None:
        (lines, cells), first = block, self.count
        for i, fault in shifted.items():
            self._fault(first + i, lines[i], "", fault)
        self.count += len(lines)
        self.line_blocks.append(np.array(lines, np.int32))
        codes, places = self._names("sku", cells, first, lines)
        numbers = np.fromiter(map(self.items.__getitem__, codes), np.int32, len(codes))
        self.item_blocks.append(numbers[places])
        names, places = self._names("stage", cells, first, lines)
        self.stage_names.update(names)
        self.stage_blocks.append(np.array(names, object)[places])
        self.others.add(cells)
        if self.layout.wide:
            self.layout.wide.add(cells, len(lines))
        for column in self.columns:
            own = cells(self.places[column.name])
            for i, fault in column.add(own).items():
                row = (self.words.heading(cells(j)[i]) for j in range(len(self.sheet.header)))
                if len({found.column for found in row if found and found.column not in NAMES}) > 2:
                    raise InputError(
                        f"{self.sheet.row_word} {lines[i]} is a second header, unlike the first. "
                        "Give all rows the same columns, or split the table."
                    )
                if not is_silent(column.name) or matters("", own[i]):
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
        header = self.headers.get(column, column)
        where = f"{self.sheet.row_word} {line}" + f", column {header}" * bool(column)
        if (column in self.layout.optional and column not in NAMES) or column == "quantity":
            self.unread[row, column] = f"{where}: {fault}"
        else:
            self.faults.setdefault((row, column in CURRENT), f"{where}: {fault}")

    def _numbers(self, lines: Any) -> Iterator[tuple[str, Array]]:
        """Join each column. Optional ones show the decimal mark only if no other does."""
        wide, optional = self.layout.wide, self.layout.optional
        marks = {m for c in self.columns if c.name not in optional for m in c.marks if m}
        all_marks = set().union(*(c.marks for c in self.columns), wide.marks() if wide else ())
        is_whole = self.words.is_whole(self.sheet.header)
        if wide:
            self.sales = wide.take(all_marks, self.sheet.delimiter)
        for column in self.columns:
            if (units := column.units()) is not None:
                yield unit_of(column.name), units
            shown_marks = marks if marks and is_whole and column.name not in optional else all_marks
            values, faults = column.take(shown_marks, self.sheet.delimiter)
            place = self.layout.places[column.name]
            is_bare = (values > 0) & (True if units is None else units == 0)
            if fault := _not_as_headed(place, column):
                faults |= dict.fromkeys(np.flatnonzero(is_bare).tolist(), fault)
            if place.heading.days and place.heading.span != 1:
                values[is_bare] *= place.heading.span ** POWERS[column.name]
            for i, fault in faults.items():
                self._fault(i, lines[i], column.name, fault)
            yield column.name, values

    def _check_uncoded(self, rows: Any, coded: Any, items: Any, lines: Any, stages: Any) -> None:
        """Flag rows that would wrongly join the item above: one that lacks its code, or a total."""
        # If the two rows above have the same code, this table gives the code on every row.
        is_repeat = coded[rows[:-2]] & coded[rows[1:-1]] & (items[rows[:-2]] == items[rows[1:-1]])
        for row in rows[2:][is_repeat & ~coded[rows[2:]]].tolist():
            fault = "The cell is empty, but the item above has its code on each row. Give the code."
            self._fault(row, lines[row], "sku", fault)
        totals = {name for name in self.stage_names if TOTAL.fullmatch(name)}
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

    def _filled(self, numbers: dict[str, Array], stages: Any) -> Mask:
        """Mark the rows that have something in a column that counts."""
        filled = stages != "" if "" in self.stage_names else np.ones(len(stages), bool)
        for column in numbers.keys() & self.places.keys() - self.layout.optional:
            filled |= ~np.isnan(numbers[column])
        if self.layout.wide and "stage" not in self.places:
            filled |= ~np.isnan(self.sales).all(axis=1)
        filled[[row for row, _ in self.faults]] = True
        return np.asarray(filled)

    def _is_one_chain(self, numbers: dict[str, Array], items: Any, stages: Any) -> bool:
        """Tell whether a whole table is one chain, and its codes only describe the stages."""
        if "sku" not in self.layout.optional or np.isin(items, (0, items[0])).all():
            return False
        names = list(filter(None, stages.tolist()))
        given = (numbers[c][~np.isnan(numbers[c])] for c in numbers.keys() & set(OF_CHAIN))
        return len(set(names)) == len(names) and all(len(np.unique(x)) < 2 for x in given)

    def _by_code(self, items: Any, filled: Mask, lines: Any, stages: Any) -> tuple[Any, Any]:
        """Return each row's item, and the rows that count, by item."""
        coded = items > 0
        if "stage" in self.places:
            # A row with no code belongs to the item above. A code alone on its row is a heading.
            items = items[np.maximum.accumulate(np.where(coded, np.arange(len(items)), 0))]
            self._check_uncoded(np.flatnonzero(filled), coded, items, lines, stages)
        else:
            totals = [number for code, number in self.items.items() if TOTAL.fullmatch(code)]
            for row in np.flatnonzero(np.isin(items, totals)).tolist():
                self._fault(row, lines[row], "sku", "It looks like a sum. Remove the row.")
        has_stages = np.bincount(items, filled, len(self.items)) > 0
        kept = np.flatnonzero(filled | (coded & ~has_stages[items]))
        order = kept[np.argsort(items[kept], kind="stable")]
        if not len(order):
            raise _no_rows()
        if len(self.items) > 1 and items[first := order[0]] == 0:
            self._fault(first, lines[first], "sku", "The cell is empty. Give the item's code.")
        if len(order) > 1 and not self.places.keys() & {"sku", "stage"}:
            raise InputError(
                "The table has several rows, but no column of items or stages. Name it with "
                "--column sku=HEADER or --column stage=HEADER (columns=)."
            )
        return items, order

    def _has_demand(self, numbers: dict[str, Array], stages: Any, history: History | None) -> Mask:
        marks = ~np.isnan(numbers.get("demand_mean", np.full(len(stages), np.nan)))
        if self.layout.wide:
            marks |= ~np.isnan(self.sales).all(axis=1)
        if sites := history and history.sites():
            marks |= np.array([loosely(stage) in sites for stage in stages.tolist()])
        marks[[row for row, _ in self.faults]] = True
        return np.asarray(marks)

    def _demand_marks(self, draft: Draft, history: History | None) -> Array:
        """Return a number for each row that sells, which is the same where its demand is."""
        table = draft.table
        marks, rows = table.column("demand_mean"), draft.numbers[ROW].astype(np.intp)
        if self.layout.wide:
            sold = np.where(np.isnan(self.sales).all(axis=1), np.nan, np.nansum(self.sales, axis=1))
            marks = np.where(np.isnan(marks), sold[rows], marks)
        if history:
            keys = {(loosely(code), loosely(site)) for code, site in history.keys}
            own = zip(
                draft.by_row(list(map(loosely, table.skus()))),
                map(loosely, table.stages),
                strict=True,
            )
            marks = np.where([key in keys for key in own], -rows, marks)
        return marks

    def draft(self, name: str, history: History | None, defaults: Collection[str]) -> Draft:
        """Group the rows by item. `name` is for a chain that has no code."""
        if not self.count:
            raise _no_rows()
        lines, items = np.concatenate(self.line_blocks), np.concatenate(self.item_blocks)
        numbers, stages = dict(self._numbers(lines)), np.concatenate(self.stage_blocks)
        stated, warnings = numbers.pop(VERSION, np.zeros(0)), list(self._on_currencies())
        for version in np.unique(stated[~np.isnan(stated)]).tolist():
            check_format(VERSION, int(version) if version.is_integer() else version)
        if self._is_one_chain(numbers, items, stages):
            header = shown(self.layout.places.pop("sku").header)
            warnings.append(
                f"The column {header} is not used, as the rows make one chain. If they are "
                f"separate items, give --column sku={header} (columns=)."
            )
            items, self.items = np.zeros_like(items), {"": 0}
        items, order = self._by_code(items, self._filled(numbers, stages), lines, stages)
        found = Grouping(items, list(self.items) if len(self.items) > 1 else [name], {}, [])
        doubts = {found.names[item]: why for item, why in self._in_doubt(items, lines, stages)}
        if "site" in self.layout.places:
            has_demand = self._has_demand(numbers, stages, history) | ("demand_mean" in defaults)
            found = by_site(items, found.names, order, stages, has_demand, self.others.suppliers())
            order = order[np.argsort(found.items[order], kind="stable")]
        numbers[ROW] = np.arange(self.count, dtype=float)
        draft = Draft(
            self._table(found, order, numbers, lines, stages).refusing(doubts), self.layout
        )
        draft.warnings += warnings
        if found.lines:
            draft.remarks.append(
                f"Only the last site has demand for {some_codes(found.lines)}, so the sites are "
                "read as one line of supply."
            )
            draft.note(np.isin(draft.table.names, found.lines), "Its sites are read as one line.")
        places = dict(zip(order.tolist(), itertools.count())) if self.unread else {}
        for (row, column), fault in sorted(self.unread.items()):
            if row in places and column == "quantity":
                draft.unread_quantities.setdefault(draft.name_at(places[row]), fault)
            elif row in places:
                draft.reject_one(column, places[row], fault)
        self.others.apply(draft, lambda: self._demand_marks(draft, history), defaults)
        return draft

    def _on_currencies(self) -> Iterator[str]:
        currencies = {sign for column in self.columns for sign in column.currencies if sign}
        if len(currencies) > 1:
            signs = " and ".join(sorted(currencies))
            yield f"The table has amounts in {signs}, which are not converted."

    def _table(
        self, found: Grouping, order: Any, numbers: dict[str, Array], lines: Any, stages: Any
    ) -> StageTable:
        starts = np.flatnonzero(np.diff(found.items[order], prepend=-1))
        faults: dict[tuple[str, bool], str] = {}
        for (row, is_current), fault in sorted(self.faults.items()):
            faults.setdefault((found.names[found.items[row]], is_current), fault)
        return StageTable(
            list(map(found.names.__getitem__, found.items[order[starts]].tolist())),
            np.append(starts, len(order)),
            lines[order],
            stages[order],
            {column: numbers.pop(column)[order] for column in list(numbers)},
            faults,
            self.sheet.row_word,
            self.sheet.encoding,
            codes=found.codes,
            headers=self.headers,
        )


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


def _no_rows() -> InputError:
    return InputError("The table has a header but no stages. Add a row for each stage.")
