"""Writes the items of a table as they come, in each format."""

import json
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import IO, Any

from basestock._base.checks import FORMAT
from basestock._views.records import STAGE_COLUMNS, Item, figure_columns, page

from .write_rows import inert, strict, write_csv, write_rows

_PAGE = 5000  # items that share a header and its column widths


def write_items(stream: IO[Any], form: str, items: Iterator[Item], with_today: bool) -> None:
    """Write a row per stage. In JSON, an item holds its stages."""
    names = figure_columns(with_today)
    header = ["sku", *STAGE_COLUMNS, *names]
    if form == "table":
        while part := list(islice(items, _PAGE)):
            stream.write("\n".join([*page(part, with_today), ""]))
    elif form == "csv":
        write_csv(stream, header, _csv_rows(items, with_today))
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


def _csv_rows(items: Iterator[Item], with_today: bool) -> Iterator[tuple[Any, ...]]:
    stage_name = lru_cache(inert)
    for sku, stages, figures in items:
        # Writing a float is the slow part, so an item's figures are written once for all its rows.
        code = inert(sku)
        shared = [
            v and inert(v) if type(v) is str else v and repr(v) for v in figures.stated(with_today)
        ]
        for name, echelon, local, stock in stages:
            yield code, stage_name(name), echelon, local, stock, *shared
