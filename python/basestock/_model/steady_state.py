"""What a policy delivers in the long run: service, stock and cost."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from basestock._base.floats import Array

from .line import Line
from .results import Stock


class Averages:
    """Figures whose `repr` has the two main ones, while `print` and a notebook list them all."""

    def __repr__(self) -> str:
        main = ", ".join(f"{name}={vars(self)[name]:.6g}" for name in ("fill_rate", "total_cost"))
        return f"<{type(self).__name__}: {main}>"

    def __str__(self) -> str:
        return "\n".join(f"{name}: {value!r}" for name, value in vars(self).items())

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        printer.text(str(self))


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(Averages):
    """Long-run averages. They are not discounted, and leave out stock at the source.

    Attributes
    ----------
    fill_rate : float
        The share of units that are delivered with no wait.
    backorders : float
        The units that customers are waiting for.
    mean_wait : float
        The wait per unit ordered, counting those that do not wait.
    on_hand : float
        The units at position 0.
    in_transit : float
        The units that are moving.
    positions, stock : ndarray
        Where units idle and how many, in flow order. Every stage has an entry.
    stage_stock : dict of str to float
        The idle units at each stage and in its lane. It is empty for a continuous chain.
    holding_cost : float
        Per unit of time, for idle and moving units together.
    moving_cost, backorder_cost, total_cost : float
        Per unit of time. Where customers leave, the second is the cost of the units lost.
    cycle_service : float
        The chance that the last stage's reorder point covers the demand over its lead time and
        review period, and what its supplier is short of.
    ordering_cost : float
        What the batches cost per unit of time. It is part of ``total_cost``.
    speed_shares : dict of float to float
        The share of the distance that is covered at each speed. It is empty without ``speeds``.
    lost : float
        The units that are lost in a unit of time, if customers leave.
    """

    fill_rate: float
    backorders: float
    mean_wait: float
    on_hand: float
    in_transit: float
    positions: Array
    stock: Array
    stage_stock: dict[str, float]
    holding_cost: float
    moving_cost: float
    backorder_cost: float
    total_cost: float
    _: KW_ONLY
    cycle_service: float = math.nan
    ordering_cost: float = 0.0
    speed_shares: dict[float, float] = field(default_factory=dict)
    lost: float = 0.0


def account(
    names: Sequence[str], line: Line, stock: Stock, flow: float, in_lanes: Array | None = None
) -> SteadyState:
    """Add up the stock and costs of a line with these stages, at `flow` units per unit of time.

    `in_lanes` has the units on each segment, if they were measured.
    """
    lengths, holding, outlay = line.column("length"), line.mean("holding"), line.mean("outlay")
    in_lanes = flow * lengths if in_lanes is None else in_lanes
    # Summed in order, so that it has the same digits as a table's result from the core.
    holding_cost = float(np.cumsum(in_lanes * holding)[-1]) + stock.idle_cost
    per_unit = float(lengths @ (outlay - holding) + line.column("instant_cost").sum())
    moving_cost = (flow - stock.lost) * per_unit
    in_transit, shares = float(in_lanes.sum()), {}
    if line.speeds and (travel := stock.travel):
        holding_cost, moving_cost = flow * travel.holding + stock.idle_cost, flow * travel.moving
        in_transit = flow * line.length * float(travel.shares @ (1 / line.speeds.values))
        shares = dict(zip(line.speeds.values.tolist(), travel.shares.tolist(), strict=True))
    backorder_cost = line.backorder * (stock.backorders + stock.lost)
    return SteadyState(
        fill_rate=stock.fill_rate if flow else 1.0,
        backorders=stock.backorders,
        mean_wait=stock.backorders / flow if flow else 0.0,
        on_hand=float(stock.units[stock.positions == 0].sum()),
        in_transit=in_transit,
        positions=stock.positions.copy(),
        stock=stock.units.copy(),
        stage_stock=dict(zip(names, stock.by_segment(len(names)), strict=True)) if names else {},
        holding_cost=holding_cost,
        moving_cost=moving_cost,
        backorder_cost=backorder_cost,
        total_cost=holding_cost + moving_cost + stock.ordering_cost + backorder_cost,
        cycle_service=stock.cycle_service if flow else 1.0,
        ordering_cost=stock.ordering_cost,
        speed_shares=shares,
        lost=stock.lost,
    )
