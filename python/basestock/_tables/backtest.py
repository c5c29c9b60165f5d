"""Replays the periods that a table's levels were not fitted on."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from basestock._base.errors import BasestockError
from basestock._base.floats import Array
from basestock._demand.forecast import net_of_returns, without_gaps
from basestock._files import StageTable
from basestock._files.stage_tables.current import current_levels
from basestock._files.stage_tables.models import models_of
from basestock._files.stage_tables.table import SERIES, Sales
from basestock._networks import describe as describe_network
from basestock._networks import runs
from basestock._networks.levels import for_network
from basestock._networks.result import NetworkResult
from basestock._serial import describe
from basestock._serial.backtest import replayed
from basestock._serial.evaluate import beside
from basestock._serial.result import Result
from basestock._views.trials import Trial

from .catalogue import solve_chains

_PART = 256  # items
_NO_FIGURES = "It has no figures in the periods held out."
_TOO_EVEN = (
    "Its lead time and review are shorter than a period, over which sales are spread evenly, so "
    "the service delivered may be overstated. Give a shorter --period."
)


def trials(table: StageTable, history: Sales, holdout: int, engine: str) -> Iterator[Trial]:
    """Yield what each item's levels promised and delivered. One that fails carries its error."""
    for part in table.parts(_PART):
        chains, series = models_of(part), history.by_item[part.column(SERIES).astype(np.intp)]
        results, todays = solve_chains(chains, engine), current_levels(part)
        for i, (sku, result) in enumerate(zip(part.skus(), results, strict=True)):
            trial = Trial(sku, part.stages[part.starts[i + 1] - 1])
            try:
                if isinstance(result, Exception):
                    raise result
                own = series[part.rows(i)]
                if isinstance(result, Result):
                    yield _tried(trial, result, todays[i], own[-1], history.length, holdout)
                else:
                    yield from _by_stage(sku, result, todays[i], own, history.length, holdout)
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
        return trial._replace(note=f"{note or ''} {_NO_FIGURES}".lstrip())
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


def _by_stage(
    sku: str, result: NetworkResult, today: Any, series: Array, length: float, holdout: int
) -> list[Trial]:
    """Give a network a row for each stage, whose service counts if it has customers."""
    stages, note = result.network.stages, describe_network.item(sku, result).figures.note
    selling = [i for i, stage in enumerate(stages) if stage.name in result.network.demand]
    if np.isnan(series[selling, -holdout:]).all():
        return [Trial(sku, stages[-1].name, note=f"{note or ''} {_NO_FIGURES}".lstrip())]
    first = int((~np.isnan(series[selling, :-holdout])).any(axis=0).sum())
    sales = dict(zip((stages[i].name for i in selling), without_gaps(series[selling]), strict=True))
    if any(stages[i].lead_time + stages[i].review_period < 0.9 * length for i in selling):
        note = f"{note or ''} {_TOO_EVEN}".lstrip()
    runs_of, error = [result], str(today) if isinstance(today, Exception) else None
    if today and not error:
        runs_of.append(replace(result, levels=for_network(today, result.graph)))
    states = [result.account(runs.replayed(x, sales, length, first * length)) for x in runs_of]
    found = []
    for name in (stage.name for stage in stages):
        sold = float(sales[name][first:].sum()) if name in sales else 0.0
        figures: list[Any] = []
        for state in result.state, *states:
            figures += state.stage_fill_rate[name] if sold else None, state.stage_stock[name]
        found.append(Trial(sku, name, sold, *figures)._replace(note=note, error=error))
        note = error = None
    return found
