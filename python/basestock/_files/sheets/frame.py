"""The cells of a pandas, Polars or Dask frame, without importing any of them."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from basestock._base import limits
from basestock._base.errors import InputError, LimitError

from .header import BLOCK_ROWS, Block, Sheet, bare, score


def is_frame(source: object) -> bool:
    """Tell whether the source has the methods of a frame."""
    return any(hasattr(type(source), n) for n in ("itertuples", "iter_rows", "collect_schema"))


def frame_sheet(frame: Any) -> Sheet:
    """Count rows from 0, as frames do."""
    frame = _in_memory(frame)
    if len(frame) > limits.ROWS:
        raise LimitError(f"The frame passes the limit of {limits.ROWS:,} rows. Split it.")
    if hasattr(type(frame), "iter_rows"):
        return Sheet(frame.columns, _blocks(frame.iter_rows()), row_word="Row")
    taken = set(map(bare, frame.columns))
    if indexed := [n for n in frame.index.names if score([n]) and bare(n) not in taken]:
        frame = frame.reset_index(indexed)
    rows = frame.itertuples(index=False, name=None)
    return Sheet(list(frame.columns), _blocks(rows), row_word="Row")


def _in_memory(frame: Any) -> Any:
    """Work out a lazy frame, such as Dask's or a LazyFrame of Polars."""
    for method in ("compute", "collect"):
        if hasattr(type(frame), method):
            frame = getattr(frame, method)()
            break
    if not (hasattr(type(frame), "iter_rows") or hasattr(getattr(frame, "index", None), "names")):
        raise InputError(
            f"source is a {type(frame).__name__} whose rows cannot be read. Convert it to a "
            "pandas or Polars DataFrame."
        )
    return frame


def _blocks(rows: Iterator[Any]) -> Iterator[Block]:
    first = 0
    while block := list(islice(rows, BLOCK_ROWS)):
        yield Block(range(first, first + len(block)), block)
        first += len(block)
