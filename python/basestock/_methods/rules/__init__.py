"""Min-max and projected rules, lost sales, and costing at the end of each period."""

from typing import Any, NamedTuple

import numpy as np

from basestock._base.deadline import Deadline
from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._base.notes import Note
from basestock._engines.alone import alone, solve_alone
from basestock._methods.method import Method, Solver
from basestock._model.chain import Chain, form_of
from basestock._model.from_columns import models_of
from basestock._model.given_rule import GivenRule
from basestock._model.graph import Graph, Places
from basestock._model.network import Network, graph_of
from basestock._model.network_state import StageFigures, joined
from basestock._model.problems import Problems
from basestock._model.rule import MIN_MAX, Rule
from basestock._solutions import network_notes, rule_notes
from basestock._solutions.line import LineSolution
from basestock._solutions.network import NetworkSolution, rule_of

from .given import as_rule, graph_of_model
from .resize import priced, resized

SINGLE, FORWARD = "single_stage", "forward_simulation"


class Part(NamedTuple):
    """The solution of a connected component."""

    rule: Rule
    figures: StageFigures
    method: str
    ways: Array = np.zeros(0)  # of a single stage


class AnyRule(Method):
    """Chains and networks with any of those. A single stage has methods of its own, in the core."""

    name = FORWARD

    def supports(self, problems: Problems) -> list[bool]:
        rules = problems.rules or [None] * len(problems)
        return list(map(_is_general, models_of(problems), rules))

    def solve_one(self, model: Chain | Network, solver: Solver) -> Any:
        _check_engine(solver)
        graph, solver = graph_of_model(model), solver.after(self)
        deadline, parts, found = Deadline(solver.time_limit), list(graph.parts()), []
        for i, (places, part) in enumerate(parts):
            each = solver._replace(stream=i, share=solver.share / len(parts), deadline=deadline)
            solved = _single(part, each) if len(part) == 1 else Part(*resized(part, each, FORWARD))
            found.append((places, solved))
        notes = [network_notes.CUT_SHORT] * deadline.cut_short
        has_spans = any(len(part) > 1 and MIN_MAX in part.kinds for _, part in parts)
        notes += [rule_notes.SPAN_ALONE] * has_spans
        return _solution(model, graph, _joined(graph, found), notes, is_optimal=True)

    def evaluate_one(self, model: Chain | Network, rule: GivenRule, solver: Solver) -> Any:
        _check_engine(solver)
        graph, solver = graph_of_model(model), solver.untimed()
        best = rule.optimal or (rule.policy if rule.policy and rule.policy.model == model else None)
        if not (best and (best.is_optimal or best is rule.policy)):
            is_open = graph.targets.any() or graph.rules.order_cost.any()
            best = solver.solve_one(model) if is_open else None
        model, own = as_rule(model, rule, best)
        if rule.optimal and np.array_equal(own, rule.optimal.rule):
            return rule.optimal
        graph = graph_of_model(model)
        rates, parts, found = _rates(graph, best), list(graph.parts()), []
        for i, (places, part) in enumerate(parts):
            each = solver._replace(stream=i, share=solver.share / len(parts))
            if len(part) == 1:
                solved = _single(part, each, own.at(places))
            else:
                solved = Part(own.at(places), priced(part, own.at(places), each), FORWARD)
            found.append((places, solved._replace(figures=solved.figures.priced(rates[places]))))
        return _solution(model, graph, _joined(graph, found, own), [], is_optimal=False)


def _is_general(model: Any, rule: Any) -> bool:
    if isinstance(model, Chain):
        is_general = form_of(model).is_general
    elif isinstance(model, Network):
        is_general = graph_of(model).is_general
    else:
        return False
    return is_general or (isinstance(rule, GivenRule) and rule.has_min_max)


def _check_engine(solver: Solver) -> None:
    if solver.engine.name == "ode":
        raise InputError(
            "engine is 'ode', which takes no lost sales, min-max rule or costing by period. Use "
            "engine='exact'."
        )


def _rates(graph: Graph, best: Any) -> Array:
    """Return each stage's price of shortage, which under a target is that of the best rule."""
    if not graph.targets.any():
        return graph.shortage_costs
    if isinstance(best, LineSolution | NetworkSolution):
        return np.asarray(best.figures.backorder_rate[0])
    return np.append(np.zeros(len(graph) - 1), best.line.backorder)


def _single(graph: Graph, solver: Solver, given: Rule | None = None) -> Part:
    rule, figures, ways = solve_alone(alone(graph), solver.seed + solver.stream, given)
    if not graph.stages[0].holding:  # so that a rate stood in for it
        figures = figures.priced(graph.shortage_costs)
    return Part(rule, figures, SINGLE, ways)


def _joined(graph: Graph, parts: list[tuple[Places, Part]], rule: Rule | None = None) -> Part:
    """Put the components together. A stage that is in none has this rule, or else no stock."""
    if len(parts) == 1 and len(parts[0][0]) == len(graph):
        return parts[0][1]
    rule = rule or rule_of(graph, np.zeros(len(graph)), graph.rules.batch)
    for places, part in parts:
        rule = rule.with_rows(places, part.rule)
    figures = joined(rule.level, ((places, part.figures) for places, part in parts))
    method = ", ".join({part.method: 0 for _, part in parts}) or "none"
    return Part(rule, figures, method, np.array([x for _, part in parts for x in part.ways]))


def _solution(
    model: Any, graph: Graph, whole: Part, notes: list[Note], is_optimal: bool
) -> LineSolution | NetworkSolution:
    rule, figures, method, ways = whole
    # Only the core has these methods, whichever engine was asked for.
    own: dict[str, Any] = {"engine_name": "exact", "is_optimal": is_optimal, "method": method}
    if isinstance(model, Chain):
        return LineSolution.of(
            model, graph, rule, figures, ways=ways, own_notes=tuple(notes), **own
        )
    notes += [note for way, note in rule_notes.BY_WAY.items() if way in ways]
    own |= {"levels": rule.level, "batches": rule.smallest_order, "figures": figures}
    return NetworkSolution(model, own_notes=notes, own_rule=rule, **own)
