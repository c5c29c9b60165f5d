"""Solves listed distribution trees as columns, since a `Network` is slow to make and to report on.

An item that fails a check, or that an exact method may take, goes on to be a `Network`.
"""

import contextlib
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from basestock._base import limits, progress
from basestock._base.errors import InputError
from basestock._base.floats import Array, Mask
from basestock._base.notes import Note
from basestock._methods.method import Method, Solver
from basestock._methods.networks.base import Choice, economic_batches
from basestock._methods.networks.simulated_tree import SimulatedTree, figures_of, run_trees
from basestock._model.cell_checks import has_bad_cell
from basestock._model.control import gathers
from basestock._model.forest import ListedTrees
from basestock._model.form import OBJECTIVES
from basestock._model.network import check_amounts
from basestock._model.network_state import StageFigures, totals
from basestock._model.problems import TODAY, Problems, Supply
from basestock._model.tree import Chosen, ForestFigures
from basestock._solutions import network_notes
from basestock._solutions.network import item_columns, rule_of, stage_figures
from basestock._solutions.solutions import Solutions

from .notes import add_savings

STAGES = 200  # in one call to the core, which is a fraction of a second


class VectorizedTrees(Method):
    """Trees in which some stage below the root has a review or a batch, and today has no rule."""

    name, accuracy, is_in_columns = SimulatedTree.name, "simulated", True

    def supports(self, problems: Problems) -> Any:
        if not (problems.is_listed and problems.links):
            return ()
        mean, column = problems.column("demand_mean"), problems.column
        prices = np.count_nonzero([~np.isnan(column(name)) for name in OBJECTIVES], axis=0)
        is_odd = np.where(np.isnan(mean), column("demand_std") > 0, (prices != 1) | (mean == 0))
        is_odd |= (column("stoppable") > 0) | (column("discount") > 0)
        is_odd |= ~np.isnan([column(name) for name in TODAY]).all(axis=0)
        fits = problems.among(problems.links) & (problems.sizes <= limits.PIECES)
        fits &= ~problems.among({name for name, _ in problems.errors})
        fits &= ~problems.in_any_row(is_odd) & ~has_bad_cell(problems) & ~problems.is_general()
        gathering = gathers(problems)
        for item in np.flatnonzero(fits).tolist():
            rows, links = problems.rows(item), problems.links[problems.names[item]]
            fits[item] = _fits(problems.stages[rows].tolist(), links, mean[rows], gathering[rows])
        return fits.tolist()

    def solve(self, problems: Problems, solver: Solver) -> Solutions:
        found = Solutions(problems)
        calls = np.flatnonzero(np.diff(problems.starts[:-1] // STAGES, prepend=-1)).tolist()
        for first, end in pairwise([*calls, len(problems)]) if solver.engine.name != "ode" else ():
            with contextlib.suppress(InputError):
                found.put(range(first, end), _solved(problems[first:end], solver))
            progress.tell(end / len(problems))
        return found


def _fits(names: list[str], links: list[Supply], mean: Array, gathering: Mask) -> bool:
    suppliers, supplied, quantities = map(set, zip(*links, strict=True))
    stages = zip(names, np.isnan(mean).tolist(), strict=True)
    return (
        len(supplied) == len(links) == len(names) - 1
        and all(0 < quantity < limits.LARGEST for quantity in quantities)
        and all(name in suppliers for name, sells_nothing in stages if sells_nothing)
        and bool(gathering[[name in supplied for name in names]].any())
    )


def _solved(problems: Problems, solver: Solver) -> Solutions:
    graph, found = ListedTrees(problems), Solutions(problems)
    check_amounts(graph)
    batches = economic_batches(graph)
    estimates = run_trees(graph, Choice(0 * batches, batches), Chosen.ALL, solver)
    figures, rule = figures_of(graph, estimates), rule_of(graph, estimates.levels, batches)
    sums, by_stage = (
        totals(graph, batches, figures),
        stage_figures(graph, graph.models, rule, figures),
    )
    found.by_stage.put(graph.rows, by_stage)
    found.by_item.put(slice(None), item_columns(graph, sums, by_stage))
    found.by_item.put(slice(None), {"accuracy": "simulated", "control": "installation"})
    notes = _notes(graph, batches, estimates, figures, sums["total_cost"])
    for item, (name, own) in enumerate(zip(problems.names, notes, strict=True)):
        found.notes[item] = [*own, *problems.notes.get(name, ())]
    # An economic order quantity may turn out to be one unit, and leave the item to an exact method.
    is_gathered = (batches > graph.is_whole) | (graph.rules.review_period > 0)
    is_gathered[graph.starts[:-1]] = False
    for item in np.flatnonzero(
        graph.summed(is_gathered.astype(float)) * estimates.time == 0
    ).tolist():
        found.clear(item)
    add_savings(found)
    return found


def _notes(
    graph: ListedTrees, batches: Array, found: ForestFigures, figures: StageFigures, costs: Array
) -> Iterator[list[Note]]:
    """Yield those of each item, as its `NetworkSolution` would have them."""
    service = network_notes.Service.of(graph, figures)
    on_choice, on_rules = network_notes.on_choice(graph), network_notes.on_rules(graph, batches)
    for item, (first, end) in enumerate(pairwise(graph.starts.tolist())):
        own, names = slice(first, end), graph.names[first:end]
        models = [graph.models[i] for i in range(first, end) if i in graph.models]
        yield [
            *network_notes.on_estimates(names, service.at(own), costs[:, item], is_optimal=True),
            *network_notes.marked(on_choice, names, own),
            *network_notes.on_rare_orders(names, found.is_seldom_seen[own] > 0),
            *[network_notes.CUT_SHORT] * bool(found.is_cut_short[item]),
            *network_notes.on_demand(models),
            *network_notes.marked(on_rules, names, own),
        ]
