"""Completes the rule that each item has today, from the cells that state it."""

from typing import Any

import numpy as np

from basestock._base.notes import Note
from basestock._files.sheets.column import factorize
from basestock._model.current_rules import local_levels
from basestock._model.problems import CURRENT, MIN_AND_MAX, POINT, QUANTITY

from .draft import Draft

_ADVISED_QUANTITY = Note(
    "advised_quantity",
    "Today's order quantity is not given, so today's rule is priced with the advised one. If it "
    "is another, add a column Reorder quantity.",
)
_LOW_LEVEL = Note(
    "low_level", "Today's level is not above its reorder point, so the level alone is priced."
)
_AS_A_CHAIN = Note(
    "todays_batches",
    "Today's rule is priced as if upstream stages saw sales, and shipped only whole batches.",
)


def complete_rules(draft: Draft) -> None:
    """Give each row's rule its order quantity, or note what is assumed for it."""
    table = draft.table
    if not table.has_levels:
        return
    points, levels = table.column(POINT), np.fmax(*map(table.column, CURRENT))
    if QUANTITY in draft.numbers:  # systems write 0 for none, and two zeros for no rule at all
        is_none = table.column(QUANTITY) == 0
        points = np.where(is_none & (points == 0), np.nan, points)
        table.put(QUANTITY, is_none, np.nan)
    spans = local_levels(table) - points
    is_min_max = (spans > 0) & np.isnan(table.column(QUANTITY))
    if POINT in draft.numbers:
        table.put(QUANTITY, is_min_max, spans)
        table.put(MIN_AND_MAX, is_min_max, 1)
        is_unset = (levels == 0) & (points > 0)
        is_spare = ~np.isnan(levels) & ~is_unset & np.isnan(table.column(QUANTITY))
        table.note(table.in_any_row(is_spare & ~np.isnan(points)), _LOW_LEVEL)
        draft.numbers[POINT] = points = np.where(is_spare, np.nan, points)
        _drop_partial(draft, points)
    has_point, has_level = ~np.isnan(table.column(POINT)), ~np.isnan(levels)
    is_assumed = has_point | (has_level & (table.column("order_cost") > 0))
    table.note(table.in_any_row(is_assumed & np.isnan(table.column(QUANTITY))), _ADVISED_QUANTITY)
    has_batch = (has_point | has_level) & (table.column(QUANTITY) > 1)
    has_batch[table.starts[:-1]] = False
    table.note(
        table.in_any_row(has_batch) & ~table.in_any_row(is_min_max) & ~table.is_general(),
        _AS_A_CHAIN,
    )


def _drop_partial(draft: Draft, points: Any) -> None:
    """Ignore the reorder points of an item that has them at only some of its stages."""
    _, items = factorize([draft.owners.get(name, name) for name in draft.table.names])
    by_row, is_empty = draft.table.by_row(items), np.isnan(points)
    is_partial = (np.bincount(by_row, is_empty) > 0)[by_row] & ~is_empty
    reason = "Other stages of the item have none. Give a reorder point for each, or for none."
    draft.reject(POINT, is_partial, reason)
