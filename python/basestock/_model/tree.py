"""A distribution tree as the engines take it, and what they return."""

from enum import IntEnum
from typing import NamedTuple

from basestock._base.floats import Array, Mask
from basestock._demand.process import Process


class Chosen(IntEnum):
    """Whose levels an engine is to choose."""

    NONE, STORES, ALL = range(3)


class Tree(NamedTuple):
    """Columns by stage, with suppliers first. Only the root may have a review or a batch."""

    supplier: Array  # its place, and 0 for the root
    own_rate: Array  # of its own customers' Poisson orders
    lead_time: Array
    lead_time_std: Array
    review_period: Array
    batch: Array
    holding: Array  # where it is 0, the level is the least that meets the stage's target
    backorder: Array  # at most one of these three is above 0
    fill_rate: Array
    cycle_service: Array
    level: Array  # unless the levels are to be chosen


class TreeFigures(NamedTuple):
    """Columns by stage."""

    levels: Array
    stock: Array
    backorders: Array  # to customers and to other stages
    fill_rate: Array
    cycle_service: Array
    stockout_probability: Array  # the chance of no stock on hand
    proved: bool  # whether every choice of levels was tried


class Forest(NamedTuple):
    """Trees for the core to simulate. Columns are by stage, with each tree's suppliers first."""

    starts: list[int]  # the first stage of each tree, and then the number of stages
    supplier: Array  # its place in its tree, and 0 for the root
    quantity: Array  # of the supplier's units in one of its own
    lead_time: Array
    lead_time_std: Array
    review_period: Array
    batch: Array
    pack_gcd: Array
    is_whole: Mask
    holding: Array  # where it is 0, the level is the least that meets the stage's targets
    backorder: Array
    fill_rate: Array  # the least that it must have, for whatever reason
    cycle_service: Array
    fixed_cost: Array  # which no level changes, and which counts in how precise the cost is
    level: Array  # or, if it is to be chosen, the least that it may be
    demand: dict[int, Process]


class Settings(NamedTuple):
    """How the core simulates each tree."""

    chosen: Chosen
    seed: int
    seconds: float
    most_work: float  # steps for each stage
    threads: int
    safety_factor: float  # of each supplier, if only the stores are chosen


class ForestFigures(NamedTuple):
    """Columns by stage. An estimate has further rows, each without one group of paths."""

    levels: Array
    stock: Array
    backorders: Array  # of its own customers
    stockout_probability: Array
    late: Array  # shares of the units and of the cycles
    cycles_short: Array
    is_seldom_seen: Array  # as it has hardly ordered
    time: Array  # by tree, that was measured
    is_cut_short: Array  # likewise, by the time limit
