"""Runs a network's policy, on random demand or on real sales."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._model.graph import Graph, Places
from basestock._model.network_state import StageFigures, joined
from basestock._model.rule import Rule
from basestock._model.simulation_spec import ForwardSpec

from . import forward
from .paths import stage_figures
from .plan import forward_spec, spec_of


def simulate(graph: Graph, rule: Rule, orders: int, seed: int) -> StageFigures:
    """Measure about this many orders."""
    if not (parts := list(graph.parts())):
        raise InputError("demand is 0, so there are no orders to simulate. Use steady_state().")
    rules = [(part, rule.at(places)) for places, part in parts]
    specs = [forward_spec(part, own) for part, own in rules]
    sums, time = forward.simulate(specs, orders, seed, graph.longest_to(np.ones(len(graph))).max())
    runs = zip(parts, specs, sums, strict=True)
    found = ((at, stage_figures(part, x.network, own, time, x.rule)) for (at, part), x, own in runs)
    return joined(rule.level, found)


def replay(
    graph: Graph, rule: Rule, sales: Mapping[str, Array], length: float, start: float
) -> StageFigures:
    """Measure from the time `start` on. The series are equally long, with no gaps or returns."""
    parts = []
    for places, part, spec in replay_specs(graph, rule, sales):
        run = forward.replay(spec, {i: sales[part.names[i]] for i in part.demand}, length, start)
        parts.append((places, stage_figures(part, spec.network, *run, spec.rule)))
    return joined(rule.level, parts)


def replay_specs(
    graph: Graph, rule: Rule, selling: Collection[str]
) -> Iterator[tuple[Places, Graph, ForwardSpec]]:
    """Yield each connected part, as the real sales of these stages are run through it."""
    # Real sales may come where the model has none, and the other way round.
    demand = {i: graph.demand.get(i, 1.0) for i, name in enumerate(graph.names) if name in selling}
    for places, part in Graph(
        graph.stages, graph.links, demand, {}, graph.leaving, graph.costing
    ).parts():
        own = rule.at(places)
        spec = spec_of(part, own.level, own.order_step)
        # Real customers' orders have any size.
        packs = np.where(part.own_mean > 0, np.minimum(spec.pack_gcd, spec.is_whole), spec.pack_gcd)
        yield places, part, forward_spec(part, own, spec._replace(pack_gcd=packs))
