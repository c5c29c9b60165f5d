"""A network as the simulator takes it, and what it counts."""

from typing import NamedTuple

from basestock._base.floats import Array, Mask
from basestock._demand.process import Process


class Links(NamedTuple):
    """Columns by link."""

    supplier: Array
    stage: Array
    quantity: Array


class Course(NamedTuple):
    """Columns by stage, with suppliers first. The core reads each by its name."""

    level: Array
    lead_time: Array
    lead_time_std: Array
    lead_time_cycle: Array  # after which a random lead time is drawn anew, or 0
    review_period: Array
    batch: Array
    portion: Array  # its position moves in multiples of this, or of any amount if it is 0
    is_whole: Mask
    has_tiny_batch: Mask  # next to the noise in one step of demand
    step: Array  # of the grid on which its demand is drawn, or 0 for order by order
    cover: Array  # a time that its lead time and review period hardly ever pass
    has_target: Mask  # so that its time out of stock is needed
    links: Links
    demand: dict[int, Process]
    sales: dict[int, Array]  # to replay instead: rows of the units so far, and from when to when
    start: float  # of the time that is measured, on each path
    end: float


class Counts(NamedTuple):
    """Sums over paths, by stage. The first four are integrals over time."""

    stock: Array
    transit: Array
    backorders: Array  # of its own customers
    time_out: Array  # with nothing on hand
    sold: Array  # to its own customers
    sold_late: Array
    asked: Array  # by them and by other stages
    asked_late: Array
    ordered: Array
    cycles: Array
    cycles_short: Array
