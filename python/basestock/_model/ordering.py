"""How the stages of a chain order: their reviews, batches and late deliveries."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from basestock._base import limits
from basestock._base.checks import shown
from basestock._base.errors import InputError, LimitError
from basestock._base.floats import Array, Mask
from basestock._demand.process import Process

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

    def gathers(self, is_whole: Any) -> Mask:
        """Mark the stages that gather sales into orders, by a review or a batch."""
        has_batch = (self.batch > is_whole) | (self.order_cost > 0)
        return np.asarray(has_batch | (self.review_period > 0))

    def applies(self, is_whole: Any) -> Mask:
        """Mark the stages that do not reorder each sale at once, or do not get it on time."""
        return np.asarray(self.gathers(is_whole) | (self.lead_time_std > 0))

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


def ordering_of(stages: Sequence[Stage], is_whole: bool, discount: float) -> Ordering | None:
    """Return the rules of stages in flow order, or None if they make no difference."""
    rows = [[getattr(stage, field) or 0.0 for field in ORDERING_FIELDS] for stage in stages]
    if not any(map(any, rows)):
        return None
    for stage in stages:
        if is_whole and not (stage.order_multiple or 0.0).is_integer():
            raise InputError(
                f"Stage {shown(stage.name)}: order_multiple is {stage.order_multiple:g}, but "
                "demand is in whole units. Give a whole number, or Gamma or Normal demand."
            )
    columns = dict(zip(ORDERING_FIELDS, np.array(rows[::-1]).T.copy(), strict=True))
    ordering = Ordering.from_columns(columns, is_whole)
    if not ordering.applies(is_whole).any():
        return None
    _check_mix(stages, ordering, is_whole, discount)
    _check_size(ordering)
    return ordering


def first_rule(stages: Sequence[Stage], marks: Mask) -> str:
    """Name the first marked stage and one of its rules, for a message. Marks run upstream."""
    stage = stages[int(marks[::-1].argmax())]
    field = max(ORDERING_FIELDS, key=lambda name: _is_rule(name, getattr(stage, name)))
    return f"stage {shown(stage.name)} has {field} {getattr(stage, field):g}"


def _is_rule(field: str, value: Any) -> tuple[bool, bool]:
    is_single_unit = field in ("order_multiple", "min_order") and (value or 0) <= 1
    return bool(value), not is_single_unit


def _check_mix(
    stages: Sequence[Stage], ordering: Ordering, is_whole: bool, discount: float
) -> None:
    applies, gathers = ordering.applies(is_whole), ordering.gathers(is_whole)
    if discount:
        raise InputError(
            f"discount is {discount:g}, but {first_rule(stages, applies)}. Reviews, batches and "
            "random lead times need no discounting. Give a discount of 0, and put the cost of "
            "capital in holding."
        )
    for place, stage in enumerate(stages[::-1]):
        blocking = gathers & (np.arange(len(stages)) < place)
        blocking[place] = applies[place]
        if stage.stoppable and blocking.any():
            raise InputError(
                f"Stage {shown(stage.name)} is stoppable, but {first_rule(stages, blocking)}. A "
                "stoppable lane cannot have such a rule, or be upstream of a batch or a review. "
                "Set stoppable to false."
            )


def _check_size(ordering: Ordering) -> None:
    if len(ordering.batch) > limits.ORDERING_STAGES:
        raise LimitError(
            f"stages has {len(ordering.batch):,} stages, past the limit of "
            f"{limits.ORDERING_STAGES} for a chain with reviews, batches or random lead times. "
            "Merge some."
        )
    periods = ordering.review_period[ordering.review_period > 0]
    if len(periods) and periods.max() > limits.PERIOD_RATIO * periods.min():
        raise LimitError(
            f"review_period is {periods.max():g} at one stage and {periods.min():g} at another, "
            f"past the limit of {limits.PERIOD_RATIO:g} on their ratio. Give the shorter one as "
            "0, for continuous review."
        )


def check_scale(
    stages: Sequence[Stage], ordering: Ordering, demand: Process, backorder: float | None
) -> None:
    """Refuse rates that are too far apart, too many whole units, and too small a real amount."""
    if not demand.is_whole and demand.mean < limits.SHORTEST:  # its variance could underflow
        raise LimitError(
            f"demand has a mean of {demand.mean:g}, under the limit of {limits.SHORTEST:g} for a "
            "chain with reviews, batches or random lead times. Count in smaller units."
        )
    time = sum(s.lead_time + s.review_period + 10 * s.lead_time_std for s in stages)
    if demand.is_whole and demand.mean * time > limits.ORDERING_DEMAND:
        raise LimitError(
            f"demand has a mean of {demand.mean:g}, which is {demand.mean * time:.3g} units over "
            f"the lead times and reviews, past the limit of {limits.ORDERING_DEMAND:g}. Count in "
            "larger units, or use Gamma demand."
        )
    if backorder == 0 and ordering.order_cost.any():
        raise InputError(
            f"backorder is 0, but {first_rule(stages, ordering.order_cost > 0)}, so no batch is "
            "too large. Give a backorder rate above 0, or a target."
        )
    rates = [rate for rate in (backorder, *(stage.holding for stage in stages)) if rate]
    if rates and max(rates) > limits.RATE_RATIO * min(rates):
        raise LimitError(
            f"The holding and backorder rates run from {min(rates):g} to {max(rates):g}, past the "
            f"limit of {limits.RATE_RATIO:g} on their ratio for a chain with reviews, batches or "
            "random lead times. Bring them closer."
        )
    if backorder and stages[-1].holding > limits.LOW_BACKORDER * backorder:
        raise LimitError(
            f"backorder is {backorder:g}, under {1 / limits.LOW_BACKORDER:g} of the last holding "
            "rate, which is the limit for a chain with reviews, batches or random lead times. "
            "Raise it."
        )


def check_constant_cycle(stages: Sequence[Stage], ordering: Ordering) -> None:
    """Refuse a cycle service that constant demand reaches only with endless stock upstream."""
    is_late = ordering.lead_time_std > 0
    if is_late[0] or not (is_late.any() and ordering.gathers(False)[0]):
        return
    if min(stage.holding for stage in stages[:-1]) < stages[-1].holding:
        raise InputError(
            "cycle_service cannot be met: with demand of std 0, it is cheaper for the last stage "
            "to run short at the end of every cycle, at any backorder rate. Give the demand's "
            "std, or a fill_rate."
        )
