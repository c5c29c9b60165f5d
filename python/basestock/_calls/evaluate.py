"""The policy that follows given levels."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any, overload

from basestock._base.checks import checked_seed, known
from basestock._base.errors import InputError
from basestock._engines.choose import NAMES, named
from basestock._model.chain import Chain, line_of
from basestock._model.network import Network, graph_of
from basestock._networks.levels import by_name, for_network
from basestock._networks.policy import NetworkPolicy, network_result
from basestock._networks.solve import price_network
from basestock._serial.evaluate import evaluate_on
from basestock._serial.policy import Policy

from .solve import as_network

Levels = Mapping[str, float]


@overload
def evaluate(
    chain: Chain,
    levels: Levels | Policy | None = ...,
    *,
    engine: str = ...,
    local_levels: Levels | None = ...,
    seed: int = ...,
) -> Policy: ...
@overload
def evaluate(
    chain: Network,
    levels: NetworkPolicy | None = ...,
    *,
    engine: str = ...,
    local_levels: Levels | None = ...,
    seed: int = ...,
) -> NetworkPolicy: ...
def evaluate(
    chain: Chain | Network,
    levels: Any = None,
    *,
    engine: str = "auto",
    local_levels: Levels | None = None,
    seed: int = 0,
) -> Policy | NetworkPolicy:
    """Return the policy that follows given levels, to compare with the optimal one.

    Parameters
    ----------
    chain : Chain or Network
        What to run. If it has a target, backorders are priced at the rate that `solve` finds
        for it, so that the two costs compare. A stage with an order cost keeps the batch of the
        policy given, if that is allowed, and otherwise has the one that `solve` chooses.
    levels : mapping of str to int, or Policy, optional
        ``{stage: echelon level}``, for every stage. Levels may be negative, or higher downstream
        than upstream. Or another policy, from a chain with the same stages or the same length.
        A network takes only a `NetworkPolicy` here.
    engine : {"auto", "exact", "python"}, default "auto"
        As for `solve`.
    local_levels : mapping of str to int, optional
        ``{stage: local level}``, for every stage, in place of ``levels``.
    seed : int, default 0
        Where nothing exact applies, a network is simulated until the standard error of its cost is
        under 0.25%. This fixes the result.

    Returns
    -------
    Policy or NetworkPolicy

    Examples
    --------
    >>> from basestock import Stage, solve
    >>> shop = Chain.from_stages([Stage("shop", lead_time=2.5, holding=1)], demand=4, backorder=9)
    >>> round(evaluate(shop, {"shop": 20}).cost - solve(shop).cost, 2)
    4.16
    """
    model = chain if isinstance(chain, Chain) else as_network(chain)
    known("engine for evaluate:", engine, [name for name in NAMES if name != "ode"])
    chosen, seed = named(engine), checked_seed(seed)
    if (levels is None) == (local_levels is None):
        fault = (
            "Neither levels nor local_levels is" if levels is None else "Both kinds of level are"
        )
        raise InputError(f"{fault} given. Give one, such as local_levels={{stage: level}}.")
    if isinstance(model, Chain):
        given = levels if local_levels is None else _echelon(model, local_levels)
        return Policy(evaluate_on(model, given, chosen))
    like = None
    if isinstance(levels, NetworkPolicy):
        local_levels = levels.local_levels
        like = network_result(levels) if levels.network == model else None
    elif levels is not None:
        raise InputError("A network has no echelon levels. Give local_levels={stage: level}.")
    checked = for_network(local_levels, graph_of(model))
    return NetworkPolicy(price_network(model, checked, chosen, seed, like))


def _echelon(chain: Chain, local_levels: Levels) -> dict[str, float]:
    if not (names := [stage.name for stage in chain.stages[::-1]]):
        raise InputError("local_levels are by stage, but the chain has no stages. Give a Policy.")
    local = by_name(local_levels, names, [line_of(chain).demand.is_whole] * len(names))
    return dict(zip(names, accumulate(local), strict=True))
