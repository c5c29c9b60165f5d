"""A stage, as users describe it."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from basestock._base.checks import duration, non_negative, number, shown
from basestock._base.errors import InputError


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
    """

    name: str
    _: KW_ONLY
    lead_time: float
    holding: float
    added_cost: float = 0.0
    transit_holding: float | None = None
    stoppable: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A stage's name is {shown(self.name)}. Give text, such as 'depot'.")
        transit = self.transit_holding
        try:
            vars(self).update(
                lead_time=duration("lead_time", self.lead_time),
                holding=non_negative("holding", self.holding),
                added_cost=number("added_cost", self.added_cost),
                transit_holding=None
                if transit is None
                else non_negative("transit_holding", transit),
                stoppable=_checked_stoppable(self.stoppable, transit),
            )
        except InputError as error:
            raise type(error)(f"Stage {shown(self.name)}: {error}") from None


def _checked_stoppable(stoppable: object, transit_holding: float | None) -> bool:
    if not isinstance(stoppable, (bool, np.bool_)):
        raise InputError(f"stoppable is {shown(stoppable)}. Give true or false.")
    if stoppable and transit_holding is None:
        raise InputError(
            "stoppable is true, but transit_holding is missing. State the rate for "
            "waiting in the lane, or units would wait at its end at the upstream rate."
        )
    return bool(stoppable)
