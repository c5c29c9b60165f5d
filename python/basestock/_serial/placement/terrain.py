"""Where a chain lets a warehouse stand, and what any set of them costs."""

import math
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from basestock._engines.choose import Engine
from basestock._model.line import Array, Line, Segment, Thresholds


class Terrain:
    """Prices rows of positions. Between warehouses only a lane's present cost counts.

    So each row becomes a short line of no-stop lanes with constant costs, however many pieces the
    chain has.
    """

    def __init__(self, line: Line, engine: Engine) -> None:
        self.line, self.engine, self.length = line, engine, line.length
        # Quadrature needs pieces over which the discount changes little.
        cuts = np.linspace(0, line.length, min(math.ceil(line.discount * line.length), 1000) + 2)
        fine = line.split_at(cuts[1:-1])
        self._edges, self._polynomials = np.append(0, fine.ends), fine.polynomials
        self._stoppable = fine.column("stoppable") > 0
        self._waiting = np.append(line.customer_holding, fine.column("waiting"))
        nodes, weights = leggauss(line.terms // 2 + 8)
        self._nodes, self._weights = (nodes + 1) / 2, weights / 2
        widths = np.diff(self._edges)
        paid = self._paid_within(np.arange(len(widths)), np.ones(len(widths)))
        below = [0.0]
        for decay, more in zip(
            np.exp(-line.discount * widths).tolist(), paid.tolist(), strict=True
        ):
            below.append(decay * below[-1] + more)
        self._below = np.array(below)

        # A stretch is where a warehouse can slide with no jump in its rate or in the drag.
        drag = self._polynomials[:, 2]
        rates = fine.column("holding_end")[:-1], fine.column("holding_start")[1:]
        slack = 1e-7 * np.abs(drag).sum(axis=1).max()
        smooth = self._stoppable[:-1] & self._stoppable[1:] & np.equal(*rates)
        smooth &= (self._waiting[1:-1] == rates[0]) & (abs(drag[:-1].sum(1) - drag[1:, 0]) <= slack)
        is_break = np.concatenate([[True], ~smooth, [True]])
        self.breaks: Array = self._edges[is_break]
        self.is_open: NDArray[np.bool_] = self._stoppable[is_break[:-1]]  # for each stretch

    def _locate(self, x: Array) -> tuple[NDArray[np.intp], Array]:
        index = (self._edges.searchsorted(x, "right") - 1).clip(0, len(self._edges) - 2)
        return index, (x - self._edges[index]) / np.diff(self._edges)[index]

    def _value(self, kind: int, index: NDArray[np.intp], u: Array) -> Array:
        terms = np.moveaxis(self._polynomials[index, kind], -1, 0)
        return np.asarray(polyval(u, terms, tensor=False))

    def _paid_within(self, index: NDArray[np.intp], u: Array) -> Array:
        distance = u * np.diff(self._edges)[index]
        rates = self._value(1, index[..., None], u[..., None] * self._nodes)
        decay = np.exp(-self.line.discount * distance[..., None] * (1 - self._nodes))
        return np.asarray(distance * (rates * decay * self._weights).sum(axis=-1))

    def rates(self, x: Array) -> Array:
        """Return the rate for waiting at each position, which is infinite where that is barred."""
        index, u = self._locate(x)
        inside = np.where(self._stoppable[index], self._value(0, index, u).clip(0), math.inf)
        at_edge = self._waiting[index + (x >= self.length)]
        return np.where((x == self._edges[index]) | (x >= self.length), at_edge, inside)

    def _lines(self, rows: Array) -> list[Line]:
        r, count = self.line.discount, len(rows)
        ends = np.column_stack([rows, np.full(count, self.length)])
        lengths = np.diff(ends, prepend=0)
        distinct, where = np.unique(ends, return_inverse=True)
        index, u = self._locate(distinct)
        decay = np.exp(-r * (distinct - self._edges[index]))
        paid = (decay * self._below[index] + self._paid_within(index, u))[where].reshape(ends.shape)
        paid[:, 1:] -= np.exp(-r * lengths[:, 1:]) * paid[:, :-1]
        annuities = -np.expm1(-r * lengths) / r if r * self.length > 1e-17 else lengths
        table = np.zeros((*ends.shape, len(Segment._fields)))
        fields = {
            "end": ends,
            "length": lengths,
            "waiting": self.rates(distinct)[where].reshape(ends.shape),
            "outlay": np.divide(paid, annuities, np.zeros_like(paid), where=annuities > 0),
        }
        for name, values in fields.items():
            table[..., Segment._fields.index(name)] = values
        rest: Any = self.line[2:]
        return [Line(row.tobytes(), 1, *rest) for row in table]

    def _solved(self, lines: list[Line]) -> list[Any]:
        if self.engine.solve_jobs is None:
            return list(map(self.engine.solve, lines))
        found = self.engine.solve_jobs([(line, None, False) for line in lines], False)
        for solution in found:
            if isinstance(solution, Exception):
                raise solution
        return [solution[1] for solution in found]  # type: ignore[index]

    def costs(self, rows: Array) -> tuple[Array, list[bytes]]:
        """Return the cost of each row of rising positions, and its levels as a key."""
        found = self._solved(self._lines(rows))
        return np.array([cost for *_, cost in found]), [points.tobytes() for *_, points, _ in found]

    def slopes(self, rows: Array) -> tuple[Array, Array]:
        """Return the cost of each row of rising positions, and its slope in each position."""
        lines = self._lines(rows)
        found = list(map(Thresholds._make, self._solved(lines)))
        slopes = np.zeros((len(rows), rows.shape[1] + 1, 5))
        for i, (line, levels) in enumerate(zip(lines, found, strict=True)):
            if math.isfinite(levels.point_levels[-1]):
                slopes[i] = self.engine.gradient(line, levels)[3]
        idle, exposure = slopes[:, 1:, 3], slopes[..., 4]
        drag = self._value(2, *self._locate(rows))
        return np.array([levels.cost for levels in found]), -np.diff(exposure) - drag * idle
