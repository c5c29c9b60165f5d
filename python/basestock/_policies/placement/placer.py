"""From a chain and a count to the chain with its warehouses."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.checks import instance, listed, number, shown, whole
from basestock._base.errors import InputError, LimitError, UnboundedError
from basestock._base.floats import Array
from basestock._demand.gamma import Gamma
from basestock._demand.lots import Lots
from basestock._demand.process import moments
from basestock._engines.choose import EngineName, named
from basestock._model.chain import Chain, check_one_speed, form_of, line_of, ordering_rule
from basestock._model.form import Goal, Terms
from basestock._model.warehouses import same_place
from basestock._policies.base import solution_of
from basestock._policies.policy import Policy
from basestock._policies.solve import solve

from .cost import PlacementCost
from .search import SAMPLES, FreeSearch, best_subset, without_idle

REAL_WIDTH = 300  # the spread in whole units that is as slow as normal demand of any spread


def place_warehouses(
    chain: Chain,
    count: int,
    *,
    candidates: Iterable[float] | None = None,
    engine: EngineName = "auto",
) -> Policy:
    """Find the best policy that waits only at the customer, the source and a few warehouses.

    A warehouse holds at the chain's rate for waiting at its position. The chain's own warehouses
    and stages are places like any other, and count if they are chosen.

    Parameters
    ----------
    chain : Chain
        With a target, places are compared at the backorder rate that `solve` finds for it,
        and are best only at that rate. The result meets the target at a rate of its own, so its
        cost does not compare with another count's.
    count : int
        The most warehouses to place. Any that would save nothing are left out.
    candidates : iterable of float, optional
        Positions to choose from. The answer is then proved best. Without them, positions are real
        numbers, and the answer is the best that a global search finds.
    engine : {"auto", "exact", "python"}, default "auto"
        As for `solve`.

    Returns
    -------
    Policy
        The positions are in its ``chain.warehouses``.

    Raises
    ------
    LimitError
        If the search would be too large.
    UnboundedError
        If the chain's source releases every unit.

    Examples
    --------
    >>> from numpy.polynomial import Polynomial
    >>> holding = Polynomial([2, -0.15])
    >>> chain = Chain(length=10, holding=holding, demand=2, backorder=19, source_holding=0)
    >>> list(place_warehouses(chain, 1, candidates=[2, 5, 8]).chain.warehouses)
    [5.0]
    """
    placer = Placer(chain, candidates, engine)
    return placer.policy(placer.positions(whole("count", count, 0)), form_of(chain).terms.goal)


class Placer:
    """Places any number of warehouses on one chain, at one backorder rate."""

    def __init__(
        self, chain: Chain, candidates: Iterable[float] | None, engine: EngineName
    ) -> None:
        instance("chain", chain, Chain)
        check_one_speed(chain, "place_warehouses")
        if engine == "ode":
            raise InputError("engine is 'ode', which is too slow for a search. Use 'exact'.")
        self.chain, self.engine = _without_stages(chain), engine
        starts = (x for x, _ in line_of(chain).segments())
        self.names = {x: stage.name for x, stage in zip(starts, chain.stages[::-1], strict=False)}
        line = line_of(self.chain)
        self.cost = PlacementCost(line, named(engine))
        self.candidates = None if candidates is None else self._checked(candidates)
        self.unrestricted = solve(self.chain, engine=engine)
        best = solution_of(self.unrestricted)
        if best.thresholds.cost == math.inf:
            raise UnboundedError(f"No placement is best. {best.why_no_flow()}")
        self.cost.line = best.line
        loosest = best if self.candidates is None else solution_of(self.policy(self.candidates))
        stops = np.unique(loosest.stock().positions) if loosest.has_steady_state else np.zeros(0)
        self.stops = stops[(stops > 0) & (stops < line.length)]
        # With this many warehouses, nothing is restricted. A curve of levels has no such count.
        self.enough = math.inf if loosest.has_curve else len(self.stops)
        self._free: FreeSearch | None = None
        self._found: list[Array] = [np.zeros(0)]

    def is_proved(self, count: int) -> bool:
        """Tell whether the answer for this count is sure to be the best."""
        return count == 0 or count >= self.enough or self._choices(count) is not None

    def _choices(self, count: int) -> Array | None:
        """Return the positions to choose from, unless they are real numbers."""
        if self.candidates is not None or self.cost.is_open.any():
            return self.candidates
        points = self.cost.breaks[1:-1]
        points = points[np.isfinite(self.cost.rates(points))]
        return points if math.comb(len(points), count) <= 100_000 else None

    def positions(self, count: int) -> Array:
        """Return the best positions for at most this many warehouses."""
        if count >= self.enough:
            return without_idle(self.cost, self.stops) if len(self.stops) <= 100 else self.stops
        if count == 0:
            return self._found[0]
        self.check_size([count])
        if (choices := self._choices(count)) is not None:
            return without_idle(self.cost, best_subset(self.cost, choices, count))
        self._free = self._free or FreeSearch(self.cost, self.stops)
        while len(self._found) <= count:
            self._found.append(self._free.add_one())
        return without_idle(self.cost, self._found[count])

    def check_size(self, counts: Iterable[int]) -> None:
        """Refuse searches that would take more than a few minutes."""
        lanes = 0
        searched = [count for count in counts if 0 < count < self.enough]
        for count in searched:
            if (choices := self._choices(count)) is not None:
                lanes += math.comb(len(choices), count) * (count + 1)
            elif count == searched[-1]:
                lanes += SAMPLES * count**3 // 5 + SAMPLES * count**2
        line = self.cost.line
        mean, std = moments(self.chain.demand)
        # A lane takes longer to solve as lead-time demand spreads, or as order sizes grow.
        width = std * math.sqrt(line.length) + (std**2 / mean if mean else 0)
        width /= lots.size if isinstance(lots := line.demand.stand_in or line.demand, Lots) else 1
        width = width if line.demand.is_whole else REAL_WIDTH
        most = limits.SEARCHED_LANES / (1 + width / 10 + min(width**2 / 2000, 5 * width))
        most /= 1 if self.cost.engine.name == "exact" else 30
        if lanes > most:
            raise LimitError(
                f"count is {searched[-1]}, so the search would solve {min(lanes, 10**15):,} "
                f"lanes or more, past the limit of {most:,.0f} for this demand. Lower the count, "
                "give fewer candidates, or count demand in larger units."
            )

    def policy(self, positions: Array, goal: Goal | None = None) -> Policy:
        """Solve the chain that lets units wait only at these positions."""
        chain, line = self.chain, self.cost.line
        warehouses = dict(zip(positions.tolist(), self.cost.rates(positions).tolist(), strict=True))
        price = {goal.measure: goal.share} if goal else {"backorder": line.backorder}
        placed = chain.replace(no_stop=[(0, chain.length)], warehouses=warehouses, **price)
        # Closing the lanes must not change the rates at the two ends.
        if not math.isclose(line_of(placed).customer_holding, line.customer_holding, rel_tol=1e-12):
            placed = placed.replace(warehouses={0: line.customer_holding} | warehouses)
        if not math.isclose(line_of(placed).source_rate, line.source_rate, rel_tol=1e-12):
            placed = placed.replace(source_holding=line.source_rate)
        return solve(placed, engine=self.engine)

    def _checked(self, given: Any) -> Array:
        given = sorted(given) if isinstance(given, set | frozenset) else given
        remedy = "Give a list of positions."
        positions, points = [], self.cost.breaks
        for value in listed("candidates", given, "positions", remedy):
            x = number("A position in candidates", value)
            nearest = float(points[np.abs(points - x).argmin()])
            x = nearest if same_place(x, nearest) else x
            if not 0 <= x <= self.chain.length:
                raise InputError(
                    f"candidates has {x:g}, outside the chain. Give positions from 0 to its "
                    f"length, {self.chain.length:g}."
                )
            positions.append(x)
        found = np.unique(np.array(positions, float))
        for x in found[np.isinf(self.cost.rates(found))]:
            low, high = next(lane for lane in self.chain.no_stop if x < lane[1])
            raise InputError(
                f"candidates has {x:g}, inside the no-stop lane ({low:g}, {high:g}). Use an end "
                "of the lane, or give the chain a warehouse there."
            )
        return np.asarray(found[(found > 0) & (found < self.chain.length)])


def _without_stages(chain: Chain) -> Chain:
    """Describe a chain of stages by its costs along the way."""
    if not chain.stages:
        return chain
    if form_of(chain).ordering:
        raise InputError(
            f"Warehouses cannot be placed, as {ordering_rule(chain)}, which holds only for that "
            "stage. Leave out reviews, batches and random lead times, or compare chains of stages."
        )
    if isinstance(chain.demand, Gamma):
        raise InputError(
            f"demand is {chain.demand!r}, which is only for fixed stages. To place warehouses, "
            "give a Poisson rate, a Normal or a NegativeBinomial."
        )
    for stage in chain.stages:
        if not stage.lead_time and (stage.added_cost or not chain.length):
            raise InputError(
                f"Stage {shown(stage.name)} has a lead_time of 0, so it has no stretch of the "
                "chain for its costs. Give it a short lead time."
            )
    rates = {0.0: line_of(chain).customer_holding}
    for _, segment in line_of(chain).segments():
        rates[segment.end] = min(rates.get(segment.end, math.inf), segment.waiting)
    del rates[chain.length]
    names = "length", "holding", "moving", "no_stop", *Terms._fields[:5]
    return Chain(**{n: getattr(chain, n) for n in names}, warehouses=rates, source_holding=0)
