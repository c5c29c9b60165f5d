"""What a policy would have delivered on real sales."""

from collections.abc import Iterable, Mapping

import numpy as np

from basestock._base.checks import instance, shown
from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._demand.estimate import periods_of
from basestock._demand.forecast import net_of_returns
from basestock._model.chain import form_of
from basestock._model.steady_state import SteadyState
from basestock._simulation.replay import replay

from .policy import Policy, result_of
from .result import Result


def backtest(
    policy: Policy, history: Iterable[float] | Mapping[str, Iterable[float]]
) -> SteadyState:
    """Replay sales through a policy, and measure what `Policy.steady_state` promises.

    The run starts with every stage at its level and nothing on order. The first total lead time is
    not counted. A period's sales are spread evenly over it.

    Parameters
    ----------
    policy : Policy
        From `solve` or `evaluate`.
    history : iterable of float, or mapping
        The sales in each period, which must be the chain's unit of time; or ``{stage: those}``
        for the last stage. A gap, which is NaN or None, is skipped. A return is set against
        earlier sales.

    Returns
    -------
    SteadyState
        Its ``cycle_service`` is NaN if no whole cycle was seen.

    Examples
    --------
    >>> from basestock import Chain, Stage, evaluate
    >>> shop = Stage("shop", lead_time=1, holding=1, review_period=1)
    >>> policy = evaluate(Chain.from_stages([shop], demand=4, backorder=9), {"shop": 10})
    >>> backtest(policy, [4, 4, 8, 4, 4]).fill_rate
    0.8
    """
    instance("policy", policy, Policy)
    if isinstance(history, Mapping):
        last = [stage.name for stage in policy.chain.stages[-1:]]
        if list(history) != last:
            raise InputError(
                f"history has the stages {shown(list(history))}, but only a chain's last stage "
                "sells. Give its sales alone."
            )
        history = history[last[0]]
    sales = net_of_returns(periods_of(history)[None])[0]
    sales = sales[~np.isnan(sales)]
    if len(sales) <= (lead_time := policy.chain.length):
        raise InputError(
            f"history has {len(sales)} periods, and the first {lead_time:g} are not counted, as "
            "they are the total lead time. Give a longer one."
        )
    return replayed(result_of(policy), sales, 1, lead_time)


def replayed(result: Result, sales: Array, length: float, start: float) -> SteadyState:
    """Measure from the time `start` on. `sales` has no gaps or returns."""
    result.check_steady()
    line, thresholds = result.line, result.thresholds
    if not line.demand.mean:  # it was solved without its rules, and may hold any level
        rules = form_of(result.chain).ordering
        line = line._replace(ordering=rules)
        thresholds = thresholds._replace(batches=rules.batch if rules else None)
    return replay(
        line, thresholds, [stage.name for stage in result.chain.stages], sales, length, start
    )
