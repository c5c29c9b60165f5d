"""An ordering rule that a user gives, to be priced."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from basestock._base import limits
from basestock._base.checks import known, number, shown
from basestock._base.errors import InputError, LimitError, prefixed
from basestock._base.floats import Array

from .stage import Stage, quantity

_SHAPES = {
    "levels": "{stage: echelon level}, or a Policy",
    "local_levels": "{stage: local level}",
    "reorder_points": "{stage: reorder point}",
}


class GivenRule(NamedTuple):
    """Levels or reorder points by stage. A stage with no order quantity keeps the advised one."""

    levels: Any = None  # a chain's echelon levels, or a network's local ones
    local_levels: Any = None
    reorder_points: Any = None
    order_quantities: Any = None
    policy: Any = None  # a solution whose levels to follow, in place of those
    optimal: Any = None  # the problem's own solution, for its batches and rates, if it is at hand
    is_todays: bool = False  # so that what is given decides the kind of rule, and not the stage

    @property
    def has_min_max(self) -> bool:
        """Whether some stage's rule is not in batches."""
        if self.policy:
            return self.policy.own_rule is not None and bool(self.policy.own_rule.kind.any())
        return self.reorder_points is not None and self.local_levels is not None

    def quantities(self, stages: Sequence[Stage]) -> dict[str, float]:
        """Return the order quantities, once checked."""
        given, names = self.order_quantities, {stage.name: stage for stage in stages}
        if not isinstance(given, Mapping | None):
            raise InputError(f"order_quantities is {shown(given)}. Give {{stage: quantity}}.")
        found = {}
        for name, value in (given or {}).items():
            if name not in names:
                known("stage in order_quantities:", name, list(names)[:200])
            with prefixed(f"Stage {shown(name)}: "):
                found[name] = quantity("its order quantity", value)
                if names[name].order_cost and not found[name]:
                    raise InputError("its order quantity is 0, but it has an order_cost. Give one.")
        return found


def in_batches(stages: Sequence[Stage], quantities: Mapping[str, float]) -> list[Stage]:
    """Return the stages with these order quantities as their packs, and no minimum there."""
    return [
        stage.replace(order_multiple=quantities[stage.name] or None, min_order=0)
        if stage.name in quantities
        else stage
        for stage in stages
    ]


def by_name(argument: str, given: Any, names: Sequence[str], are_whole: Any = False) -> Array:
    """Return the level or the reorder point of each stage, once checked. It may be infinite."""
    if not isinstance(given, Mapping):
        raise InputError(f"{argument} is {shown(given)}. Give {_SHAPES[argument]}.")
    odd = {"lacks": set(names) - given.keys(), "has the unknown": given.keys() - set(names)}
    if wrong := [f"{verb} {', '.join(sorted(map(shown, x))[:20])}" for verb, x in odd.items() if x]:
        raise InputError(f"{argument} {' and '.join(wrong)}. Give one level for each stage's name.")
    pairs = zip(names, np.broadcast_to(are_whole, len(names)).tolist(), strict=True)
    return np.array([_level(argument, name, given[name], is_whole) for name, is_whole in pairs])


def _level(argument: str, name: str, given: Any, is_whole: bool) -> float:
    if isinstance(given, numbers.Real) and given == math.inf:
        return math.inf
    where = f"The level of {shown(name)} in {argument}"
    level = number(where, given)
    if is_whole and not level.is_integer():
        raise InputError(f"{where} is {level}. Give a whole number of units.")
    if abs(level) > limits.LEVEL:
        raise LimitError(f"{where} is {level!r}, past the limit of {limits.LEVEL:g}. Lower it.")
    return level
