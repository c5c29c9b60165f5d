"""The items of a stage table: solving a part of it, and writing the results as they come."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import IO, Any

from basestock._base.checks import FORMAT, shown
from basestock._base.errors import BasestockError
from basestock._engines import choose
from basestock._files import StageTable
from basestock._files.write import inert, strict, write_csv, write_rows
from basestock._serial.policy import Policy
from basestock._serial.solve import solve_each
from basestock._views.report import aligned, figure, level_text, percent, units

from .ordinary import solve_ordinary
from .records import STAGE_COLUMNS, Item, failed_item, figure_columns, solved_item

_UPSIDE_DOWN = "Holding rates fall all the way to the customer. Are the rows upside down?"
_LISTED = 30  # unused columns, of which a sales history can have hundreds
_PAGE = 5000  # items that share a header and its column widths


def solve_part(table: StageTable, engine: str) -> list[Item]:
    """Solve every item, and price its current levels. One that fails carries its error."""
    todays = table.current_levels()
    items = solve_ordinary(table, choose.named(engine), todays)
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
            if not isinstance(result, Policy):
                raise result
            item = solved_item(table.names[i], result, today, _UPSIDE_DOWN * falls)
            if item.figures.error and not isinstance(today, Exception):
                located = f"{table.where(i)}: {item.figures.error}"
                item = item._replace(figures=item.figures._replace(error=located))
        except BasestockError as error:
            item = _failed(table, i, f"{table.where(i)}: " * (error is not chains[i]) + str(error))
        items.append(item)
    return items


def lost_part(table: StageTable, error: Exception) -> list[Item]:
    """Return the items of a part that a cluster could not solve."""
    reason = f"The cluster failed on this item ({error!r}). Run it again."
    return [_failed(table, i, f"{table.where(i)}: {reason}") for i in range(len(table))]


def _failed(table: StageTable, item: int, error: str) -> Item:
    return failed_item(table.names[item], table.stages[table.rows(item)].tolist(), error)


class Summary:
    """Totals over the items that have passed through `count`, and the columns not used."""

    def __init__(self, unused: Sequence[str] = ()) -> None:
        self.unused = unused
        self.models: Counter[str] = Counter()
        self.items = self.faults = self.notes = self.compared = 0
        self.cost = self.current_cost = self.saving = 0.0
        self.first_faults: list[str] = []

    def count(self, parts: Iterable[list[Item]]) -> Iterator[Item]:
        """Pass items on."""
        for part in parts:
            self.items += len(part)
            for item in part:
                figures = item.figures
                if figures.distribution:
                    self.models[figures.distribution] += 1
                    self.cost += figures.cost or 0
                    self.notes += bool(figures.note)
                if figures.current_cost is not None:
                    self.compared += 1
                    self.current_cost += figures.current_cost
                    self.saving += figures.saving or 0
                if figures.error:
                    self.faults += 1
                    self.first_faults += [f"{item.sku}: {figures.error}"] * (self.faults <= 5)
                yield item

    def lines(self) -> Iterator[str]:
        """Say what was solved, what it saves, and what went wrong."""
        if self.unused:
            more = f" and {len(self.unused) - _LISTED:,} more" * (len(self.unused) > _LISTED)
            yield f"Columns not used: {', '.join(map(shown, self.unused[:_LISTED]))}{more}."
        models = ", ".join(f"{count:,} {name}" for name, count in sorted(self.models.items()))
        solved = f"Solved {self.models.total():,} of {_items(self.items)}"
        yield solved + (
            f" ({models}). Cost per unit of time: {figure(self.cost)}." if models else "."
        )
        if self.compared:
            share = f" ({self.saving / self.current_cost:.1%})" if self.current_cost > 0 else ""
            yield (
                f"Current levels, given for {_items(self.compared)}, cost "
                f"{figure(self.current_cost)}. The saving is {figure(self.saving)}{share}."
            )
        if self.notes:
            yield f"There is a note on {_items(self.notes)}."
        if self.faults:
            yield f"There is an error on {_items(self.faults)}{', first' * (self.faults > 5)}:"
            yield from (f"  {fault}" for fault in self.first_faults)


def _items(count: int) -> str:
    return f"{count:,} item{'s' * (count != 1)}"


def write_items(stream: IO[Any], form: str, items: Iterator[Item], with_today: bool) -> None:
    """Write a row per stage. In JSON, an item holds its stages."""
    names = figure_columns(with_today)
    header = ["sku", *STAGE_COLUMNS, *names]
    if form == "table":
        while page := list(islice(items, _PAGE)):
            stream.write("\n".join([*_page(page, with_today), ""]))
    elif form == "csv":
        write_csv(stream, header, _csv_rows(items, with_today))
    elif form == "xlsx":
        rows = ((i.sku, *row, *i.figures.stated(with_today)) for i in items for row in i.stages)
        write_rows(stream, form, header, rows)
    else:
        stream.write(f'{{"format": {FORMAT}, "items": [')
        for i, (sku, stages, figures) in enumerate(items):
            entry = {"sku": sku, **strict(zip(names, figures.stated(with_today), strict=True))}
            entry["stages"] = [strict(zip(STAGE_COLUMNS, row, strict=True)) for row in stages]
            stream.write(f"{',' * bool(i)}\n{json.dumps(entry, allow_nan=False)}")
        stream.write("\n]}\n")


def _csv_rows(items: Iterator[Item], with_today: bool) -> Iterator[tuple[Any, ...]]:
    stage_name = lru_cache(inert)
    for sku, stages, figures in items:
        # Writing a float is the slow part, so an item's figures are written once for all its rows.
        code = inert(sku)
        shared = [
            v and inert(v) if type(v) is str else v and repr(v) for v in figures.stated(with_today)
        ]
        for name, echelon, local, stock in stages:
            yield code, stage_name(name), echelon, local, stock, *shared


def _page(items: list[Item], with_today: bool) -> Iterator[str]:
    header = ["sku", "stage", "echelon level", "local level", "expected stock", "fill rate", "cost"]
    header += ["current fill rate", "current cost", "saving"] * with_today
    rows, remarks = [header], [""]
    for sku, stages, f in items:
        totals = [(percent, f.fill_rate), (figure, f.cost)]
        if with_today:
            totals += [(percent, f.current_fill_rate), (figure, f.current_cost), (figure, f.saving)]
        for i, (name, echelon, local, stock) in enumerate(stages):
            cells = [(level_text, echelon), (level_text, local), (units, stock), *totals * (i == 0)]
            texts = ["" if value is None else write(value) for write, value in cells]
            rows.append([sku * (i == 0), name, *texts, *[""] * len(header)][: len(header)])
            remarks.append(" ".join(filter(None, [f.error, f.note])) * (i == 0))
    return aligned([[*row, remark] for row, remark in zip(rows, remarks, strict=True)], (0, 1, -1))
