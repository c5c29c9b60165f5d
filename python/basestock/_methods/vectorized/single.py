"""Solves listed single stages under any rule as columns, with no `Chain` for each."""

import contextlib
from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.errors import InputError
from basestock._base.floats import Mask
from basestock._engines.alone import alone, solve_alone
from basestock._methods.method import Method, Solver
from basestock._methods.rules import SINGLE
from basestock._model.cell_checks import has_bad_cell
from basestock._model.forest import ListedTrees
from basestock._model.form import OBJECTIVES
from basestock._model.network_state import totals
from basestock._model.problems import CURRENT, MIN_AND_MAX, POINT, QUANTITY, UNPRICED, Problems
from basestock._model.rule import MIN_MAX, PROJECTED, stated_rule
from basestock._model.single_stages import Way
from basestock._solutions import rule_notes
from basestock._solutions.network import item_columns, stage_figures
from basestock._solutions.single_notes import notes_on_singles
from basestock._solutions.solutions import Solutions

from .current import current_columns
from .demand import demand_kinds, demand_of, is_refused, rules_of

_ACCURACY = np.array(["exact", "approximate", "approximate", "simulated", "simulated"], object)


class VectorizedSingles(Method):
    """Those with lost sales, another rule than batches, or costing at the end of each period."""

    name, is_in_columns = SINGLE, True

    def supports(self, problems: Problems) -> Any:
        if not (
            problems.is_listed and (fits := problems.is_general() & (problems.sizes == 1)).any()
        ):
            return ()
        column, period = problems.shared, problems.shared("review_period")
        prices = np.count_nonzero([~np.isnan(column(name)) for name in OBJECTIVES], axis=0)
        is_lost, is_projected = column("lost_sales") > 0, column("rule") == PROJECTED
        fits &= (prices == 1) & (column("demand_mean") > 0) & (column("holding") > 0)
        fits &= np.where(is_lost, np.isnan(column("backorder")), np.isnan(column("lost_sale_cost")))
        fits &= ~(
            (column("stoppable") > 0) | (column("added_cost") < 0) | (column("backorder") == 0)
        )
        fits &= (period > 0) | ~(is_projected | (column("costing") > 0))
        fits &= ~is_projected | (
            is_lost & (column("lead_time") <= limits.PROJECTED_REVIEWS * period)
        )
        fits &= (
            is_lost | (column("rule") == MIN_MAX) | problems.is_whole()
        )  # as `PeriodEnd` is exact
        fits &= ~problems.among({*problems.links, *(name for name, _ in problems.errors)})
        return (fits & ~has_bad_cell(problems)).tolist()

    def solve(self, problems: Problems, solver: Solver) -> Solutions:
        found, is_taken = Solutions(problems), np.zeros(len(problems), bool)
        for kind, is_of_kind in demand_kinds(problems) if solver.engine.name != "ode" else ():
            rules = rules_of(problems, kind.is_whole)
            is_plain = current_columns(problems, rules, kind.is_whole).is_plain
            is_taken |= (
                is_of_kind & is_plain & ~is_refused(problems, rules, demand_of(problems, kind))
            )
        if len(items := np.flatnonzero(is_taken)):
            with contextlib.suppress(InputError):  # which each item then reports as a chain
                found.put(items, _solved(problems[items], solver))
        return found


def _solved(problems: Problems, solver: Solver) -> Solutions:
    graph, found = ListedTrees(problems), Solutions(problems)
    best = solve_alone(alone(graph), solver.seed)
    by_stage = stage_figures(graph, graph.models, best.rule, best.figures)
    by_item = item_columns(graph, totals(graph, best.rule.batch, best.figures), by_stage)
    by_item |= {name: by_stage[name] for name in ("backorder", "demand_std")}
    by_item |= {"accuracy": _ACCURACY[best.ways.astype(int)], "control": "echelon"}
    found.by_stage.put(slice(None), by_stage | {"echelon_level": best.rule.level})
    found.by_item.put(slice(None), by_item | {"is_unpriced": problems.shared(UNPRICED)})
    for i, notes in enumerate(notes_on_singles(graph, best, is_optimal=True)):
        found.notes[i] = [*notes, *problems.notes.get(problems.names[i], ())]
    for i in np.flatnonzero(np.isnan(best.rule.level)).tolist():
        found.clear(i)
    if problems.has_levels:
        has_rule = ~np.isnan([problems.column(name) for name in (*CURRENT, POINT)]).all(axis=0)
        price_today(found, np.asarray(has_rule), solver)
    return found


def price_today(found: Solutions, marks: Mask, solver: Solver) -> None:
    """Add what today's rule gives, for the marked single stages that are solved."""
    if not len(items := np.flatnonzero(marks & ~np.isnan(found.by_item["cost"]))):
        return
    problems, rows = found.problems[items], found.problems.starts[items]
    graph, advised = ListedTrees(problems), found.by_stage["order_quantity"][rows]
    rules, is_min_max = graph.rules, problems.column(MIN_AND_MAX) > 0
    points, batches = problems.column(POINT), problems.column(QUANTITY)
    batches = np.where(np.isnan(batches), np.where(rules.order_cost, advised, rules.batch), batches)
    levels, unit = np.fmax(*map(problems.column, CURRENT)), 1.0 * graph.is_whole
    rule = stated_rule(points, levels, batches, is_min_max, rules, unit, graph.is_whole)
    today = solve_alone(alone(graph), solver.seed, rule)
    figures = today.figures.priced(found.by_item["backorder"][items])
    costs, stock = totals(graph, rule.batch, figures)["total_cost"], figures.stock[0]
    own = {"current_cost": costs[0], "current_fill_rate": figures.fill_rate[0]}
    found.by_item.put(items, own | {"current_stock": stock})
    found.by_stage.put(rows, {"current_stock": stock})
    ways = zip(items.tolist(), today.ways, rule_notes.on_ways(today, costs), strict=True)
    for i, way, notes in ways:
        if way >= Way.SIMULATED and found.by_item["accuracy"][i] != "simulated":
            found.notes[i] = [notes[0], *found.notes.get(i, ())]
    for i in items[np.isnan(today.rule.level)].tolist():
        found.clear(i)
