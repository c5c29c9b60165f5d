"""Solves or prices stages each on its own, as if no supplier were ever short."""

import math
from typing import Any, NamedTuple

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._demand.drawn import process_of
from basestock._demand.estimate import is_overdispersed
from basestock._demand.gamma import Gamma
from basestock._demand.negative_binomial import NegativeBinomial
from basestock._demand.process import Demand
from basestock._model.graph import Graph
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


def alone(graph: Graph, places: Any = slice(None)) -> SingleStages:
    """Describe these stages. A supplier gets the mean and variance of all that it is asked for."""
    rules, holding, floors = graph.rules, graph.column("holding"), graph.column("min_fill_rate")
    for i in np.flatnonzero((rules.order_cost > 0) & (holding == 0) & (graph.mean > 0)).tolist():
        raise InputError(
            f"Stage {shown(graph.names[i])} has an order_cost and a holding of 0, so no order is "
            "too large. Give it a holding rate, or a min_order instead."
        )
    loses_sales = graph.loses_sales & graph.is_store
    own = np.arange(len(graph))[places].tolist()
    demand = [process_of(_asked(graph, i), not loses_sales[i]) for i in own]
    fill_rate = np.where(graph.is_store, graph.fill_rates, np.fmax(floors, SUPPLIER_FILL_RATE))
    is_free = (holding == 0) & (graph.shortage_costs > 0)
    packs = zip(demand, rules.multiple[places].tolist(), strict=True)
    return SingleStages(
        lead_time=graph.column("lead_time")[places],
        lead_time_std=rules.lead_time_std[places],
        review_period=rules.review_period[places],
        kind=graph.kinds[places],
        batch=rules.batch[places],
        multiple=rules.multiple[places],
        pack_gcd=np.array([x.size_factor and math.gcd(x.size_factor, int(m)) for x, m in packs]),
        order_cost=rules.order_cost[places],
        holding=np.where(holding > 0, holding, 1)[places],  # any rate gives the least for a target
        shortage_cost=(graph.shortage_costs * (graph.is_store & ~is_free))[places],
        fill_rate=np.maximum(fill_rate, is_free * (1 - RARELY))[places],
        cycle_service=(graph.objective("cycle_service") * graph.is_store)[places],
        loses_sales=loses_sales[places],
        is_period_end=(graph.is_period_end & graph.is_store)[places],
        demand=demand,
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
        steps = zip(stages.demand, given.order_step.tolist(), strict=True)
        packs = np.array([x.size_factor and math.gcd(x.size_factor, int(m)) for x, m in steps])
        stages = stages._replace(
            kind=given.kind, batch=given.batch, multiple=given.order_step, pack_gcd=packs
        )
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
