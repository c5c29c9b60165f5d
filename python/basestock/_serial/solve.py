"""From a chain to its optimal policy."""

import math
from collections.abc import Sequence
from typing import Any

from basestock._base import cancel
from basestock._base.checks import instance
from basestock._base.errors import BasestockError, LimitError, NoTargetError
from basestock._engines import choose
from basestock._engines.reference.target import meet_target
from basestock._model.chain import Chain
from basestock._model.line import Stock, Thresholds

from .policy import Policy
from .unbounded import why_unbounded


def solve(chain: Chain, *, engine: str = "auto") -> Policy:
    """Find the optimal base-stock levels of a chain.

    Parameters
    ----------
    chain : Chain
        The chain to solve.
    engine : {"auto", "exact", "ode", "python"}, default "auto"
        ``"exact"`` is the C++ core, and ``"python"`` the NumPy reference. ``"auto"`` is the
        first, and falls back to the second, with one warning, where the extension is missing.
        ``"ode"`` is the paper's section 4.4 on Boost.Odeint, for up to 5,000 units of demand
        over the chain's length.

    Returns
    -------
    Policy

    Raises
    ------
    NumericalError
        If the engine cannot reach its accuracy.
    UnboundedError
        If the chain has a ``fill_rate``, and its source releases every unit.

    Examples
    --------
    >>> chain = Chain(length=6, holding=1, moving=10, backorder=10, demand=1, discount=0.1)
    >>> solve(chain).base_stock(6)
    4
    """
    if type(chain) is not Chain:
        instance("chain", chain, Chain)
    line, target = chain._line, chain._arguments["fill_rate"]
    chosen = choose.choose(engine, line)
    if target is None:
        return Policy(chain, line, chosen.name, tuple.__new__(Thresholds, chosen.solve(line)))
    if chosen.solve_jobs:
        return _policy(chain, chosen.name, chosen.solve_jobs([_job(chain)], False)[0])
    return _policy(chain, chosen.name, meet_target(line, target, chosen, bool(chain.stages)))


def solve_each(chains: Sequence[Any], engine: str, with_stock: bool) -> list[Policy | Exception]:
    """Solve chains in one call to the core, where it can. An error takes its chain's place."""
    chosen = choose.named(engine)
    results: list[Any] = [None] * len(chains)
    if chosen.solve_jobs:
        places = [i for i, chain in enumerate(chains) if _is_plain(chain)]
        found = chosen.solve_jobs([_job(chains[i]) for i in places], with_stock)
        for i, solution in zip(places, found, strict=True):
            results[i] = solution
    for i, (chain, solution) in enumerate(zip(chains, results, strict=True)):
        try:
            if solution is not None:
                results[i] = _policy(chain, chosen.name, solution)
            else:
                cancel.check()
                results[i] = chain if isinstance(chain, Exception) else solve(chain, engine=engine)
        except BasestockError as error:
            results[i] = error.with_traceback(None)
    return results


def _is_plain(chain: object) -> bool:
    return isinstance(chain, Chain) and chain._line.normal_std is None and chain._line.lot == 1


def _job(chain: Chain) -> choose.Job:
    return chain._line, chain.fill_rate, bool(chain.stages)


def _policy(chain: Chain, engine: str, solution: Any) -> Policy:
    """Make a policy of what an engine returns, if it meets the chain's target."""
    if isinstance(solution, Exception):
        raise solution
    backorder, thresholds, stock = solution
    line, target = chain._line, chain.fill_rate
    thresholds, stock = Thresholds._make(thresholds), stock and Stock._make(stock)
    if target is not None:
        line = line._replace(backorder=backorder)
        if thresholds.cost == math.inf:
            raise NoTargetError(
                f"fill_rate is {target}, but no backorder rate gives this chain a steady "
                f"state. {why_unbounded(chain)}"
            )
        if line.demand and (reached := stock.fill_rate if stock else 0) < target:
            raise LimitError(
                f"fill_rate is {target}, but even a backorder rate of {backorder:g} gives only "
                f"{reached:.6g}: a sale is worth too little once it is discounted, next "
                "to the stock. Lower the target or the discount."
            )
    return Policy(chain, line, engine, thresholds, stock)
