"""What a reader must know about a network's figures."""

from basestock._base import limits
from basestock._demand.normal import Normal
from basestock._demand.poisson import note_on
from basestock._model.graph import Graph
from basestock._model.network import Network, graph_of
from basestock._model.network_state import NetworkState
from basestock._views.text import figure, some_codes

from .estimate import PRECISION


def on_batches(graph: Graph, are_best: bool) -> list[str]:
    """Say how batches were chosen."""
    rule = "Batches are economic order quantities, rounded to what is allowed: a rule of thumb."
    return [rule] * bool(graph.rules.order_cost.any() and not are_best)


def on_choice(graph: Graph, has_best_batches: bool) -> list[str]:
    """Say that, and how levels were chosen where stock is free."""
    free = "Stock is free at a stage, so its level ends where more would gain next to nothing."
    return on_batches(graph, has_best_batches) + [free] * (not graph.column("holding").all())


def on_demand(network: Network) -> list[str]:
    """Say what was changed in the models of demand, and which stages serve none."""
    graph = graph_of(network)
    idle = [name for name, mean in zip(graph.names, graph.mean, strict=True) if not mean]
    models = network.demand.values()
    gamma = "Demand cannot be negative in a network, so normal demand is taken as gamma."
    notes = [gamma] * any(isinstance(model, Normal) and model.std > 0 for model in models)
    notes += [f"No demand is served by {some_codes(idle)}, so no stock is needed there."] * bool(
        idle
    )
    return notes + list(filter(None, map(note_on, models)))[:1]


def on_accuracy(state: NetworkState) -> str:
    """Say whether the figures are exact, and otherwise how good they are."""
    if not state.stderr:
        return "The figures are exact."
    error, cost = state.stderr.total_cost, state.total_cost
    found = (
        "The figures are estimates from simulation. The standard error is "
        f"{figure(float(f'{error:.2g}'))} for the cost, and at most "
        f"{100 * max(state.stderr.stage_fill_rate.values()):.2g} points for a fill rate."
    )
    if error > PRECISION * cost:
        found += (
            f" That is {error / cost:.2%} of the cost, as the run reached its limit of "
            f"{limits.PATH_WORK:.0e} steps."
        )
    return found
