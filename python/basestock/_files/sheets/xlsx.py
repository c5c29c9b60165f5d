"""The stage table in a workbook: its sheet, its header and its cells."""

import contextlib
from collections.abc import Iterator
from itertools import dropwhile, islice, takewhile
from typing import Any

from basestock._base import extras
from basestock._base.checks import known
from basestock._base.errors import InputError

from .header import BLOCK_ROWS, SEARCHED_ROWS, Block, Sheet, no_header, score
from .merges import best_header, unmerged
from .workbook import Row, Workbook


def xlsx_sheet(data: bytes, name: str | None) -> Sheet:
    """Read the sheet of this name, or the only visible one that is a stage table."""
    if not data.startswith(b"PK"):
        raise InputError("The file is an old or a locked workbook. Save it as plain xlsx or CSV.")
    extras.require("xlsx")
    with _guarded():
        book = Workbook(data)
        if name is not None:
            known("sheet", name, book.visible)
        titles = [name] if name else [title for title, shows in book.visible.items() if shows]
        merges = {title: book.merges(title) for title in titles}
        headers = {title: best_header(_head(book, title), merges[title]) for title in titles}
    best = {title: score(header) for title, (_, header) in headers.items()}
    if len(tables := [title for title in best if best[title] >= 5]) > 1:
        raise InputError(
            f"The sheets {', '.join(map(repr, tables))} are all stage tables. "
            "Choose one with --sheet (sheet=)."
        )
    if max(best.values(), default=0) < 2:
        raise no_header()
    title = max(best, key=best.__getitem__)
    line, header = headers[title]
    rows: Iterator[Row] = dropwhile(lambda row: row[0] <= line, book.rows(title))
    if merges[title]:
        rows = unmerged(rows, merges[title], header, line)
    return Sheet(header, _blocks(rows, len(header)))


def _head(book: Workbook, title: str) -> dict[int, dict[int, Any]]:
    return dict(takewhile(lambda row: row[0] <= SEARCHED_ROWS, book.rows(title)))


@contextlib.contextmanager
def _guarded() -> Iterator[None]:
    """Turn whatever a damaged file raises into our own error."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"The file is not a sound xlsx workbook ({str(error)[:100]}). "
            "Save it again, as xlsx or CSV."
        ) from None


def _blocks(rows: Iterator[Row], width: int) -> Iterator[Block]:
    while True:
        with _guarded():
            block = list(islice(rows, BLOCK_ROWS))
        if not block:
            return
        lines = [line for line, _ in block]
        yield Block(lines, [list(map(cells.get, range(width))) for _, cells in block])
