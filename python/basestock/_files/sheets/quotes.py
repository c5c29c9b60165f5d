"""Tells a CSV cell of several lines from a stray quote that has taken in other rows."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

from basestock._base.errors import InputError

from .cells import read, text
from .dates import stamp
from .header import EXACT, NAMES, WEAK, Words

BREAK = re.compile(r"\r\n?|\n")


def open_quote(line: int, taken: str = "rows") -> InputError:
    """Return the error for a stray quote."""
    return InputError(
        f"Line {line} opens a quote that takes in the {taken} after it. Close the quote, "
        "or remove it."
    )


class Quotes:
    """Judges quoted cells by what the header says a stage looks like.

    A stray quote, as in ``"see memo``, runs on to the next one, which may be the inch mark of
    ``pipe 12"`` some rows later. That is valid CSV, so only the lines between can give it away.
    """

    def __init__(
        self, header: Sequence[str], delimiter: str, known: Words, is_spaced: bool = False
    ) -> None:
        """`is_spaced` says that the file has a space after its delimiters, as prose does."""
        self.delimiter, self.width, self.is_spaced = delimiter, len(header), is_spaced
        # The header may have a stray quote itself, so its names are also looked for without it.
        names = [*enumerate(self._unquoted(header)[0]), *enumerate(header)]
        least_sure = EXACT if known.is_whole(name for _, name in names) else WEAK
        found = [(heading, i) for i, name in names if (heading := known.heading(name))]
        found.sort(key=lambda pair: -pair[0].rank)
        self.places = {heading.column: i for heading, i in found if heading.rank <= least_sure}
        self.places |= {name: i for i, name in names if least_sure == WEAK and stamp(name)}
        numeric = [column for column in self.places if column not in (*NAMES, "date")]
        self.numeric = {self.places[column] for column in numeric}
        # Two numbers that every row has.
        self.keys = sorted(numeric, key=lambda column: column not in ("lead_time", "holding"))[:2]
        firsts = (min(self.places.get(name, self.width) for name in any_) for any_ in known.needed)
        self.last_needed = max((place for place in firsts if place < self.width), default=0)

    def hides_rows(self, row: Sequence[str]) -> bool:
        """Tell whether a row with line breaks would be more stages if it had no quotes."""
        if len(row) <= self.width and not any(self.delimiter in cell for cell in row):
            return False
        first, *later = self._unquoted(row)
        broken = [i for i, cell in enumerate(row) if BREAK.search(cell)]
        is_prose = self._is_prose(row)
        if is_prose and not all(self._numbers(first)):  # the first line is no stage by itself
            return False
        # Inch marks belong to names and remarks. So a quote that would close in a column of
        # numbers, with no other quote on its line, is there to end a cell of several lines.
        closing_column = len(later[-1]) - (len(row) - broken[-1])
        ends_well = closing_column in self.numeric and '"' not in "".join(later[-1])

        stages = sum(self._is_stage(cells, row, is_prose, ends_well) for cells in later)
        if any(self._numbers(row[: broken[0]])):  # the quote opens after the stage's numbers
            stages += 1
        elif not is_prose:
            # The remark that has the stray quote may have commas too, as in "see memo, page 2.
            rejoined = [cell for cell in first if self.is_spaced or not cell.startswith(" ")]
            stages += self._is_stage(rejoined, row, is_prose, ends_well)
        stages_as_quoted = int(any(self._numbers(row)))
        return stages > stages_as_quoted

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

    def _is_prose(self, row: Sequence[str]) -> bool:
        """Tell whether a row fits the header, and has a space after each delimiter in its cells."""
        unspaced = re.compile(re.escape(self.delimiter) + r"(?![ \r\n])")
        return not (self.is_spaced or len(row) > self.width or any(map(unspaced.search, row)))

    def _is_stage(
        self, cells: Sequence[str], row: Sequence[str], is_prose: bool, ends_well: bool
    ) -> bool:
        """Tell whether `cells`, one of the lines of `row`, read as a stage."""
        numbers, code = self._numbers(cells), self._cell(cells, "sku")
        if len(cells) == self.width or (code and code == self._cell(row, "sku")):
            return any(numbers)
        if not (numbers and all(numbers)):
            return False
        if "sku" in self.places and not code:  # a further stage of the item above
            return bool(self._cell(cells, "stage") or self._cell(cells, "site"))
        # What is left is a row without its empty last cells, or an address or a list of sizes.
        has_space = len(cells) > 1 and cells[1].startswith(" ")
        if is_prose or (has_space and not self.is_spaced):
            return False
        if len(cells) > self.last_needed:
            return True
        is_list = all(
            _is_number(self._cell(cells, name)) and not _is_number(self._cell(row, name))
            for name in NAMES[:2]
        )
        return not (ends_well or is_list)

    def _numbers(self, cells: Sequence[str]) -> list[bool]:
        """Tell, for each of the two numbers that every stage has, whether a line has it."""
        return [_is_number(self._cell(cells, name), name) for name in self.keys]

    def _cell(self, cells: Sequence[str], column: str) -> str:
        place = self.places.get(column, len(cells))
        return text(cells[place]) if place < len(cells) else ""


@lru_cache(4096)
def _is_number(cell: str, column: str = "") -> bool:
    return not math.isnan(read(column, cell.strip('"'), None).value)
