"""What a policy delivers in the long run: service, stock and cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from basestock._base.floats import Array

from .line import Line
from .results import Stock


@dataclass(frozen=True, eq=False)
class SteadyState:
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
        Per unit of time.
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


def account(names: Sequence[str], line: Line, stock: Stock, flow: float) -> SteadyState:
    """Add up the stock and costs of a line with these stages, at `flow` units per unit of time."""
    holding, outlay = (_paid_on_the_way(line, cost) for cost in ("holding", "outlay"))
    outlay += float(line.column("toll").sum())
    backorder_cost = line.backorder * stock.backorders
    return SteadyState(
        fill_rate=stock.fill_rate if flow else 1.0,
        backorders=stock.backorders,
        mean_wait=stock.backorders / flow if flow else 0.0,
        on_hand=float(stock.units[stock.positions == 0].sum()),
        in_transit=flow * line.length,
        positions=stock.positions.copy(),
        stock=stock.units.copy(),
        stage_stock=dict(zip(names, stock.by_segment(len(names)), strict=True)) if names else {},
        holding_cost=flow * holding + stock.idle_cost,
        moving_cost=flow * (outlay - holding),
        backorder_cost=backorder_cost,
        total_cost=flow * outlay + stock.idle_cost + backorder_cost,
    )


def _paid_on_the_way(line: Line, cost: str) -> float:
    """Integrate one of the segments' polynomials over the whole line."""
    coefficients = line.column(cost)
    means = coefficients @ (1 / np.arange(1, coefficients.shape[1] + 1))
    return float(line.column("length") @ means)
