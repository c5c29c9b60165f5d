"""Replays the periods that a table's levels were not fitted on."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from basestock._base.errors import BasestockError
from basestock._base.floats import Array
from basestock._demand.forecast import net_of_returns
from basestock._files import StageTable
from basestock._files.stage_tables.table import SERIES, Sales
from basestock._serial import describe
from basestock._serial.backtest import replayed
from basestock._serial.evaluate import beside
from basestock._serial.result import Result
from basestock._views.trials import Trial

from .catalogue import solve_chains

_PART = 256  # items
_TOO_EVEN = (
    "Its lead time and review are shorter than a period, over which sales are spread evenly, so "
    "the service delivered may be overstated. Give a shorter --period."
)


def trials(table: StageTable, history: Sales, holdout: int, engine: str) -> Iterator[Trial]:
    """Yield what each item's levels promised and delivered. One that fails carries its error."""
    for part in table.parts(_PART):
        chains, series = part.chains(), history.by_item[part.shared(SERIES).astype(np.intp)]
        results, todays = solve_chains(chains, engine), part.current_levels()
        for i, (sku, result) in enumerate(zip(part.skus(), results, strict=True)):
            trial = Trial(sku, part.stages[part.starts[i + 1] - 1])
            try:
                if not isinstance(result, Result):
                    raise result
                yield _tried(trial, result, todays[i], series[i], history.length, holdout)
            except BasestockError as error:
                yield trial._replace(
                    error=f"{part.where(i)}: " * (error is not chains[i]) + str(error)
                )


def _tried(
    trial: Trial, result: Result, today: Any, series: Array, length: float, holdout: int
) -> Trial:
    state, note = result.steady_state(), describe.item(trial.sku, result).figures.note
    last = result.chain.stages[-1]
    if last.lead_time + last.review_period < 0.9 * length:
        note = f"{note or ''} {_TOO_EVEN}".lstrip()
    trial = trial._replace(note=note)
    if np.isnan(series[-holdout:]).all():
        return trial._replace(
            note=f"{note or ''} It has no figures in the periods held out.".lstrip()
        )
    sales, first = net_of_returns(series[None])[0], int((~np.isnan(series[:-holdout])).sum())
    sales = sales[~np.isnan(sales)]
    sold = float(sales[first:].sum())

    def delivered(levels: Result) -> tuple[float | None, float]:
        found = replayed(levels, sales, length, first * length)
        return found.fill_rate if sold else None, float(found.stock.sum())

    promised = state.fill_rate if result.line.demand.mean else None, float(state.stock.sum())
    trial = Trial(trial.sku, trial.stage, sold, *promised, *delivered(result), note=note)
    if isinstance(today, Exception):
        return trial._replace(error=str(today))
    fill_rate, stock = delivered(beside(result, today)) if today else (None, None)
    return trial._replace(current_fill_rate=fill_rate, current_stock=stock)
