"""A solved chain, and the questions that it answers."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError, UnboundedError
from basestock._costs.curve import EPSILON
from basestock._demand.models import moments
from basestock._engines import choose
from basestock._model.chain import Chain
from basestock._model.line import Array, Line, Stock, Thresholds
from basestock._model.profile import Profile

from . import gradient
from .unbounded import why_idle, why_unbounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from basestock._model.steady_state import SteadyState


class Policy:
    """The base-stock levels of a chain, as `solve` or `evaluate` returns them.

    Rank k is the unit meant for the k-th next customer, and ranks of 0 or less are for customers
    who already wait. Methods take scalars or arrays, and broadcast as NumPy does. A policy prints
    as a short report. It can be pickled, to pass it between processes but not for storage.
    """

    def __init__(
        self,
        chain: Chain,
        line: Line,
        engine: str,
        thresholds: Thresholds,
        stock: Stock | None = None,
        optimal: bool = True,
    ) -> None:
        self._chain, self._line, self._engine = chain, line, engine
        self._thresholds, self._known_stock, self._optimal = thresholds, stock, optimal

    @property
    def chain(self) -> Chain:
        """The chain that was solved."""
        return self._chain

    @property
    def engine(self) -> str:
        """The engine that solved it."""
        return self._engine

    @property
    def backorder(self) -> float:
        """The backorder rate b that was used, which a ``fill_rate`` leaves to `solve` to find."""
        return self._line.backorder

    @property
    def cost(self) -> float:
        """The objective per unit of time.

        With no discounting it is the long-run average cost. Otherwise it is r times the expected
        discounted cost of starting with an empty chain. Waiting at the source is the baseline:
        with a source rate s, holding counts as h - s and backorders as b + s.

        Raises
        ------
        UnboundedError
            If the source releases every unit.
        """
        cost = self._thresholds.cost
        if cost == math.inf:
            raise self._lacks("cost")
        return cost

    @property
    def levels(self) -> dict[str, float]:
        """``{stage: echelon level}`` in flow order. It is empty for a continuous chain.

        An echelon level is the effective one at the start of the stage's lane: the target for
        all stock from that lane to the customer, less backorders.

        Raises
        ------
        UnboundedError
            If the source releases every unit.
        """
        line = self._line
        _, between, points, cost = self._thresholds if line.demand else self._running
        if cost == math.inf:
            raise self._lacks("levels")
        stages = self._chain._arguments.get("stages", ())
        if stages and line.demand and between.tolist() not in ([math.inf], []):
            upstream = self._profile.index(line.ends) + 1
            points = np.minimum(points, np.append(self._profile.effective, np.inf)[upstream])
        levels, lowest, is_whole = {}, math.inf, line.normal_std is None
        given = points.tolist()
        for stage in stages:
            if (level := given.pop()) < lowest:
                lowest = int(level) if is_whole and level > -math.inf else level
            levels[stage.name] = lowest
        return levels

    @property
    def local_levels(self) -> dict[str, float]:
        """``{stage: local level}`` in flow order: each echelon level less the next one."""
        levels = self.levels
        return dict(zip(levels, self._local(levels), strict=True))

    def base_stock(self, x: ArrayLike) -> Any:
        """Return S(x), the highest rank that leaves position x.

        Parameters
        ----------
        x : array_like
            Positions in [0, length].

        Returns
        -------
        int, float or ndarray
            ``inf`` where every rank moves, and ``-inf`` where none does. A finite scalar is an
            int. S(0) is 0, as a unit leaves that point only for a customer who has ordered.
        """
        return self._level(self._profile.steps[self._profile.index(self._positions(x))])

    def effective_base_stock(self, x: ArrayLike) -> Any:
        """Return the least S(y) for y in [x, length], which is what a running chain shows.

        Parameters
        ----------
        x : array_like
            Positions in [0, length].

        Returns
        -------
        int, float or ndarray
            As for `base_stock`.
        """
        return self._level(self._profile.effective[self._profile.index(self._positions(x))])

    def intervals(self, k: ArrayLike) -> Any:
        """Return the intervals in which rank k moves.

        Parameters
        ----------
        k : int or sequence of int
            The rank.

        Returns
        -------
        ndarray of shape (n, 2), or a list of them for a sequence
            The thresholds ``[x_k^L, x_k^H]``, in order. An interval is split where the rank waits
            at a single point.
        """
        ranks = self._ranks(k)
        if ranks.ndim:
            return [self.intervals(rank) for rank in ranks]
        return self._profile.intervals(float(ranks))

    def cost_to_go(self, k: ArrayLike, x: ArrayLike) -> Any:
        """Return J_k(x), the expected discounted cost of a unit until it is sold.

        Each call marches along the chain once, so ask for many values together.

        Parameters
        ----------
        k : array_like of int
            Ranks. All of 0 or less have the same cost, unless a level is negative.
        x : array_like
            Positions in [0, length].

        Returns
        -------
        float or ndarray
        """
        return self._costs(k, x)[0]

    def marginal_cost(self, k: ArrayLike, x: ArrayLike) -> Any:
        """Return the slope of J_k at x. A unit moves where it is at least m(x).

        Parameters
        ----------
        k : array_like of int
            Ranks.
        x : array_like
            Positions in [0, length].

        Returns
        -------
        float or ndarray
            At a kink or a jump it is the slope on the customer's side, and at 0 on the other.
        """
        return self._costs(k, x)[1]

    def steady_state(self) -> SteadyState:
        """Return the exact long-run service, stock and cost of following this policy.

        Returns
        -------
        SteadyState

        Raises
        ------
        UnboundedError
            If the source releases every unit, or none.
        """
        from basestock._model.steady_state import account

        return account(self._chain, self._line, self._stock, moments(self._chain.demand)[0])

    def gradient(self) -> dict[Any, float]:
        """Return the exact derivatives of `cost`, with the levels kept optimal.

        At a tie between levels they are those of the levels that were chosen. At a lead time of 0
        they are for a longer one. Under a ``fill_rate``, b is held at `backorder`.

        Returns
        -------
        dict
            ``"backorder"``, and ``"demand"`` for the mean with the variance kept in proportion.
            For stages, ``(name, field)`` for ``"lead_time"``, ``"holding"`` and ``"added_cost"``.
            Otherwise ``"length"``, and ``"holding"`` and ``"moving"`` for a constant that is added
            to that argument.

        Raises
        ------
        UnboundedError
            If the source releases every unit.
        InputError
            If the policy follows given levels.
        """
        if not self._optimal:
            raise InputError(
                "The policy follows given levels, and only the optimal cost has a gradient here. "
                "Use solve(chain).gradient()."
            )
        if self._thresholds.cost == math.inf:
            raise self._lacks("gradient")
        engine = choose.nearest(self._engine, self._line)
        return gradient.by_argument(self._chain, self._line, self._thresholds, engine)

    def plot(self, kind: str = "levels", ax: Axes | None = None) -> Axes:
        """Draw the policy against position. It needs the ``plot`` extra.

        Parameters
        ----------
        kind : {"levels", "cost_to_go", "marginal_cost", "stock"}, default "levels"
            The two costs show up to eight ranks, from 0 to just past the highest level.
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new pyplot figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from basestock._views.plot import plot

        return plot(self, kind, ax)

    @cached_property
    def _profile(self) -> Profile:
        return Profile(self._line, self._thresholds)

    @property
    def _running(self) -> Thresholds:
        """The levels. With no demand nobody waits, so "nothing moves" is just a level of 0."""
        if self._line.demand:
            return self._thresholds
        starts, *levels, cost = self._thresholds
        between, points = (np.where(level == -math.inf, 0, level) for level in levels)
        return Thresholds(starts, between, points, cost)

    @property
    def _stock(self) -> Stock:
        if self._known_stock is None:
            self._check_steady()
            engine = choose.nearest(self._engine, self._line)
            found = engine.steady_state(self._line, self._running, bool(self._chain.stages))
            self._known_stock = Stock._make(found)
        return self._known_stock

    def _costs(self, k: ArrayLike, x: ArrayLike) -> list[Any]:
        if not (self._optimal or self._line.demand):
            raise InputError(
                "demand is 0, and given levels have a cost-to-go only where units are sold. "
                "Give a demand above 0."
            )
        ranks, positions = self._ranks(k), self._positions(x)
        try:
            ranks, positions = np.broadcast_arrays(ranks, positions)
        except ValueError:
            raise InputError(
                f"k has the shape {ranks.shape} and x has {positions.shape}, which do not "
                "broadcast. For every pair, pass k as a column."
            ) from None
        order = np.argsort(positions, axis=None, kind="stable")
        results = np.empty((2, order.size))
        if order.size:
            results[:, order] = choose.nearest(self._engine, self._line).costs(
                self._line, self._thresholds, ranks.flat[order], positions.flat[order]
            )
        return [row.reshape(ranks.shape) if ranks.ndim else float(row[0]) for row in results]

    def _local(self, levels: dict[str, float]) -> list[float]:
        none = 0 if self._line.normal_std is None else 0.0
        pairs = pairwise([*levels.values(), none])
        return [level - below if level != below else none for level, below in pairs]

    def _level(self, level: Any) -> Any:
        """Turn a finite scalar level into an int, unless levels are real numbers."""
        if not isinstance(level, float):
            return level
        return (
            int(level) if math.isfinite(level) and self._line.normal_std is None else float(level)
        )

    def _check_ranks(self) -> None:
        if self._line.normal_std is not None:
            raise InputError(
                f"demand is {self._chain.demand!r}, which has no ranks or orders. Use levels and "
                "steady_state(), or give a Poisson rate or a NegativeBinomial."
            )

    def _ranks(self, k: ArrayLike) -> Array:
        self._check_ranks()
        ranks = _numbers("k", k)
        wrong = ~(np.abs(ranks) <= 2.0**62) | (ranks != np.floor(ranks))
        if wrong.any():
            raise InputError(
                f"k is {ranks[wrong].flat[0]:g}. Give whole numbers, up to 2**62 in size."
            )
        return ranks

    def _positions(self, x: ArrayLike) -> Array:
        positions = _numbers("x", x)
        if self._chain.stages:  # their positions are sums, which the caller may round otherwise
            ends = self._line.ends
            slack = (len(ends) + 2) * EPSILON
            near = ends[np.minimum(ends.searchsorted(positions * (1 - slack)), len(ends) - 1)]
            positions = np.where(abs(near - positions) <= slack * near, near, positions)
        outside = ~((positions >= 0) & (positions <= self._chain.length))
        if outside.any():
            raise InputError(
                f"x is {positions[outside].flat[0]}, outside the chain. "
                f"Give positions from 0 to its length, {self._chain.length}."
            )
        return positions

    def _lacks(self, figure: str) -> UnboundedError:
        return UnboundedError(f"The policy has no {figure}. {self._why_no_flow()}")

    @property
    def _has_steady_state(self) -> bool:
        return self._known_stock is not None or math.isfinite(self._running.point_levels[-1])

    def _check_steady(self) -> None:
        if not self._has_steady_state:
            raise self._lacks("steady state")

    def _why_no_flow(self) -> str:
        """Say why the source releases every unit, or none."""
        every = self._thresholds.point_levels[-1] > 0
        if self._optimal:
            return why_unbounded(self._chain) if every else why_idle(self._line)
        return f"The level given at the source is {'inf' if every else '-inf'}. Give a finite one."

    def __reduce__(self) -> tuple[Any, ...]:
        results = self._thresholds, self._known_stock, self._optimal
        return type(self), (self._chain, self._line, self._engine, *results)

    def __repr__(self) -> str:
        from basestock._views.report import summarise

        return summarise(self).text()

    def _repr_html_(self) -> str:
        from basestock._views.report import summarise

        return summarise(self).html()


def _numbers(name: str, given: ArrayLike) -> Array:
    try:
        array = np.asarray(given)
        if array.dtype.kind in "iuf" or (array.dtype.kind == "O" and np.all(array == array + 0)):
            return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} is {shown(given)}. Give a number or an array of numbers.")
