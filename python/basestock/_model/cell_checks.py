"""Checks the columns of many items as single values are checked, and finds an error's cell."""

import math
from functools import partial

import numpy as np

from basestock._base.checks import non_negative, number, refused, share, shown
from basestock._base.errors import InputError, note_of
from basestock._base.floats import Mask
from basestock._base.notes import HOLDING_RATE, Note, Remedy, at_cell

from .costing import COSTINGS
from .problems import DISTRIBUTIONS, OF_CHAIN, OF_STAGE, POINT, STAGE, Problems, as_written
from .stage import CHECKS, is_too_random

_CHECKS = CHECKS | {POINT: number, "fill_rate": share, "cycle_service": share}
_WORDS = {"distribution": DISTRIBUTIONS, "costing": COSTINGS, "lost_sales": ("no", "yes")}
_EMPTY = {
    "lead_time": Note("empty_cell", "The cell is empty. Give a number for every stage."),
    "holding": Note(
        "empty_cell",
        "The cell is empty. Give a number for every stage, or a unit_cost and a holding_rate.",
        Remedy("For one rate, give {}.", HOLDING_RATE),
    ),
}


def check_value(column: str, value: float) -> None:
    """Refuse a value that no item could have."""
    _CHECKS.get(column, non_negative)(column, as_written(float(value)))


def has_bad_cell(problems: Problems) -> Mask:
    """Mark the items that have such a value, lack a needed one, or lack a name for each stage."""
    is_bad = is_too_random(*map(problems.column, ("lead_time", "lead_time_std")))
    for column in _EMPTY:
        is_bad |= np.isnan(problems.column(column))
    for column in problems.numbers.keys() & {*OF_STAGE, *OF_CHAIN}:
        is_bad |= refused(partial(check_value, column), problems.numbers[column])
    names = problems.numbers[STAGE].astype(np.intp)
    found = problems.in_any_row(is_bad) | (problems.in_any_row(names == 0) & (problems.sizes > 1))
    count = names.max() + 1
    keys = np.sort(problems.by_row(np.arange(len(problems))) * count + names)
    found[keys[1:][keys[1:] == keys[:-1]] // count] = True
    return found | problems.disagrees()


def at_its_cell(problems: Problems, item: int, error: InputError) -> Exception:
    """Find the cell behind an error. If no single one is to blame, name the item's lines."""
    rows = problems.rows(item)
    seen: dict[str, tuple[float, int]] = {}
    is_network = problems.names[item] in problems.links
    for row in range(rows.start, rows.stop):
        for column in ("stage", *OF_STAGE, *OF_CHAIN):
            try:
                _check_cell(problems, row, column, {} if is_network else seen)
            except InputError as found:
                return type(found)(at_cell(problems.cell(row, column), note_of(found)))
    if "demand_mean" not in seen and not is_network:
        cells = f"{problems.where(item)}, column demand_mean"
        return InputError(at_cell(cells, "No row has a value. Give it on one."))
    return problems.located(item, error)


def _check_cell(
    problems: Problems, row: int, column: str, seen: dict[str, tuple[float, int]]
) -> None:
    def line(row: int) -> str:
        return f"{problems.row_word.lower()} {problems.lines[row]}"

    if column == "stage":
        name = problems.stages[row]
        if not name:
            raise InputError(
                "The cell is empty, and the item has several rows. Give the stage's name, or "
                "the site's, or each item its own code."
            )
        if (first := seen.setdefault(f"stage {name}", (0, row))[1]) != row:
            raise InputError(
                f"{shown(name)} is also on {line(first)}. Give each stage or site of an item its "
                "own name, and each item its own code in sku."
            )
        return
    value = float(problems.numbers[column][row]) if column in problems.numbers else math.nan
    if math.isnan(value):
        if column in _EMPTY:
            raise InputError(_EMPTY[column])
        return
    other, first = seen.setdefault(column, (value, row))
    if column in OF_CHAIN and other != value:
        here, there = (
            _WORDS[column][int(v)] if column in _WORDS else f"{v:.15g}" for v in (value, other)
        )
        raise InputError(
            f"{here} differs from {there} on {line(first)}. An item has one value: give it on one "
            "row, or the same on each."
        )
    check_value(column, value)
