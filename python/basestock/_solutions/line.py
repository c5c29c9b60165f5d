"""The solution of a chain that has lost sales, or a rule that is not in batches."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from basestock._base.floats import Array
from basestock._base.notes import Note
from basestock._demand.drawn import process_of
from basestock._model.chain import Chain, as_graph, form_of, line_of
from basestock._model.network_state import StageFigures, standard_error, totals
from basestock._model.results import Stock, Thresholds
from basestock._model.rule import Rule
from basestock._model.steady_state import SteadyState, account

from .chain import ChainSolution
from .network import stage_figures


@dataclass(eq=False)
class LineSolution(ChainSolution):
    """Its stages are under installation control, as a network's are. Arrays are in flow order."""

    own_rule: Rule = field(kw_only=True)
    figures: StageFigures = field(kw_only=True)

    @classmethod
    def of(cls, chain: Chain, rule: Rule, figures: StageFigures, **others: Any) -> "LineSolution":
        """Put a rule and its figures in the terms of a chain."""
        graph, line = as_graph(chain), line_of(chain)
        demand = process_of(chain.demand, len(graph) == 1 and not chain.lost_sales)
        line = line._replace(backorder=float(figures.backorder_rate[0, -1]))
        line = line._replace(demand=demand) if demand.mean else line
        sums = {x: float(rows[0, 0]) for x, rows in totals(graph, rule.batch, figures).items()}
        levels = Thresholds.at_points(line, rule.level[::-1].cumsum().tolist(), sums["total_cost"])
        stock = Stock(
            positions=np.append(0, line.ends[:-1])[::-1],
            units=figures.stock[0],
            segments=np.arange(len(graph), dtype=float)[::-1],
            fill_rate=float(figures.fill_rate[0, -1]),
            cycle_service=float(figures.cycle_service[0, -1]),
            backorders=sums["backorders"],
            idle_cost=sums["stock_cost"],
            non_backorder_cost=math.nan,
            ordering_cost=sums["ordering_cost"],
            lost=sums["lost"],
        )
        others |= {"thresholds": levels, "known_stock": stock, "own_rule": rule, "figures": figures}
        return cls(chain, line, **others)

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
        costs = totals(as_graph(self.model), self.own_rule.batch, self.figures)["total_cost"]
        return float(standard_error(costs[:, 0]))

    @property
    def proved(self) -> bool:
        is_one = len(self.model.stages) == 1 and not self.model.lost_sales
        return self.is_optimal and is_one and self.accuracy == "exact"

    @property
    def notes(self) -> list[Note]:
        return [*self.own_notes, *form_of(self.model).notes]

    def steady_state(self) -> SteadyState:
        names, lanes = [stage.name for stage in self.model.stages], self.figures.transit[0, ::-1]
        return account(names, self.line, self.stock(), self.line.demand.mean, lanes)

    def columns(self) -> tuple[dict[str, Any], dict[str, Any]]:
        by_item, by_stage = super().columns()
        if self.control == "installation":
            graph = as_graph(self.model)
            demand = {len(graph) - 1: self.model.demand}
            by_stage |= stage_figures(graph, demand, self.own_rule, self.figures)
        return by_item, by_stage
