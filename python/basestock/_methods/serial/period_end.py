"""Chains that are costed at the end of each period, as in the textbooks."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from basestock._base.errors import LimitError
from basestock._engines.choose import adapted, nearest
from basestock._engines.engine import Engine
from basestock._methods.method import Method, Solver
from basestock._model.chain import Chain, as_graph, form_of, line_of
from basestock._model.costing import PERIOD_END
from basestock._model.from_columns import models_of
from basestock._model.given_rule import GivenRule
from basestock._model.problems import Problems
from basestock._solutions.chain import ChainSolution

from .evaluate import evaluate_on, priced_levels
from .solve import solve_on

RATES = 1e-8, 1e13  # between which a target's backorder rate is sought, over the holding rate


class PeriodEnd(Method):
    """The stock just before a review is that of a chain with no review and a longer last lane.

    So that chain gives the levels and the stock, and the real one gives the service. One stage
    with whole units has a quicker method of its own.
    """

    name = "serial"

    def supports(self, problems: Problems) -> list[bool]:
        rules = problems.rules or [GivenRule()] * len(problems)
        pairs = zip(models_of(problems), rules, strict=True)
        return [isinstance(x, Chain) and _fits(x) and not rule.has_min_max for x, rule in pairs]

    def solve_one(self, model: Chain, solver: Solver) -> ChainSolution:
        if not (goal := form_of(model).terms.goal):
            return _best_at(model, model.backorder or 0, solver.engine)
        low, high = (share * model.stages[-1].holding for share in RATES)
        best = None
        while high > low * (1 + 1e-7):
            found = _best_at(model, rate := math.sqrt(low * high), solver.engine)
            if getattr(found.stock(), goal.measure) >= goal.share:
                best, high = found, rate
            else:
                low = rate
        if not best:
            raise LimitError(
                f"{goal.measure} is {goal.share}, which even a backorder rate of {high:g} does "
                "not reach. Lower the target."
            )
        return best

    def evaluate_one(self, model: Chain, rule: GivenRule, solver: Solver) -> ChainSolution:
        optimal = cache(lambda: rule.optimal or self.solve_one(model, solver))
        return _at_period_end(evaluate_on(model, rule, solver.engine, optimal))


def _fits(chain: Chain) -> bool:
    if chain.costing != PERIOD_END or chain.lost_sales or not line_of(chain).demand.mean:
        return False
    if len(chain.stages) == 1 and line_of(chain).demand.is_whole:
        return False
    is_plain = (x.holding and not (x.lead_time_std or x.min_fill_rate) for x in chain.stages)
    return all(is_plain) and chain.backorder != 0 and not as_graph(chain).kinds.any()


def _without_reviews(chain: Chain, backorder: float) -> Chain:
    *others, last = (x.replace(review_period=0, rule="batches", added_cost=0) for x in chain.stages)
    period = chain.stages[-1].review_period
    last = last.replace(lead_time=period * (math.floor(last.lead_time / period + 1e-9) + 1))
    return chain.replace(stages=[*others, last], backorder=backorder, costing="continuous")


def _best_at(chain: Chain, backorder: float, engine: Engine) -> ChainSolution:
    best = solve_on(_without_reviews(chain, backorder), engine)
    line = line_of(chain)._replace(backorder=backorder)
    levels = best.thresholds._replace(batches=best.batches[::-1], cost=math.nan)
    found = priced_levels(chain, line, levels, adapted(engine, line))
    return replace(_at_period_end(found), is_optimal=True)


def _at_period_end(found: ChainSolution) -> ChainSolution:
    """Put the stock and backorders just before a review in the place of their means."""
    if not found.has_steady_state:
        return found
    other = _without_reviews(found.model, found.line.backorder or 1)
    line = line_of(other)
    batches = found.batches[::-1] if line.ordering else None
    levels = found.thresholds._replace(batches=batches, cost=math.nan)
    own = priced_levels(other, line, levels, nearest(found.engine_name, line)).stock()
    units = np.array(own.by_segment(len(other.stages)))
    holding = float(units @ [stage.holding for stage in other.stages])
    stock = found.stock()._replace(units=units, backorders=own.backorders, idle_cost=holding)
    found = replace(found, known_stock=stock)
    return replace(
        found, thresholds=found.thresholds._replace(cost=found.steady_state().total_cost)
    )
