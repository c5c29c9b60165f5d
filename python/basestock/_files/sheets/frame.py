"""The cells of a mapping of columns, or of a pandas, Polars or Dask frame. None is imported."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Number
from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.checks import shown
from basestock._base.errors import InputError, LimitError

from .header import Cells, Columns, Sheet, Words, bare, is_supplied_by


def is_frame(source: object) -> bool:
    """Tell whether the source is a mapping, or has the methods of a frame."""
    methods = "itertuples", "iter_rows", "collect_schema"
    return isinstance(source, Mapping) or any(hasattr(type(source), name) for name in methods)


def frame_sheet(frame: Any, known: Words) -> Sheet:
    """Count rows from 0, as frames do."""
    if isinstance(frame, Mapping):
        return _mapping_sheet(frame)
    frame = _in_memory(frame)
    if hasattr(type(frame), "iter_rows"):
        return _sheet(frame.columns, len(frame), frame.to_series)
    taken = set(map(bare, frame.columns))
    levels = [name for name in frame.index.names if known.column_of(name) or is_supplied_by(name)]
    if indexed := [name for name in levels if bare(name) not in taken]:
        frame = frame.reset_index(indexed)
    return _sheet(list(frame.columns), len(frame), lambda i: frame.iloc[:, i])


def _mapping_sheet(given: Mapping[Any, Any]) -> Sheet:
    """Take a single value to stand for every row."""
    columns = {name: values for name, values in given.items() if not _is_single(values)}
    for name, values in columns.items():
        if not _is_column(values):
            raise InputError(
                f"The column {shown(name)} is not a list or an array of one dimension. Give a "
                "value for each row, or one value for all."
            )
    indexes = [values.index for values in columns.values() if hasattr(values, "iloc")]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError(
            "The columns are pandas Series with different indexes, so their rows may not match. "
            "Put them in one DataFrame, or give their arrays."
        )
    lengths = {name: len(values) for name, values in columns.items()}
    longest = max(lengths, key=lengths.__getitem__, default=None)
    rows = lengths.get(longest, 1)
    for name, length in lengths.items():
        if length < rows:
            raise InputError(
                f"The column {shown(name)} has {length:,} values, but {shown(longest)} has "
                f"{rows:,}. Give a value for each row, or one value for all."
            )
    listed = list(given.values())

    def column(i: int) -> Any:
        return np.repeat(listed[i], rows) if _is_single(listed[i]) else listed[i]

    return _sheet(list(given), rows, column)


def _is_single(value: Any) -> bool:
    return isinstance(value, str | bytes | Number | None) or getattr(value, "ndim", 1) == 0


def _is_column(values: Any) -> bool:
    if hasattr(values, "ndim"):
        return bool(values.ndim == 1)
    is_series = hasattr(values, "to_list") or hasattr(values, "to_pylist")  # of Polars or Arrow
    return is_series or (isinstance(values, Sequence) and not isinstance(values, bytearray))


def _sheet(header: Sequence[Any], rows: int, column: Callable[[int], Any]) -> Sheet:
    if rows > limits.ROWS:
        raise LimitError(f"The frame passes the limit of {limits.ROWS:,} rows. Split it.")
    block = Columns(np.arange(rows), lambda i: _cells(column(i)))
    return Sheet(header, iter([block]), row_word="Row")


def _cells(column: Any) -> Cells:
    """Keep plain numbers and text as an array, and list anything else."""
    if hasattr(column, "null_count") and hasattr(column, "to_list"):  # a series of Polars
        kind = str(column.dtype)  # a missing float becomes NaN, but an integer would be rounded
        is_plain = kind in ("Float64", "Float32") or (kind == "Int64" and not column.has_nulls())
        return _cells(column.to_numpy() if is_plain else column.to_list())
    if hasattr(column, "to_pylist"):  # an array of Arrow
        return list(column.to_pylist())
    if getattr(getattr(column, "dtype", None), "name", "") == "category":
        codes, values = np.asarray(getattr(column, "cat", column).codes), column.dtype.categories
        return list(map([*np.asarray(_cells(values), object), None].__getitem__, codes.tolist()))
    if not isinstance(dtype := getattr(column, "dtype", None), np.dtype):
        return list(column)
    if dtype.kind in "mM":  # as Python's own dates and spans of time
        return list(np.asarray(column).astype("M8[D]" if dtype.kind == "M" else "m8[s]").tolist())
    if dtype.kind == "S":
        return [c if c is None else c.decode(errors="backslashreplace") for c in column.tolist()]
    if dtype.kind not in "fiuU" or (isinstance(column, np.ndarray) and hasattr(column, "mask")):
        return list(column.tolist())
    # A float32 of 0.1 stands for 0.1, and not for 0.10000000149.
    is_short = dtype.kind == "f" and dtype.itemsize < 8
    return np.asarray(column).astype(str).astype(float) if is_short else np.asarray(column)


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
