"""Levels for an item whose stock costs nothing somewhere, so that no level is too high."""

import contextlib
import math
from dataclasses import replace

from basestock._base.errors import NoTargetError
from basestock._base.notes import Note
from basestock._engines.alone import RARELY
from basestock._engines.choose import named
from basestock._methods.method import Method, Solver
from basestock._model.chain import Chain, form_of
from basestock._model.from_columns import models_of
from basestock._model.given_rule import GivenRule
from basestock._model.problems import Problems
from basestock._solutions.chain import ChainSolution

from .solve import Serial, solve_on


class FreeStock(Method):
    """Listed chains with such stock. One that is given as a `Chain` has no finite level instead."""

    name = "free_stock"

    def supports(self, problems: Problems) -> list[bool]:
        if not problems.is_listed:
            return []
        pairs = zip(Serial().supports(problems), models_of(problems), strict=True)
        return [is_chain and _is_free(model) for is_chain, model in pairs]

    def solve_one(self, model: Chain, solver: Solver) -> ChainSolution:
        with contextlib.suppress(NoTargetError):
            if (found := solve_on(model, solver.engine)).thresholds.cost < math.inf:
                return found
        return _least_levels(model, solver)


def _is_free(chain: Chain) -> bool:
    """Tell whether some of a chain's stock is free, and no batch would be too large either."""
    stages = chain.stages
    has_no_rate = any(0 in (s.holding, s.transit_holding if s.stoppable else 1) for s in stages)
    return has_no_rate and not any(stage.order_cost for stage in stages)


def _least_levels(chain: Chain, solver: Solver) -> ChainSolution:
    """Solve with rates that stand in for those of 0, and price the levels at the true ones."""
    stages, goal = chain.stages, form_of(chain).terms.goal
    rates = [min(s.holding, s.transit_holding or 0) if s.stoppable else s.holding for s in stages]
    if rates[-1]:
        least = RARELY * min(filter(None, rates))
        rates, changes = [rate or least for rate in rates], {}
        aim = "are short under once in a million there"
    else:  # at equal rates, all stock sits where it serves at once
        rates, changes = [1] * len(stages), {} if goal else {"fill_rate": 1 - RARELY}
        aim = "meet the target" if goal else "are short under once in a million"
    priced = [
        replace(stage, holding=rate, transit_holding=None, stoppable=False, added_cost=0)
        for stage, rate in zip(stages, rates, strict=True)
    ]
    best = solve_on(chain.replace(stages=priced, discount=0, **changes), solver.engine)
    backorder = best.line.backorder * (rates[-1] == stages[-1].holding) if goal else chain.backorder
    free = "Stock is free" + " at a stage" * (len(stages) > 1)
    note = Note("free_stock", f"{free}, so these are the least levels that {aim}.")
    solver = solver._replace(engine=named("auto")) if solver.engine.name == "ode" else solver
    rule = GivenRule(best.levels())
    found: ChainSolution = solver.evaluate_one(chain.replace(backorder=backorder), rule)
    return replace(found, method=FreeStock.name, own_notes=(note,))
