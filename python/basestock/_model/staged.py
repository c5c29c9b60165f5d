"""The layout of a chain of stages, and the segment that each stage becomes."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basestock._base.checks import listed, shown
from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._costs.kinds import Cost, piecewise

from .line import Route, Segment, SegmentTable, segment_type, tabulate
from .stage import Stage

SOURCE = Stage("source", lead_time=0, holding=0)  # which holds stock for free


@dataclass(frozen=True)
class Staged:
    """Stages in the order that goods flow. Its properties describe them by position."""

    stages: tuple[Stage, ...]
    source_holding = 0.0

    @classmethod
    def of(cls, stages: Any) -> "Staged":
        """Check that there are one or more stages, with different names."""
        remedy = "Give a list of basestock.Stage, in the order that goods flow."
        stages = listed("stages", stages, "stages", remedy)
        if not stages:
            raise InputError(f"stages is empty. {remedy}")
        for stage in stages:
            if not isinstance(stage, Stage):
                raise InputError(f"stages holds {shown(stage)}. {remedy}")
        if len({stage.name for stage in stages}) < len(stages):
            name, count = Counter(stage.name for stage in stages).most_common(1)[0]
            raise InputError(
                f"stages has the name {shown(name)} {count} times. Give each its own name."
            )
        return cls(tuple(stages))

    def arguments(self) -> dict[str, Any]:
        """Return the arguments of `Chain.from_stages` that describe it."""
        return {"stages": self.stages}

    def replace(self, changes: dict[str, Any]) -> "Staged":
        """Return a copy with some of those changed."""
        return self.of(**changes)

    def route(self, discount: float) -> Route:
        """Make a segment of each stage, from the customer up."""
        for stage in self.stages[:-1]:
            if stage.min_fill_rate:
                raise InputError(
                    f"Stage {shown(stage.name)} has a min_fill_rate, but in a chain only the last "
                    "stage has a fill rate. Make it a Network, or in a table give supplied_by."
                )
        segments = []
        end = stoppable_time = last_lane = 0.0
        for stage, upstream in zip(self.stages[::-1], [*self.stages[-2::-1], SOURCE], strict=True):
            end += stage.lead_time
            segments.append(segment := lane_segment(stage, upstream, end, discount))
            if stage.added_cost < (least := 0 - segment.holding_start * stage.lead_time):
                raise InputError(
                    f"Stage {shown(stage.name)}: added_cost is {stage.added_cost:g}, so moving "
                    f"would earn money. Give at least {least:g}."
                )
            stoppable_time += stage.lead_time * stage.stoppable
            last_lane = last_lane or stage.lead_time
        return Route(tabulate(segments), _waiting(self.stages[-1]), end, stoppable_time, last_lane)

    @property
    def holding(self) -> Cost:
        """The holding rate in the lanes."""
        return piecewise({0.0: 0.0} | {lane.start: lane.holding for lane in self._lanes()})

    @property
    def moving(self) -> Cost:
        """Each lane's added cost per unit of time."""
        rates = {x.start: x.stage.added_cost / x.stage.lead_time for x in self._lanes()}
        return piecewise({0.0: 0.0} | rates)

    @property
    def no_stop(self) -> tuple[tuple[float, float], ...]:
        """The lanes that are not stoppable."""
        return tuple((lane.start, lane.end) for lane in self._lanes() if not lane.stage.stoppable)

    @property
    def speeds(self) -> dict[float, Cost]:
        """Stages have only the one speed."""
        return {}

    @property
    def warehouses(self) -> dict[float, float]:
        """The holding rate where each lane ends."""
        return {lane.start: lane.stage.holding for lane in self._lanes()}

    def _lanes(self) -> list["_Lane"]:
        table = self.route(0).table
        ends, rates = table["end"].tolist(), table["holding_start"].tolist()
        lanes = map(_Lane, [0.0, *ends], ends, rates, self.stages[::-1])
        return [lane for lane in lanes if lane.end > lane.start]


class _Lane(NamedTuple):
    start: float
    end: float
    holding: float
    stage: Stage


class StageColumns(NamedTuple):
    """The fields of many stages that are not stoppable. A default transit rate is NaN."""

    lead_time: Array
    holding: Array
    added_cost: Array
    transit_holding: Array
    stoppable: bool = False


def lane_segment(stage: Any, upstream: Any, end: Any, discount: Any) -> Segment:
    """Return the segment of a `Stage`. For `StageColumns`, each of its numbers is a column."""
    time, transit = stage.lead_time, _or_else(stage.transit_holding, upstream.holding)
    # A lane spreads its added cost over its time. With no time, it is paid at once.
    is_instant = time == 0
    moving = stage.added_cost * (time > 0) / (time + is_instant)
    return Segment(
        end=end,
        length=time,
        stoppable=stage.stoppable and time > 0,
        instant_cost=stage.added_cost * is_instant,
        holding_start=transit,
        holding_end=transit,
        waiting=min(_waiting(upstream), transit) if stage.stoppable else _waiting(upstream),
        holding=(transit,),
        outlay=(transit + moving,),
        echelon_rate=(discount * moving,),
    )


def tabulate_columns(
    stages: StageColumns, starts: NDArray[np.intp], discount: Array
) -> SegmentTable:
    """Make the segments of many chains, each from its customer up. `discount` is by row.

    `starts` has the first row of each chain, and then the number of rows.
    """
    upstream = np.append(stages.holding[1:], 0)
    upstream[starts[1:] - 1] = SOURCE.holding
    ends = running_sums(stages.lead_time, starts)
    table = np.empty(len(ends), segment_type(1))
    columns = lane_segment(stages, stages._replace(holding=upstream), ends, discount)
    for field, values in columns._asdict().items():
        table[field] = np.transpose(values)
    return table


def running_sums(values: Array, starts: NDArray[np.intp]) -> Array:
    """Add up each chain's values in turn. One sum over all chains would round differently."""
    sums, sizes = values.copy(), np.diff(starts)
    for step in range(1, sizes.max()):
        rows = starts[:-1][sizes > step] + step
        sums[rows] += sums[rows - 1]
    return sums


def _or_else(rate: Any, default: Any) -> Any:
    if isinstance(rate, np.ndarray):
        return np.where(np.isnan(rate), default, rate)
    return default if rate is None else rate


def _waiting(stage: Any) -> Any:
    """Return the rate at a lane's end. Waiting just inside a stoppable lane is as good."""
    return min(stage.holding, stage.transit_holding) if stage.stoppable else stage.holding
