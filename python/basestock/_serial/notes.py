"""What a reader must know about a policy with reviews, batches or random lead times."""

import numpy as np

from basestock._base.floats import Mask
from basestock._model.ordering import Ordering

NOTED_DOUBT = 5e-5  # as in cpp/serial/items.cpp

SHARED_SALES = (
    "The reorder points assume that upstream stages see sales: each lowers its position as "
    "customers buy, and not when the next stage orders."
)
NO_DEMAND = (
    "With no demand the level is 0, so the reorder point is a whole batch below 0. To order as "
    "soon as a customer waits, set it to -1."
)
UNTIMED = (
    "A delivery with a random lead time cannot be timed to meet the next stage's review, so it "
    "waits for half that review period on average."
)


def by_segment(ordering: Ordering, is_whole: bool, is_first: Mask) -> dict[str, Mask]:
    """Mark the segments that call for each note. `is_first` marks those from the source."""
    has_review = ordering.review_period > 0
    is_late = has_review & (ordering.lead_time_std > 0)
    return {
        SHARED_SALES: ordering.gathers(is_whole) & ~is_first,
        UNTIMED: has_review & np.append(is_late[1:], False) & ~is_first,
    }


def on_ordering(ordering: Ordering | None, is_whole: bool, doubt: float) -> list[str]:
    """Return the notes for one chain."""
    if ordering is None:
        return []
    is_first = np.arange(len(ordering.batch))[::-1] == 0
    notes = [
        note for note, marks in by_segment(ordering, is_whole, is_first).items() if marks.any()
    ]
    if doubt > NOTED_DOUBT:
        notes.append(
            "Warning: a level lies where demand has finer detail than the grid, so the service "
            "shown is approximate."
        )
    return notes
