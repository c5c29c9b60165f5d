"""Min-max and projected rules, lost sales, and costing at the end of each period."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from basestock._base.deadline import Deadline
from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._base.notes import Note
from basestock._demand.normal import Normal
from basestock._engines.alone import Alone, alone, solve_alone
from basestock._methods.method import Method, Solver
from basestock._model.chain import Chain, as_graph, form_of
from basestock._model.from_columns import models_of
from basestock._model.given_rule import GivenRule
from basestock._model.graph import Graph
from basestock._model.network import Network, graph_of
from basestock._model.network_state import StageFigures, joined, totals
from basestock._model.problems import Problems
from basestock._model.rule import MIN_MAX, Rule
from basestock._solutions import network_notes, rule_notes
from basestock._solutions.line import LineSolution
from basestock._solutions.network import NetworkSolution, rule_of

from .given import as_rule
from .resize import priced, resized
from .single import notes_on_singles

SINGLE, FORWARD = "single_stage", "forward_simulation"


class Part(NamedTuple):
    """The solution of a connected component."""

    rule: Rule
    figures: StageFigures
    method: str
    notes: Sequence[Note]


class AnyRule(Method):
    """Chains and networks with any of those. A single stage has methods of its own, in the core."""

    name = FORWARD

    def supports(self, problems: Problems) -> list[bool]:
        rules = problems.rules or [None] * len(problems)
        return list(map(_is_general, models_of(problems), rules))

    def solve_one(self, model: Chain | Network, solver: Solver) -> Any:
        graph, solver = _graph(model, solver), solver.after(self)
        parts, deadline = list(graph.parts()), Deadline(solver.time_limit)
        found = []
        for i, (_, part) in enumerate(parts):
            own = solver._replace(stream=i, share=solver.share / len(parts), deadline=deadline)
            is_single = len(part) == 1
            found.append(_single(model, part, own) if is_single else _linked(resized(part, own)))
        idle = rule_of(graph, np.zeros(len(graph)), graph.rules.batch)
        notes = [network_notes.CUT_SHORT] * deadline.cut_short
        notes += [rule_notes.SPAN_ALONE] * any(
            (len(x) > 1) and (x.kinds == MIN_MAX).any() for _, x in parts
        )
        return _solution(model, idle, list(zip(parts, found, strict=True)), notes, solver, True)

    def evaluate_one(self, model: Chain | Network, rule: GivenRule, solver: Solver) -> Any:
        graph, solver = _graph(model, solver), solver.untimed()
        best = rule.optimal or (rule.policy if rule.policy and rule.policy.model == model else None)
        if not (best and (best.is_optimal or best is rule.policy)):
            is_open = graph.targets.any() or graph.rules.order_cost.any()
            best = solver.solve_one(model) if is_open else None
        model, own = as_rule(model, rule, best)
        if rule.optimal and np.array_equal(own, rule.optimal.rule):
            return rule.optimal
        graph = _graph(model, solver)
        rates, parts, found = _rates(graph, best), list(graph.parts()), []
        for i, (places, part) in enumerate(parts):
            each = solver._replace(stream=i, share=solver.share / len(parts))
            if len(part) == 1:
                found.append(_single(model, part, each, own.at(places), rates[places]))
            else:
                figures = priced(part, own.at(places), each).priced(rates[places])
                found.append(Part(own.at(places), figures, FORWARD, ()))
        return _solution(model, own, list(zip(parts, found, strict=True)), [], solver, False)


def _is_general(model: Any, rule: Any) -> bool:
    if isinstance(model, Chain):
        is_general = form_of(model).is_general
    elif isinstance(model, Network):
        is_general = graph_of(model).is_general
    else:
        return False
    return is_general or (isinstance(rule, GivenRule) and rule.has_min_max)


def _graph(model: Chain | Network, solver: Solver) -> Graph:
    if solver.engine.name == "ode":
        raise InputError(
            "engine is 'ode', which takes no lost sales, min-max rule or costing by period. Use "
            "engine='exact'."
        )
    return graph_of(model) if isinstance(model, Network) else as_graph(model)


def _rates(graph: Graph, best: Any) -> Array:
    """Return each stage's price of shortage, which under a target is that of the best rule."""
    if not graph.targets.any():
        return graph.shortage_costs
    if isinstance(best, LineSolution | NetworkSolution):
        return np.asarray(best.figures.backorder_rate[0])
    return np.append(np.zeros(len(graph) - 1), best.line.backorder)


def _single(
    model: Any, graph: Graph, solver: Solver, given: Rule | None = None, rates: Any = None
) -> Part:
    found: Alone = solve_alone(alone(graph), solver.seed + solver.stream, given)
    figures = found.figures if rates is None else found.figures.priced(rates)
    if not graph.column("holding")[0]:  # so that a rate stood in for it
        figures = figures.priced(graph.shortage_costs)
    if isinstance(model, Chain):
        (notes,) = notes_on_singles(graph, found._replace(figures=figures), given is None)
    else:  # which has its own on errors, demand and rules
        notes = [rule_notes.BY_WAY[way] for way in found.ways.tolist() if way in rule_notes.BY_WAY]
    return Part(found.rule, figures, SINGLE, notes)


def _linked(found: tuple[Rule, StageFigures, str]) -> Part:
    rule, figures, method = found
    return Part(rule, figures, method or FORWARD, ())


def _solution(
    model: Chain | Network,
    rule: Rule,
    parts: list[tuple[tuple[Any, Graph], Part]],
    notes: list[Note],
    solver: Solver,
    is_optimal: bool,
) -> Any:
    """Join the components. `rule` is that of the stages which are in none."""
    for (places, _), part in parts:
        rule = rule.with_rows(places, part.rule)
        notes += part.notes
    figures = joined(rule.level, ((places, part.figures) for (places, _), part in parts))
    method = ", ".join({part.method: 0 for _, part in parts}) or "none"
    engine, notes = solver.engine.name, list(dict.fromkeys(notes))
    if isinstance(model, Network):
        given = rule.level, rule.smallest_order, figures, notes, is_optimal
        return NetworkSolution(model, engine, method, *given, own_rule=rule)
    found = LineSolution.of(
        model, rule, figures, engine_name=engine, is_optimal=is_optimal, method=method
    )
    if len(model.stages) > 1 and parts:
        notes = _on_line(model, rule, figures, is_optimal) + notes
    return replace(found, own_notes=tuple(notes))


def _on_line(chain: Chain, rule: Rule, figures: StageFigures, is_optimal: bool) -> list[Note]:
    graph = as_graph(chain)
    costs = totals(graph, rule.batch, figures)["total_cost"][:, 0]
    service = network_notes.Service.of(graph, figures)
    notes = network_notes.on_estimates(graph.names, service, costs, is_optimal)
    notes += [rule_notes.INSTALLATION] * bool(graph.rules.gathers(graph.is_whole)[1:].any())
    notes += [rule_notes.NORMAL_AS_GAMMA] * (
        isinstance(chain.demand, Normal) and chain.demand.std > 0
    )
    marks = network_notes.on_rules(graph, rule.batch) | rule_notes.on_kinds(graph, rule, is_optimal)
    notes += network_notes.marked(network_notes.of_batches(marks, rule), graph.names)
    if is_optimal:
        rule_notes.with_savings(graph, [notes])
    return notes
