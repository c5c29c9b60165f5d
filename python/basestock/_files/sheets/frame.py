"""The cells of a mapping of columns, or of a pandas, Polars or Dask frame. None is imported."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.checks import shown
from basestock._base.errors import InputError, LimitError

from .header import Cells, Columns, Sheet, bare, score


def is_frame(source: object) -> bool:
    """Tell whether the source is a mapping, or has the methods of a frame."""
    methods = "itertuples", "iter_rows", "collect_schema"
    return isinstance(source, Mapping) or any(hasattr(type(source), name) for name in methods)


def frame_sheet(frame: Any) -> Sheet:
    """Count rows from 0, as frames do."""
    if isinstance(frame, Mapping):
        return _mapping_sheet(frame)
    frame = _in_memory(frame)
    if hasattr(type(frame), "iter_rows"):
        return _sheet(frame.columns, len(frame), frame.to_series)
    taken = set(map(bare, frame.columns))
    if indexed := [n for n in frame.index.names if score([n]) and bare(n) not in taken]:
        frame = frame.reset_index(indexed)
    return _sheet(list(frame.columns), len(frame), lambda i: frame.iloc[:, i])


def _mapping_sheet(given: Mapping[Any, Any]) -> Sheet:
    """Take a single value to stand for every row."""
    lengths = {}
    for name, values in given.items():
        if isinstance(values, Mapping | set) or getattr(values, "ndim", 1) > 1:
            raise InputError(
                f"The column {shown(name)} is not a list or an array of one dimension. Give a "
                "value for each row, or one value for all."
            )
        if not _is_single(values):
            lengths[name] = len(values)
    longest = max(lengths, key=lengths.__getitem__, default=None)
    rows = lengths.get(longest, 1)
    for name, length in lengths.items():
        if length < rows:
            raise InputError(
                f"The column {shown(name)} has {length:,} values, but {shown(longest)} has "
                f"{rows:,}. Give a value for each row, or one value for all."
            )
    columns = list(given.values())

    def column(i: int) -> Any:
        return np.repeat(columns[i], rows) if _is_single(columns[i]) else columns[i]

    return _sheet(list(given), rows, column)


def _is_single(value: Any) -> bool:
    has_length = hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0
    return isinstance(value, str | bytes) or not has_length


def _sheet(header: Sequence[Any], rows: int, column: Callable[[int], Any]) -> Sheet:
    if rows > limits.ROWS:
        raise LimitError(f"The frame passes the limit of {limits.ROWS:,} rows. Split it.")
    block = Columns(np.arange(rows), lambda i: _cells(column(i)))
    return Sheet(header, iter([block]), row_word="Row")


def _cells(column: Any) -> Cells:
    """Keep plain numbers and text as an array, and list anything else."""
    if hasattr(column, "null_count") and hasattr(column, "to_list"):  # a series of Polars
        is_plain = column.dtype.is_float() or (column.dtype.is_integer() and not column.has_nulls())
        return _cells(column.to_numpy() if is_plain else column.to_list())
    dtype = getattr(column, "dtype", None)
    kind = dtype.kind if isinstance(dtype, np.dtype) else ""
    if kind == "S":
        return [None if cell is None else cell.decode(errors="replace") for cell in column.tolist()]
    if kind and kind in "fiuU" and type(column).__name__ != "MaskedArray":
        return np.asarray(column)
    if hasattr(column, "to_pylist"):  # an array of Arrow
        return list(column.to_pylist())
    # A list would give times as whole numbers.
    return list(column.tolist() if hasattr(column, "tolist") and kind not in ("m", "M") else column)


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
