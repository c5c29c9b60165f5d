"""Writes the results of a table as they come, in each format."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from basestock._base.checks import FORMAT
from basestock._engines.choose import reprs
from basestock._views.records import STAGE_COLUMNS, figure_columns, page
from basestock._views.results import LEVEL_COLUMNS, TEXT_COLUMNS, Results

from .write_rows import csv_cells, strict, write_rows

_PAGE = 5000  # items that share a header and its column widths


def write_items(stream: IO[Any], form: str, parts: Iterator[Results], with_today: bool) -> None:
    """Write a row per stage. In JSON, an item holds its stages."""
    names = figure_columns(with_today)
    header = ["sku", *STAGE_COLUMNS, *names]
    items = (item for part in parts for item in part.items())
    if form == "table":
        while listed := list(islice(items, _PAGE)):
            stream.write("\n".join([*page(listed, with_today), ""]))
    elif form == "csv":
        stream.write(",".join(header) + "\n")
        for part in parts:
            stream.write(_csv_lines(part, names))
    elif form == "xlsx":
        rows = ((i.sku, *row, *i.figures.stated(with_today)) for i in items for row in i.stages)
        write_rows(stream, form, header, rows)
    else:
        stream.write(f'{{"format": {FORMAT}, "items": [')
        for i, (sku, stages, figures) in enumerate(items):
            entry = {"sku": sku, **strict(zip(names, figures.stated(with_today), strict=True))}
            entry["stages"] = [strict(zip(STAGE_COLUMNS, row, strict=True)) for row in stages]
            stream.write(f"{',' * bool(i)}\n{json.dumps(entry, allow_nan=False)}")
        stream.write("\n]}\n")


def _csv_lines(part: Results, names: list[str]) -> str:
    """Write a column at a time. An item's figures are written once, for all its rows."""
    sizes = np.diff(part.starts)
    is_whole = part.is_whole.repeat(sizes)
    figures = map(",".join, zip(*(_texts(n, part.by_item[n], None) for n in names), strict=True))
    codes, tails = (
        np.array(texts, object).repeat(sizes).tolist()
        for texts in (csv_cells(part.skus), list(figures))
    )
    by_row = (_texts(name, values, is_whole) for name, values in part.by_row.items())
    return "\n".join([*map(",".join, zip(codes, *by_row, tails, strict=True)), ""])


def _texts(name: str, values: NDArray[Any], is_whole: Any) -> list[str]:
    if name in TEXT_COLUMNS:
        return csv_cells(values.tolist())
    texts, is_real = np.full(len(values), "", object), ~np.isnan(values)
    if name in LEVEL_COLUMNS:
        counts = is_whole & np.isfinite(values)
        distinct, places = np.unique(values[counts], return_inverse=True)
        texts[counts] = np.array([str(int(level)) for level in distinct.tolist()], object)[places]
        is_real &= ~counts
    texts[is_real] = np.fromiter(reprs(values[is_real]), object)
    return list(texts.tolist())
