"""A stage table in memory, and the chains and current levels of its items."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate, compress, pairwise, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basestock._base.checks import duration, non_negative, number, share, shown
from basestock._base.errors import InputError
from basestock._base.floats import Array, Mask
from basestock._demand.estimate import is_seldom_negative
from basestock._demand.process import SAME
from basestock._files.sheets.cells import DISTRIBUTIONS
from basestock._model import network
from basestock._model.chain import Chain, with_note
from basestock._model.form import PRICES
from basestock._model.stage import quantity

from .columns import CURRENT, NEEDED, OF_CHAIN, OF_STAGE
from .models import chain_of, network_of, stages_of

# Columns that no file has.
ROW = "row"  # the row's place as it was read
SERIES = "series"  # the item's row in `Sales`
FORECAST = "forecast"  # where demand is from those sales: 1, or 2 if they chose its model too
LINKED = "linked"  # 1 for a chain whose stages are named in supplied_by
UNPRICED = "unpriced"  # 1 where the holding rate only stands in for one, so that costs mean nothing
HORIZON = "horizon"  # of a network's stage: the lead times and reviews on the longest route to it
ROLE = "role"  # of a network's stage, as one of these three
SUPPLIER, LAST, ONLY_LAST = range(3)

Supply = tuple[str, str, float]  # a link, by the names of its stages

_CHECKS: dict[str, Callable[[str, Any], float]] = {
    "lead_time": duration,
    "added_cost": number,
    "fill_rate": share,
    "cycle_service": share,
    "review_period": duration,
    "lead_time_std": duration,
    "order_multiple": quantity,
    "min_order": quantity,
}


class Sales(NamedTuple):
    """The history, for a back-test or another forecast."""

    by_item: Array
    length: float  # of a period, in the table's unit of time
    period: str
    holdout: int  # the last periods, which demand was not forecast from


@dataclass(frozen=True)
class StageTable:
    """Rows grouped by item, as columns. An empty cell is NaN."""

    names: list[str]
    starts: NDArray[np.intp]  # the first row of each item, and then the number of rows
    lines: NDArray[np.int32]
    stages: NDArray[Any]
    numbers: dict[str, Array]
    faults: dict[tuple[str, bool], str]  # by item, and whether it is in the current levels
    row_word: str
    encoding: str | None  # if it had to be assumed
    notes: dict[str, str] = field(default_factory=dict)  # by item
    unused: list[str] = field(default_factory=list)  # columns passed over with no warning
    codes: dict[str, str] = field(default_factory=dict)  # by item, where it is one site of a code
    headers: dict[str, str] = field(default_factory=dict)  # by column, where they differ
    remarks: list[str] = field(default_factory=list)  # on how it was read
    sales: Sales | None = None
    links: dict[str, list[Supply]] = field(default_factory=dict)  # by item, if it is a network
    unit: str = ""  # of time, if it is known

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, items: slice | list[int]) -> "StageTable":
        if isinstance(items, slice):
            chosen, names = np.arange(*items.indices(len(self))), self.names[items]
        else:
            chosen, names = np.array(items), [self.names[i] for i in items]
        sizes = self.starts[chosen + 1] - self.starts[chosen]
        starts = np.append(0, np.cumsum(sizes))
        rows = np.arange(starts[-1]) + np.repeat(self.starts[chosen] - starts[:-1], sizes)
        keys = product(names, (False, True)) if self.faults else ()
        return replace(
            self.with_rows(rows),
            names=names,
            starts=starts,
            faults={key: self.faults[key] for key in keys if key in self.faults},
            codes={name: self.codes[name] for name in filter(self.codes.__contains__, names)},
            links={name: self.links[name] for name in filter(self.links.__contains__, names)},
            notes={name: self.notes[name] for name in filter(self.notes.__contains__, names)},
        )

    def skus(self) -> list[str]:
        """Return the code of each item."""
        return [self.codes.get(name, name) for name in self.names] if self.codes else self.names

    def with_rows(self, rows: NDArray[np.intp]) -> "StageTable":
        """Take these rows, in this order."""
        numbers = {column: values[rows] for column, values in self.numbers.items()}
        return replace(self, lines=self.lines[rows], stages=self.stages[rows], numbers=numbers)

    def with_target(self, fill_rate: float) -> "StageTable":
        """Give every item this target in place of its own, and drop the current levels."""
        numbers = {name: x for name, x in self.numbers.items() if name not in (*PRICES, *CURRENT)}
        return replace(self, numbers=numbers | {"fill_rate": np.full(len(self.stages), fill_rate)})

    def parts(self, size: int) -> Iterator["StageTable"]:
        """Cut the table into tables of this many items."""
        return (self[i : i + size] for i in range(0, len(self), size))

    def refusing(self, faults: dict[str, str]) -> "StageTable":
        """Add faults, by item, that spoil both its chain and any current levels that it has."""
        if not faults:
            return self
        is_given = ~np.isnan(np.fmax(*map(self.column, CURRENT)))
        with_levels = compress(self.names, np.logical_or.reduceat(is_given, self.starts[:-1]))
        added = {(name, False): fault for name, fault in faults.items()}
        added |= {(name, True): faults[name] for name in with_levels if name in faults}
        return replace(self, faults=added | self.faults)

    @property
    def has_levels(self) -> bool:
        """Whether there is a column of current levels."""
        return not self.numbers.keys().isdisjoint(CURRENT)

    @property
    def sizes(self) -> NDArray[np.intp]:
        """The number of rows of each item."""
        return self.starts[1:] - self.starts[:-1]

    def in_all_rows(self, marks: Mask) -> Mask:
        """Mark the items whose rows are all marked."""
        return np.asarray(np.logical_and.reduceat(marks, self.starts[:-1]))

    def rows(self, item: int) -> slice:
        """Return the rows of an item."""
        return slice(*self.starts[item : item + 2].tolist())

    def where(self, item: int) -> str:
        """Name the lines of an item."""
        lines = sorted(self.lines[self.rows(item)].tolist())
        if len(lines) == 1:
            return f"{self.row_word} {lines[0]}"
        is_apart = len(lines) <= 8 and lines[-1] - lines[0] >= len(lines)
        listed = ", ".join(map(str, lines)) if is_apart else f"{lines[0]} to {lines[-1]}"
        return f"{self.row_word}s {listed}"

    def upside_down(self) -> NDArray[np.bool_]:
        """Mark the items whose holding rates fall all the way to the customer."""
        holding, first, last = self.numbers["holding"], self.starts[:-1], self.starts[1:] - 1
        rises = np.cumsum(np.append(False, ~(holding[1:] <= holding[:-1])))
        falls: NDArray[np.bool_] = (rises[first] == rises[last]) & (holding[last] < holding[first])
        return falls

    def column(self, name: str) -> Array:
        """Return a column, which is all empty if the table lacks it."""
        return self.numbers[name] if name in self.numbers else np.full(len(self.stages), np.nan)

    def editable(self, name: str) -> Array:
        """Return a column to write to, which is added if the table lacks it."""
        self.numbers[name] = self.column(name)
        return self.numbers[name]

    def shared(self, name: str) -> Array:
        """Return one of the columns of `OF_CHAIN`, by item."""
        if name not in self.numbers:
            return np.full(len(self), np.nan)
        return np.fmin.reduceat(self.numbers[name], self.starts[:-1])

    def total_demand(self) -> Array:
        """Return each item's mean demand, which for a network is that of all its stages."""
        sums = np.add.reduceat(np.nan_to_num(self.column("demand_mean")), self.starts[:-1])
        return np.where(self.are_networks(), sums, self.shared("demand_mean"))

    def are_networks(self) -> Mask:
        """Mark the items that are networks."""
        return np.asarray(self.shared(ROLE) >= 0)

    def disagrees(self) -> NDArray[np.bool_]:
        """Mark the items whose rows give different values for the whole chain."""
        found = np.zeros(len(self), bool)
        for name in self.numbers.keys() & set(OF_CHAIN):
            found |= self.shared(name) < np.fmax.reduceat(self.numbers[name], self.starts[:-1])
        return found

    def chains(self) -> list[Chain | network.Network | InputError]:
        """Return the chain or the network of each item, or what is wrong with it."""
        by_row = (_listed(self.column(name)) for name in OF_STAGE)
        rows = list(zip(self.stages.tolist(), *by_row, strict=True))
        items = zip(
            self.names,
            pairwise(self.starts.tolist()),
            self.disagrees().tolist(),
            horizons(self).tolist(),
            (self.shared(UNPRICED) > 0).tolist(),
            zip(*(_listed(self.shared(name)) for name in OF_CHAIN), strict=True),
            strict=True,
        )
        chains: list[Chain | network.Network | InputError] = []
        for item, (name, (start, end), is_split, horizon, is_unpriced, shared) in enumerate(items):
            if self.faults and (name, False) in self.faults:
                chains.append(InputError(self.faults[name, False]))
                continue
            try:
                if name in self.links:
                    chains.append(self._network(name, rows[start:end], self.rows(item)))
                    continue
                if is_split:
                    raise InputError("Its rows disagree.")
                chain = chain_of(stages_of(rows[start:end]), horizon, shared)
                if is_unpriced or name in self.notes:
                    chain = with_note(chain, self.notes.get(name, ""), not is_unpriced)
                chains.append(chain)
            except InputError as error:
                chains.append(self._located(item, error))
        return chains

    def _network(self, name: str, stages: list[Any], rows: slice) -> network.Network:
        absent = [None] * len(stages)
        own = (
            _listed(self.numbers[c][rows]) if c in self.numbers else absent
            for c in (HORIZON, *OF_CHAIN)
        )
        made = network_of(stages_of(stages), self.links[name], zip(*own, strict=True))
        return network.with_note(made, self.notes.get(name, ""))

    def _located(self, item: int, error: InputError) -> InputError:
        """Find the cell behind an error. If no single one is at fault, name the item's lines."""
        rows = self.rows(item)
        seen: dict[str, tuple[float, int]] = {}
        is_network = self.names[item] in self.links
        for row in range(rows.start, rows.stop):
            for column in ("stage", *OF_STAGE, *OF_CHAIN):
                try:
                    self._check_cell(row, column, {} if is_network else seen)
                except InputError as fault:
                    return type(fault)(f"{self.cell(row, column)}: {fault}")
        if "demand_mean" not in seen and not is_network:
            return InputError(
                f"{self.where(item)}, column demand_mean: No row has a value. Give it on one."
            )
        return type(error)(f"{self.where(item)}: {error}")

    def _check_cell(self, row: int, column: str, seen: dict[str, tuple[float, int]]) -> None:
        if column == "stage":
            name = self.stages[row]
            if not name:
                raise InputError(
                    "The cell is empty, and the item has several rows. Give the stage's name, or "
                    "the site's, or each item its own code."
                )
            if (first := seen.setdefault(f"stage {name}", (0, row))[1]) != row:
                raise InputError(
                    f"{shown(name)} is also on {self.row_word.lower()} {self.lines[first]}. Give "
                    "each stage or site of an item its own name, and each item its own code in sku."
                )
            return
        value = float(self.numbers[column][row]) if column in self.numbers else math.nan
        if math.isnan(value):
            if column in NEEDED and column in OF_STAGE:
                either = ", or a unit_cost and a holding_rate" * (column == "holding")
                raise InputError(f"The cell is empty. Give a number for every stage{either}.")
            return
        other, first = seen.setdefault(column, (value, row))
        if column in OF_CHAIN and other != value:
            here, there = (
                DISTRIBUTIONS[int(v)] if column == "distribution" else f"{v:.15g}"
                for v in (value, other)
            )
            raise InputError(
                f"{here} differs from {there} on {self.row_word.lower()} {self.lines[first]}. "
                "An item has one value: give it on one row, or the same on each."
            )
        check_value(column, value)

    def cell(self, row: int, column: str) -> str:
        """Name a cell by its line and its header."""
        return f"{self.row_word} {self.lines[row]}, column {self.headers.get(column, column)}"

    def current_levels(self) -> list[dict[str, float] | InputError | None]:
        """Return each item's current levels, which are local for a network, or their fault."""
        if not self.has_levels:
            return [None] * len(self)
        stages = self.stages.tolist()
        local, echelon = (_listed(self.column(column)) for column in CURRENT)
        found: list[dict[str, float] | InputError | None] = []
        for name, (start, end) in zip(self.names, pairwise(self.starts.tolist()), strict=True):
            try:
                if (name, True) in self.faults:
                    raise InputError(self.faults[name, True])
                levels = self._levels(start, local[start:end], echelon[start:end])
                if levels and name in self.links:
                    levels = self._local(start, local[start:end])
                if len(set(stages[start:end])) < len(levels):
                    raise self._located(len(found), InputError())
                found.append(dict(zip(stages[start:end], levels, strict=False)) or None)
            except InputError as error:
                found.append(error.with_traceback(None))
        return found

    def _local(self, start: int, local: list[Any]) -> list[float]:
        if local[0] is None:
            raise InputError(
                f"{self.cell(start, CURRENT[1])}: A network has no echelon levels. Give "
                f"{CURRENT[0]} instead."
            )
        return [int(level) if _is_small(level) else level for level in local]

    def _levels(self, start: int, local: list[Any], echelon: list[Any]) -> list[float]:
        for column, levels in zip(CURRENT, (local, echelon), strict=True):
            if 0 < levels.count(None) < len(levels):
                raise InputError(
                    f"{self.cell(start + levels.index(None), column)}: The cell is empty. Give "
                    "a level for every stage of the item, 0 where it holds none, or for no stage."
                )
        if local[0] is not None:
            summed = list(accumulate(local[::-1]))[::-1]
            for row, (level, stated) in enumerate(zip(summed, echelon, strict=True), start):
                if stated is not None and not math.isclose(level, stated):
                    raise InputError(
                        f"{self.cell(row, CURRENT[1])}: {stated:g} differs from {level:g}, the "
                        "sum of the local levels from there on. Keep one of the two columns."
                    )
            echelon = summed
        return [int(level) if _is_small(level) else level for level in echelon if level is not None]


