"""The rules that listed items have today: levels, or reorder points and quantities."""

import math
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from basestock._base.errors import InputError
from basestock._base.floats import Array, Mask
from basestock._base.notes import Note, at_cell

from .cell_checks import at_its_cell
from .given_rule import GivenRule
from .problems import CURRENT, MIN_AND_MAX, POINT, QUANTITY, Problems, as_written, listed

_ROUNDED = Note("rounded_level", "Its current level is rounded to whole units.")


def round_levels(problems: Problems, is_whole: Mask) -> None:
    """Round the marked items' current levels in place, with a note."""
    is_rounded = np.zeros(len(problems), bool)
    for column in filter(problems.numbers.__contains__, (*CURRENT, QUANTITY)):
        levels = problems.numbers[column]
        is_split = (levels > np.floor(levels)) & problems.by_row(is_whole)
        least = 1 if column == QUANTITY else -np.inf
        problems.put(column, is_split, np.floor(levels + 0.5).clip(least))
        is_rounded |= problems.in_any_row(is_split)
    problems.note(is_rounded, _ROUNDED)


def local_levels(problems: Problems) -> Array:
    """Return today's local level on each row, from either column."""
    local, echelon = map(problems.column, CURRENT)
    after = np.append(echelon[1:], 0)
    after[problems.starts[1:] - 1] = 0
    return np.where(np.isnan(local), echelon - after, local)


def current_rules(problems: Problems) -> list[GivenRule | Exception | None]:
    """Return each item's rule, or its error. Reorder points come before levels."""
    if not problems.has_levels:
        return [None] * len(problems)

    def by_stage(column: str, rows: slice) -> dict[str, float]:
        pairs = zip(problems.stages[rows], columns[column][rows].tolist(), strict=True)
        return {name: value for name, value in pairs if not math.isnan(value)}

    def rule(item: int, levels: Any) -> GivenRule | Exception | None:
        points, quantities = (by_stage(column, problems.rows(item)) for column in (POINT, QUANTITY))
        if isinstance(levels, Exception) or not (levels or points):
            return levels or None
        if not points:
            return GivenRule(levels, order_quantities=quantities, is_todays=True)
        maxima = by_stage(MIN_AND_MAX, problems.rows(item))
        quantities = {name: x for name, x in quantities.items() if name not in maxima}
        return GivenRule(None, maxima or None, points, quantities, is_todays=True)

    columns = {column: problems.column(column) for column in (POINT, QUANTITY)}
    columns[MIN_AND_MAX] = np.where(
        problems.column(MIN_AND_MAX) > 0, local_levels(problems), np.nan
    )
    return [rule(item, levels) for item, levels in enumerate(current_levels(problems))]


def current_levels(problems: Problems) -> list[dict[str, float] | Exception | None]:
    """Return each item's current levels, which are local for a network, or their error."""
    if not problems.has_levels:
        return [None] * len(problems)
    stages = problems.stages.tolist()
    local, echelon = (listed(problems.column(column)) for column in CURRENT)
    found: list[dict[str, float] | Exception | None] = []
    for name, (start, end) in zip(problems.names, pairwise(problems.starts.tolist()), strict=True):
        try:
            if (name, True) in problems.errors:
                raise InputError(problems.errors[name, True])
            levels = _levels(problems, start, local[start:end], echelon[start:end])
            if levels and name in problems.links:
                levels = _local(problems, start, local[start:end])
            if len(set(stages[start:end])) < len(levels):
                raise at_its_cell(problems, len(found), InputError())
            found.append(dict(zip(stages[start:end], levels, strict=False)) or None)
        except InputError as error:
            found.append(error.with_traceback(None))
    return found


def _local(problems: Problems, start: int, local: list[Any]) -> list[float]:
    if local[0] is None:
        reason = f"A network has no echelon levels. Give {CURRENT[0]} instead."
        raise InputError(at_cell(problems.cell(start, CURRENT[1]), reason))
    return list(map(as_written, local))


def _levels(problems: Problems, start: int, local: list[Any], echelon: list[Any]) -> list[float]:
    for column, levels in zip(CURRENT, (local, echelon), strict=True):
        if 0 < levels.count(None) < len(levels):
            reason = (
                "The cell is empty. Give a level for every stage of the item, 0 where it holds "
                "none, or for no stage."
            )
            raise InputError(at_cell(problems.cell(start + levels.index(None), column), reason))
    if local[0] is not None:
        summed = list(accumulate(local[::-1]))[::-1]
        for row, (level, stated) in enumerate(zip(summed, echelon, strict=True), start):
            if stated is not None and not math.isclose(level, stated):
                reason = (
                    f"{stated:g} differs from {level:g}, the sum of the local levels from there "
                    "on. Keep one of the two columns."
                )
                raise InputError(at_cell(problems.cell(row, CURRENT[1]), reason))
        echelon = summed
    return [as_written(level) for level in echelon if level is not None]
