"""A stage, as users describe it."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from basestock._base import limits
from basestock._base.checks import duration, non_negative, number, shown
from basestock._base.errors import InputError, LimitError

ORDERING_FIELDS = "review_period", "order_multiple", "min_order", "order_cost", "lead_time_std"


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

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A stage's name is {shown(self.name)}. Give text, such as 'depot'.")
        transit = self.transit_holding
        try:
            vars(self).update(
                lead_time=duration("lead_time", self.lead_time),
                holding=non_negative("holding", self.holding),
                added_cost=number("added_cost", self.added_cost),
                transit_holding=_checked_transit(transit),
                stoppable=_checked_stoppable(self.stoppable, transit),
                review_period=duration("review_period", self.review_period),
                order_multiple=_checked_multiple(self.order_multiple),
                min_order=quantity("min_order", self.min_order),
                order_cost=non_negative("order_cost", self.order_cost),
                lead_time_std=duration("lead_time_std", self.lead_time_std),
            )
            if self.lead_time_std > limits.LEAD_TIME_CV * self.lead_time:
                raise _too_random(self.lead_time_std, self.lead_time)
        except InputError as error:
            raise type(error)(f"Stage {shown(self.name)}: {error}") from None


def quantity(name: str, value: object) -> float:
    """Return the size of a pack or of a least order."""
    checked = non_negative(name, value)
    if checked > limits.BATCH or 0 < checked < limits.SHORTEST:
        raise LimitError(
            f"{name} is {checked:g}, outside the limits of {limits.SHORTEST:g} and "
            f"{limits.BATCH:g}. Count in other units."
        )
    return checked


def _checked_transit(given: object) -> float | None:
    return None if given is None else non_negative("transit_holding", given)


def _checked_multiple(given: object) -> float | None:
    multiple = None if given is None else quantity("order_multiple", given)
    if multiple == 0:
        raise InputError("order_multiple is 0. Give the size of a pack, or leave it out.")
    return multiple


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


def _checked_stoppable(stoppable: object, transit_holding: float | None) -> bool:
    if not isinstance(stoppable, (bool, np.bool_)):
        raise InputError(f"stoppable is {shown(stoppable)}. Give true or false.")
    if stoppable and transit_holding is None:
        raise InputError(
            "stoppable is true, but transit_holding is missing. State the rate for "
            "waiting in the lane, or units would wait at its end at the upstream rate."
        )
    return bool(stoppable)
