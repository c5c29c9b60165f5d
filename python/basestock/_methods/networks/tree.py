"""A distribution tree with Poisson demand, which the engines solve exactly."""

import numpy as np

from basestock._base import limits
from basestock._base.deadline import Deadline
from basestock._base.floats import Array
from basestock._demand.process import moments
from basestock._engines.engine import Engine
from basestock._methods.method import Solver
from basestock._model.graph import Graph
from basestock._model.network_state import StageFigures, least_rates
from basestock._model.tree import Chosen, Tree, TreeFigures

from .base import Choice, NetworkMethod, baseline_levels, least_fill_rates


class DistributionTree(NetworkMethod):
    """Only the root may have a review or a batch."""

    name = "distribution_tree"

    def fits(self, graph: Graph, batches: Array) -> bool:
        rules = graph.rules
        is_tree = len(graph) > 1 and all(len(links) == 1 for links in graph.above[1:])
        # Orders are of single units just if whole units have a variance that equals their mean.
        is_poisson = all(
            abs(std * std - mean) <= 1e-12 * mean
            for mean, std in map(moments, graph.demand.values())
        )
        # A batch that comes at once would serve the very order that calls for it.
        is_instant = batches[0] > 1 and not (graph.stages[0].lead_time or rules.review_period[0])
        return (
            is_tree
            and is_poisson
            and bool(graph.is_whole.all())
            and all(link.quantity == 1 for link in graph.links)
            and not (is_instant or (batches[1:] > 1).any() or rules.review_period[1:].any())
            and self._work(graph, batches) <= limits.TREE_WORK
        )

    def choose(self, graph: Graph, batches: Array, solver: Solver) -> Choice:
        with (solver.deadline or Deadline()).abandoning(0.5):  # which leaves time to simulate
            found = solver.engine.solve_tree(self._tree(graph, 0 * batches, batches), Chosen.ALL)
        proved = found.proved and not graph.rules.order_cost.any()
        return Choice(found.levels, batches, proved, None, self._figures(graph, found))

    def price(self, graph: Graph, given: Choice, solver: Solver) -> Choice:
        tree = self._tree(graph, given.levels, given.batches)
        found = solver.engine.solve_tree(tree, Chosen.NONE)
        return given._replace(figures=self._figures(graph, found))

    def single_echelon_baseline(self, graph: Graph, batches: Array, engine: Engine) -> StageFigures:
        tree = self._tree(graph, baseline_levels(graph, batches), batches)
        return self._figures(graph, engine.solve_tree(tree, Chosen.STORES))

    def _suppliers(self, graph: Graph) -> list[int]:
        return [0, *(links[0].supplier for links in graph.above[1:])]

    def _work(self, graph: Graph, batches: Array) -> float:
        """Estimate the multiply-adds in taking each supplier's level down to 0."""
        rules = graph.rules
        time, above = graph.longest_to(graph.column("lead_time")), self._suppliers(graph)[1:]
        late = graph.longest_to(12 * rules.lead_time_std) + rules.review_period[0]
        width = 16 * np.sqrt(graph.mean * time) + graph.mean * (late + batches[0] / graph.mean[0])
        return float((graph.mean * time + width)[above] @ (width[1:] + 20))

    def _tree(self, graph: Graph, levels: Array, batches: Array) -> Tree:
        # The engines size a store for its price or for a fill rate, and not for both.
        is_priced = graph.is_store & (graph.objective("backorder") * graph.column("holding") > 0)
        return Tree(
            supplier=np.array(self._suppliers(graph), float),
            own_rate=graph.own_mean,
            lead_time=graph.column("lead_time"),
            lead_time_std=graph.rules.lead_time_std,
            review_period=graph.rules.review_period,
            batch=batches,
            holding=graph.column("holding"),
            backorder=graph.objective("backorder"),
            fill_rate=least_fill_rates(graph) * ~is_priced,
            cycle_service=graph.objective("cycle_service"),
            level=levels,
        )

    def _figures(self, graph: Graph, found: TreeFigures) -> StageFigures:
        return StageFigures.of(
            graph,
            stock=found.stock,
            backorders=found.backorders * graph.own_mean / graph.mean,
            fill_rate=found.fill_rate,
            cycle_service=np.where(graph.own_mean > 0, found.cycle_service, np.nan),
            backorder_rate=least_rates(graph, found.stockout_probability),
        )
