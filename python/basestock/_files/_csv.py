"""The cells of delimited text, whatever its encoding and delimiter."""

import csv
import io
import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from .. import _limits
from .._checks import shown
from .._errors import InputError, LimitError
from ._header import BLOCK_ROWS, SEARCHED_ROWS, Block, Sheet, no_header, score

_BREAK = re.compile(r"\r\n?|\n")
_OTHER_ENCODING = "Save the file as UTF-8, or name its encoding with --encoding (encoding=)."


def csv_sheet(data: bytes, encoding: str | None) -> Sheet:
    """Find the header, and the delimiter that shows most columns in it."""
    if max(data.count(b"\n"), data.count(b"\r")) > _limits.ROWS:
        raise LimitError(f"The file passes the limit of {_limits.ROWS:,} lines. Split it.")
    used = _encoding(data, encoding)

    def lines() -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(data), used, newline="")

    head = [line[:100_000] for line in islice(lines(), SEARCHED_ROWS)]
    stated = re.match(r'\ufeff?"?sep=(.)', head[0], re.IGNORECASE) if head else None
    delimiters = dict.fromkeys((stated[1] if stated else "") + ",;\t|")
    best, skipped, delimiter = 1, 0, ""
    for i in range(len(head)):
        for mark in delimiters:
            # From each line on its own, so that a stray quote in a title hides nothing.
            try:
                found = score(next(_reader(head[i : i + 20], mark)))
            except (csv.Error, ValueError):
                continue
            if found > best:
                best, skipped, delimiter = found, i, mark
        if best >= 5:
            break
    if not delimiter:
        raise no_header()
    reader = _reader(islice(lines(), skipped, None), delimiter)
    blocks = _blocks(reader, skipped, delimiter)
    assumed = "Windows-1252" if used == "cp1252" and not encoding else None
    return Sheet(next(blocks).rows[0], blocks, delimiter, encoding=assumed)


def _reader(lines: Any, delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _encoding(data: bytes, given: str | None) -> str:
    """Return an encoding in which all of the data can be read."""
    encoding = given or json.detect_encoding(data)  # from a mark, or from the zeros of UTF-16
    try:
        data.decode(encoding)
        return encoding
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    except (LookupError, TypeError, ValueError):
        raise InputError(f"encoding is {shown(given)}. Give a name such as 'cp1250'.") from None
    # Western text has few accents in a row. Other scripts have many, and UTF-8 has pairs.
    foreign = rb"[\x81\x8d\x8f\x90\x9d]|[\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]"
    if given or encoding != "utf-8" or re.search(foreign, data):
        tried = given or ("UTF-8 or Windows-1252" if encoding == "utf-8" else encoding)
        raise InputError(f"Line {line} is not {tried} text. {_OTHER_ENCODING}")
    return "cp1252"


def _blocks(reader: Any, skipped: int, delimiter: str) -> Iterator[Block]:
    """Yield the header alone, and then the other rows."""
    size = 1
    while True:
        first = skipped + reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, size))
        except csv.Error as error:
            line = _lines([*rows, []], first, delimiter)[-1]
            raise InputError(
                f"Line {line} cannot be read ({error}). Look there for a quote that is not closed."
            ) from None
        if not rows:
            return
        lines = range(first, skipped + reader.line_num + 1)
        yield Block(lines if len(lines) == len(rows) else _lines(rows, first, delimiter), rows)
        size = BLOCK_ROWS


def _lines(rows: list[list[str]], line: int, delimiter: str) -> list[int]:
    """Count the lines of rows that have breaks in their cells."""
    lines = []
    for row in rows:
        lines.append(line)
        for cell in row:
            rest = _BREAK.split(cell)[1:]
            if any(text.count(delimiter) >= 4 for text in rest):
                raise InputError(
                    f"Line {line} opens a quote that takes in the rows after it. Close the quote, "
                    "or remove it."
                )
            line += len(rest)
        line += 1
    return lines
