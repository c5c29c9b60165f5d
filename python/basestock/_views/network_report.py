"""A network's short report."""

from collections.abc import Mapping
from typing import NamedTuple

from basestock._model.network_state import NetworkState

from .records import Item, stage_cells
from .report import Report, cost_lines
from .text import figure, percent, units


class Standing(NamedTuple):
    """How good the levels are known to be."""

    is_optimal: bool
    proved: bool
    lower_bound: float | None
    saving: float | None  # against sizing each stage alone


def summarise(
    item: Item,
    state: NetworkState,
    targets: Mapping[str, float],
    standing: Standing,
    remarks: list[str],
) -> Report:
    """List each stage's orders, stock and service, and then the totals."""
    header = ["stage", "local level", "expected stock", "fill rate", "cycle service", "target"]
    header = header[: 5 + bool(targets)]
    rows = []
    for row, service in zip(item.stages, item.services or (), strict=True):
        name, _, level, stock, *orders = stage_cells(row)
        shares = [
            "" if x is None else percent(x) for x in (service.fill_rate, service.cycle_service)
        ]
        target = f"{100 * targets[name]:.12g}%" if name in targets else ""
        rows.append([name, level, stock, *shares, *[target] * bool(targets), *orders])
    stock = units(sum(state.stage_stock.values()))
    notes = [
        f"Customers' fill rate: {percent(state.fill_rate)}",
        f"Units: {stock} in stock, {units(state.in_transit)} in transit, "
        f"{units(state.backorders)} backordered",
        *cost_lines(state),
    ]
    title = "Given local levels"
    if standing.is_optimal:
        title = "Optimal local levels" if standing.proved else "Best local levels found"
    if standing.lower_bound is not None and standing.lower_bound < state.total_cost * (1 - 1e-9):
        notes.append(f"No policy of any kind costs less than {figure(standing.lower_bound)}.")
    if standing.saving is not None:
        ours = state.stock_cost + sum(
            (x.backorder or 0) * state.stage_backorders.get(row.stage, 0)
            for row, x in zip(item.stages, item.services or (), strict=True)
            if row.stage not in targets
        )
        what = "stock" if len(targets) == len(state.stage_backorders) else "stock and backorders"
        notes.append(
            f"Against sizing each stage alone, for the same service, this saves "
            f"{figure(float(f'{standing.saving:.3g}'))}, which is "
            f"{standing.saving / (ours + standing.saving or 1):.1%} of the cost of {what}."
        )
    orders = ["reorder point", "order quantity", "safety stock"]
    return Report(title, header + orders, rows, notes + remarks, fold=len(header))
