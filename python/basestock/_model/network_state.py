"""What the levels of a network deliver: service, stock and cost."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from basestock._base.floats import Array

from .graph import Graph, Places
from .steady_state import Averages

PRECISION = 0.0025  # the standard error that an estimate of the cost should have, as a share of it


@dataclass(frozen=True, eq=False, repr=False)
class NetworkState(Averages):
    """Long-run averages for a network. Units are each stage's own.

    Attributes
    ----------
    fill_rate, cycle_service : float
        The means of the stages' own, weighted by their customers' demand.
    backorders, mean_wait : float
        The units that customers are waiting for, and the wait per unit that they order.
    on_hand, in_transit : float
        The units at stages with demand, and in all lanes.
    stage_stock : dict of str to float
        The units at each stage, with those that are set aside until a whole set is there.
    stage_fill_rate, stage_cycle_service, stage_backorders : dict of str to float
        What its own customers see, for each stage with demand.
    stock_cost, holding_cost : float
        Per unit of time, for the stock at stages; and for that and the units in lanes.
    moving_cost, ordering_cost, backorder_cost, total_cost : float
        Per unit of time. The first is of ``added_cost``, and the third includes lost sales.
    stderr : NetworkState or None
        The standard error of each field, if they are estimates from random paths.
    lost : float
        The units that are lost in a unit of time, at the stages whose customers leave.
    """

    fill_rate: float
    cycle_service: float
    backorders: float
    mean_wait: float
    on_hand: float
    in_transit: float
    stage_stock: dict[str, float]
    stage_fill_rate: dict[str, float]
    stage_cycle_service: dict[str, float]
    stage_backorders: dict[str, float]
    stock_cost: float
    holding_cost: float
    moving_cost: float
    ordering_cost: float
    backorder_cost: float
    total_cost: float
    stderr: "NetworkState | None" = None
    lost: float = 0.0


class StageFigures(NamedTuple):
    """A column for each stage. An estimate has further rows, each without one group of paths."""

    stock: Array
    transit: Array
    flow: Array  # the units that it orders in a unit of time
    sold: Array  # likewise, to its own customers
    backorders: Array  # of those customers
    fill_rate: Array  # theirs, or else that of the orders from other stages
    cycle_service: Array
    backorder_rate: Array  # or the cost of a unit lost
    lost: Array  # in a unit of time
    orders: Array  # likewise, or 0 if that follows from its batch

    @classmethod
    def of(cls, graph: Graph, **found: Array) -> "StageFigures":
        """Add the figures that no level changes."""
        transit = graph.mean * graph.column("lead_time")
        known = {"transit": transit, "flow": graph.mean, "sold": graph.own_mean}
        known |= {"lost": 0 * transit, "orders": 0 * transit}
        shape = np.atleast_2d(found["stock"]).shape
        return cls(**{name: np.broadcast_to(x, shape) for name, x in (found | known).items()})

    def at(self, stages: Any) -> "StageFigures":
        """Return those of some stages."""
        return StageFigures(*(rows[:, stages] for rows in self))

    def priced(self, backorder_rate: Array) -> "StageFigures":
        """Return the same figures at other backorder rates."""
        return self._replace(backorder_rate=np.broadcast_to(backorder_rate, self.stock.shape))


def least_rates(graph: Graph, stockout_probability: Array) -> Array:
    """Return backorder rates. For a target it is the least at which the stage's level is best.

    An estimate's further rows keep its rates, so that the cost's error is for the rates reported.
    """
    holding, out = graph.column("holding"), stockout_probability
    out = np.broadcast_to(np.atleast_2d(out)[0], out.shape)
    with np.errstate(all="ignore"):
        implied = np.where(out > 0, holding * (1 - out) / out, 0)
    return np.where(graph.targets > 0, implied, graph.shortage_costs)


def costs_of(graph: Graph, batches: Array, outcome: StageFigures) -> dict[str, Array]:
    """Return the parts of the cost, by row and stage."""
    order_cost = graph.column("order_cost")
    orders = np.where(
        outcome.orders > 0, outcome.orders, outcome.flow / np.where(batches, batches, 1)
    )
    stock_cost = outcome.stock * graph.column("holding")
    return {
        "holding_cost": stock_cost + outcome.transit * graph.transit_holding,
        "moving_cost": outcome.flow * graph.column("added_cost"),
        "ordering_cost": orders * order_cost,
        "backorder_cost": (outcome.backorders + outcome.lost) * outcome.backorder_rate,
    }


def totals(graph: Graph, batches: Array, outcome: StageFigures) -> dict[str, Array]:
    """Return the fields of `NetworkState` that are single numbers, by row and item."""
    summed = graph.summed
    sold, backorders = summed(outcome.sold), summed(outcome.backorders)
    any_sold = np.where(sold, sold, 1)

    def mean(service: Array) -> Array:
        return 1 - summed(np.where(outcome.sold > 0, outcome.sold * (1 - service), 0)) / any_sold

    sells = graph.own_mean + outcome.sold > 0  # a replay's sales may differ from the model's
    costs = {name: summed(rows) for name, rows in costs_of(graph, batches, outcome).items()}
    return costs | {
        "fill_rate": mean(outcome.fill_rate),
        "cycle_service": mean(outcome.cycle_service),
        "backorders": backorders,
        "lost": summed(outcome.lost),
        "mean_wait": backorders / any_sold,
        "on_hand": summed(outcome.stock * sells),
        "in_transit": summed(outcome.transit),
        "stock_cost": summed(outcome.stock * graph.column("holding")),
        "total_cost": np.asarray(sum(costs.values())),
    }


def standard_error(rows: Array) -> Any:
    """Return the jackknife's, from the rows after the first."""
    if len(rows) == 1:
        return 0 * rows[0]
    return (rows[1:] - rows[0]).std(axis=0) * math.sqrt(len(rows) - 2)


