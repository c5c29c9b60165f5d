"""A network's solution."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from basestock._base.floats import Array
from basestock._base.notes import Note
from basestock._demand.process import kind_of, moments
from basestock._model.graph import Graph
from basestock._model.network import Network, graph_of, notes_of
from basestock._model.network_state import NetworkState, StageFigures, account, totals
from basestock._model.packs import pack_gcds
from basestock._model.rule import Rule
from basestock._simulation import networks

from . import network_notes, rule_notes
from .solution import OF_STATE, Solution, stage_columns


@dataclass(eq=False)
class NetworkSolution(Solution):
    """Levels on a network. Arrays are by stage, in the order of its graph."""

    control = "installation"

    model: Network
    engine_name: str
    method: str
    levels: Array
    batches: Array
    figures: StageFigures
    own_notes: list[Note]
    is_optimal: bool = False
    proved: bool = False
    lower_bound: float | None = None
    savings: list[Any] = field(default_factory=list)  # each component's `Choice.saving`
    given_points: Array | None = None  # if the rule was given by its reorder points
    own_rule: Rule | None = None

    @property
    def graph(self) -> Graph:
        """The network's."""
        return graph_of(self.model)

    @property
    def selling(self) -> list[str]:
        return list(self.model.demand)

    @property
    def lead_time(self) -> float:
        return float(self.graph.longest_to(self.graph.column("lead_time")).max())

    @cached_property
    def state(self) -> NetworkState:
        """Its service, stock and costs."""
        return account(self.graph, self.selling, self.batches, self.figures)

    @cached_property
    def _totals(self) -> dict[str, Array]:
        return totals(self.graph, self.batches, self.figures)

    @property
    def cost(self) -> float:
        return self.state.total_cost

    @property
    def stderr(self) -> float:
        return self.state.stderr.total_cost if self.state.stderr else 0.0

    @cached_property
    def saving(self) -> float | None:
        """What it saves in a unit of time against the single-echelon baseline, if that is known."""
        found = [x() if callable(x) else x for x in self.savings]
        return None if None in found or not self.graph.links or not found else float(sum(found))

    @cached_property
    def rule(self) -> Rule:
        rule = self.own_rule or rule_of(self.graph, self.levels, self.batches)
        return rule if self.given_points is None else rule._replace(reorder_point=self.given_points)

    @property
    def safety_stock(self) -> Array:
        return self.rule.safety_stock(self.graph.mean, self.graph.column("lead_time"))

    @cached_property
    def notes(self) -> list[Note]:
        graph, costs = self.graph, self._totals["total_cost"][:, 0]
        service = network_notes.Service.of(graph, self.figures)
        return [
            *network_notes.on_estimates(graph.names, service, costs, self.is_optimal),
            *self.own_notes,
            *network_notes.on_demand(self.model.demand.values(), graph.names, graph.mean == 0),
            *on_orders(graph, self.rule, self.is_optimal),
            *notes_of(self.model),
        ]

    def as_graph(self) -> Graph:
        return self.graph

    def named(self, values: Array, are_units: bool = True) -> dict[str, float]:
        are_ints = (self.graph.is_whole & are_units & (values == values.round())).tolist()
        rows = zip(self.graph.names, values.tolist(), are_ints, strict=True)
        return {name: int(value) if is_int else value for name, value, is_int in rows}

    def columns(self) -> tuple[dict[str, Any], dict[str, Any]]:
        graph, demand = self.graph, self.model.demand
        models = {i: demand[name] for i, name in enumerate(graph.names) if name in demand}
        by_stage = stage_figures(graph, models, self.rule, self.figures)
        by_item = {name: x[0] for name, x in item_columns(graph, self._totals, by_stage).items()}
        places = {name: i for i, name in enumerate(graph.names)}
        order = [places[stage.name] for stage in self.model.stages]
        return by_item, {name: values[order] for name, values in by_stage.items()}

    def steady_state(self) -> NetworkState:
        return copy.deepcopy(self.state)

    def simulate(self, orders: int, seed: int) -> NetworkState:
        return self._measured(networks.simulate(self.graph, self.rule, orders, seed))

    def replay(self, sales: Mapping[str, Array], length: float, start: float) -> NetworkState:
        return self._measured(networks.replay(self.graph, self.rule, sales, length, start))

    def as_parts(self) -> Any:
        specs = networks.replay_specs(self.graph, self.rule, set(self.selling))
        return [(places, spec) for places, _, spec in specs]

    def _measured(self, figures: StageFigures) -> NetworkState:
        """Add up a run's figures, at the backorder rates of the solution."""
        given, rates = (
            self.model.backorder or self.model.lost_sale_cost,
            self.figures.backorder_rate[0].copy(),
        )
        for i, name in enumerate(self.graph.names):
            if name in self.model.demand and i not in self.graph.demand:  # so modelled as 0
                rates[i] = given.get(name, 0) if isinstance(given, Mapping) else given or 0
        return account(self.graph, self.selling, self.batches, figures.priced(rates))


def on_orders(graph: Graph, rule: Rule, is_optimal: bool) -> list[Note]:
    """Say what a planning system must do, and what another kind of rule would change."""
    marks = network_notes.of_batches(network_notes.on_rules(graph, rule.batch), rule)
    notes = network_notes.marked(marks | rule_notes.on_kinds(graph, rule, is_optimal), graph.names)
    if is_optimal:
        rule_notes.with_savings(graph, [notes])
    return notes


def rule_of(graph: Graph, levels: Array, batches: Array) -> Rule:
    """Return what stages with these levels order."""
    periods, pack_gcd = graph.rules.review_period, pack_gcds(graph, batches)
    return Rule.from_levels(levels, batches, periods, pack_gcd, graph.is_whole)


def stage_figures(
    graph: Graph, given: Mapping[int, Any], rule: Rule, figures: StageFigures
) -> dict[str, Any]:
    """Return a result's columns by stage. `given` has the demand as users gave it, even if 0."""
    models, places = {**given, **graph.demand}, range(len(graph))
    kinds = np.array([kind_of(models[i]).kind if i in models else "" for i in places], object)
    mean, std = np.transpose([moments(models.get(i, np.nan)) for i in places])
    return stage_columns(rule, rule.safety_stock(graph.mean, graph.column("lead_time"))) | {
        "expected_stock": figures.stock[0],
        "fill_rate": figures.fill_rate[0],
        "cycle_service": np.where(kinds != "", figures.cycle_service[0], np.nan),
        "backorder": np.where(kinds != "", figures.backorder_rate[0], np.nan),
        "distribution": kinds,
        "demand_mean": mean,
        "demand_std": std,
    }


def item_columns(graph: Graph, sums: dict[str, Array], by_stage: dict[str, Any]) -> dict[str, Any]:
    """Return those by item, given its `totals`."""
    bounds = pairwise(graph.starts.tolist())
    kinds = (set(by_stage["distribution"][i:j]) - {""} or {"poisson"} for i, j in bounds)
    return {name: sums[name][0] for name in OF_STATE} | {
        "cost": sums["total_cost"][0],
        "distribution": np.array([x.pop() if len(x) == 1 else "mixed" for x in kinds], object),
        "stock": graph.summed(by_stage["expected_stock"]),
        "demand_mean": graph.summed(graph.own_mean),
        "is_whole": graph.summed(1.0 * graph.is_whole) > 0,
        "has_target": graph.summed(graph.targets) > 0,
    }
