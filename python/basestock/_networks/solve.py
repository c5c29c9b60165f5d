"""From a network to its levels, and from levels to what they deliver, part by part."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError, LimitError
from basestock._base.floats import Array
from basestock._engines.choose import available
from basestock._engines.engine import Engine
from basestock._model.graph import Graph
from basestock._model.network import Network, graph_of
from basestock._model.network_state import Outcome, totals

from . import notes
from .assembly import AsAssembly
from .estimate import estimate
from .levels import for_network
from .line import AsChain
from .method import Choice, Method
from .result import NetworkResult, joined
from .tree import AsTree

RARELY = 1e-4  # how often a stage whose stock is free may be short


def solve_network(network: Network, engine: Engine) -> NetworkResult:
    """Choose the levels."""
    graph, parts, remarks = graph_of(network), [], []
    _check_engine(engine)
    levels, batches, proved, bounds = np.zeros(len(graph)), graph.rules.batch.copy(), True, []
    for places, part in graph.parts():
        if not (choice := _choose(part, engine)):
            raise _no_method(part)
        levels[places], batches[places] = choice.levels, choice.batches
        parts.append((places, outcome := _outcome_of(part, choice, engine)))
        proved &= choice.proved
        bounds.append(_bound(part, choice, outcome))
        remarks += notes.on_choice(part, AsChain(part, engine).fits(choice.batches))
    bound = None if None in bounds else float(sum(filter(None, bounds)))
    outcome, remarks = joined(levels, parts), list(dict.fromkeys(remarks))
    return NetworkResult(
        network, engine.name, levels, batches, outcome, True, proved, bound, remarks
    )


def price_network(
    network: Network, levels: Array, engine: Engine, seed: int, like: NetworkResult | None = None
) -> NetworkResult:
    """Price levels, with the batches and rates of a policy on the same network if there is one."""
    _check_engine(engine)
    graph, parts, left, remarks = graph_of(network), [], [], []
    batches = (like.batches if like else graph.rules.batch).copy()
    for places, part in graph.parts():
        rates = like.outcome.backorder_rate[0, places] if like else None
        has_target = any(price.measure != "backorder" for price in part.prices.values())
        if not like and (has_target or part.rules.order_cost.any()):
            choice = _choose(part, engine)
            batches[places] = choice.batches if choice else economic_batches(part)
            rates = _outcome_of(part, choice, engine).backorder_rate[0] if choice else None
        remarks += notes.on_batches(part, AsChain(part, engine).fits(batches[places]))
        if outcome := _priced(part, levels[places], batches[places], engine):
            parts.append((places, _at(rates, outcome)))
        else:
            left.append((places, part, rates))
    for i, (places, part, rates) in enumerate(left):
        found = estimate(part, levels[places], batches[places], rates, seed + i, 1 / len(left))
        parts.append((places, found))
    outcome, remarks = joined(levels, parts), list(dict.fromkeys(remarks))
    return NetworkResult(network, engine.name, levels, batches, outcome, notes=remarks)


def network_beside(best: NetworkResult, levels: Any) -> NetworkResult:
    """Price local levels on the network of a policy, with its batches and backorder rates."""
    checked = for_network(levels, best.graph)
    if np.array_equal(checked, best.levels):
        return best
    return price_network(best.network, checked, available(best.engine_name), 0, best)


def economic_batches(graph: Graph) -> Array:
    """Return the allowed batches nearest to the economic order quantities, by a rule of thumb."""
    rules, holding = graph.rules, graph.column("holding")
    if (is_endless := (rules.order_cost > 0) & (holding == 0)).any():
        raise InputError(
            f"Stage {shown(graph.names[is_endless.argmax()])} has an order_cost and a holding of "
            "0, so no batch is too large. Give it a holding rate, or an order_multiple instead."
        )
    best = np.sqrt(2 * rules.order_cost * graph.mean / np.where(holding, holding, 1))
    # n packs beat n + 1 while n (n + 1) passes the square of the best number.
    packs = np.ceil(np.sqrt((best / np.where(rules.multiple, rules.multiple, 1)) ** 2 + 0.25) - 0.5)
    return np.asarray(np.where(rules.multiple, packs * rules.multiple, best).clip(rules.batch))


def _check_engine(engine: Engine) -> None:
    if engine.name == "ode":
        raise InputError("engine is 'ode', which takes no network. Use engine='exact'.")


def _methods(graph: Graph, engine: Engine, batches: Array, *kinds: type[Method]) -> list[Method]:
    return [method for kind in kinds if (method := kind(graph, engine)).fits(batches)]


def _choose(graph: Graph, engine: Engine) -> Choice | None:
    batches, priced = economic_batches(graph), _with_no_free_stock(graph)
    for method in _methods(priced, engine, batches, AsChain, AsTree, AsAssembly):
        found = method.solve(batches)
        return found if priced is graph else Choice(found.levels, found.batches, False)
    return None


def _with_no_free_stock(graph: Graph) -> Graph:
    """Give each stage whose stock is free a rate that is next to nothing, so that levels end."""
    holding, backorder = graph.column("holding"), graph.price("backorder")
    if holding.all():
        return graph
    least = min([*holding[holding > 0], *backorder[backorder > 0]], default=1)
    stages = [
        stage if stage.holding else replace(stage, holding=RARELY * (rate or least))
        for stage, rate in zip(graph.stages, backorder.tolist(), strict=True)
    ]
    return graph.among(range(len(graph)), stages)


def _outcome_of(graph: Graph, choice: Choice, engine: Engine) -> Outcome:
    found = choice.outcome or _priced(graph, choice.levels, choice.batches, engine)
    return found or AsChain(graph, engine).price(choice.levels, choice.batches)


def _priced(graph: Graph, levels: Array, batches: Array, engine: Engine) -> Outcome | None:
    """Take the exact method that says most about the inner stages."""
    kinds = (AsTree, AsAssembly, AsChain) if len(graph) > 1 else (AsChain,)
    for method in _methods(graph, engine, batches, *kinds):
        with contextlib.suppress(LimitError):
            if found := method.price(levels, batches):
                return found
    return None


def _at(rates: Array | None, outcome: Outcome) -> Outcome:
    return outcome if rates is None else outcome._replace(backorder_rate=rates[None])


def _bound(graph: Graph, choice: Choice, outcome: Outcome) -> float | None:
    """Return the least cost of any policy, with the costs that no level changes."""
    costs = {name: float(x[0]) for name, x in totals(graph, choice.batches, outcome).items()}
    is_priced = all(price.measure == "backorder" for price in graph.prices.values())
    is_line = (
        all(len(links) < 2 for links in (*graph.above, *graph.below)) and len(graph.demand) == 1
    )
    if is_line and is_priced and choice.proved and not graph.rules.applies(graph.is_whole).any():
        return costs["total_cost"]  # by Clark and Scarf
    if choice.lower_bound is None:
        return None
    fixed = costs["total_cost"] - costs["stock_cost"] - costs["backorder_cost"]
    return min(choice.lower_bound + fixed, costs["total_cost"])


def _no_method(graph: Graph) -> InputError:
    return InputError(
        f"No exact method fits the network around {shown(graph.names[-1])}. solve takes trees with "
        "Poisson demand and no batch or review below the root, and assemblies with none at all. "
        "To compare levels of your own on any network, use evaluate(network, local_levels=...)."
    )
