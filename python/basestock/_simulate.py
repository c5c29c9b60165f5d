"""A random run of a policy, as a check on its exact figures."""

import dataclasses
import math
import numbers
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _engines, _limits
from ._checks import instance, number, shown
from ._errors import InputError, LimitError
from ._line import Array, Stock
from ._policy import Policy
from ._steady_state import SteadyState, account
from ._stops import stops

FEWEST_BATCHES, MOST_BATCHES = 10, 100
ROUNDING = 1e-11  # in sums of times, and so the least error of a figure that is not random
CHUNK = 2**15  # orders drawn at once, few enough to stay in the cache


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
    if not (count := number("orders", orders)).is_integer() or count < FEWEST_BATCHES:
        raise InputError(
            f"orders is {shown(orders)}. Give a whole number, {FEWEST_BATCHES} or more."
        )
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"seed is {shown(seed)}. Give a whole number, 0 or more.")
    if policy.chain.demand == 0:
        raise InputError("demand is 0, so there are no orders to simulate. Use steady_state().")
    policy._check_steady()

    chain, line = policy.chain, policy._line
    route = np.array(list(stops(line, policy._thresholds, every_point=bool(chain.stages))))
    segments, _, positions, travel, levels, rates = route.T
    levels, travel = np.append(policy._thresholds.point_levels[-1], levels), np.append(0, travel)
    # A unit's path depends on this many orders, so batches must be much longer.
    memory = int(max(levels[0], 0) - levels[-1]) + 1
    _check_size(count, memory, len(levels))
    batches = min(max(int(count) // (10 * memory), FEWEST_BATCHES), MOST_BATCHES)
    sizes = [(int(count) + batch) // batches for batch in range(batches)]

    states, times = [], []
    runs = _batches(policy, np.random.default_rng(seed), sizes, levels, travel)
    for size, (time, waited, filled, idle) in zip(sizes, runs, strict=True):
        units = idle[1:] / time
        stock = Stock(positions, units, segments, filled / size, waited / time, rates @ units, 0)
        states.append(account(chain, line, stock, size / time))
        times.append(time)
    return _summary(states, np.array(sizes), np.array(times))


def _check_size(orders: float, memory: int, places: int) -> None:
    if memory > _limits.SIMULATED_LEVEL:
        raise LimitError(
            f"The levels span {memory:,} ranks, past the limit of {_limits.SIMULATED_LEVEL:,} for "
            "a simulation. Use steady_state()."
        )
    if orders * places > _limits.SIMULATED_MOVES:
        raise LimitError(
            f"orders is {orders:,.0f}, and each passes {places:,} places, which is past the limit "
            f"of {_limits.SIMULATED_MOVES:.0e} moves. Give fewer orders."
        )
    if orders < (enough := 5 * FEWEST_BATCHES * memory):
        warnings.warn(
            f"orders is {orders:,.0f}, too few for reliable standard errors at these levels. "
            f"Give at least {enough:,}.",
            RuntimeWarning,
            stacklevel=3,
        )


def _batches(
    policy: Policy, rng: np.random.Generator, sizes: list[int], levels: Array, travel: Array
) -> Iterator[tuple[float, float, float, Array]]:
    """Yield each batch's duration, waiting time, orders filled, and idle time by place."""
    follow_units = _engines.nearest(policy.engine).follow_units
    before, after = int(max(levels[0], 0)) + 1, int(-levels[-1])
    mean_gap = 1 / policy.chain.demand
    # The warm-up. A unit depends on no earlier order, so the chain is then in its steady state.
    times = np.cumsum(rng.exponential(mean_gap, before + after))
    for size in sizes:
        totals, idle = np.zeros(3), np.zeros(len(levels))
        while count := min(size, max(CHUNK, before + after)):
            times = times[-(before + after) :] - times[-1]  # small times keep their digits
            times = np.append(times, np.cumsum(rng.exponential(mean_gap, count)))
            idled, waited, filled = follow_units(times, before, count, levels, travel)
            totals += times[before - 1 + count] - times[before - 1], waited, filled
            idle += idled
            size -= count
        time, waited, filled = totals.tolist()
        yield time, waited, filled, idle


def _summary(states: list[SteadyState], sizes: Array, times: Array) -> Simulation:
    """Pool the batches, weighting figures per order by orders, and the rest by time."""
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
