"""The cells of a workbook, through openpyxl."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

from .. import _extras, _limits
from .._checks import known
from .._errors import InputError, LimitError
from ._cells import Formatted
from ._header import BLOCK_ROWS, SEARCHED_ROWS, Block, Sheet, no_header, score

_MOST_ROWS = 2**20


def xlsx_sheet(data: bytes, name: str | None) -> Sheet:
    """Read the sheet of this name, or the only visible one that is a stage table."""
    if not data.startswith(b"PK"):
        raise InputError("The file is an old or a locked workbook. Save it as plain xlsx or CSV.")
    _extras.require("xlsx")
    with _guarded():
        _check_size(data)
        pages = {page.title: page for page in _open(data, values=True).worksheets}
        if name is not None:
            known("sheet", name, pages)
        titles = [name] if name else [t for t in pages if pages[t].sheet_state == "visible"]
        scores = {
            title: [
                score([cell.value for cell in row]) for row in _rows(pages[title], SEARCHED_ROWS)
            ]
            for title in titles
        }
        best = {title: max(found, default=0) for title, found in scores.items()}
        if len(tables := [title for title in best if best[title] >= 5]) > 1:
            raise InputError(
                f"The sheets {', '.join(map(repr, tables))} are all stage tables. "
                "Choose one with --sheet (sheet=)."
            )
        if max(best.values(), default=0) < 2:
            raise no_header()
        title = max(best, key=best.__getitem__)
        skipped = scores[title].index(best[title])
        rows = islice(_values(data, pages[title]), skipped, None)
        return Sheet(next(rows), _blocks(rows, skipped + 2))


@contextlib.contextmanager
def _guarded() -> Iterator[None]:
    """Turn whatever a damaged file raises in the library into our own error."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about styles and other parts that we skip
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"The file is not a sound xlsx workbook ({str(error)[:100]}). "
            "Save it again, as xlsx or CSV."
        ) from None


def _check_size(data: bytes) -> None:
    import zipfile

    # zipfile reads no more of a part than the size that it states.
    size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if size > _limits.UNPACKED_BYTES:
        raise LimitError(
            f"The workbook unpacks to {size:,} bytes, past the limit of "
            f"{_limits.UNPACKED_BYTES >> 20:,} MiB. Save the table as CSV."
        )


def _open(data: bytes, values: bool) -> Any:
    load = _extras.require("xlsx").load_workbook
    return load(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)


def _rows(page: Any, most: int = _MOST_ROWS + 1) -> Iterator[Any]:
    page.reset_dimensions()  # some programs state too small a size, which would lose rows
    return islice(page.iter_rows(), most)


def _values(data: bytes, page: Any) -> Iterator[list[Any]]:
    formulas = None
    for i, row in enumerate(_rows(page)):
        if i == _MOST_ROWS:
            raise LimitError(f"The sheet passes the limit of {_MOST_ROWS:,} rows. Save it as CSV.")
        values = [_value(cell) for cell in row]
        # A formula that was never worked out reads as empty, unless formulas are read too.
        if any(c.value is None and c.data_type == "n" and hasattr(c, "row") for c in row):
            formulas = formulas or enumerate(_rows(_open(data, values=False)[page.title]))
            written = next(cells for j, cells in formulas if j == i)
            for k, (cell, formula) in enumerate(zip(row, written, strict=True)):
                if cell.value is None and cell.data_type == "n" and formula.data_type == "f":
                    values[k] = f"{formula.value} (a formula with no saved result)"
        yield values


def _value(cell: Any) -> Any:
    """Return a cell's value, with how it is shown where that changes what it means."""
    value = cell.value
    if type(value) not in (int, float) or (style := cell.number_format) in (None, "General"):
        return value
    tokens = re.findall(r'"[^"]*"|\\.|.', style.split(";")[0])
    if "%" in tokens:
        return Formatted(value, f"{100 * value:.15g}%")
    is_code = tokens.count("0") > 1 and all(len(t) > 1 or t in "0- " for t in tokens)
    if not (is_code and type(value) is int and value >= 0):
        return value
    digits = list(f"{value:0{tokens.count('0')}d}")
    pieces = [digits.pop() if t == "0" else t.strip('"\\') for t in reversed(tokens)]
    return Formatted(value, "".join(digits + pieces[::-1]))


def _blocks(rows: Iterator[list[Any]], first: int) -> Iterator[Block]:
    while True:
        with _guarded():
            block = list(islice(rows, BLOCK_ROWS))
        if not block:
            return
        yield Block(range(first, first + len(block)), block)
        first += len(block)
