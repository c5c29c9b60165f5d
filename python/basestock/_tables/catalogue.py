"""Solves a stage table, totals it and writes it, a part at a time."""

import contextlib
from functools import partial
from typing import IO, Any

from basestock._base.errors import BasestockError
from basestock._engines.choose import named, useful_threads
from basestock._files import StageTable
from basestock._files.write_items import write_items
from basestock._files.write_rows import check_fits
from basestock._serial.result import Result
from basestock._serial.solve import solve_each
from basestock._views.records import Item, failed_item

from .ordinary import solve_ordinary
from .parallel import in_order
from .records import solved_item
from .summary import Summary

_UPSIDE_DOWN = "Holding rates fall all the way to the customer. Are the rows upside down?"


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
    summary = Summary(table.unused)
    parts = in_order(
        partial(solve_part, engine=engine),
        table,
        threads=useful_threads(engine, threads),
        executor=executor,
        progress=progress,
        failed=_lost_part,
    )
    with contextlib.closing(parts):
        write_items(stream, form, summary.count(parts), table.has_levels)
    return summary


def solve_part(table: StageTable, engine: str) -> list[Item]:
    """Solve every item, and price its current levels. One that fails carries its error."""
    todays = table.current_levels()
    items = solve_ordinary(table, named(engine), todays)
    left = [i for i, item in enumerate(items) if item is None]
    others = iter(_solve_any(table[left], engine, [todays[i] for i in left]) if left else ())
    return [item or next(others) for item in items]


def _solve_any(table: StageTable, engine: str, todays: list[Any]) -> list[Item]:
    chains = table.chains()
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
            item = _failed(table, i, f"{table.where(i)}: " * (error is not chains[i]) + str(error))
        items.append(item)
    return items


def _lost_part(table: StageTable, error: Exception) -> list[Item]:
    """Return the items of a part that a cluster could not solve."""
    reason = f"The cluster failed on this item ({error!r}). Run it again."
    return [_failed(table, i, f"{table.where(i)}: {reason}") for i in range(len(table))]


def _failed(table: StageTable, item: int, error: str) -> Item:
    return failed_item(table.names[item], table.stages[table.rows(item)].tolist(), error)
