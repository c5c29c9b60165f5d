"""A random run of a policy, as a check on its exact figures."""

import dataclasses
import math
import numbers
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.checks import instance, shown, whole
from basestock._base.errors import InputError, LimitError
from basestock._demand.lots import batches_of
from basestock._demand.models import Demand, moments
from basestock._engines import choose
from basestock._model.line import Array, Stock
from basestock._model.steady_state import SteadyState, account
from basestock._model.stops import stops

from .policy import Policy

FEWEST_BATCHES, MOST_BATCHES = 10, 100
ROUNDING = 1e-11  # in sums of times, and so the least error of a figure that is not random
CHUNK = 2**15  # units drawn at once, few enough to stay in the cache


@dataclass(frozen=True, eq=False)
class Simulation(SteadyState):
    """The fields of `SteadyState` from a random run.

    Attributes
    ----------
    stderr : SteadyState
        The standard error of each field. Its ``positions`` are the run's own.
    """

    stderr: SteadyState


def simulate(policy: Policy, *, orders: int, seed: int) -> Simulation:
    """Run a policy on random orders, and measure what `Policy.steady_state` computes.

    Parameters
    ----------
    policy : Policy
        From `solve` or `evaluate`.
    orders : int
        How many orders to measure, after a warm-up that is dropped. The standard errors are from
        batch means, and need some 50 times the source's level. Fewer give a warning.
    seed : int
        It fixes the result, for one version of NumPy.

    Returns
    -------
    Simulation

    Raises
    ------
    UnboundedError
        If the policy has no steady state.
    """
    instance("policy", policy, Policy)
    count = whole("orders", orders, FEWEST_BATCHES)
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"seed is {shown(seed)}. Give a whole number, 0 or more.")
    policy._check_ranks()
    if policy._line.demand == 0:
        raise InputError("demand is 0, so there are no orders to simulate. Use steady_state().")
    policy._check_steady()

    chain, line = policy.chain, policy._line
    route = np.array(list(stops(line, policy._thresholds, every_point=bool(chain.stages))))
    segments, _, positions, travel, levels, rates = route.T
    levels, travel = np.append(policy._thresholds.point_levels[-1], levels), np.append(0, travel)
    # A unit's path depends on this many orders, so batches must be much longer.
    span = int(max(levels[0], 0) - levels[-1]) + 1
    source = _Orders(chain.demand, np.random.default_rng(seed))
    memory = math.ceil(max(span, source.typical_size) / source.mean_size)
    _check_size(count, memory, max(span, 10 * source.typical_size), len(levels) * source.mean_size)
    batches = min(max(count // (10 * memory), FEWEST_BATCHES), MOST_BATCHES)
    sizes = [(count + batch) // batches for batch in range(batches)]

    states, weights = [], []
    for (sold, time, waited, filled), idle in _batches(policy, source, sizes, levels, travel):
        units = idle[1:] / time
        stock = Stock(positions, units, segments, filled / sold, waited / time, rates @ units, 0)
        states.append(account(chain, line, stock, sold / time))
        weights.append((sold, time))
    return _summary(states, *np.array(weights).T)


class _Orders:
    """Draws orders, as the time at which each unit is ordered."""

    def __init__(self, demand: float | Demand, rng: np.random.Generator) -> None:
        mean, std = moments(demand)
        self.rng, self.batches = rng, batches_of(demand)
        self.rate = self.batches.rate if self.batches else mean
        self.mean_size = mean / self.rate
        self.typical_size = std**2 / mean  # of the order that a unit is in

    def draw(self, orders: int) -> Array:
        times = np.cumsum(self.rng.exponential(1 / self.rate, orders))
        if self.batches is None:
            return times
        _, q, sizes, chances = self.batches
        return times.repeat(
            self.rng.logseries(q, orders) if q else self.rng.choice(sizes, orders, p=chances)
        )


def _check_size(orders: float, memory: int, span: float, moves: float) -> None:
    if span > limits.SIMULATED_LEVEL:
        raise LimitError(
            f"The levels or the orders span {span:,.0f} ranks, past the limit of "
            f"{limits.SIMULATED_LEVEL:,} for a simulation. Use steady_state()."
        )
    if orders * moves > limits.SIMULATED_MOVES:
        raise LimitError(
            f"orders is {orders:,.0f}, and each takes {moves:,.0f} moves, which is past the limit "
            f"of {limits.SIMULATED_MOVES:.0e} moves. Give fewer orders."
        )
    if orders < (enough := 5 * FEWEST_BATCHES * memory):
        warnings.warn(
            f"orders is {orders:,.0f}, too few for reliable standard errors at these levels. "
            f"Give at least {enough:,}.",
            RuntimeWarning,
            stacklevel=3,
        )


def _batches(
    policy: Policy, source: _Orders, sizes: list[int], levels: Array, travel: Array
) -> Iterator[tuple[list[float], Array]]:
    """Yield each batch's units, duration, waiting time and units filled, and its idle times."""
    follow_units = choose.nearest(policy.engine, policy._line).follow_units
    before, after = int(max(levels[0], 0)) + 1, int(-levels[-1])
    at_once = math.ceil(max(CHUNK, before + after) / source.mean_size)
    # The warm-up. A unit depends on no earlier order, so the chain is then in its steady state.
    times = np.zeros(1)
    while len(times) <= before + after:
        times = np.append(times - times[-1], source.draw(at_once))
    for size in sizes:
        totals, idle = np.zeros(4), np.zeros(len(levels))
        while orders := min(size, at_once):
            # Small times keep their digits.
            times = np.append(times[-(before + after) :] - times[-1], source.draw(orders))
            count = len(times) - before - after
            idled, waited, filled = follow_units(times, before, count, levels, travel)
            totals += count, times[-1], waited, filled
            idle += idled
            size -= orders
        yield totals.tolist(), idle


def _summary(states: list[SteadyState], sizes: Array, times: Array) -> Simulation:
    """Pool the batches, weighting figures per unit by units, and the rest by time."""
    names = list(states[0].stage_stock)
    means: dict[str, Any] = {}
    errors: dict[str, Any] = {}
    for field in (field.name for field in dataclasses.fields(SteadyState)):
        values = [getattr(state, field) for state in states]
        values = [list(value.values()) for value in values] if field == "stage_stock" else values
        weights = (
            sizes / sizes.sum() if field in ("fill_rate", "mean_wait") else times / times.sum()
        )
        offsets = np.array(values) - values[0]  # so that a constant comes out exactly
        shift = weights @ offsets
        spread = np.sqrt(weights**2 @ (offsets - shift) ** 2) * math.sqrt(1 + 1 / (len(states) - 1))
        spread = np.hypot(spread, ROUNDING * (values[0] + shift))
        for results, value in ((means, values[0] + shift), (errors, spread)):
            if field == "stage_stock":
                results[field] = dict(zip(names, value.tolist(), strict=True))
            else:
                results[field] = value if value.ndim else float(value)
    errors["positions"] = means["positions"].copy()
    return Simulation(**means, stderr=SteadyState(**errors))
