"""Solves the ordinary items of a table as columns, with no Python chain or policy for each.

An ordinary item has no stoppable lanes, no discounting, Poisson or negative binomial demand, and
numbers far inside every limit, so it needs none of a chain's checks. Its segments come from the
same function as a chain's. All other items become chains, and so does any that fails here, so that
each message stays in one place.
"""

import math
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from basestock._base.floats import Array
from basestock._demand.negative_binomial import NegativeBinomialOrders
from basestock._demand.orders import Orders
from basestock._demand.poisson import PoissonOrders
from basestock._engines.engine import Engine, Items
from basestock._files import StageTable
from basestock._files.sheets.cells import DISTRIBUTIONS
from basestock._model.results import ItemFigures
from basestock._model.staged import StageColumns, tabulate_columns
from basestock._views.records import Figures, Item, StageRow, saving

Mask: TypeAlias = NDArray[np.bool_]


def solve_ordinary(table: StageTable, engine: Engine, todays: list[Any]) -> list[Item | None]:
    """Return each item's result, or None if it needs a chain."""
    current, is_sound = _current_levels(table, todays)
    mean, std = table.shared("demand_mean"), table.shared("demand_std")
    is_ordinary = is_sound & _has_ordinary_stages(table, current) & _has_ordinary_terms(table)
    items: list[Item | None] = [None] * len(table)
    for is_lumpy in False, True:
        # Segments run from the customer up, which is the table read backwards.
        mask = is_ordinary & (np.isnan(std) != is_lumpy)
        chosen = np.flatnonzero(mask)[::-1]
        if not len(chosen):
            continue
        rows = np.flatnonzero(np.repeat(mask, np.diff(table.starts)))[::-1]
        means: Any = mean[chosen]
        demand: Orders = PoissonOrders(means)
        if is_lumpy:
            demand = NegativeBinomialOrders(means, std[chosen])
        columns = _columns(table, chosen, rows, current, demand)
        if found := engine.solve_items(columns):
            for i, item in zip(
                chosen.tolist(), _items(table, chosen, rows, columns, found), strict=True
            ):
                items[i] = item
    return items


def _current_levels(table: StageTable, todays: list[Any]) -> tuple[Array, Mask]:
    """Return today's level by row, and mark the items that have no fault in names or cells."""
    names, spans = table.stages.tolist(), pairwise(table.starts.tolist())
    current, is_sound = np.full(len(names), np.nan), np.ones(len(table), bool)
    for i, (sku, (start, end), today) in enumerate(zip(table.names, spans, todays, strict=True)):
        has_bad_name = len({"", *names[start:end]}) <= end - start  # empty, or there twice
        if has_bad_name or (sku, False) in table.faults or isinstance(today, Exception):
            is_sound[i] = False
        elif today:
            current[start:end] = list(today.values())
    return current, is_sound


def _is_modest(values: Array, may_be_empty: bool = False) -> Mask:
    is_inside = (values == 0) | ((values > 1e-12) & (values < 1e12))
    return np.asarray(is_inside | (np.isnan(values) & may_be_empty))


def _has_ordinary_stages(table: StageTable, current: Array) -> Mask:
    fits = _is_modest(table.column("lead_time")) & _is_modest(table.column("holding"))
    for values in table.column("added_cost"), table.column("transit_holding"), current:
        fits &= _is_modest(values, may_be_empty=True)
    fits &= ~(table.column("stoppable") > 0) & ~(current > np.floor(current))
    is_short = np.diff(table.starts) <= 1000
    return np.logical_and.reduceat(fits, table.starts[:-1]) & is_short & ~table.upside_down()


def _has_ordinary_terms(table: StageTable) -> Mask:
    mean, std, model = map(table.shared, ("demand_mean", "demand_std", "distribution"))
    backorder, target, discount = map(table.shared, ("backorder", "fill_rate", "discount"))
    is_poisson = np.isnan(std)
    with np.errstate(all="ignore"):  # any value may be here, and NaN fits nothing
        length = np.add.reduceat(table.column("lead_time"), table.starts[:-1])
        ratio = 1 - mean / std**2
        fits = np.where(is_poisson, mean, std**2) * length < 5e7
    fits &= (mean > 0) & _is_modest(mean)
    fits &= is_poisson | ((std > 0) & (ratio > 1e-6) & (ratio < 1 - 1e-6))
    implied = np.where(is_poisson, *map(DISTRIBUTIONS.index, ("poisson", "negative_binomial")))
    fits &= np.isnan(model) | (model == implied)
    has_target = np.isnan(backorder) & (target > 0) & (target < 1)
    fits &= has_target | (np.isnan(target) & _is_modest(backorder))
    return np.asarray(fits & ~(np.abs(discount) > 0) & ~table.disagrees())


def _columns(table: StageTable, chosen: Any, rows: Any, current: Array, demand: Orders) -> Items:
    starts = np.append(0, np.cumsum(np.diff(table.starts)[chosen]))
    stages = StageColumns(
        lead_time=table.column("lead_time")[rows],
        holding=table.column("holding")[rows],
        added_cost=np.nan_to_num(table.column("added_cost")[rows]),
        transit_holding=table.column("transit_holding")[rows],
    )
    return Items(
        table=tabulate_columns(stages, starts),
        starts=starts,
        current_levels=current[rows],
        customer_holding=stages.holding[starts[:-1]],
        backorder=table.shared("backorder")[chosen],
        fill_rate=table.shared("fill_rate")[chosen],
        demand=demand,
    )


def _items(
    table: StageTable, chosen: Any, rows: Any, columns: Items, found: ItemFigures
) -> list[Item | None]:
    below = np.roll(found.levels, 1)
    below[columns.starts[:-1]] = 0
    levels = (c.astype(np.int64).tolist() for c in (found.levels, found.levels - below))
    stages = list(map(StageRow, table.stages[rows].tolist(), *levels, found.stock.tolist()))
    totals = (
        found.cost,
        found.fill_rate,
        found.backorder,
        found.current_cost,
        found.current_fill_rate,
    )
    items: list[Item | None] = []
    for i, (start, end), (cost, fill_rate, backorder, cost_now, fill_rate_now) in zip(
        chosen.tolist(),
        pairwise(columns.starts.tolist()),
        np.transpose(totals).tolist(),
        strict=True,
    ):
        sku = table.names[i]
        today = () if math.isnan(cost_now) else (cost_now, fill_rate_now, saving(cost_now, cost))
        kind, note = columns.demand.kind, table.notes.get(sku)
        figures = Figures(cost, fill_rate, backorder, kind, *today, note=note)  # type: ignore[misc]
        items.append(None if math.isnan(cost) else Item(sku, stages[start:end][::-1], figures))
    return items
