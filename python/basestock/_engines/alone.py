"""Solves or prices stages each on its own, as if no supplier were ever short."""

import math
from typing import NamedTuple

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._demand.drawn import process_of
from basestock._demand.estimate import is_overdispersed
from basestock._demand.gamma import Gamma
from basestock._demand.negative_binomial import NegativeBinomial
from basestock._demand.process import Demand
from basestock._model.graph import Graph, Places
from basestock._model.network_state import StageFigures
from basestock._model.rule import BATCHES, Rule
from basestock._model.single_stages import SingleStages, Way

from .choose import solve_single_stages

SUPPLIER_FILL_RATE = 0.95  # that stands in for the objective of a stage with no customers
RARELY = 1e-6  # how often a stage whose stock is free may be short


class Alone(NamedTuple):
    """The rules of some stages, what they give, and the `Way` in which that was found."""

    rule: Rule
    figures: StageFigures
    ways: Array


def alone(graph: Graph, places: Places | None = None) -> SingleStages:
    """Describe these stages, or all. A supplier gets the moments of all that it is asked for."""
    rules, holding, floors = graph.rules, graph.column("holding"), graph.column("min_fill_rate")
    is_free = holding == 0
    if is_free.any() and (is_endless := is_free & (rules.order_cost * graph.mean > 0)).any():
        raise InputError(
            f"Stage {shown(graph.names[is_endless.argmax()])} has an order_cost and a holding of "
            "0, so no order is too large. Give it a holding rate, or a min_order instead."
        )
    loses_sales = graph.loses_sales & graph.is_store
    own = range(len(graph)) if places is None else places
    demand = [process_of(_asked(graph, i), not loses_sales[i]) for i in own]
    fill_rate = np.where(graph.is_store, graph.fill_rates, np.fmax(floors, SUPPLIER_FILL_RATE))
    prices = graph.shortage_costs
    found = SingleStages(
        lead_time=graph.column("lead_time"),
        lead_time_std=rules.lead_time_std,
        review_period=rules.review_period,
        kind=graph.kinds,
        batch=rules.batch,
        multiple=rules.multiple,
        order_cost=rules.order_cost,
        holding=holding + is_free,  # any rate gives the least stock for a target
        shortage_cost=prices * (graph.is_store > is_free),
        fill_rate=np.maximum(fill_rate, (is_free & (prices > 0)) * (1 - RARELY)),
        cycle_service=graph.objective("cycle_service") * graph.is_store,
        loses_sales=loses_sales,
        is_period_end=graph.is_period_end & graph.is_store,
        demand=demand,
    )
    return (
        found if places is None else SingleStages._make([*(x[places] for x in found[:-1]), demand])
    )


def _asked(graph: Graph, i: int) -> float | Demand:
    if graph.is_store[i]:
        return graph.demand[i]
    mean, std = float(graph.mean[i]), math.sqrt(graph.variance[i])
    if not graph.is_whole[i]:
        return Gamma(mean, std)
    return NegativeBinomial(mean, std) if is_overdispersed(mean, std) else mean


def solve_alone(stages: SingleStages, seed: int = 0, given: Rule | None = None) -> Alone:
    """Find the best rules, or price given ones. Under a target, shortage has its implied cost."""
    if given is not None:
        stages = stages._replace(kind=given.kind, batch=given.batch, multiple=given.order_step)
    found = solve_single_stages(stages, given, seed)
    multiple = np.where(stages.kind == BATCHES, found.batch, stages.multiple)
    columns = found.reorder_point, found.level, found.batch, stages.review_period
    rows = slice(None if (found.accuracy >= Way.SIMULATED).any() else 1)
    mean, late = np.array([demand.mean for demand in stages.demand]), found.late[rows]
    lost = mean * late * stages.loses_sales
    costs = np.where(stages.shortage_cost > 0, stages.shortage_cost, found.implied_cost)
    figures = StageFigures(
        stock=found.stock[rows],
        transit=(mean - lost) * stages.lead_time,
        flow=mean - lost,
        sold=mean + 0 * late,
        backorders=found.backorders[rows],
        fill_rate=1 - late,
        cycle_service=1 - found.cycles_short[rows],
        backorder_rate=costs + 0 * late,
        lost=lost,
        orders=found.orders[rows],
    )
    return Alone(Rule(*columns, found.kind, multiple, found.chance), figures, found.accuracy)


def own_costs(stages: SingleStages, figures: StageFigures) -> Array:
    """Return the cost of stock, orders and shortage at its given price, by row and stage."""
    shortage = stages.shortage_cost * (figures.backorders + figures.lost)
    return stages.holding * figures.stock + stages.order_cost * figures.orders + shortage
