"""The levels that the items of a table have today."""

import math
from itertools import accumulate, pairwise
from typing import Any

from basestock._base.errors import InputError

from .columns import CURRENT
from .faults import at_its_cell
from .table import StageTable, as_written, listed


def current_levels(table: StageTable) -> list[dict[str, float] | InputError | None]:
    """Return each item's current levels, which are local for a network, or their fault."""
    if not table.has_levels:
        return [None] * len(table)
    stages = table.stages.tolist()
    local, echelon = (listed(table.column(column)) for column in CURRENT)
    found: list[dict[str, float] | InputError | None] = []
    for name, (start, end) in zip(table.names, pairwise(table.starts.tolist()), strict=True):
        try:
            if (name, True) in table.faults:
                raise InputError(table.faults[name, True])
            levels = _levels(table, start, local[start:end], echelon[start:end])
            if levels and name in table.links:
                levels = _local(table, start, local[start:end])
            if len(set(stages[start:end])) < len(levels):
                raise at_its_cell(table, len(found), InputError())
            found.append(dict(zip(stages[start:end], levels, strict=False)) or None)
        except InputError as error:
            found.append(error.with_traceback(None))
    return found


def _local(table: StageTable, start: int, local: list[Any]) -> list[float]:
    if local[0] is None:
        raise InputError(
            f"{table.cell(start, CURRENT[1])}: A network has no echelon levels. Give "
            f"{CURRENT[0]} instead."
        )
    return list(map(as_written, local))


def _levels(table: StageTable, start: int, local: list[Any], echelon: list[Any]) -> list[float]:
    for column, levels in zip(CURRENT, (local, echelon), strict=True):
        if 0 < levels.count(None) < len(levels):
            raise InputError(
                f"{table.cell(start + levels.index(None), column)}: The cell is empty. Give "
                "a level for every stage of the item, 0 where it holds none, or for no stage."
            )
    if local[0] is not None:
        summed = list(accumulate(local[::-1]))[::-1]
        for row, (level, stated) in enumerate(zip(summed, echelon, strict=True), start):
            if stated is not None and not math.isclose(level, stated):
                raise InputError(
                    f"{table.cell(row, CURRENT[1])}: {stated:g} differs from {level:g}, the "
                    "sum of the local levels from there on. Keep one of the two columns."
                )
        echelon = summed
    return [as_written(level) for level in echelon if level is not None]
