"""From a chain to its optimal policy."""

import math

from . import _engines
from ._chain import Chain
from ._checks import instance
from ._fill_rate import NoTargetError, meet_target
from ._line import Thresholds
from ._policy import Policy
from ._unbounded import why_unbounded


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
    instance("chain", chain, Chain)
    chosen = _engines.choose(engine, chain._line)
    if chain.fill_rate is None:
        return Policy(chain, chain._line, chosen.name, Thresholds(*chosen.solve(chain._line)))
    line, thresholds = meet_target(chain._line, chain.fill_rate, chosen, bool(chain.stages))
    if thresholds.cost == math.inf:
        raise NoTargetError(
            f"fill_rate is {chain.fill_rate}, but no backorder rate gives this chain a steady "
            f"state. {why_unbounded(chain)}"
        )
    return Policy(chain, line, chosen.name, thresholds)
