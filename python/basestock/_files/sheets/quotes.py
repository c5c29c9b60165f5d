"""Tells a CSV cell of several lines from a stray quote that has taken in other rows."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

from basestock._base.errors import InputError

from .cells import read, text
from .header import column_of

BREAK = re.compile(r"\r\n?|\n")


def open_quote(line: int, taken: str = "rows") -> InputError:
    """Return the error for a stray quote."""
    return InputError(
        f"Line {line} opens a quote that takes in the {taken} after it. Close the quote, "
        "or remove it."
    )


class Quotes:
    """Judges quoted cells by what the header says a stage looks like."""

    def __init__(self, header: Sequence[str], delimiter: str) -> None:
        self.delimiter, self.width = delimiter, len(header)
        names = [*enumerate(self._unquoted(header)[0]), *enumerate(header)]
        self.places = {column_of(name): i for i, name in names}

    def hides_rows(self, row: Sequence[str]) -> bool:
        """Tell whether a row would be more stages if its quotes were plain text."""
        if len(row) <= self.width and not any(self.delimiter in cell for cell in row):
            return False
        lines = self._unquoted(row)
        return sum(self._is_stage(cells, lines[0]) for cells in lines) > self._is_stage(row, row)

    def check_unclosed(self, row: Sequence[str], line: int) -> None:
        """Refuse a quote that is open at the end of the file, unless it takes in nothing."""
        first, *later = BREAK.split(row[-1])
        if any(rest.strip(self.delimiter + " \t\x1a") for rest in later):
            raise open_quote(line)
        if len(row) < self.width and self.delimiter in first:
            raise open_quote(line, "cells")

    def _unquoted(self, row: Sequence[str]) -> list[list[str]]:
        """Return the cells of each line, had the cells with line breaks not been quoted."""
        lines: list[list[str]] = [[]]
        for cell in row:
            first, *later = BREAK.split(cell)
            lines[-1] += first.split(self.delimiter) if later else [cell]
            lines += [rest.split(self.delimiter) for rest in later]
        return lines

    def _is_stage(self, cells: Sequence[str], opening: Sequence[str]) -> bool:
        """Tell whether a line reads as a stage, like the line on which the quote opens."""
        numbers = [_is_number(self._cell(cells, name)) for name in ("lead_time", "holding")]
        if (code := self._cell(cells, "sku")) and code == self._cell(opening, "sku"):
            return any(numbers)
        # A list of sizes in a remark has numbers too, but also where the stage's name would be.
        here, there = (_is_number(self._cell(line, "stage")) for line in (cells, opening))
        is_whole = all(numbers) or (any(numbers) and len(cells) == self.width)
        return is_whole and (there or not here)

    def _cell(self, cells: Sequence[str], column: str) -> str:
        place = self.places.get(column, len(cells))
        return text(cells[place]) if place < len(cells) else ""


@lru_cache(4096)
def _is_number(cell: str) -> bool:
    return not math.isnan(read("holding", cell.strip('"'), None).value)