def check_value(column: str, value: float) -> None:
    """Refuse a value that no item could have."""
    (_CHECKS.get(column) or non_negative)(column, int(value) if _is_small(value) else value)


def horizons(table: StageTable) -> Array:
    """Return each item's lead times and review periods together."""
    times = table.column("lead_time") + np.fmax(table.column("review_period"), 0)
    if HORIZON in table.numbers:
        times = np.fmax(times, table.numbers[HORIZON])
    with np.errstate(all="ignore"):
        return np.add.reduceat(times, table.starts[:-1])


def is_chosen_normal(table: StageTable) -> Mask:
    """Mark the items that name no distribution, and whose moments call for a normal one."""
    mean, std, times = table.shared("demand_mean"), table.shared("demand_std"), horizons(table)
    with np.errstate(all="ignore"):
        is_less = (std >= 0) & (std**2 < mean * (1 - SAME))
        is_less &= is_seldom_negative(mean, std, np.where(times > 0, times, 1))
    return np.asarray(is_less & np.isnan(table.shared("distribution")))


def _is_small(value: float) -> bool:
    """Tell whether a number is whole, and reads well as an integer."""
    return value.is_integer() and abs(value) < 1e15


def _listed(values: Array) -> list[Any]:
    return [None if value != value else value for value in values.tolist()]
