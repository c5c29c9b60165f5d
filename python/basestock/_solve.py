"""From a chain to its optimal policy."""

from . import _engines
from ._chain import Chain
from ._checks import shown
from ._errors import InputError
from ._line import Thresholds
from ._policy import Policy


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

    Examples
    --------
    >>> chain = Chain(length=6, holding=1, moving=10, backorder=10, demand=1, discount=0.1)
    >>> solve(chain).base_stock(6)
    4
    """
    if not isinstance(chain, Chain):
        raise InputError(f"chain is {shown(chain)}. Give a basestock.Chain.")
    chosen = _engines.choose(engine)
    return Policy(chain, chosen.name, Thresholds(*chosen.solve(chain._line)))
