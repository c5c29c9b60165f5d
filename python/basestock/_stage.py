"""A stage, and the segments of a chain of stages."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ._checks import duration, non_negative, number, shown
from ._errors import InputError
from ._line import Segment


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
        fields = self.__dict__
        try:
            fields["lead_time"] = duration("lead_time", self.lead_time)
            fields["holding"] = non_negative("holding", self.holding)
            fields["added_cost"] = number("added_cost", self.added_cost)
            if self.transit_holding is not None:
                fields["transit_holding"] = non_negative("transit_holding", self.transit_holding)
            if not isinstance(self.stoppable, bool | np.bool_):
                raise InputError(f"stoppable is {shown(self.stoppable)}. Give true or false.")
            if self.stoppable and self.transit_holding is None:
                raise InputError(
                    "stoppable is true, but transit_holding is missing. State the rate for "
                    "waiting in the lane, or units would wait at its end at the upstream rate."
                )
        except InputError as error:
            raise type(error)(f"Stage {shown(self.name)}: {error}") from None


def stage_segments(stages: Sequence[Stage], discount: float) -> tuple[list[Segment], float]:
    """Return a segment per stage, from the customer up, and the rate for waiting there."""
    transits = []
    waiting = [0.0]  # at the source, then at each stage
    upstream = 0.0
    for stage in stages:
        transit = upstream if stage.transit_holding is None else stage.transit_holding
        if stage.added_cost < -transit * stage.lead_time:
            raise InputError(
                f"Stage {shown(stage.name)}: added_cost is {stage.added_cost:g}, so moving would "
                f"earn money. Give at least {0 - transit * stage.lead_time:g}."
            )
        transits.append(transit)
        upstream = stage.holding
        if stage.stoppable:  # waiting just inside the lane is as good as waiting at its ends
            waiting[-1] = min(waiting[-1], transit)
        waiting.append(min(stage.holding, transit) if stage.stoppable else stage.holding)

    segments = []
    end = 0.0
    for i in reversed(range(len(stages))):
        stage, transit, time = stages[i], transits[i], stages[i].lead_time
        end += time
        moving, toll = (stage.added_cost / time, 0.0) if time else (0.0, stage.added_cost)
        stoppable = stage.stoppable and time > 0
        costs = (transit,), (transit + moving,), (discount * moving,)
        segments.append(Segment(end, time, stoppable, toll, transit, transit, waiting[i], *costs))
    return segments, waiting[-1]
