"""Runs a chain's policy, on random demand or on real sales."""

import math
from dataclasses import replace

import numpy as np

from basestock._base.errors import InputError, LimitError
from basestock._base.floats import Array
from basestock._demand.gamma import Gamma
from basestock._demand.orders import Orders
from basestock._demand.process import Process, kind_of
from basestock._engines.engine import Engine
from basestock._model.chain import Chain
from basestock._model.graph import Graph, Link
from basestock._model.line import Line
from basestock._model.results import Stock, Thresholds
from basestock._model.rule import BATCHES, Rule
from basestock._model.simulation_spec import Counts, ForwardSpec, SimulationSpec
from basestock._model.stage import Stage
from basestock._model.steady_state import SteadyState, account
from basestock._model.stops import Stop, stops

from . import forward
from .plan import FAST, forward_spec, instant_batches, order_rates, spec_of
from .run import Simulation, run, summary, warn_if_few

LEAST_SPREAD = 1e-7  # of demand, next to its mean, that the rounding in running totals leaves


def simulate(
    chain: Chain,
    line: Line,
    thresholds: Thresholds,
    rule: Rule,
    engine: Engine,
    orders: int,
    seed: int,
    is_echelon: bool = True,
) -> Simulation:
    """Measure about this many orders."""
    if issubclass(kind := kind_of(chain.demand), Orders):
        # A run counts single units, even where the engines counted lots.
        line = line._replace(demand=kind.counted(chain.demand))
    elif not chain.stages:
        raise InputError(
            f"demand is {chain.demand!r}, which has no ranks or orders to follow along a chain "
            "without stages. Place some warehouses first, or give a chain of stages."
        )
    if follows_units(line):
        return run(line, thresholds, [stage.name for stage in chain.stages], orders, seed, engine)

    demand, route = line.demand, list(stops(line, thresholds, every_point=bool(chain.stages)))
    graph, rule = _as_stages(chain, line, thresholds, route, rule)
    spec = spec_of(graph, rule.level, rule.order_step)
    # A chain's random opening has customers waiting. A single stage has no need of it.
    is_echelon = is_echelon and not chain.lost_sales
    start = spec.cover.sum() + spec.cover[-1] if is_echelon else spec.start
    spec = spec._replace(demand={len(graph) - 1: demand}, start=start)
    if 0 < demand.variance < spec.start * (LEAST_SPREAD * demand.mean) ** 2:
        raise LimitError(
            f"demand is {chain.demand!r}, whose std over the lead times is under {LEAST_SPREAD:g} "
            "of its mean, which is the limit for a simulation. Give a std of 0."
        )
    # Positions keep to any factor that the orders, the batches and the local levels share.
    factor, amounts = demand.size_factor, map(int, [*rule.order_step, *rule.level[:-1]])
    if is_echelon:
        spec = spec._replace(pack_gcd=np.full(len(graph), factor and math.gcd(factor, *amounts)))
    is_reference = engine.name == "python" and not (graph.is_general or rule.kind.any())
    spec = spec._replace(step=np.full(len(graph), _step(graph, spec, demand, is_reference)))
    whole = forward_spec(graph, rule, spec, is_echelon)
    (sums,), time = forward.simulate([whole], orders, seed, len(graph), engine.name)
    # It takes some tens of the largest batches or orders, and of lead times, to show shortages.
    largest = max(*rule.smallest_order, demand.variance / demand.mean)
    cycle = max(spec.start + spec.lead_time_cycle.sum(), largest / demand.mean)
    if 50 * cycle > (1 + 1e-9) * time * len(sums):
        warn_if_few(orders, math.ceil(50 * cycle * sum(order_rates(spec).values())))
    groups = [Counts(*group) for group in sums]
    if demand.can_be_negative and not rule.review_period.any():  # its fill rate is a share of time
        groups = [x._replace(sold_late=x.sold * x.stockout_time / time) for x in groups]
    states = [_state(chain, line, route, rule, counts, time) for counts in groups]
    sold = np.array([counts.sold[-1] for counts in groups])
    return summary(states, sold + 1e-300, np.full(len(states), time))


def follows_units(line: Line) -> bool:
    """Tell whether each unit can be followed on its own, which is many times faster."""
    return line.demand.is_whole and not line.ordering


def replay(
    chain: Chain,
    line: Line,
    thresholds: Thresholds,
    rule: Rule,
    engine: Engine,
    sales: Array,
    length: float,
    start: float,
    is_echelon: bool = True,
) -> SteadyState:
    """Measure from the time `start` on. Each period of `sales` has this length."""
    route, spec = replay_spec(chain, line, thresholds, rule, is_echelon)
    (sums,), time = forward.replay(spec, {len(route) - 1: sales}, length, start, engine.name)
    return _state(chain, line, route, spec.rule, Counts(*sums), time)


