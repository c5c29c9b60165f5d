"""Stages whose supplier is never short, as the core solves them under any rule."""

from enum import IntEnum
from typing import NamedTuple

from basestock._base.floats import Array, Mask
from basestock._demand.process import Process


class SingleStages(NamedTuple):
    """Columns by stage. The core reads each by its name."""

    lead_time: Array
    lead_time_std: Array
    review_period: Array
    kind: Array  # of its rule
    batch: Array  # the least order
    multiple: Array
    order_cost: Array
    holding: Array
    shortage_cost: Array  # the backorder rate, or the cost of a unit lost, or 0 under a target
    fill_rate: Array  # these two are targets or floors, or 0
    cycle_service: Array
    loses_sales: Mask
    is_period_end: Mask
    demand: list[Process]


class Way(IntEnum):
    """How a stage's figures were found, as `Accuracy` in cpp/single/stage.hpp."""

    EXACT = 0
    SEARCHED_ON_GRID = 1
    ON_GRID = 2
    SIMULATED = 3
    SELDOM_SHORT = 4


class SingleFigures(NamedTuple):
    """Their rules, and then their figures in rows: the estimate, and those without each group."""

    reorder_point: Array
    level: Array  # NaN for a stage that passes a limit
    batch: Array
    kind: Array  # which is min-max in place of projected, where that costs less
    chance: Array
    implied_cost: Array  # of shortage, under a target
    accuracy: Array  # a `Way`
    stock: Array
    backorders: Array
    late: Array  # the share of units that are late or lost
    cycles_short: Array
    orders: Array  # in a unit of time
