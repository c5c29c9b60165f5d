"""The one internal form of a chain, which every engine takes, and the one that all return."""

import itertools
import struct
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from basestock._costs.polynomials import Coefficients, zoom

Array: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]


class Segment(NamedTuple):
    """A stretch with polynomial costs, and the point at its upstream end.

    Polynomials are in the share u of the segment, from 0 downstream to 1 upstream.
    """

    end: float
    length: float  # free of the rounding in the positions
    stoppable: bool
    toll: float  # w, paid at once on a segment of no length
    holding_start: float  # h at each end, equal to the neighbour's unless h really jumps
    holding_end: float
    waiting: float  # the rate for waiting at `end`, infinite where that is forbidden
    holding: Coefficients  # h
    outlay: Coefficients  # h + m
    drag: Coefficients  # c = r m - h'


_SCALARS = Segment._fields.index("holding")


# Packs a segment whose costs are constant, from its fields in order.
pack_constant = struct.Struct(f"{len(Segment._fields)}d").pack


def pack(segments: Sequence[Segment]) -> tuple[bytes, int]:
    """Return a line's packed segments, and the number of terms in each polynomial."""
    terms = max(len(p) for s in segments for p in (s.holding, s.outlay, s.drag))
    numbers: list[float] = []
    for s in segments:
        numbers += s[:7]
        for p in s.holding, s.outlay, s.drag:
            numbers += *p, *[0.0] * (terms - len(p))
    return struct.pack(f"{len(numbers)}d", *numbers), terms


class Route(NamedTuple):
    """What a line takes from the places of a chain, before its demand is known."""

    packed: bytes
    terms: int
    customer_holding: float
    length: float
    stoppable_time: float


class Batches(NamedTuple):
    """Orders of several units, whose sizes are either logarithmic or listed."""

    rate: float
    ratio: float = 0.0  # q, where P(size = j) is proportional to q^j / j
    sizes: tuple[int, ...] = ()  # rising
    chances: tuple[float, ...] = ()


class Line(NamedTuple):
    """Segments from the customer to the source, as flat doubles, and the chain's rates."""

    packed: bytes  # far quicker than arrays to make, to pass to the core and to pickle
    terms: int
    customer_holding: float  # the rate for waiting at position 0
    backorder: float
    demand: float  # the mean
    discount: float
    batches: Batches | None = None  # or orders are for one unit each
    normal_std: float | None = None  # for normal demand, which has no orders
    lot: int = 1  # the units that engines count as one

    @property
    def table(self) -> Array:
        """A row for each segment: its numbers, and then its polynomials."""
        return np.frombuffer(self.packed).reshape(-1, _SCALARS + 3 * self.terms)

    @property
    def polynomials(self) -> Array:
        """The coefficients, by segment, kind and power."""
        return self.table[:, _SCALARS:].reshape(-1, 3, self.terms)

    @property
    def ends(self) -> Array:
        """The position of each segment's upstream end."""
        return self.table[:, 0]

    @property
    def length(self) -> float:
        """The position of the source."""
        return self.at_source("end")

    def at_source(self, field: str) -> float:
        """Return one of the numbers of the last `Segment`."""
        index = Segment._fields.index(field) - _SCALARS - 3 * self.terms
        return float(struct.unpack_from("d", self.packed, 8 * index)[0])

    @property
    def order_rate(self) -> float:
        """The rate of orders, lambda."""
        return self.batches.rate if self.batches else self.demand

    def column(self, field: str) -> Array:
        """Return one of the numbers of `Segment`, for all segments."""
        return self.table[:, Segment._fields.index(field)]

    def split_at(self, positions: Array) -> "Line":
        """Return the same line, with segments that also end at these positions."""
        cuts = np.setdiff1d(positions, self.ends)
        parts = []
        for start, whole in self.segments():
            inner = cuts[cuts.searchsorted(start, "right") : cuts.searchsorted(whole.end)].tolist()
            rate = whole.holding_start
            for low, high in itertools.pairwise([start, *inner, whole.end]):
                view = (low - start) / whole.length, (high - low) / whole.length
                h, outlay, drag = (
                    zoom(p, *view) for p in (whole.holding, whole.outlay, whole.drag)
                )
                part = whole._replace(end=high, length=high - low, holding_start=rate)
                if high < whole.end:
                    rate = max(0.0, sum(h))
                    part = part._replace(
                        holding_end=rate, waiting=rate if part.stoppable else np.inf
                    )
                parts.append(part._replace(holding=h, outlay=outlay, drag=drag))
        packed, terms = pack(parts)
        return self._replace(packed=packed, terms=terms)

    def segments(self) -> Iterator[tuple[float, Segment]]:
        """Unpack each segment, with the position where it starts."""
        start = 0.0
        for row, polynomials in zip(self.table.tolist(), self.polynomials.tolist(), strict=True):
            yield start, Segment._make(row[:_SCALARS] + polynomials)
            start = row[0]


class Thresholds(NamedTuple):
    """A policy's base-stock levels along a line. They are floats, as they can be infinite."""

    starts: Array  # where each stretch of one level begins
    levels: Array  # S on that stretch, ends excluded
    point_levels: Array  # S at the upstream end of each segment
    cost: float  # infinite where the source releases every unit

    @classmethod
    def at_points(cls, line: Line, point_levels: Sequence[float], cost: float) -> "Thresholds":
        """Make levels under which units wait only at the ends of segments."""
        lanes = int(line.length > 0)
        return cls(np.zeros(lanes), np.full(lanes, np.inf), np.array(point_levels), cost)

    @property
    def lowest(self) -> float:
        """The lowest level anywhere, which is at most the customer's 0."""
        return float(min(self.levels.min(initial=0), self.point_levels.min()))


class Stock(NamedTuple):
    """What the downstream pass finds. Arrays are by place, in flow order, up to the customer."""

    positions: Array
    units: Array
    segments: Array  # the segment that leads to the place, or that it lies in
    fill_rate: float
    backorders: float
    idle_cost: float
    keeping_cost: float  # the policy's discounted cost without its backorders

    def by_segment(self, count: int) -> list[float]:
        """Return the idle units at the end of each segment or inside it, in flow order."""
        if len(self.units) != count:
            return list(np.bincount(self.segments.astype(int), self.units, count)[::-1].tolist())
        return list(self.units.tolist())


class Gradient(NamedTuple):
    """Derivatives of the optimal cost, by what each is taken against."""

    backorder: float
    demand: float
    source: float  # the rate for waiting there
    # For each segment: length added at its upstream end; an amount that every unit pays, evenly
    # along it; the rates for waiting inside it and at its downstream end; and the exposure,
    # which is the part of the first that is due to the demand in that time.
    segments: list[tuple[float, ...]]


class Solution(NamedTuple):
    """An optimal policy, with the backorder rate that it is for."""

    backorder: float
    thresholds: Thresholds
    stock: Stock | None  # where the engine has found it on the way
