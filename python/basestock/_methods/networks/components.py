"""Solves each connected component of a network on its own, and joins the solutions."""

from typing import Any

import numpy as np

from basestock._base import progress
from basestock._base.deadline import Deadline
from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._base.notes import Note
from basestock._methods.method import Method, Solver
from basestock._model.given_rule import GivenRule
from basestock._model.graph import Graph, Places
from basestock._model.network import Network, as_network, graph_of
from basestock._model.network_state import joined
from basestock._model.problems import Problems
from basestock._solutions import network_notes
from basestock._solutions.network import NetworkSolution

from .base import Choice, economic_batches
from .levels import on_network
from .line import SerialLine


class Components(Method):
    """Any network. Its components go to the later methods, and a stage in none holds nothing."""

    name = "components"

    def supports(self, problems: Problems) -> list[bool]:
        return [True] * len(problems)  # so that an item that could not be read ends here too

    def solve_one(self, model: Network, solver: Solver) -> NetworkSolution:
        graph, parts, solver = graph_of(model), _components(model), self._for_components(solver)
        whole_time = Deadline(solver.time_limit)
        found = [_exact(solver)._replace(deadline=whole_time).solve_one(part) for _, part in parts]
        left, deadlines = [i for i, solution in enumerate(found) if solution is None], [whole_time]
        for done, i in enumerate(left):
            deadlines.append(Deadline(whole_time.left() / (len(left) - done)))
            own = solver._replace(stream=i, share=1 / len(left), deadline=deadlines[-1])
            with progress.part(done, len(left)):
                found[i] = own.solve_one(parts[i][1])
        levels, batches, notes = np.zeros(len(graph)), graph.rules.batch.copy(), []
        for (places, _), part in zip(parts, found, strict=True):
            levels[places], batches[places] = part.levels, part.batches
            marks = network_notes.on_choice(part.graph, _has_best_batches(part.graph))
            notes += [*network_notes.marked(marks, part.graph.names), *part.own_notes]
        notes += [network_notes.CUT_SHORT] * any(deadline.cut_short for deadline in deadlines)
        whole = _joined(model, solver, Choice(levels, batches, notes=notes), parts, found)
        bounds = [own.lower_bound for own in found]
        whole.is_optimal, whole.proved = True, all(own.proved for own in found)
        whole.lower_bound = None if None in bounds else float(sum(bounds))
        whole.savings = [saving for own in found for saving in own.savings]
        return whole

    def evaluate_one(self, model: Network, rule: GivenRule, solver: Solver) -> NetworkSolution:
        solver, best = self._for_components(solver).untimed(), rule.optimal
        if other := rule.policy:
            best = other if other.model == model else None
            rule = GivenRule(local_levels=other.named(other.levels))
        rule.quantities(model.stages)  # which refuses bad ones before anything is solved
        advised, rates, notes = _advice(model, rule, best, solver)
        network, levels, batches, points = on_network(model, rule, advised)
        if rule.optimal and np.array_equal([levels, batches], [best.levels, best.batches]):
            return best  # type: ignore[no-any-return]
        parts, found = _components(network), []
        for i, (places, part) in enumerate(parts):
            own = solver._replace(stream=i, share=solver.share * len(places) / len(levels))
            given = Choice(levels[places], batches[places], rates=rates[i])
            found.append(own.evaluate_one(part, given))
            notes += found[-1].own_notes
        whole = _joined(network, solver, Choice(levels, batches, notes=notes), parts, found)
        whole.given_points = points
        return whole

    def _for_components(self, solver: Solver) -> Solver:
        if solver.engine.name == "ode":
            raise InputError("engine is 'ode', which takes no network. Use engine='exact'.")
        return solver.after(self)


def _joined(
    network: Network, solver: Solver, rule: Choice, parts: list[Any], found: list[NetworkSolution]
) -> NetworkSolution:
    by_part = ((places, own.figures) for (places, _), own in zip(parts, found, strict=True))
    engine, method = solver.engine.name, ", ".join({x.method: 0 for x in found}) or "none"
    figures, notes = joined(rule.levels, by_part), list(dict.fromkeys(rule.notes))
    return NetworkSolution(network, engine, method, rule.levels, rule.batches, figures, notes)


def _components(network: Network) -> list[tuple[Places, Network]]:
    graph = graph_of(network)
    return [(places, network if x is graph else as_network(x)) for places, x in graph.parts()]


def _exact(solver: Solver) -> Solver:
    return solver._replace(methods=[x for x in solver.methods if x.accuracy == "exact"])


def _has_best_batches(graph: Graph) -> bool:
    """Tell whether its batches are chosen as a chain's are, or there are none to choose."""
    return not graph.rules.order_cost.any() or SerialLine().fits(graph, economic_batches(graph))


def _advice(
    network: Network, rule: GivenRule, best: NetworkSolution | None, solver: Solver
) -> tuple[Array, list[Array | None], list[Note]]:
    """Return the batches and each component's backorder rates from `solve`, with notes."""
    batches, rates, notes = (best.batches if best else graph_of(network).rules.batch).copy(), [], []
    for places, part in _components(network):
        graph, own = graph_of(part), best.figures.backorder_rate[0, places] if best else None
        if not best and (graph.targets.any() or graph.rules.order_cost.any()):
            known = _exact(solver).solve_one(part)
            batches[places] = known.batches if known else economic_batches(graph)
            own = known and known.figures.backorder_rate[0]
            notes += [network_notes.OWN_RATES] * bool(not known and graph.targets.any())
        rates.append(own)
        if any(x.order_cost and x.name not in (rule.order_quantities or ()) for x in graph.stages):
            notes += [network_notes.EOQ] * (not _has_best_batches(graph))
    return batches, rates, notes
