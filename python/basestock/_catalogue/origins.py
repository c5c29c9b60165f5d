"""Forecasts and solves a list as it would have been before each period that is held out."""

from dataclasses import replace
from functools import partial

import numpy as np

from basestock._base.floats import Array
from basestock._base.notes import Note
from basestock._base.progress import Progress
from basestock._base.threads import one_blas_thread
from basestock._demand.drawn import process_of
from basestock._demand.process import Process
from basestock._forecast.items import OF_ONE_ORIGIN, new_forecaster, series_starts, update_forecast
from basestock._model.from_columns import table_demand
from basestock._model.problems import MIN_AND_MAX, TODAY, Problems, listed
from basestock._model.rule import BATCHES, PROJECTED
from basestock._model.sales import Sales
from basestock._solutions.solutions import Solutions

from .changes import with_fill_rate
from .parallel import in_order
from .solve import solve_part
from .trials import solved_for_replay

TARGETS = (0.6, 0.85, 0.93, 0.98, 0.995)  # that all items are given, to trace our own curve
_DEMAND = "demand_mean", "demand_std", "distribution"


def demand_by_origin(problems: Problems, sales: Sales, progress: Progress) -> Array:
    """Return the columns of demand as they would have been read, by origin, column and row."""
    work, holdouts = partial(_demand, problems, sales), range(sales.holdout, 0, -1)
    with one_blas_thread(sales.threads != 1):
        return np.concatenate(list(in_order(work, holdouts, 1, sales.threads, None, progress)))


def _demand(problems: Problems, sales: Sales, holdouts: range) -> Array:
    found = []
    for holdout in holdouts:
        own = replace(problems, numbers=dict(problems.numbers))
        forecaster = new_forecaster(sales._replace(holdout=holdout, threads=1))
        update_forecast(own, forecaster, series_starts(own))
        found.append([own.column(name) for name in _DEMAND])
    return np.array(found)


class Advice:
    """Some items, solved at every origin for each target and for their own objective.

    Attributes
    ----------
    first : Solutions
        With each item's `Solution` at its first demand, and today's rule.
    levels, spans, chances : ndarray
        As in `Schedules`, by objective, origin and row. The items' own objective is the last.
    stock, fill_rate, demand : ndarray
        What that one promised, by origin and row.
    """

    def __init__(self, problems: Problems, demand: Array, engine: str, threads: int) -> None:
        count = len(demand)
        self.first = solved_for_replay(_with_first_demand(problems, demand), engine, threads)
        stacked = _with_first_batches(self.first)[np.tile(np.arange(len(problems)), count)]
        stacked.numbers |= {name: demand[:, i].ravel() for i, name in enumerate(_DEMAND)}
        variants = [*(with_fill_rate(stacked, share) for share in TARGETS), stacked]
        solved = [solve_part(variant, engine, threads) for variant in variants]
        self.levels, points, self.chances = (
            np.array([x.by_stage[name].reshape(count, -1) for x in solved])
            for name in ("local_level", "reorder_point", "chance")
        )
        self.spans, self._demand = self.levels - points, demand
        self._own = solved[-1]
        self.stock, self.fill_rate, self.demand = (
            np.nan_to_num(self._own.column(name)).reshape(count, -1)
            for name in ("expected_stock", "fill_rate", "demand_mean")
        )

    def check(self, item: int) -> None:
        """Raise the error of any origin at which an item has no levels."""
        for place in range(item, len(self._own), len(self.first)):
            if place in self._own.errors:
                raise self._own.errors[place]

    def notes(self, item: int) -> list[Note]:
        """Return an item's latest notes, but for those on its forecast at a single origin."""
        latest = self._own.notes.get(len(self._own) - len(self.first) + item, ())
        return [note for note in latest if note.code not in OF_ONE_ORIGIN]

    def expected(self, row: int, horizon: float) -> list[Process | None]:
        """Return the demand on a row at each origin, or None where there is none."""
        rows = (listed(x) for x in self._demand[:, :, row])
        models = (mean and table_demand(mean, std, kind, horizon) for mean, std, kind in rows)
        return [process_of(model) if model else None for model in models]

    def is_whole(self, item: int) -> bool:
        """Tell whether an item's latest levels are whole units."""
        return bool(self._own.by_item["is_whole"][item - len(self.first)])


def _with_first_demand(problems: Problems, demand: Array) -> Problems:
    """Give each row the first demand that it has, which settles its batch and its units."""
    first = demand[(demand[:, 0] > 0).argmax(axis=0), :, np.arange(demand.shape[2])]
    return replace(problems, numbers=problems.numbers | dict(zip(_DEMAND, first.T, strict=True)))


def _with_first_batches(first: Solutions) -> Problems:
    """Keep the first batches and least orders, and drop today's rules."""
    given = first.problems
    found = replace(
        given, numbers={x: v for x, v in given.numbers.items() if x not in (*TODAY, MIN_AND_MAX)}
    )
    is_chosen = given.by_row(given.in_any_row(given.column("order_cost") > 0))
    if is_chosen.any():
        batches, kinds = np.full(len(given.stages), np.nan), np.zeros(len(given.stages))
        for i, solution in first.each.items():
            rows, own = given.rows(i), solution.named(solution.rule.kind)
            batches[rows] = solution.columns()[1]["order_quantity"]
            kinds[rows] = [own[name] for name in given.stages[rows]]
        in_batches, is_projected = (is_chosen & (kinds == x) for x in (BATCHES, PROJECTED))
        found.put("order_multiple", in_batches, np.where(batches > 0, batches, np.nan))
        found.put("min_order", in_batches | is_projected, np.where(is_projected, batches, np.nan))
        found.put("order_cost", in_batches | is_projected, np.nan)
    return replace(found, models=None)
