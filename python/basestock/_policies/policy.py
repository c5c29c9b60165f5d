"""A solved chain, and the questions that it answers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, overload

from basestock._base.floats import Array
from basestock._methods.serial.gradient import by_argument
from basestock._model.chain import Chain
from basestock._model.queries import checked_positions, checked_ranks, paired
from basestock._model.results import Costs
from basestock._model.steady_state import SteadyState
from basestock._solutions.chain import ChainSolution
from basestock._views import chain_report, plot
from basestock._views.report import Report

from .base import BasePolicy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

PlotKind = Literal["levels", "cost_to_go", "marginal_cost", "stock", "speeds"]


class Policy(BasePolicy[ChainSolution]):
    """The base-stock levels of a chain, as `solve` or `evaluate` returns them.

    Rank k is the unit meant for the k-th next customer, and ranks of 0 or less are for customers
    who already wait. Methods take scalars or arrays, and broadcast as NumPy does. A policy prints
    as a short report. It can be pickled, to pass it between processes but not for storage.
    """

    @property
    def chain(self) -> Chain:
        """The chain that was solved."""
        return self._solution.model

    @property
    def backorder(self) -> float:
        """The backorder rate b that was used, which a target leaves to `solve` to find.

        With lost sales it is the cost of a unit lost.
        """
        return self._solution.line.backorder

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
        return self._solution.levels()

    @property
    def local_levels(self) -> dict[str, float]:
        """``{stage: local level}`` in flow order: each echelon level less the next one."""
        return self._solution.local_levels(self.levels)

    @overload
    def base_stock(self, x: float) -> float: ...
    @overload
    def base_stock(self, x: ArrayLike) -> Array: ...
    def base_stock(self, x: ArrayLike) -> float | Array:
        """Return S(x), the highest rank that leaves position x.

        Parameters
        ----------
        x : array_like
            Positions in [0, length].

        Returns
        -------
        int, float or ndarray
            ``inf`` where every rank moves, and ``-inf`` where none does. A finite scalar is an
            int, unless demand is in real amounts. S(0) is 0, as a unit leaves that point only
            for a customer who has ordered.
        """
        positions = checked_positions(x, self.chain)
        return self._solution.as_level(self._solution.profile.level(positions))

    @overload
    def effective_base_stock(self, x: float) -> float: ...
    @overload
    def effective_base_stock(self, x: ArrayLike) -> Array: ...
    def effective_base_stock(self, x: ArrayLike) -> float | Array:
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
        positions = checked_positions(x, self.chain)
        return self._solution.as_level(self._solution.profile.effective_level(positions))

    @overload
    def speed(self, k: float, x: float) -> float: ...
    @overload
    def speed(self, k: ArrayLike, x: ArrayLike) -> Array: ...
    def speed(self, k: ArrayLike, x: ArrayLike) -> float | Array:
        """Return the speed at which rank k leaves position x, or 0 where it waits.

        Parameters
        ----------
        k : array_like of int
            Ranks.
        x : array_like
            Positions in [0, length].

        Returns
        -------
        float or ndarray
            Without ``speeds``, it is 1 or 0.
        """
        self._solution.check_ranks()
        ranks, positions = paired(checked_ranks(k), checked_positions(x, self.chain))
        return _plain(self._solution.speed(ranks, positions))

    @overload
    def intervals(self, k: int) -> Array: ...
    @overload
    def intervals(self, k: ArrayLike) -> list[Array]: ...
    def intervals(self, k: ArrayLike) -> Array | list[Array]:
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
        self._solution.check_ranks()
        ranks = checked_ranks(k)
        if ranks.ndim:
            return [self.intervals(rank) for rank in ranks]
        return self._solution.profile.intervals(float(ranks))

    @overload
    def cost_to_go(self, k: float, x: float) -> float: ...
    @overload
    def cost_to_go(self, k: ArrayLike, x: ArrayLike) -> Array: ...
    def cost_to_go(self, k: ArrayLike, x: ArrayLike) -> float | Array:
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
        return _plain(self._costs(k, x).values)

    @overload
    def marginal_cost(self, k: float, x: float) -> float: ...
    @overload
    def marginal_cost(self, k: ArrayLike, x: ArrayLike) -> Array: ...
    def marginal_cost(self, k: ArrayLike, x: ArrayLike) -> float | Array:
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
        return _plain(self._costs(k, x).slopes)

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
        return self._solution.steady_state()

    def gradient(self) -> dict[str | tuple[str, str], float]:
        """Return the exact derivatives of `cost`, with the levels kept optimal.

        At a tie between levels they are those of the levels that were chosen. At a lead time of 0
        they are for a longer one. Under a target, b is held at `backorder`. Batches and review
        periods are held too. A derivative is ``inf`` where the cost jumps.

        Returns
        -------
        dict
            ``"backorder"``, and ``"demand"`` for the mean with the variance kept in proportion.
            For stages, ``(name, field)`` for ``"lead_time"``, ``"holding"``, ``"added_cost"`` and
            ``"lead_time_std"``. Otherwise ``"length"``, and ``"holding"`` and ``"moving"`` for a
            constant that is added to that argument.

        Raises
        ------
        UnboundedError
            If the source releases every unit.
        InputError
            If the policy follows given levels, or the chain has speeds, or normal demand and no
            stages.
        """
        return by_argument(self._solution)

    def plot(
        self,
        kind: PlotKind = "levels",
        ax: Axes | None = None,
        *,
        label: str | None = None,
        color: str | None = None,
    ) -> Axes:
        """Draw the policy against position. It needs the ``plot`` extra.

        Parameters
        ----------
        kind : {"levels", "cost_to_go", "marginal_cost", "stock", "speeds"}, default "levels"
            The two costs show up to eight ranks, from 0 to just past the highest level.
        ax : matplotlib.axes.Axes, optional
            Where to draw, which may be over another policy. The default is a new pyplot figure.
        label, color : str, optional
            Its name in the legend, and its colour. The default is the next in Matplotlib's cycle.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return plot.draw(self._solution, kind, ax, label, color)

    def _costs(self, k: ArrayLike, x: ArrayLike) -> Costs:
        self._solution.check_cost_to_go()
        ranks, positions = paired(checked_ranks(k), checked_positions(x, self.chain))
        return self._solution.cost_to_go(ranks, positions)

    def _report(self) -> Report:
        return chain_report.summarise(self._solution)


def _plain(figures: Array) -> float | Array:
    return figures if figures.ndim else float(figures)
