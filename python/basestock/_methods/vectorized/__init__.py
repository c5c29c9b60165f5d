"""Solves listed chains as columns, since making a `Chain` takes longer than solving a small one.

The checks are a chain's own. An item that fails one, or fails in the core, goes on to be a `Chain`,
which gives its message.
"""

from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.floats import Array
from basestock._demand.process import Process
from basestock._engines.engine import Items
from basestock._methods.method import Method, Solver
from basestock._model.cell_checks import has_bad_cell
from basestock._model.form import OBJECTIVES, Goal
from basestock._model.ordering import Ordering
from basestock._model.problems import MIN_AND_MAX, QUANTITY, UNPRICED, Problems
from basestock._model.results import ItemFigures
from basestock._model.rule import Rule
from basestock._model.staged import StageColumns, tabulate_columns
from basestock._solutions.solution import stage_columns
from basestock._solutions.solutions import Solutions

from .current import current_columns
from .demand import demand_kinds, demand_of, is_refused, rules_of
from .notes import add_savings, notes_of
from .single import price_today


class Vectorized(Method):
    """Chains with some demand and no stoppable lane. Today's rule is priced in the same pass."""

    name, is_in_columns = "serial", True

    def supports(self, problems: Problems) -> Any:
        if not problems.is_listed:
            return ()
        objectives = np.array([problems.shared(name) for name in OBJECTIVES])
        fits = (np.count_nonzero(objectives == objectives, axis=0) == 1) & (objectives[0] != 0)
        fits &= (problems.shared("demand_mean") > 0) & (problems.sizes <= limits.PIECES)
        fits &= ~problems.among({*problems.links, *(name for name, _ in problems.errors)})
        is_special = (problems.column("stoppable") > 0) | (problems.column("added_cost") < 0)
        is_special |= problems.column("min_fill_rate") > 0
        is_special |= (problems.column(MIN_AND_MAX) > 0) & problems.by_row(problems.sizes > 1)
        fits &= ~problems.is_general()
        return (fits & ~problems.in_any_row(is_special) & ~has_bad_cell(problems)).tolist()

    def solve(self, problems: Problems, solver: Solver) -> Solutions:
        found, is_cycle = Solutions(problems), ~np.isnan(problems.shared("cycle_service"))
        for kind, is_of_kind in demand_kinds(problems):
            rules = rules_of(problems, is_whole := kind.is_whole)
            has_rules = problems.in_any_row(rules.applies(is_whole) | rules.splits_units(is_whole))
            is_taken = is_of_kind & current_columns(problems, rules, is_whole).is_plain
            needs_check = has_rules | problems.in_any_row(problems.column(QUANTITY) > 0)
            if needs_check.any():
                is_taken &= ~(needs_check & is_refused(problems, rules, demand_of(problems, kind)))
            # One call takes one kind of target, and ordering rules for all its items or for none.
            groups = np.where(is_taken, is_cycle + 2 * has_rules, -1)
            for group in np.unique(groups[is_taken]).tolist():
                items = np.flatnonzero(groups == group)
                if len(items) == len(problems):
                    return _solved(problems, kind, solver)
                found.put(items, _solved(problems[items], kind, solver))
        return found


def _solved(problems: Problems, kind: type[Process], solver: Solver) -> Solutions:
    """Hand the core the items read backwards, as its segments run from the customer up."""
    found, rules = Solutions(problems), rules_of(problems, kind.is_whole)
    starts, today = problems.reversed_starts, current_columns(problems, rules, kind.is_whole)
    measure = "fill_rate" if np.isnan(problems.shared("cycle_service")[0]) else "cycle_service"
    times, holding, added, transit = (problems.column(x)[::-1] for x in StageColumns._fields[:4])
    stages = StageColumns(times, holding, np.fmax(added, 0), transit)
    discount = np.fmax(problems.shared("discount"), 0)
    given = Items(
        table=tabulate_columns(stages, starts, problems.by_row(discount)[::-1]),
        starts=starts,
        current_levels=today.levels[::-1],
        current_batches=today.batches[::-1],
        customer_holding=holding[starts[:-1]],
        backorder=problems.shared("backorder")[::-1],
        goal=Goal(measure, problems.shared(measure)[::-1]),
        discount=discount[::-1],
        demand=demand_of(problems, kind),
        ordering=rules.reversed() if rules.applies(kind.is_whole).any() else None,
    )
    if figures := solver.engine.solve_items(given):
        _fill(found, ItemFigures(*(column[::-1] for column in figures)), rules, given)
        for item, note in notes_of(problems, given, figures.batches):
            found.notes.setdefault(item, []).append(note)
        for item in found.unsolved():
            found.clear(item)
        add_savings(found)
        price_today(found, problems.shared(MIN_AND_MAX) > 0, solver)
    return found


def _fill(found: Solutions, figures: ItemFigures, rules: Ordering, given: Items) -> None:
    problems, demand, mean = found.problems, given.demand, np.flip(given.demand.mean)
    below: Array = np.append(figures.levels[1:], 0)
    below[problems.starts[1:] - 1] = 0
    local, unit = figures.levels - below, int(demand.is_whole)
    rule = Rule.from_levels(local, figures.batches, rules.review_period, unit, demand.is_whole)
    safety_stock = rule.safety_stock(problems.by_row(mean), problems.column("lead_time"))
    found.by_stage |= stage_columns(rule, safety_stock)
    found.by_stage |= {"echelon_level": figures.levels, "expected_stock": figures.stock}
    names = ["cost", "holding_cost", "fill_rate", "cycle_service", "backorder"]
    if problems.has_levels:
        names += "current_cost", "current_fill_rate"
        found.by_stage["current_stock"] = figures.current_stock
        found.by_item["current_stock"] = problems.summed(figures.current_stock)
    found.by_item |= {name: getattr(figures, name) for name in names}
    found.by_item |= {"stock": problems.summed(figures.stock), "demand_mean": mean}
    found.by_item["demand_std"] = np.sqrt(np.flip(demand.variance))
    others = {"has_target": given.goal.share[::-1] > 0, "is_unpriced": problems.shared(UNPRICED)}
    others |= {"distribution": demand.kind, "is_whole": demand.is_whole}
    found.by_item.put(slice(None), others | {"accuracy": "exact", "control": "echelon"})
