"""The cells of a pandas or Polars frame, without importing either."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from .. import _limits
from .._errors import LimitError
from ._header import BLOCK_ROWS, Block, Sheet, bare, score


def is_frame(source: object) -> bool:
    """Tell whether the source has the methods of either kind of frame."""
    return hasattr(type(source), "itertuples") or hasattr(type(source), "iter_rows")


def frame_sheet(frame: Any) -> Sheet:
    """Count rows from 0, as frames do."""
    if len(frame) > _limits.ROWS:
        raise LimitError(f"The frame passes the limit of {_limits.ROWS:,} rows. Split it.")
    if hasattr(type(frame), "iter_rows"):
        return Sheet(frame.columns, _blocks(frame.iter_rows()), row_word="Row")
    taken = set(map(bare, frame.columns))
    if indexed := [n for n in frame.index.names if score([n]) and bare(n) not in taken]:
        frame = frame.reset_index(indexed)
    rows = frame.itertuples(index=False, name=None)
    return Sheet(list(frame.columns), _blocks(rows), row_word="Row")


def _blocks(rows: Iterator[Any]) -> Iterator[Block]:
    first = 0
    while block := list(islice(rows, BLOCK_ROWS)):
        yield Block(range(first, first + len(block)), block)
        first += len(block)