def account(
    graph: Graph, selling: list[str], batches: Array, outcome: StageFigures
) -> NetworkState:
    """Add up the stock and costs. `selling` names the stages with demand, which may be 0."""
    sums = totals(graph, batches, outcome)

    def state(figure: Any, stderr: NetworkState | None) -> NetworkState:
        def by_stage(rows: Array, names: list[str]) -> dict[str, float]:
            found = dict(zip(graph.names, figure(rows).tolist(), strict=True))
            return {name: found[name] for name in names}

        return NetworkState(
            **{name: float(figure(rows[:, 0])) for name, rows in sums.items()},
            stage_stock=by_stage(outcome.stock, graph.names),
            stage_fill_rate=by_stage(outcome.fill_rate, selling),
            stage_cycle_service=by_stage(outcome.cycle_service, selling),
            stage_backorders=by_stage(outcome.backorders, selling),
            stderr=stderr,
        )

    stderr = state(standard_error, None) if len(outcome.stock) > 1 else None
    return state(lambda rows: rows[0], stderr)


def joined(levels: Array, parts: Iterable[tuple[Places, StageFigures]]) -> StageFigures:
    """Put the outcomes of parts together. A stage that is in none keeps its level as stock."""
    listed = list(parts)
    rows = max((len(outcome.stock) for _, outcome in listed), default=1)
    found = StageFigures(*np.zeros((len(StageFigures._fields), rows, len(levels))))
    found.stock[:], found.fill_rate[:], found.cycle_service[:] = levels, 1, 1
    for places, outcome in listed:
        for whole, part in zip(found, outcome, strict=True):
            whole[:, places] = part
    return found


def service(graph: Graph, found: StageFigures) -> Array:
    """Return each stage's fill rate, or its cycle service if it has a target for that."""
    by_cycle = graph.objective("cycle_service") > 0
    shares = np.where(by_cycle, found.cycle_service, found.fill_rate)
    return np.asarray(np.nan_to_num(shares, nan=1))


def service_errors(graph: Graph, found: StageFigures) -> Array:
    """Return the standard errors of that."""
    return np.asarray(standard_error(service(graph, found)))
