"""Solves a stage table a part at a time, into arrays or into a file."""

import contextlib
from collections.abc import Generator
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from basestock._base.checks import ERRORS, known, shown
from basestock._base.errors import BasestockError, InputError
from basestock._engines.choose import named, useful_threads
from basestock._files import StageTable, open_source
from basestock._files.write_items import write_items
from basestock._files.write_rows import check_fits
from basestock._model.chain import Chain
from basestock._serial.result import Result
from basestock._serial.solve import solve_each
from basestock._views.records import Item, failed_item
from basestock._views.results import Results

from .ordinary import solve_ordinary
from .parallel import in_order
from .progress import Progress
from .records import solved_item
from .summary import Summary

_UPSIDE_DOWN = "Holding rates fall all the way to the customer. Are the rows upside down?"
_PART = 4096  # the most items in one part


def solve_table(
    source: Any,
    *,
    engine: str = "auto",
    threads: int | None = None,
    executor: Any = None,
    progress: bool = False,
    errors: str = "return",
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> dict[str, NDArray[Any]]:
    """Solve every item of a stage table, and return the command's result as arrays.

    Parameters
    ----------
    source : path, data frame or mapping
        As for `read_chains`.
    engine, threads, executor
        As for `solve_many`. An executor gets blocks of columns.
    progress : bool, default False
        Whether to show a bar on standard error.
    errors : {"return", "raise"}, default "return"
        With ``"return"``, a bad item has its message in ``error``, and costs no other. With
        ``"raise"``, the first one raises `InputError`.
    decimal, encoding, sheet
        As for `read_chains`.

    Returns
    -------
    dict of str to numpy.ndarray
        A row for each stage, with items in the table's order. Numbers are floats, and NaN where
        they do not exist. Texts are objects, and empty where they do not.

    Examples
    --------
    >>> table = {"sku": ["a", "b"], "stage": "shop", "lead_time": 2.5, "holding": 1,
    ...          "demand_mean": [2, 4], "backorder": 9}
    >>> solve_table(table)["echelon_level"]
    array([ 8., 14.])
    """
    known("value of errors:", errors, ERRORS)
    threads = useful_threads(engine, threads)
    table = open_source(source, decimal, encoding, sheet)
    if isinstance(table, Chain):
        return _checked(_solve_chain(Path(source).stem, table, engine), errors).columns(False)
    found: dict[str, NDArray[Any]] = {}
    done = 0
    with contextlib.closing(_parts(table, engine, threads, executor, Progress(progress))) as parts:
        for part in parts:  # each is copied while threads solve the next
            rows = slice(done, done := done + part.starts[-1])
            for name, values in _checked(part, errors).columns(table.has_levels).items():
                if name not in found:
                    found[name] = np.empty(len(table.stages), values.dtype)
                found[name][rows] = values
    return found


def solve_and_write(
    table: StageTable,
    stream: IO[Any],
    form: str,
    *,
    engine: str = "auto",
    threads: int | None = None,
    executor: Any = None,
    progress: bool = False,
) -> Summary:
    """Write the results as "table", "csv", "json" or "xlsx", and return their totals.

    A workbook needs a stream of bytes, and the others one of text. The options are those of
    `solve_many`. An item that fails has its error in its rows, and costs no other.
    """
    check_fits(form, len(table.stages))
    summary, meter = Summary(table.unused), Progress.if_watched(progress)
    parts = _parts(table, engine, useful_threads(engine, threads), executor, meter)
    with contextlib.closing(parts):
        write_items(stream, form, summary.count(parts), table.has_levels)
    return summary


def _parts(
    table: StageTable, engine: str, threads: int | None, executor: Any, progress: Progress
) -> Generator[Results, None, None]:
    return in_order(
        partial(solve_part, engine=engine),
        table,
        most=_PART,
        threads=threads,
        executor=executor,
        progress=progress,
        failed=_lost_part,
    )


def solve_part(table: StageTable, engine: str) -> Results:
    """Solve every item, and price its current levels. One that fails carries its error."""
    results = Results.empty(table.names, table.starts, table.stages)
    solve_ordinary(table, named(engine), results)
    if left := np.flatnonzero(np.isnan(results.by_item["cost"])).tolist():
        for index, item in zip(left, _solve_any(table[left], engine), strict=True):
            results.put(index, item)
    return results


def _solve_any(table: StageTable, engine: str) -> list[Item]:
    chains, todays = table.chains(), table.current_levels()
    results = solve_each(chains, engine, with_stock=True)
    items = []
    for i, falls in enumerate(table.upside_down().tolist()):
        result, today = results[i], todays[i]
        try:
            if not isinstance(result, Result):
                raise result
            item = solved_item(table.names[i], result, today, _UPSIDE_DOWN * falls)
            if item.figures.error and not isinstance(today, Exception):
                located = f"{table.where(i)}: {item.figures.error}"
                item = item._replace(figures=item.figures._replace(error=located))
        except BasestockError as error:
            message = f"{table.where(i)}: " * (error is not chains[i]) + str(error)
            item = failed_item(table.names[i], table.stages[table.rows(i)].tolist(), message)
        items.append(item)
    return items


def _solve_chain(name: str, chain: Chain, engine: str) -> Results:
    stages = [stage.name for stage in chain.stages] or [""]
    results = Results.empty([name], np.array([0, len(stages)]), np.array(stages, object))
    try:
        (result,) = solve_each([chain], engine, with_stock=True)
        if not isinstance(result, Result):
            raise result
        results.put(0, solved_item(name, result, None))
    except BasestockError as error:
        results.by_item["error"][0] = str(error)
    return results


def _lost_part(table: StageTable, error: Exception) -> Results:
    """Return the items of a part that a cluster could not solve."""
    results = Results.empty(table.names, table.starts, table.stages)
    reason = f"The cluster failed on this item ({error!r}). Run it again."
    results.by_item["error"][:] = [f"{table.where(i)}: {reason}" for i in range(len(table))]
    return results


def _checked(results: Results, errors: str) -> Results:
    for i in np.flatnonzero(results.by_item["error"]) if errors == "raise" else ():
        raise InputError(f"Item {shown(results.skus[i])}: {results.by_item['error'][i]}")
    return results
