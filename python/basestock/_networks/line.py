"""A single stage, or a line that passes on each sale at once, is the same as a `Chain`."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from basestock._base import limits
from basestock._base.floats import Array
from basestock._demand.compound_poisson import CompoundPoisson
from basestock._model.chain import Chain
from basestock._model.network_state import Outcome
from basestock._model.stage import Stage
from basestock._serial.evaluate import evaluate_on
from basestock._serial.result import Result
from basestock._serial.solve import solve_on

from .method import Choice, Method


class AsChain(Method):
    """Under a target, a longer line's cheapest levels need not be a chain's."""

    def fits(self, batches: Array) -> bool:
        graph, last = self.graph, len(self.graph) - 1
        if list(graph.demand) != [last] or sorted(graph.links) != [
            (i, i + 1, 1) for i in range(last)
        ]:
            return False
        is_long = last >= limits.ORDERING_STAGES and graph.rules.applies(graph.is_whole).any()
        # A chain's first stage starts anywhere in its batch, and a network's only where it can get.
        demand = graph.demand[last]
        sizes = demand.sizes if isinstance(demand, CompoundPoisson) and last else [1]
        if math.gcd(int(batches[0]) * (not graph.rules.order_cost[0]), *sizes) > 1:
            return False
        is_priced = graph.prices[last].measure == "backorder" or last == 0
        return is_priced and not (is_long or graph.rules.gathers(graph.is_whole)[1:].any())

    def solve(self, batches: Array) -> Choice:
        found = solve_on(self._chain(self.graph.stages), self.engine)
        levels = np.array(list(found.local_levels(found.levels()).values()), float)
        chosen = np.array(list(found.order_quantities().values()), float)
        # With a target, the batch is the best for some backorder rate, which proves less.
        proved = found.chain.backorder is not None or not self.graph.rules.order_cost.any()
        return Choice(
            levels, chosen, proved, None, self._outcome(found) if len(levels) == 1 else None
        )

    def price(self, levels: Array, batches: Array) -> Outcome:
        first, *rest = self.graph.stages
        first = replace(first, order_multiple=batches[0] or None, min_order=0, order_cost=0)
        chain = self._chain([first, *rest])
        echelon = dict(zip(self.graph.names, levels[::-1].cumsum()[::-1].tolist(), strict=True))
        return self._outcome(evaluate_on(chain, echelon, self.engine))

    def _chain(self, stages: Sequence[Stage]) -> Chain:
        ((last, demand),) = self.graph.demand.items()
        measure, value = self.graph.prices[last]
        plain = [replace(stage, transit_holding=None, added_cost=0) for stage in stages]
        return Chain.from_stages(plain, demand=demand, **{measure: value})

    def _outcome(self, found: Result) -> Outcome:
        stock, count = found.stock(), len(self.graph)

        def at_last(figure: float, elsewhere: float) -> Array:
            return np.append(np.full(count - 1, elsewhere), figure)

        return Outcome.of(
            self.graph,
            stock=np.array(stock.by_segment(count)),
            backorders=at_last(stock.backorders, 0),
            fill_rate=at_last(stock.fill_rate, np.nan),
            cycle_service=at_last(stock.cycle_service, np.nan),
            backorder_rate=at_last(found.line.backorder, 0),
        )
