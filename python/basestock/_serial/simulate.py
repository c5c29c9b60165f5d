"""A random run of a policy, as a check on its exact figures."""

import numbers
from typing import cast

from basestock._base.checks import instance, shown, whole
from basestock._base.errors import InputError
from basestock._demand.orders import Orders
from basestock._demand.process import kind_of
from basestock._simulation.run import FEWEST_BATCHES, Simulation, run
from basestock._simulation.run_rule import run_rule

from .policy import Policy, result_of


def simulate(policy: Policy, *, orders: int, seed: int) -> Simulation:
    """Run a policy on random orders, and measure what `Policy.steady_state` computes.

    Parameters
    ----------
    policy : Policy
        From `solve` or `evaluate`.
    orders : int
        How many orders to measure, after a warm-up that is dropped. The standard errors are from
        batch means, and need some 50 times the source's level. Fewer give a warning. With reviews,
        batches or random lead times, they are from many runs with random starts, which together
        last as long as that many orders take on average.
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
    result, chain = result_of(policy), policy.chain
    result.check_orders()
    if result.line.demand.mean == 0:
        raise InputError("demand is 0, so there are no orders to simulate. Use steady_state().")
    result.check_steady()
    # A run counts single units, even where the engines counted lots.
    units = cast(type[Orders], kind_of(chain.demand)).counted(chain.demand)
    line, names = result.line._replace(demand=units), [stage.name for stage in chain.stages]
    if line.ordering:
        return run_rule(line, result.thresholds, names, count, seed)
    return run(line, result.thresholds, names, count, seed, result.engine)
