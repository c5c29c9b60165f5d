"""How shortages and stock are charged, and the checks that chains and networks share on that."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from basestock._base.checks import known, shown
from basestock._base.errors import InputError

from .stage import Stage

COSTINGS = "continuous", "period_end"
PERIOD_END = COSTINGS[1]
BESIDE_BACKORDER = (
    "backorder is the cost of a customer's wait, but with lost sales nobody waits. Give "
    "lost_sale_cost or a fill_rate in its place, or drop lost_sales."
)


def checked_flag(name: str, value: Any) -> bool:
    """Return an argument that must be true or false."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {shown(value)}. Give true or false.")
    return bool(value)


def check_costing(costing: Any, stages: Sequence[Stage]) -> None:
    """Refuse costing at the end of each period, unless the stages share one."""
    known("costing:", costing, COSTINGS)
    first = stages[0]
    for stage in stages if costing == PERIOD_END else ():
        period = stage.review_period
        if not (period and math.isclose(period, first.review_period)):
            has = f"{period:g}, and {shown(first.name)} has {first.review_period:g}"
            raise InputError(
                f"costing is 'period_end', but stage {shown(stage.name)} has "
                f"{f'a review_period of {has}' if period else 'no review_period'}. Give every "
                "stage the same one, or use costing='continuous'."
            )
