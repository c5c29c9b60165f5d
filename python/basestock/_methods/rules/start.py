"""A first rule for a network, from the methods for batches and backorders."""

from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np

from basestock._base.floats import Array
from basestock._engines.alone import alone, solve_alone
from basestock._methods.method import Solver
from basestock._methods.networks.base import economic_batches
from basestock._model.graph import Graph, Objective
from basestock._model.network import as_network
from basestock._model.packs import pack_gcds
from basestock._model.rule import BATCHES, MIN_MAX, PROJECTED, Rule

from .given import with_projected_levels

_NORMAL = NormalDist()


class Start:
    """Each stage has its best rule taken alone, shifted as the network shifts a plain one.

    Attributes
    ----------
    plain : NetworkSolution
        For the same stages with batches, backorders and continuous costing.
    shifts, lowest : ndarray
        From each stage's rule taken alone, and the least that those may be.
    grain, spread : ndarray
        What a level is a multiple of, and about how far it must move to change the service much.
    """

    def __init__(self, graph: Graph, solver: Solver) -> None:
        self.graph, rules, kinds = graph, graph.rules, graph.kinds
        stages, has_span = alone(graph), (kinds == MIN_MAX) & rules.can_vary_orders()
        batches = np.where(kinds == MIN_MAX, rules.batch, economic_batches(graph))
        stages = stages._replace(
            kind=np.where((kinds == MIN_MAX) & ~has_span, BATCHES, kinds),
            batch=batches,
            order_cost=rules.order_cost * has_span,
        )
        self.alone = own = solve_alone(stages, solver.seed)
        has_span |= (kinds == PROJECTED) & (own.rule.kind == MIN_MAX)
        waiting = stages._replace(loses_sales=stages.loses_sales & False)
        batches, rates = own.rule.smallest_order, graph.shortage_costs
        if (is_lost := graph.loses_sales & (rates > 0)).any():
            # A unit that is late waits this long, so its wait costs as much as its loss.
            levels = own.rule._replace(kind=np.minimum(own.rule.kind, MIN_MAX), chance=0 * batches)
            late = solve_alone(waiting, given=levels).figures
            wait = late.backorders[0] / (graph.mean * (1 - late.fill_rate[0])).clip(1e-300)
            wait = np.where(wait > 0, wait, rules.review_period + 1 / graph.mean)
            rates = np.where(is_lost, rates / wait, rates)
        self.plain = solver.solve_one(as_network(_in_batches(graph, batches, rates)))
        waiting = waiting._replace(
            kind=0 * kinds,
            batch=batches,
            multiple=batches,
            order_cost=0 * batches,
            shortage_cost=np.where(stages.shortage_cost > 0, rates, 0),
            is_period_end=waiting.loses_sales,
        )
        self.steps = np.where(kinds == BATCHES, batches, rules.multiple)
        self.packs = pack_gcds(graph, self.steps)
        self.grain = np.maximum(self.packs, graph.is_whole)
        self.shifts = self.plain.levels - solve_alone(waiting).rule.level
        time = stages.lead_time + rules.review_period
        variance = graph.variance * time + (graph.mean * rules.lead_time_std) ** 2
        self.spread = np.sqrt(variance + (batches / 8) ** 2) + graph.mean * time / 50
        self.spread += graph.variance / graph.mean / 4
        # A min-max rule with no choice of span orders whole packs, up to one above its minimum.
        self.spans = np.where(has_span, own.rule.level - own.rule.reorder_point, batches)
        self.spans = np.where(has_span, self.on_grain(self.spans, np.ceil), self.spans)
        self.has_span = has_span
        self.is_idle = stages.loses_sales & (own.rule.reorder_point < 0)  # as no sale pays
        self.lowest = self._lowest_levels() - own.rule.level
        # Stores need no cover for the long waits that a supplier's lower level would have caused.
        is_raised = (self.shifts < self.lowest) & ~graph.is_store
        self.shifts[graph.longest_to(1.0 * is_raised) > is_raised] = 0
        self.shifts = np.maximum(self.shifts, self.lowest)

    def _lowest_levels(self) -> Array:
        """Keep each reorder point within reach: lost sales never take a position far under 0."""
        graph, serves_leavers = self.graph, self.graph.loses_sales.copy()
        for supplier, stage, _ in sorted(graph.links, reverse=True):
            serves_leavers[supplier] |= serves_leavers[stage]
        found = np.where(serves_leavers, self.spans - self.grain * ~graph.is_store, 0)
        return np.where(self.alone.rule.kind == PROJECTED, -np.inf, found)

    def on_grain(self, amounts: Array, way: Any = np.round) -> Array:
        """Round to what each stage's level must be a multiple of."""
        grain = np.where(self.grain > 0, self.grain, 1)
        return np.where(self.grain > 0, way(np.round(amounts / grain, 9)) * grain, amounts)

    def rule(self, shifts: Array) -> Rule:
        """Return the rule of every stage at these shifts."""
        graph, own = self.graph, self.alone.rule
        levels = self.on_grain(own.level + shifts).clip(0)
        found = Rule.from_levels(levels, self.spans, own.review_period, self.packs, graph.is_whole)
        just_above = np.minimum(
            levels, self.on_grain(found.reorder_point + graph.is_whole, np.ceil)
        )
        levels = np.where((graph.kinds == MIN_MAX) & ~self.has_span, just_above, levels)
        chance = np.zeros(len(graph))
        for i in np.flatnonzero(own.chance).tolist():
            score = _NORMAL.inv_cdf(own.chance[i]) + shifts[i] / self.spread[i]
            chance[i] = _NORMAL.cdf(min(max(score, -7), 7))
        kinds = np.where((graph.kinds == PROJECTED) & (chance == 0), MIN_MAX, graph.kinds)
        found = found._replace(
            level=levels, batch=own.batch, kind=1.0 * kinds, multiple=self.steps, chance=chance
        )
        return with_projected_levels(graph, found.with_rows(self.is_idle, own.at(self.is_idle)))


def _in_batches(graph: Graph, batches: Array, rates: Array) -> Graph:
    """Return the same network with these batches, and with customers who wait."""
    stages = [
        replace(stage, rule="batches", order_multiple=batch or None, min_order=0, order_cost=0)
        for stage, batch in zip(graph.stages, batches.tolist(), strict=True)
    ]
    objectives = {
        i: Objective("backorder", float(rates[i])) if x.measure == "lost_sale_cost" else x
        for i, x in graph.objectives.items()
    }
    return Graph(stages, graph.links, graph.demand, objectives)
