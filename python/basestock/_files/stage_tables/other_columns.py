"""The columns that hold no part of a chain: links, what is not modelled, and all the rest."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from basestock._base.checks import shown
from basestock._files.sheets.cells import Unreadable, factorize, text
from basestock._files.sheets.header import Cells, suggestion

from .links import in_flow_order, is_link
from .table import StageTable
from .unmodelled import MODELLED_AS, matters, note, unmodelled


class OtherColumns:
    """Collects what such columns say, block by block, and then applies it to the table."""

    def __init__(self, header: Sequence[Any], places: dict[str, int]) -> None:
        names = {i: text(name) for i, name in enumerate(header) if i not in places.values()}
        self.names = {i: name for i, name in names.items() if name}
        self.links: dict[int, list[Any]] = {i: [] for i in self.names if is_link(names[i])}
        self.link_warnings: list[str] = []  # known once `apply` has run
        # For each column that is not modelled: what it is about, and which rows have a value in it.
        self.subjects = {i: found for i in self.names if (found := unmodelled(names[i]))}
        self.matters: dict[int, list[bool]] = {i: [] for i in self.subjects}
        self.unread: dict[str, list[int]] = {}  # the rows that a known column is passed over in
        self.unread_warnings: list[str] = []
        # Suggest known names for the rest. A column that is not modelled is no misspelling, though
        # lead_time_max looks like one of lead_time.
        mends = {
            i: header[i].fault
            if isinstance(header[i], Unreadable)
            else suggestion(name, places, by_spelling=i not in self.subjects)
            for i, name in self.names.items()
            if i not in self.links and isinstance(header[i], str | Unreadable)
        }
        self.mends = {i: mend for i, mend in mends.items() if mend}

    def add(self, column: Callable[[int], Cells]) -> None:
        """Read a block."""
        for i in (*self.links, *self.subjects):
            distinct, places = factorize(column(i))
            cells = [cell if isinstance(cell, Unreadable) else text(cell) for cell in distinct]
            if i in self.links:
                self.links[i] += map(cells.__getitem__, places.tolist())
            else:
                verdicts = [matters(self.subjects[i], cell) for cell in cells]
                self.matters[i] += map(verdicts.__getitem__, places.tolist())

    def add_unread(self, column: str, row: int, fault: str) -> None:
        """Pass over a cell that cannot be read."""
        if column not in self.unread:
            self.unread_warnings.append(
                f"{fault} Such cells are not used, so levels may be wrong for their items."
            )
        self.unread.setdefault(column, []).append(row)

    def apply(self, table: StageTable, order: Any, items: Any, codes: list[str]) -> StageTable:
        """Put stages in order, refuse items that are no line, and note what is not modelled.

        Rows are counted as they were read. `order` lists those that the table kept, in its order,
        and ``codes[items[row]]`` is the code of a row's item.
        """
        links = [
            (self.names[i], np.fromiter(cells, object)[order]) for i, cells in self.links.items()
        ]
        table, used, self.link_warnings = in_flow_order(table, links)
        ignored = defaultdict(list)
        marked = [(self.names[i], rows) for i, rows in self.matters.items()]
        for name, rows in [*marked, *self.unread.items()]:
            for item in np.unique(items[np.array(rows)]).tolist():
                ignored[codes[item]].append(name)
        notes = {code: note(tuple(names)) for code, names in ignored.items()}
        warned = self.warnings()
        unused = [name for i, name in self.names.items() if i not in warned and name not in used]
        return replace(table, notes=notes, unused=list(dict.fromkeys(unused)))

    def warnings(self) -> dict[int, str]:
        """Return a warning, by place, for each column that the user may expect to count."""
        reasons = {i: _reason(self.subjects[i]) for i, rows in self.matters.items() if any(rows)}
        return {
            i: f"The column {shown(name)} is not used. {why}"
            for i, name in self.names.items()
            if (why := f"{reasons.get(i, '')} {self.mends.get(i, '')}".strip())
        }


def _reason(subject: str) -> str:
    risk = "so levels may be wrong for the items that it applies to."
    if subject not in MODELLED_AS:
        return f"The model leaves out {subject}, {risk}"
    return (
        f"It seems to give {subject}, {risk} That is read from one column, {MODELLED_AS[subject]}."
    )
