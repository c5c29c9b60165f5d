"""Gets at the cells of a file or a data frame, whichever kind it is."""

import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from basestock._base import limits
from basestock._base.checks import shown
from basestock._base.errors import InputError, LimitError, prefixed
from basestock._files.sheets.books import book_sheet, is_workbook
from basestock._files.sheets.csv import csv_sheet
from basestock._files.sheets.frame import frame_sheet, is_frame
from basestock._files.sheets.header import Sheet, Words

from .options import Options


class Source:
    """A path or a frame, whose cells can be read more than once."""

    def __init__(self, name: str, given: Any) -> None:
        if not (is_frame(given) or isinstance(given, str | os.PathLike)):
            raise InputError(
                f"{name} is {shown(given)}. Give the path of a file, a pandas or Polars DataFrame, "
                "or a mapping of columns to arrays."
            )
        self.given, self.path = given, None if is_frame(given) else Path(given)
        self.prefix = f"{given}: " if self.path else f"In {name}: " * (name != "source")
        with prefixed(self.prefix):
            self.opened = _opener(self.path) if self.path else io.BytesIO

    def contents(self, size: int = -1) -> bytes:
        """Return the file's bytes, or its first ones."""
        with self.opened() as file:
            return file.read(size)

    def sheet(self, known: Words, options: Options) -> Sheet:
        """Start to read the table that has these columns."""
        if not self.path:
            return frame_sheet(self.given, known)
        if is_workbook(self.contents(4)):
            return book_sheet(self.contents(), options.sheet, known, options.history is None)
        return csv_sheet(self.opened, options.encoding, known)


def _opener(path: Path) -> Callable[[], IO[bytes]]:
    """Return what opens a file from its start. A pipe's bytes are kept, as it gives them once."""
    pieces, size = [], 0
    try:
        with path.open("rb") as file:
            stated = os.fstat(file.fileno()).st_size  # which is 0 for a pipe
            while not stated and size <= limits.FILE_BYTES and (piece := file.read(2**20)):
                pieces.append(piece)
                size += len(piece)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"Cannot read the file ({reason}). Check the path.") from None
    if max(stated, size) > limits.FILE_BYTES:
        raise LimitError(f"The file passes the limit of {limits.FILE_BYTES >> 20:,} MiB. Split it.")
    data = b"".join(pieces)
    return lambda: path.open("rb") if stated else io.BytesIO(data)
