"""A stage, as users describe it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, MISSING, dataclass, fields
from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.checks import duration, known, non_negative, number, share, shown
from basestock._base.errors import InputError, LimitError

ORDERING_FIELDS = "review_period", "order_multiple", "min_order", "order_cost", "lead_time_std"
RULES = "batches", "min_max", "projected"  # a column numbers them in this order


@dataclass(frozen=True)
class Stage:
    """A lane with a stocking point at its downstream end.

    Parameters
    ----------
    name : str
        What the stocking point is called in the results.
    lead_time : float
        The time to cross the lane. It may be 0.
    holding : float
        The local cost, per unit and unit of time, of waiting at the stocking point.
    added_cost : float, default 0
        What this lane alone adds to a unit's cost, paid evenly along it.
    transit_holding : float, optional
        The holding rate in the lane. The default is the previous stage's ``holding``, and 0 for
        the first stage, as in the textbooks.
    stoppable : bool, default False
        Whether a unit may wait inside the lane. Such a lane must state ``transit_holding``.
    review_period : float, default 0
        The stage orders only this often. 0 is continuous review.
    order_multiple : float, optional
        The pack that it orders in. It must be whole if demand is.
    min_order : float, default 0
        Its batch is the least multiple of ``order_multiple`` that reaches this, and it orders
        whole batches. With neither, it orders single units, or any amount of real-valued demand.
    order_cost : float, default 0
        Paid for each batch. `solve` then chooses the batch, among those allowed.
    lead_time_std : float, default 0
        Above 0, the lead time is gamma distributed. Orders never overtake each other.
    min_fill_rate : float, optional
        A floor on its own fill rate, whatever its price or target. A stage with no customers has
        the fill rate of the orders from other stages. In a `Chain`, only the last may have one.
    rule : {"batches", "min_max", "projected"}, default "batches"
        How it orders. Under ``"min_max"``, a position at or below the reorder point is lifted to
        the level, by the least multiple of ``order_multiple`` that also reaches ``min_order``.
        ``"projected"`` is for lost sales and needs a review: it orders the least that gives a set
        chance of no shortage, given the due dates. Both pay ``order_cost`` once an order.
    """

    name: str
    _: KW_ONLY
    lead_time: float
    holding: float
    added_cost: float = 0.0
    transit_holding: float | None = None
    stoppable: bool = False
    review_period: float = 0.0
    order_multiple: float | None = None
    min_order: float = 0.0
    order_cost: float = 0.0
    lead_time_std: float = 0.0
    min_fill_rate: float | None = None
    rule: str = "batches"

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A stage's name is {shown(self.name)}. Give text, such as 'depot'.")
        given = vars(self)
        try:
            for name, check in CHECKS.items():
                if (value := given[name]) is not _DEFAULTS.get(name, MISSING):
                    given[name] = check(name, value)
            given["stoppable"] = _checked_stoppable(self.stoppable, self.transit_holding)
            if self.order_multiple == 0:
                raise InputError("order_multiple is 0. Give the size of a pack, or leave it out.")
            if is_too_random(self.lead_time, self.lead_time_std):
                raise _too_random(self.lead_time_std, self.lead_time)
            if self.rule != RULES[0]:
                _check_rule(self)
        except InputError as error:
            raise type(error)(f"Stage {shown(self.name)}: {error}") from None

    def replace(self, **changes: Any) -> "Stage":
        """Return a copy with some arguments changed.

        Parameters
        ----------
        **changes
            Arguments of `Stage`.

        Returns
        -------
        Stage
        """
        for name in changes:
            known("argument for a stage:", name, _DEFAULTS)
        return type(self)(**vars(self) | changes)


def quantity(name: str, value: object) -> float:
    """Return the size of a pack or of a least order."""
    checked = non_negative(name, value)
    if checked > limits.BATCH or 0 < checked < limits.SHORTEST:
        raise LimitError(
            f"{name} is {checked:g}, outside the limits of {limits.SHORTEST:g} and "
            f"{limits.BATCH:g}. Count in other units."
        )
    return checked


# Each number's check, which the columns of an item list go through too.
CHECKS: dict[str, Callable[[str, Any], float]] = {
    "lead_time": duration,
    "holding": non_negative,
    "added_cost": number,
    "transit_holding": non_negative,
    "review_period": duration,
    "order_multiple": quantity,
    "min_order": quantity,
    "order_cost": non_negative,
    "lead_time_std": duration,
    "min_fill_rate": share,
}
_DEFAULTS = {field.name: field.default for field in fields(Stage)}


def is_too_random(lead_time: Any, std: Any) -> Any:
    """Tell whether a lead time's std passes its limit. It takes numbers or columns."""
    return std > limits.LEAD_TIME_CV * lead_time


def _too_random(std: float, lead_time: float) -> InputError:
    if lead_time == 0:
        return InputError(
            f"lead_time_std is {std:g}, but lead_time is 0, and a lead time cannot be negative. "
            "Give its mean as lead_time, or a std of 0."
        )
    return LimitError(
        f"lead_time_std is {std:g}, past the limit of {limits.LEAD_TIME_CV} times the lead_time "
        f"of {lead_time:g}. Check that both are in the same unit of time."
    )


def _check_rule(stage: Stage) -> None:
    if not (isinstance(stage.rule, str) and stage.rule in RULES):
        raise InputError(f"rule is {shown(stage.rule)}. Give 'batches', 'min_max' or 'projected'.")
    if stage.rule == "projected" and not stage.review_period:
        raise InputError(
            "rule is 'projected', which looks ahead to the next review, but there is none. Give a "
            "review_period, or use 'min_max' or 'batches'."
        )
    reviews = stage.lead_time / (stage.review_period or 1)
    if stage.rule == "projected" and reviews > limits.PROJECTED_REVIEWS:
        raise LimitError(
            f"lead_time has {reviews:,.0f} reviews, past the limit of {limits.PROJECTED_REVIEWS:,} "
            "for a projected rule. Give a longer review_period, or use 'min_max' or 'batches'."
        )


def _checked_stoppable(stoppable: object, transit_holding: float | None) -> bool:
    if not isinstance(stoppable, (bool, np.bool_)):
        raise InputError(f"stoppable is {shown(stoppable)}. Give true or false.")
    if stoppable and transit_holding is None:
        raise InputError(
            "stoppable is true, but transit_holding is missing. State the rate for "
            "waiting in the lane, or units would wait at its end at the upstream rate."
        )
    return bool(stoppable)