def replay_spec(
    chain: Chain, line: Line, thresholds: Thresholds, rule: Rule, is_echelon: bool
) -> tuple[list[Stop], ForwardSpec]:
    """Return where units wait, and the chain as real sales are run through it."""
    route = list(stops(line, thresholds, every_point=bool(chain.stages)))
    graph, rule = _as_stages(chain, line, thresholds, route, rule)
    # Real customers' orders have any size, and a cycle lasts as long as it really did.
    packs, cover = 1.0 * graph.is_whole, graph.column("lead_time") + rule.review_period
    network = spec_of(graph, rule.level, rule.order_step)._replace(pack_gcd=packs, cover=cover)
    return route, forward_spec(graph, rule, network, is_echelon)


def _step(graph: Graph, spec: SimulationSpec, demand: Process, is_reference: bool) -> float:
    """Return the step of the grid on which demand is drawn, or 0 for order by order."""
    step = float(min([spec.step[-1], *spec.review_period[spec.review_period > 0]]))
    if demand.can_be_negative or not demand.variance:  # so it has no orders
        return step
    # A grid would blur the single order that calls for goods, which matters if they come at once.
    is_instant = instant_batches(graph, spec.batch)[-1] or (spec.level[-1] < spec.cover[-1] == 0)
    is_slow = isinstance(demand, Orders) and demand.rate * step <= FAST
    return 0.0 if is_instant or is_slow or is_reference else step


def _as_stages(
    chain: Chain, line: Line, thresholds: Thresholds, route: list[Stop], rule: Rule
) -> tuple[Graph, Rule]:
    """Make a stage of each place where units wait. A lane in which they do has no rules."""
    stages, is_whole = chain.stages, line.demand.is_whole
    if len(route) != len(stages):
        lanes = [-1 - stop.segment if stages else 0 for stop in route]
        batches = (rule.batch if stages else np.full(1, float(is_whole)))[lanes]
        stages = stages or (Stage("stop", lead_time=0, holding=0),)
        stages = tuple(
            replace(stages[i], lead_time=stop.travel) for i, stop in zip(lanes, route, strict=True)
        )
        echelon = [thresholds.point_levels[-1], *(stop.level for stop in route[:-1]), 0]
        levels = -np.diff(np.nan_to_num(echelon, neginf=0))  # which is none, with no demand
        periods = np.array([stage.review_period for stage in stages])
        rule = Rule.from_levels(levels, batches, periods, int(is_whole), is_whole)
    # Real sales may come where the model has none.
    demand = chain.demand if line.demand.mean else 1.0 if is_whole else Gamma(1, 1)
    links = [Link(i, i + 1, 1.0) for i in range(len(stages) - 1)]
    leaving = [stages[-1].name] * chain.lost_sales
    return Graph(stages, links, {len(stages) - 1: demand}, {}, leaving, chain.costing), rule


def _state(
    chain: Chain, line: Line, route: list[Stop], rule: Rule, counts: Counts, time: float
) -> SteadyState:
    """Add up the stock and costs of a run."""
    positions, segments, rates = np.array([(s.position, s.segment, s.rate) for s in route]).T
    sold, cycles = float(counts.sold[-1]), float(counts.cycles[-1])
    # Stock is a difference of large sums, which leaves rounding where there is none.
    units = np.where(abs(counts.stock) > 1e-13 * abs(sold) * time, counts.stock / time, 0)
    order_costs = line.ordering.order_cost[segments.astype(int)] if line.ordering else 0 * rates
    batches = counts.ordered / np.where(rule.batch, rule.batch, 1)
    batches = np.where(rule.kind == BATCHES, batches, counts.orders)
    stock = Stock(
        positions=positions,
        units=units,
        segments=segments,
        fill_rate=1 - float(counts.sold_late[-1]) / (sold or 1),
        cycle_service=1 - float(counts.cycles_short[-1]) / cycles if cycles else math.nan,
        backorders=float(counts.backorders[-1]) / time,
        idle_cost=float(rates @ units),
        non_backorder_cost=math.nan,
        ordering_cost=float(order_costs @ batches) / time,
        lost=float(counts.sold_late[-1]) / time * chain.lost_sales,
    )
    in_lanes = counts.transit[::-1] / time if len(route) == len(chain.stages) else None
    return account([stage.name for stage in chain.stages], line, stock, sold / time, in_lanes)
