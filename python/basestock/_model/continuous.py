"""The layout of a chain without stages, whose costs vary along its length."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from basestock._base.checks import duration, non_negative
from basestock._base.errors import InputError
from basestock._costs.curve import Curve
from basestock._costs.kinds import Cost, frozen, is_data, to_curve

from .cutting import cut_into_segments
from .line import Route
from .speeds import checked_speeds, cost_name
from .warehouses import checked_no_stop, checked_warehouses


@dataclass(frozen=True)
class Continuous:
    """The checked arguments of `Chain` that describe its places, and each cost as a curve."""

    length: float
    holding: Cost
    moving: Cost
    source_holding: float | None
    no_stop: tuple[tuple[float, float], ...]
    warehouses: dict[float, float]
    speeds: dict[float, Cost]
    curves: dict[str, Curve]  # by the name of the argument
    stages = ()

    @classmethod
    def of(
        cls,
        *,
        length: Any,
        source_holding: Any,
        no_stop: Any,
        warehouses: Any,
        speeds: Any,
        fitted: Mapping[str, Curve],
        **costs: Any,
    ) -> "Continuous":
        """Check the arguments, and make a curve of each cost that is not `fitted` already."""
        length = duration("length", length)
        if length == 0:
            raise InputError("length is 0. Give the travel time from the source to the customer.")
        no_stop = checked_no_stop(no_stop, length)
        warehouses = checked_warehouses(warehouses, length)
        if source_holding is not None:
            source_holding = non_negative("source_holding", source_holding)
        curves, speeds = dict(fitted), checked_speeds(speeds)
        costs |= {cost_name(speed): cost for speed, cost in speeds.items()}
        for name in costs:
            if name not in curves:
                costs[name] = frozen(name, costs[name])
                curves[name] = to_curve(name, costs[name], length)
        holding, moving = costs["holding"], costs["moving"]
        speeds = {speed: costs[cost_name(speed)] for speed in speeds}
        return cls(length, holding, moving, source_holding, no_stop, warehouses, speeds, curves)

    def arguments(self) -> dict[str, Any]:
        """Return the arguments of `Chain` that describe it."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "curves"}

    def replace(self, changes: dict[str, Any]) -> "Continuous":
        """Return a copy with some of those changed. A cost is fitted again only if it must be."""
        kept = {
            name: curve
            for name, curve in self.curves.items()
            if not {name.partition("[")[0], "length"} & changes.keys()
        }
        return self.of(**self.arguments() | changes, fitted=kept)

    def route(self, discount: float) -> Route:
        """Cut it into segments."""
        places = self.no_stop, self.warehouses, self.source_holding
        moving = {speed: self.curves[cost_name(speed)] for speed in sorted([1.0, *self.speeds])}
        return cut_into_segments(self.curves["holding"], moving, discount, *places)

    def __getstate__(self) -> dict[str, Any]:
        # A function may not pickle, or not load in another process, so its fit goes instead.
        def kept(name: str, cost: Cost) -> Cost:
            return cost if is_data(cost) else self.curves[name]

        speeds = {speed: kept(cost_name(speed), cost) for speed, cost in self.speeds.items()}
        costs = {name: kept(name, getattr(self, name)) for name in ("holding", "moving")}
        return vars(self) | costs | {"speeds": speeds}
