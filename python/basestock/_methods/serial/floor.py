"""Levels for a chain whose last stage has a `min_fill_rate`."""

from dataclasses import replace
from typing import Any

from basestock._base.notes import Note
from basestock._methods.method import Method, Solver
from basestock._model.chain import Chain
from basestock._model.from_columns import models_of
from basestock._model.given_rule import GivenRule
from basestock._model.problems import Problems
from basestock._solutions.chain import ChainSolution
from basestock._solutions.solutions import Solutions

RAISED = Note("min_fill_rate", "The levels are raised to meet min_fill_rate.")


class MinFillRate(Method):
    """Solves without the floor. Where that misses it, the floor becomes the target."""

    name = "serial"

    def supports(self, problems: Problems) -> list[bool]:
        return [isinstance(x, Chain) and _floor(x) > 0 for x in models_of(problems)]

    def solve(self, problems: Problems, solver: Solver) -> Solutions:
        later = solver.after(self)
        found = later.solve(problems)
        low = [i for i, solution in found.each.items() if _misses(solution)]
        for i in low:
            chain, own = found.each.pop(i).model, problems[[i]]
            raised = later.solve(replace(own, models=[chain.replace(fill_rate=_floor(chain))]))
            if raised.errors:
                found.errors[i] = raised.errors[0]
                continue
            best: ChainSolution = raised.only()
            if chain.backorder is not None:  # which is still what its backorders cost
                best = replace(later.evaluate_one(chain, GivenRule(policy=best)), is_optimal=False)
            found.each[i] = replace(best, model=chain, own_notes=(*best.own_notes, RAISED))
        return found


def _floor(chain: Chain) -> float:
    return (chain.stages[-1].min_fill_rate or 0.0) if chain.stages else 0.0


def _misses(found: Any) -> bool:
    if not found.line.demand.mean:
        return False
    if not found.has_steady_state:  # as nothing is ever ordered, or else everything is
        return bool(found.rule.level.sum() < 0)
    return bool(found.stock().fill_rate < _floor(found.model))
