"""The solution of a chain that has lost sales, or a rule that is not in batches."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from basestock._base.floats import Array
from basestock._base.notes import Note
from basestock._demand.drawn import process_of
from basestock._demand.normal import Normal
from basestock._engines.alone import Alone
from basestock._model.chain import Chain, form_of, line_of
from basestock._model.graph import Graph
from basestock._model.network_state import StageFigures, costs_of, standard_error, totals
from basestock._model.results import Stock, Thresholds
from basestock._model.rule import Rule
from basestock._model.steady_state import SteadyState, account

from . import network_notes, rule_notes
from .chain import ChainSolution
from .network import on_orders, stage_figures
from .single_notes import notes_on_singles


@dataclass(eq=False)
class LineSolution(ChainSolution):
    """Its stages are under installation control, as a network's are. Arrays are in flow order."""

    graph: Graph = field(kw_only=True)
    own_rule: Rule = field(kw_only=True)
    figures: StageFigures = field(kw_only=True)
    ways: Array = field(kw_only=True)  # how a single stage's figures were found

    @classmethod
    def of(
        cls, chain: Chain, graph: Graph, rule: Rule, figures: StageFigures, **others: Any
    ) -> "LineSolution":
        """Put a rule and its figures in the terms of a chain."""
        line = line_of(chain)._replace(backorder=float(figures.backorder_rate[0, -1]))
        if line.demand.can_be_negative and (len(graph) > 1 or chain.lost_sales):
            line = line._replace(demand=process_of(chain.demand))
        cost = math.fsum(
            x for rows in costs_of(graph, rule.batch, figures).values() for x in rows[0]
        )
        levels = Thresholds.at_points(line, rule.level[::-1].cumsum().tolist(), cost)
        others |= {"thresholds": levels, "graph": graph, "own_rule": rule, "figures": figures}
        return cls(chain, line, **others)

    @property
    def has_steady_state(self) -> bool:
        return True

    def stock(self) -> Stock:
        figures, sums = self.figures, self._totals
        return Stock(
            positions=np.append(0, self.line.ends[:-1])[::-1],
            units=figures.stock[0],
            segments=np.arange(len(self.graph), dtype=float)[::-1],
            fill_rate=float(figures.fill_rate[0, -1]),
            cycle_service=float(figures.cycle_service[0, -1]),
            backorders=sums["backorders"].item(0),
            idle_cost=sums["stock_cost"].item(0),
            non_backorder_cost=math.nan,
            ordering_cost=sums["ordering_cost"].item(0),
            lost=sums["lost"].item(0),
        )

    @cached_property
    def _totals(self) -> dict[str, Array]:
        return totals(self.graph, self.own_rule.batch, self.figures)

    def as_graph(self) -> Graph:
        return self.graph

    @property
    def control(self) -> Any:  # type: ignore[override]
        """A single stage is under both kinds."""
        return "installation" if len(self.model.stages) > 1 else "echelon"

    @property
    def rule(self) -> Rule:
        return self.own_rule

    @property
    def batches(self) -> Array:
        return self.own_rule.smallest_order

    @cached_property
    def stderr(self) -> float:  # type: ignore[override]
        """That of its cost."""
        return float(standard_error(self._totals["total_cost"][:, 0]))

    @property
    def proved(self) -> bool:
        is_one = len(self.model.stages) == 1 and not self.model.lost_sales
        return self.is_optimal and is_one and self.accuracy == "exact"

    @cached_property
    def notes(self) -> list[Note]:
        graph, own = self.graph, [*self.own_notes, *form_of(self.model).notes]
        if not graph.demand:
            return own
        if len(graph) > 1:
            return [*self._on_line(), *own]
        found = Alone(self.own_rule, self.figures, self.ways)
        return [*notes_on_singles(graph, found, self.is_optimal)[0], *own]

    def _on_line(self) -> list[Note]:
        graph, demand = self.graph, self.model.demand
        service, costs = network_notes.Service.of(graph, self.figures), self._totals["total_cost"]
        notes = network_notes.on_estimates(graph.names, service, costs[:, 0], self.is_optimal)
        notes += on_orders(graph, self.own_rule, self.is_optimal)
        notes += [rule_notes.INSTALLATION] * bool(graph.rules.gathers(graph.is_whole)[1:].any())
        return notes + [rule_notes.NORMAL_AS_GAMMA] * (
            isinstance(demand, Normal) and demand.std > 0
        )

    def steady_state(self) -> SteadyState:
        names, lanes = [stage.name for stage in self.model.stages], self.figures.transit[0, ::-1]
        return account(names, self.line, self.stock(), self.line.demand.mean, lanes)

    def columns(self) -> tuple[dict[str, Any], dict[str, Any]]:
        by_item, by_stage = super().columns()
        if self.control == "installation":
            demand = {len(self.graph) - 1: self.model.demand}
            by_stage |= stage_figures(self.graph, demand, self.own_rule, self.figures)
        return by_item, by_stage
