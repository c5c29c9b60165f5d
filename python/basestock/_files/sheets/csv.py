"""The cells of delimited text, whatever its encoding and delimiter."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

from basestock._base import limits
from basestock._base.checks import shown
from basestock._base.errors import InputError, LimitError

from .header import BLOCK_ROWS, SEARCHED_ROWS, Block, Sheet, no_header, score
from .quotes import BREAK, Quotes, open_quote

# Added as a last line, to detect a quote that is never closed: it then ends up inside a cell.
# It is a lone surrogate, which decoded text does not contain.
_END = "\udfff"
_OTHER_ENCODING = "Save the file as UTF-8, or name its encoding with --encoding (encoding=)."


def csv_sheet(data: bytes, encoding: str | None) -> Sheet:
    """Find the header, and the delimiter that shows most columns in it."""
    if max(data.count(b"\n"), data.count(b"\r")) > limits.ROWS:
        raise LimitError(f"The file passes the limit of {limits.ROWS:,} lines. Split it.")
    used = _encoding(data, encoding)

    def lines() -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(data), used, newline="")

    head = [line[:100_000] for line in islice(lines(), SEARCHED_ROWS)]
    stated = re.match(r'\ufeff?"?sep=(.)', head[0], re.IGNORECASE) if head else None
    delimiters = dict.fromkeys((stated[1] if stated else "") + ",;\t|")
    best, skipped, delimiter = 1, 0, ""
    for i in range(len(head)):
        for mark in delimiters:
            # Parse afresh from each line, so that a stray quote in a title cannot hide the header.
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
    is_spaced = f"{delimiter} " in head[skipped]
    blocks = _blocks(islice(lines(), skipped, None), skipped, delimiter, is_spaced)
    assumed = "Windows-1252" if used == "cp1252" and not encoding else None
    return Sheet(next(blocks).rows[0], blocks, delimiter, encoding=assumed)


def _reader(lines: Any, delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _encoding(data: bytes, given: str | None) -> str:
    """Return an encoding in which all of the data can be read."""
    encoding = given or json.detect_encoding(data)  # by byte-order mark, or by zero bytes
    try:
        encoding = _with_byte_order(encoding, data)
        data.decode(encoding)
        return encoding
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    except (LookupError, TypeError, ValueError):
        raise InputError(f"encoding is {shown(given)}. Give a name such as 'cp1250'.") from None
    # Signs that the text is not Windows-1252: a byte that it leaves undefined, four accented
    # letters in a row (as Cyrillic or Greek would give), or an accented letter in UTF-8.
    foreign = rb"[\x81\x8d\x8f\x90\x9d]|[\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]"
    if given or encoding != "utf-8" or re.search(foreign, data):
        tried = given or ("UTF-8 or Windows-1252" if encoding == "utf-8" else encoding)
        raise InputError(f"Line {line} is not {tried} text. {_OTHER_ENCODING}")
    return "cp1252"


def _with_byte_order(encoding: str, data: bytes) -> str:
    """Add the byte order to the name of UTF-16 or UTF-32, if the data has no byte-order mark.

    Most characters of a table are ASCII, whose high byte is zero. Big-endian text has it first.
    """
    name = codecs.lookup(encoding).name
    size = {"utf-16": 2, "utf-32": 4}.get(name)
    if not size or data[:size] in ("\ufeff".encode(f"{name}-{end}") for end in ("le", "be")):
        return encoding
    is_big = data[::size].count(0) > data[size - 1 :: size].count(0)
    return f"{name}-{'be' if is_big else 'le'}"


def _blocks(lines: Iterator[str], skipped: int, delimiter: str, is_spaced: bool) -> Iterator[Block]:
    """Yield the header alone, and then the other rows."""
    reader = _reader(chain(lines, [_END]), delimiter)
    quotes = None
    while True:
        first = skipped + reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, BLOCK_ROWS if quotes else 1))
        except csv.Error as error:
            line = _lines([*rows, []], first, quotes or Quotes([], delimiter))[-1]
            raise InputError(
                f"Line {line} cannot be read ({error}). Look there for a quote that is not closed."
            ) from None
        if not rows:
            return
        quotes = quotes or Quotes(rows[0], delimiter, is_spaced)
        numbers: Sequence[int] = range(first, skipped + reader.line_num + 1)
        if len(numbers) > len(rows):
            numbers = _lines(rows, first, quotes)
        if rows[-1] == [_END]:
            rows, numbers = rows[:-1], numbers[:-1]
        elif rows[-1] and rows[-1][-1].endswith(_END):
            rows[-1][-1] = rows[-1][-1].removesuffix(_END)
            quotes.check_unclosed(rows[-1], numbers[-1])
        if rows:
            yield Block(numbers, rows)


def _lines(rows: list[list[str]], line: int, quotes: Quotes) -> list[int]:
    """Return the line on which each row starts, and refuse a row that hides others in a quote."""
    lines = []
    for row in rows:
        lines.append(line)
        breaks = len(BREAK.findall(" ".join(row)))
        if breaks and quotes.hides_rows(row):
            raise open_quote(line)
        line += breaks + 1
    return lines
