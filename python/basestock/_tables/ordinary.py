"""Hands the columns of a stage table to the core, which solves its ordinary items."""

from itertools import pairwise
from typing import Any

import numpy as np

from basestock._engines.choose import Engine
from basestock._files import StageTable

from .records import Figures, Item, saving


def solve_ordinary(table: StageTable, engine: Engine, todays: list[Any]) -> list[Item | None]:
    """Return each item's result, or None if it needs the general path."""
    if engine.solve_catalogue is None:
        return [None] * len(table)
    mean, std, model, backorder, target, discount = table.shared_values()
    is_lumpy = ~np.isnan(std)
    stops = np.fmax.reduceat(table.column("stoppable"), table.starts[:-1]) > 0
    is_other_model = ~np.isnan(model) & (model != is_lumpy)  # 0 is Poisson, 1 negative binomial
    left = stops | is_other_model | (np.abs(discount) > 0) | table.disagrees() | table.upside_down()
    names, spans = table.stages.tolist(), list(pairwise(table.starts.tolist()))
    current = np.full(len(names), np.nan)
    for i, (sku, (start, end), today) in enumerate(zip(table.names, spans, todays, strict=True)):
        if len({"", *names[start:end]}) <= end - start or (sku, False) in table.faults:
            left[i] = True
        elif isinstance(today, dict):
            current[start:end] = list(today.values())
        elif today is not None:
            left[i] = True

    by_row = map(table.column, ("lead_time", "holding", "added_cost", "transit_holding"))
    by_item = table.starts, np.where(left, np.nan, mean), std, backorder, target
    levels, stock, *totals = engine.solve_catalogue([*by_row, current], list(by_item))
    following = np.append(levels[1:], 0)
    following[table.starts[1:] - 1] = 0
    whole = (column.astype(np.int64).tolist() for column in (levels, levels - following))
    rows = list(zip(names, *whole, stock.tolist(), strict=True))
    items: list[Item | None] = []
    for sku, (start, end), lumpy, (cost, fill, b, cost_now, fill_now) in zip(
        table.names, spans, is_lumpy.tolist(), np.transpose(totals).tolist(), strict=True
    ):
        now = (cost_now, fill_now, saving(cost_now, cost)) if cost_now == cost_now else ()
        figures = Figures(cost, fill, b, "negative_binomial" if lumpy else "poisson", *now)
        if sku in table.notes:
            figures = figures._replace(note=table.notes[sku])
        items.append(Item(sku, rows[start:end], figures) if cost == cost else None)
    return items
