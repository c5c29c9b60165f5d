"""What the policies of chains and of networks share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from basestock._base.checks import shown
from basestock._base.errors import InputError, UnboundedError
from basestock._base.notes import Note
from basestock._base.words import counted, figure
from basestock._model.problems import Control
from basestock._solutions.orders import orders_now
from basestock._solutions.solution import Accuracy, Solution
from basestock._solutions.solutions import STAGE_COLUMNS, Solutions, header
from basestock._solutions.totals import Totals
from basestock._views.report import Report
from basestock._views.table import Table

_Solved = TypeVar("_Solved", bound=Solution)


class BasePolicy(Generic[_Solved]):
    """A view of one item's solution."""

    def __init__(self, solution: _Solved) -> None:
        self._solution = solution

    @property
    def engine(self) -> str:
        """The engine that solved it."""
        return self._solution.engine_name

    @property
    def method(self) -> str:
        """The method that solved it. A network's components may each have their own."""
        return self._solution.method

    @property
    def control(self) -> Control:
        """``"echelon"`` if all stages see sales, or ``"installation"`` if each sees its orders."""
        return self._solution.control

    @property
    def accuracy(self) -> Accuracy:
        """``"exact"``, ``"approximate"`` or ``"simulated"``. A note gives the size of any error."""
        return self._solution.accuracy

    @property
    def exact(self) -> bool:
        """Whether `accuracy` is ``"exact"``."""
        return self.accuracy == "exact"

    @property
    def notes(self) -> list[Note]:
        """What the figures assume. Each is a string with a ``code`` and a ``severity``."""
        return list(self._solution.notes)

    @property
    def cost(self) -> float:
        """The objective per unit of time.

        With no discounting it is the long-run average cost. Otherwise it is r times the expected
        discounted cost of starting with an empty chain. Waiting at the source is the baseline:
        with a source rate s, holding counts as h - s and backorders as b + s. Under a target in a
        network, a stage's backorders are priced at the least rate for which the level that
        `solve` gives it is best, given the levels upstream.

        Raises
        ------
        UnboundedError
            If a chain's source releases every unit.
        """
        return self._solution.cost

    @property
    def stderr(self) -> float:
        """The standard error of `cost`, which is 0 unless that is simulated."""
        return float(self._solution.stderr)

    @property
    def proved(self) -> bool:
        """Whether it is certain that no other levels or batches are better."""
        return bool(self._solution.proved)

    @property
    def lower_bound(self) -> float | None:
        """The least cost of a policy of any kind, if that is known.

        `solve` gives it for assemblies, lines and chains that have a backorder rate, and no
        reviews, batches or random lead times.
        """
        bound: float | None = self._solution.lower_bound
        return bound

    @property
    def order_quantities(self) -> dict[str, float]:
        """``{stage: batch}``, with suppliers first: 1 for single units, and 0 for any amount.

        Under a min-max or projected rule it is the smallest order.
        """
        return self._solution.named(self._solution.batches)

    @property
    def reorder_points(self) -> dict[str, float]:
        """``{stage: reorder point}``. A stage orders when its position is at or below it.

        A position is the stock on hand and on order, less what is owed. Under echelon control, an
        upstream stage counts each sale against it at once. The reorder point is the local level
        less the batch. Where a stage buys and ships only multiples of g units, it is g - 1 higher,
        so that the service holds from any opening stock.
        """
        return self._solution.named(self._solution.rule.reorder_point)

    @property
    def safety_stock(self) -> dict[str, float]:
        """``{stage: reorder point less its mean demand over its lead time and review period}``.

        It can be negative.
        """
        return self._solution.named(self._solution.safety_stock, are_units=False)

    def order(
        self,
        on_hand: Mapping[str, float],
        on_order: Mapping[str, Mapping[float, float]] | None = None,
    ) -> dict[str, float]:
        """Return what each stage should order, if it reviews now.

        Parameters
        ----------
        on_hand : mapping of str to float
            ``{stage: units}``, for every stage. It is negative for a stage that owes units.
        on_order : mapping of str to mapping, optional
            ``{stage: {time until due: units}}``, with any that a supplier still owes. What is due
            at 0 arrives before the next sale. Only a projected rule looks at the times.

        Returns
        -------
        dict of str to float
            ``{stage: quantity}``. A supplier's order allows for those that it gets now. An order
            may be for more than its supplier has.

        Examples
        --------
        >>> from basestock import Chain, Stage, solve
        >>> shop = Stage("shop", lead_time=2, holding=1, review_period=1, order_multiple=6)
        >>> policy = solve(Chain.from_stages([shop], demand=5, backorder=9))
        >>> policy.reorder_points, policy.order({"shop": 3}, {"shop": {1: 6}})
        ({'shop': 14}, {'shop': 6})
        """
        own = self._solution
        found = orders_now(own.as_graph(), own.rule, own.control == "echelon", on_hand, on_order)
        return own.named(found)

    def to_table(self) -> Table:
        """Return a row for each stage, in the columns of `solve_table`.

        Returns
        -------
        Table
            A continuous chain has a row for each stretch of one level instead.
        """
        found = Solutions.of(self._solution).word()
        columns = {name: found.column(name) for name in header(with_today=False)}
        if not self._solution.model.stages:
            stretches = solution_of(self).stretches()
            shared = (name for name in columns if name not in STAGE_COLUMNS)
            columns = stretches | {x: columns[x].repeat(len(stretches["start"])) for x in shared}
        totals = {"items": 1, "errors": 0} | Totals.of(found.by_item).figures()
        return Table(columns, totals, [("", note) for note in self.notes])

    def __repr__(self) -> str:
        stages = self._solution.model.stages
        size = counted(len(stages), "stage") if stages else "continuous"
        try:
            cost = figure(self.cost)
        except UnboundedError:
            cost = "unbounded"
        return f"<{type(self).__name__}: {size}, cost {cost}>"

    def __str__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()

    def _report(self) -> Report:
        raise NotImplementedError


def solution_of(policy: object) -> Any:
    """Return what a policy is a view of. A method would join the public interface."""
    if not isinstance(policy, BasePolicy):
        raise InputError(f"policy is {shown(policy)}. Give a basestock.Policy or NetworkPolicy.")
    return policy._solution  # noqa: SLF001
