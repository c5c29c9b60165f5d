"""Opens a file or a data frame, whichever kind it is."""

import os
import re
import warnings
from pathlib import Path
from typing import Any

from basestock._base import limits
from basestock._base.checks import ERRORS, known, shown
from basestock._base.errors import InputError, LimitError
from basestock._files.sheets.csv import csv_sheet
from basestock._files.sheets.frame import frame_sheet, is_frame
from basestock._files.sheets.xlsx import xlsx_sheet
from basestock._files.stage_tables.collect import collect
from basestock._files.stage_tables.table import StageTable
from basestock._model.chain import Chain

from .chain_file import chain_from

_CHAIN_FILE = re.compile(rb"\A\W{0,3}\s*\{|^[ \t]*(\[\[|(stages|length|demand) *=)", re.MULTILINE)


def read_chains(
    source: Any,
    *,
    errors: str = "raise",
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> dict[str, Any]:
    """Read a chain file, or a stage table of any number of items.

    Parameters
    ----------
    source : path, data frame or mapping
        A TOML or JSON chain file; or a stage table, as CSV, TSV, xlsx, a pandas, Polars or Dask
        frame, or a mapping of columns to arrays, in which a single value stands for every row.
        Workbooks need the ``xlsx`` extra.
    errors : {"raise", "return"}, default "raise"
        With ``"return"``, a bad item's place holds its `InputError`. A file that cannot be read
        at all raises either way.
    decimal : {".", ","}, optional
        The decimal mark, for a table whose own numbers do not show it.
    encoding : str, optional
        For a table that is not in UTF-8, UTF-16 or Windows-1252.
    sheet : str, optional
        For a workbook that has several stage tables.

    Returns
    -------
    dict of str to Chain
        By item code, in the table's order. A chain with no code has the file's name without its
        suffix, or ``"chain"`` in a frame.

    Raises
    ------
    InputError
        The message names the file, and the line and column or the key.

    Warns
    -----
    UserWarning
        If a column would change the answer but is not modelled, if its name is nearly a known one,
        or if an item looks upside down.
    """
    known("value of errors:", errors, ERRORS)
    found = open_source(source, decimal, encoding, sheet)
    if isinstance(found, Chain):
        return {Path(source).stem: found}
    chains = (chain for part in found.parts(4096) for chain in part.chains())
    return {
        name: _checked(source, chain, errors)
        for name, chain in zip(found.names, chains, strict=True)
    }


def read_levels(
    source: Any,
    *,
    errors: str = "raise",
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> dict[str, Any]:
    """Read today's levels from a stage table, for `evaluate`.

    Parameters
    ----------
    source, errors, decimal, encoding, sheet
        As for `read_chains`. The table has ``current_local_level`` or ``current_echelon_level``.

    Returns
    -------
    dict of str to dict
        ``{item: {stage: echelon level}}``. Items with no current levels are left out.
    """
    known("value of errors:", errors, ERRORS)
    found = open_source(source, decimal, encoding, sheet)
    if isinstance(found, Chain):
        raise InputError(f"{source}: A chain file has no current levels. Give a stage table.")
    pairs = zip(found.names, found.current_levels(), strict=True)
    return {name: _checked(source, levels, errors) for name, levels in pairs if levels}


def _checked(source: Any, result: Any, errors: str) -> Any:
    if errors == "raise" and isinstance(result, InputError):
        raise type(result)(f"{_prefix(source)}{result}")
    return result


def _prefix(source: Any) -> str:
    return "" if is_frame(source) else f"{source}: "


def open_source(
    source: Any, decimal: str | None, encoding: str | None, sheet: str | None
) -> Chain | StageTable:
    """Read a source whole, and give its warnings."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {shown(decimal)}. Give '.' or ','.")
    if not (is_frame(source) or isinstance(source, str | os.PathLike)):
        raise InputError(
            f"source is {shown(source)}. Give the path of a file, a pandas or Polars DataFrame, "
            "or a mapping of columns to arrays."
        )
    try:
        if is_frame(source):
            table, doubts = collect(frame_sheet(source), "chain", decimal)
        else:
            path = Path(source)
            data, suffix = _contents(path), path.suffix.lower()
            if _is_chain_file(data, suffix):
                return chain_from(data, suffix)
            is_workbook = data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
            cells = xlsx_sheet(data, sheet) if is_workbook else csv_sheet(data, encoding)
            table, doubts = collect(cells, path.stem, decimal)
    except InputError as error:
        raise type(error)(f"{_prefix(source)}{error}") from None
    for doubt in doubts:
        warnings.warn(f"{_prefix(source)}{doubt}", stacklevel=3)
    return table


def _is_chain_file(data: bytes, suffix: str) -> bool:
    if suffix in (".toml", ".json", ".csv", ".tsv", ".xlsx", ".xlsm"):
        return suffix in (".toml", ".json")
    return bool(_CHAIN_FILE.search(data[:65536].replace(b"\0", b"")))


def _contents(path: Path) -> bytes:
    pieces, size = [], 0
    try:
        with path.open("rb") as file:
            stated = os.fstat(file.fileno()).st_size  # which is 0 for a pipe
            while max(stated, size) <= limits.FILE_BYTES and (piece := file.read(stated or 2**20)):
                pieces.append(piece)
                size += len(piece)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"Cannot read the file ({reason}). Check the path.") from None
    if max(stated, size) > limits.FILE_BYTES:
        raise LimitError(f"The file passes the limit of {limits.FILE_BYTES >> 20:,} MiB. Split it.")
    return b"".join(pieces)
