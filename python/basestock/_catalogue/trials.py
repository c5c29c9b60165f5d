"""Replays the periods that a list's levels were not fitted on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from basestock._base.errors import BasestockError, note_of
from basestock._base.notes import Note
from basestock._demand.process import moments
from basestock._forecast.patterns import without_gaps
from basestock._methods import solver
from basestock._model.network import Network
from basestock._model.problems import SERIES, Problems
from basestock._model.sales import Sales
from basestock._solutions.solution import Solution
from basestock._solutions.solutions import Solutions
from basestock._views.trials import BacktestRow

from .solve import compare_with_today

NO_FIGURES = Note("no_figures", "It has no figures in the periods held out.")
_FEW_DAYS = 7  # of lead time and review, under which even spreading over a day adds half a point


def solved_for_replay(problems: Problems, engine: str, threads: int | None) -> Solutions:
    """Give each item a `Solution`, and one for today's rule, as columns cannot be replayed."""
    one_by_one = solver(engine, threads=threads).one_by_one()
    return compare_with_today(one_by_one.solve(problems), threads)


def trials(
    problems: Problems, history: Sales, holdout: int, engine: str, threads: int | None = None
) -> list[list[BacktestRow]]:
    """Return what each item's levels promised and delivered. One that fails carries its error."""
    sales = history.by_step(problems.column(SERIES).astype(np.intp), holdout)
    found = solved_for_replay(problems, engine, threads)

    def replayed(i: int, blank: BacktestRow) -> list[BacktestRow]:
        own = sales._replace(by_item=sales.by_item[problems.rows(i)])
        return _replayed(blank.sku, found.each[i], found.today.get(i), own)

    return rows_by_item(found, replayed)


def rows_by_item(
    found: Solutions, replayed: Callable[[int, BacktestRow], list[BacktestRow]]
) -> list[list[BacktestRow]]:
    """Replay each solved item, given its place and a row with no figures. Add any error."""
    problems, by_item = found.problems, []
    for i, sku in enumerate(problems.skus()):
        rows, error = [BacktestRow(sku, problems.stages[problems.rows(i)][-1])], found.errors.get(i)
        try:
            rows = replayed(i, rows[0]) if i in found.each else rows
        except BasestockError as raised:
            error = raised if note_of(raised).cell else problems.located(i, raised)
        by_item.append([rows[0]._replace(error=error and note_of(error)), *rows[1:]])
    return by_item


def _replayed(
    sku: str, best: Solution, today: Solution | None, history: Sales
) -> list[BacktestRow]:
    """Give a chain one row with all its stock, and a network a row for each stage."""
    names, selling, length = [s.name for s in best.model.stages], set(best.selling), history.length
    series, notes = history.by_item[[name in selling for name in names]], best.notes
    if np.isnan(series[:, -history.holdout :]).all():
        return [BacktestRow(sku, names[-1], note=Note("backtest", *notes, NO_FIGURES))]
    first = int((~np.isnan(series[:, : -history.holdout])).any(axis=0).sum())
    sales = dict(zip(filter(selling.__contains__, names), without_gaps(series), strict=True))
    sold = {name: float(own[first:].sum()) for name, own in sales.items()}
    note = Note("backtest", *notes, *on_spreading(best, history) * any(sold.values()))
    promised, is_by_stage = best.steady_state(), isinstance(best.model, Network)
    states = [promised, *(x.replay(sales, length, first * length) for x in (best, today) if x)]

    def figures(name: str, state: Any) -> tuple[float | None, float]:
        if is_by_stage:
            return state.stage_fill_rate[name] if sold.get(name) else None, state.stage_stock[name]
        has_sales = moments(best.model.demand)[0] if state is promised else sold[name]
        return state.fill_rate if has_sales else None, float(state.stock.sum())

    rows = []
    for name in names if is_by_stage else names[-1:]:
        own: list[Any] = [x for state in states for x in figures(name, state)]
        rows.append(BacktestRow(sku, name, sold.get(name, 0.0), *own))
    return [rows[0]._replace(note=note or None), *rows[1:]]


def on_spreading(solution: Solution, sales: Sales) -> list[str]:
    """Say where it flatters service that a period's sales are spread evenly over it."""
    stages, selling = solution.model.stages, set(solution.selling)
    stores = [stage for stage in stages if stage.name in selling]
    periods = np.array([(s.lead_time, s.review_period) for s in stages]) / sales.length
    # If goods come only as periods start, it makes no difference when in a period units sell.
    is_aligned = np.allclose(periods, periods.round(), rtol=1e-9, atol=0)
    is_aligned &= all(stage.review_period for stage in stores)
    is_aligned &= not any(stage.lead_time_std for stage in stages)
    days = min(stage.lead_time + stage.review_period for stage in stores) / sales.length
    if is_aligned or (sales.period == "day" and days > _FEW_DAYS - 1e-9):
        return []
    remedy = "" if sales.period == "day" else " Give a history with the day of each sale."
    return [
        f"Sales are replayed evenly over each {sales.period}, and real ones are not so even, so "
        f"the service delivered may be overstated.{remedy}"
    ]
