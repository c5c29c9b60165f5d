"""A stage, and the segments of a chain of stages."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from basestock._base.checks import duration, non_negative, number, shown
from basestock._base.errors import InputError

from .line import Route, pack_constant


@dataclass(frozen=True, init=False)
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

    # Written out because a frozen dataclass's own takes longer than solving a small chain.
    def __init__(
        self,
        name: str,
        *,
        lead_time: float,
        holding: float,
        added_cost: float = 0.0,
        transit_holding: float | None = None,
        stoppable: bool = False,
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"A stage's name is {shown(name)}. Give text, such as 'depot'.")
        fields = self.__dict__
        fields["name"] = name
        try:
            fields["lead_time"] = duration("lead_time", lead_time)
            fields["holding"] = non_negative("holding", holding)
            fields["added_cost"] = number("added_cost", added_cost)
            if transit_holding is not None:
                fields["transit_holding"] = non_negative("transit_holding", transit_holding)
            if stoppable is not False:
                fields["stoppable"] = _checked_stoppable(stoppable, transit_holding)
        except InputError as error:
            raise type(error)(f"Stage {shown(name)}: {error}") from None


def _checked_stoppable(stoppable: object, transit_holding: float | None) -> bool:
    if not isinstance(stoppable, bool | np.bool_):
        raise InputError(f"stoppable is {shown(stoppable)}. Give true or false.")
    if stoppable and transit_holding is None:
        raise InputError(
            "stoppable is true, but transit_holding is missing. State the rate for "
            "waiting in the lane, or units would wait at its end at the upstream rate."
        )
    return bool(stoppable)


def stage_route(stages: Sequence[Stage], discount: float) -> Route:
    """Make a segment of each stage, from the customer up."""
    packed = []
    end = stoppable_time = 0.0
    at_customer = _waiting(stages[-1])
    for i in range(len(stages) - 1, -1, -1):
        stage = stages[i]
        time, added, transit = stage.lead_time, stage.added_cost, stage.transit_holding
        upstream, waiting = (stages[i - 1].holding, _waiting(stages[i - 1])) if i else (0.0, 0.0)
        if transit is None:
            transit = upstream
        if added < -transit * time:
            raise InputError(
                f"Stage {shown(stage.name)}: added_cost is {added:g}, so moving would "
                f"earn money. Give at least {0 - transit * time:g}."
            )
        if stage.stoppable:
            waiting = min(waiting, transit)
            stoppable_time += time
        end += time
        moving, toll = (added / time, 0.0) if time else (0.0, added)
        stoppable, outlay, drag = stage.stoppable and time > 0, transit + moving, discount * moving
        packed.append(
            pack_constant(
                end, time, stoppable, toll, transit, transit, waiting, transit, outlay, drag
            )
        )
    return Route(b"".join(packed), 1, at_customer, end, stoppable_time)


def _waiting(stage: Stage) -> float:
    """Return the rate at a lane's end. Waiting just inside a stoppable lane is as good."""
    return min(stage.holding, stage.transit_holding or 0.0) if stage.stoppable else stage.holding
