"""How the stages of a chain order: their reviews, batches and late deliveries."""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from basestock._base.checks import shown
from basestock._base.floats import Array, Mask

from .stage import ORDERING_FIELDS, Stage


class Ordering(NamedTuple):
    """Columns by segment from the customer up, or by stage of a network. The core reads them."""

    review_period: Array
    lead_time_std: Array
    batch: Array  # the least that is allowed: 1 for single units, and 0 for any amount
    multiple: Array  # that every batch is of, or 0
    order_cost: Array

    @classmethod
    def from_columns(cls, given: dict[str, Array], is_whole: Any) -> "Ordering":
        """Make it from the fields of stages. A field that is not given is 0."""
        least = given["min_order"]
        multiple = np.where(given["order_multiple"] > 0, given["order_multiple"], 1.0 * is_whole)
        # A minimum that is a multiple but for rounding, as 0.3 is of 0.1, takes no further pack.
        count = np.ceil(least / np.where(multiple > 0, multiple, 1) * (1 - 1e-14))
        batch = np.where(multiple > 0, np.maximum(count, 1) * multiple, least)
        return cls(
            given["review_period"], given["lead_time_std"], batch, multiple, given["order_cost"]
        )

    def reversed(self) -> "Ordering":
        """Return the columns read backwards."""
        return Ordering(*(column[::-1] for column in self))

    def gathers(self, is_whole: Any) -> Mask:
        """Mark the stages that gather sales into orders, by a review or a batch."""
        has_batch = (self.batch > is_whole) | (self.order_cost > 0)
        return np.asarray(has_batch | (self.review_period > 0))

    def applies(self, is_whole: Any) -> Mask:
        """Mark the stages that do not reorder each sale at once, or do not get it on time."""
        return np.asarray(self.gathers(is_whole) | (self.lead_time_std > 0))

    def can_vary_orders(self) -> Mask:
        """Mark the stages whose minimum order or order cost sets min-max apart from batches."""
        return np.asarray((self.batch > self.multiple) | (self.order_cost > 0))

    def splits_units(self, is_whole: Any) -> Mask:
        """Mark the stages whose pack is no whole number, though their demand is."""
        return np.asarray((self.multiple % 1 > 0) & is_whole)

    def allows(self, batches: Array) -> Mask:
        """Mark the stages that may order these batches."""
        counts = batches / np.where(self.multiple > 0, self.multiple, np.inf)
        is_multiple = np.abs(counts - np.round(counts)) <= 1e-14 * counts
        is_chosen = (self.order_cost > 0) & (batches > 0) & (batches >= self.batch) & is_multiple
        return np.asarray(is_chosen | ((batches == self.batch) & (self.order_cost == 0)))


def common_measure(a: float, b: float, are_whole: bool = False) -> float:
    """Return the greatest amount that divides both, or 0 if there is none.

    A ratio of real numbers is taken as a fraction if it is within 1e-9 of one with a denominator
    up to 1,000.
    """
    if are_whole:
        return float(math.gcd(int(a), int(b)))
    a, b = sorted((a, b))
    for parts in range(1, 1001) if a else ():
        ratio = b / a * parts
        if abs(ratio - round(ratio)) <= 1e-9 * parts + 1e-15 * ratio:
            return a / parts
    return 0.0


def ordering_of(stages: Sequence[Stage], is_whole: bool, always: bool = False) -> Ordering | None:
    """Return the rules of stages in flow order, or None if they do nothing, unless `always`."""
    rows = list(map(attrgetter(*ORDERING_FIELDS), stages))
    if not (always or any(map(any, rows))):
        return None
    columns = np.array([[x or 0.0 for x in row] for row in rows[::-1]]).T.copy()
    ordering = Ordering.from_columns(dict(zip(ORDERING_FIELDS, columns, strict=True)), is_whole)
    matters = ordering.applies(is_whole) | ordering.splits_units(is_whole)
    return ordering if always or matters.any() else None


def first_rule(stages: Sequence[Stage], marks: Mask) -> str:
    """Name the first marked stage and one of its rules, for a message. Marks run upstream."""
    stage = stages[int(marks[::-1].argmax())]
    field = max(ORDERING_FIELDS, key=lambda name: _is_rule(name, getattr(stage, name)))
    return f"stage {shown(stage.name)} has {field} {getattr(stage, field):g}"


def _is_rule(field: str, value: Any) -> tuple[bool, bool]:
    is_single_unit = field in ("order_multiple", "min_order") and (value or 0) <= 1
    return bool(value), not is_single_unit
