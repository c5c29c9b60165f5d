"""The policy that follows given levels."""

from collections.abc import Mapping
from typing import Literal, get_args, overload

from basestock._base.checks import just_one, known
from basestock._base.errors import InputError
from basestock._methods import solver
from basestock._model.chain import Chain
from basestock._model.given_rule import GivenRule
from basestock._model.network import Network

from .base import solution_of
from .network_policy import NetworkPolicy
from .policy import Policy
from .solve import policy_of

Engine = Literal["auto", "exact", "python"]
Levels = Mapping[str, float]


@overload
def evaluate(
    chain: Chain,
    levels: Levels | Policy | None = ...,
    *,
    engine: Engine = ...,
    local_levels: Levels | None = ...,
    seed: int = ...,
    reorder_points: Levels | None = ...,
    order_quantities: Levels | None = ...,
) -> Policy: ...
@overload
def evaluate(
    chain: Network,
    levels: NetworkPolicy | None = ...,
    *,
    engine: Engine = ...,
    local_levels: Levels | None = ...,
    seed: int = ...,
    reorder_points: Levels | None = ...,
    order_quantities: Levels | None = ...,
) -> NetworkPolicy: ...
def evaluate(
    chain: Chain | Network,
    levels: Levels | Policy | NetworkPolicy | None = None,
    *,
    engine: Engine = "auto",
    local_levels: Levels | None = None,
    seed: int = 0,
    reorder_points: Levels | None = None,
    order_quantities: Levels | None = None,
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
    reorder_points : mapping of str to float, optional
        ``{stage: reorder point}``, for every stage, in place of ``levels``. A stage that buys and
        ships only whole packs is taken to hold no loose units. A min-max rule takes these and
        ``local_levels`` together. A projected rule is followed only from a policy: given numbers
        price a plain rule in its place.
    order_quantities : mapping of str to float, optional
        ``{stage: batch}``, for any stages. It replaces their pack and minimum, also in the model
        that the policy has. An order cost is paid for each batch. Under a min-max rule it
        replaces only the minimum.

    Returns
    -------
    Policy or NetworkPolicy

    Examples
    --------
    >>> from basestock import Stage, solve
    >>> shop = Chain.from_stages([Stage("shop", lead_time=2.5, holding=1)], demand=4, backorder=9)
    >>> round(evaluate(shop, {"shop": 20}).cost - solve(shop).cost, 2)
    4.16
    >>> today = evaluate(shop, reorder_points={"shop": 10}, order_quantities={"shop": 20})
    >>> round(today.steady_state().fill_rate, 3)
    0.937
    """
    known("engine for evaluate:", engine, get_args(Engine))
    ways = {"levels": levels, "local_levels": local_levels, "reorder_points": reorder_points}
    stages = getattr(chain, "stages", ())
    if reorder_points is not None and any(stage.rule != "batches" for stage in stages):
        del ways["local_levels"]
    just_one(ways, "Give one, such as local_levels={stage: level}.")
    rule = GivenRule(levels, local_levels, reorder_points, order_quantities)
    is_network = isinstance(chain, Network)
    if isinstance(levels, NetworkPolicy if is_network else Policy):
        if order_quantities is not None:
            raise InputError("order_quantities is beside a policy. Give its reorder_points too.")
        rule = GivenRule(policy=solution_of(levels))
    elif is_network and levels is not None:
        raise InputError("A network has no echelon levels. Give local_levels={stage: level}.")
    return policy_of(solver(engine, seed).evaluate_one(chain, rule))
