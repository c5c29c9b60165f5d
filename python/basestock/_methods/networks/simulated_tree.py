"""Any distribution tree, by the core's simulation. docs/network-method.md has the steps."""

from functools import partial

import numpy as np

from basestock._base import limits
from basestock._base.floats import Array
from basestock._base.threads import thread_count
from basestock._demand.drawn import process_of
from basestock._engines.choose import simulate_trees
from basestock._methods.method import Solver
from basestock._model.graph import Graph
from basestock._model.network_state import StageFigures, least_rates
from basestock._model.packs import pack_gcds
from basestock._model.tree import Chosen, Forest, ForestFigures, Settings
from basestock._solutions import network_notes

from .base import BASELINE_STDS, Choice, NetworkMethod, least_fill_rates, saving_against
from .free_stock import least_free_levels

WORK_SHARE = 6e-4  # of `limits.PATH_WORK`, for each stage


class SimulatedTree(NetworkMethod):
    """Samples what suppliers owe, and convolves each store's own demand exactly."""

    name, accuracy = "simulated_tree", "simulated"

    def fits(self, graph: Graph, batches: Array) -> bool:
        return len(graph) > 1 and all(len(links) == 1 for links in graph.above[1:])

    def choose(self, graph: Graph, batches: Array, solver: Solver) -> Choice | None:
        found = _run(graph, Choice(0 * batches, batches), Chosen.ALL, solver)
        return found and found._replace(saving=partial(_saving, graph, found, solver.untimed()))

    def price(self, graph: Graph, given: Choice, solver: Solver) -> Choice | None:
        return _run(graph, given, Chosen.NONE, solver)


def run_trees(graph: Graph, given: Choice, chosen: Chosen, solver: Solver) -> ForestFigures:
    """Hand the core every tree of a graph. One that passes a limit comes back with no time."""
    starts, rules = graph.starts, graph.rules
    first = np.repeat(starts[:-1], np.diff(starts))
    suppliers, quantities = first.astype(float), np.ones(len(graph))
    above, below, amounts = np.array(graph.links).T
    suppliers[below.astype(np.intp)], quantities[below.astype(np.intp)] = above, amounts
    lead_time, per_batch = graph.column("lead_time"), np.where(given.batches, given.batches, 1)
    per_unit = graph.transit_holding * lead_time + graph.column("added_cost")
    forest = Forest(
        starts=starts.tolist(),
        supplier=suppliers - first,
        quantity=quantities,
        lead_time=lead_time,
        lead_time_std=rules.lead_time_std,
        review_period=rules.review_period,
        batch=given.batches,
        pack_gcd=pack_gcds(graph, given.batches),
        is_whole=graph.is_whole,
        holding=graph.column("holding"),
        backorder=graph.objective("backorder"),
        fill_rate=least_fill_rates(graph) if chosen else graph.objective("fill_rate"),
        cycle_service=graph.objective("cycle_service"),
        fixed_cost=graph.mean * (per_unit + rules.order_cost / per_batch),
        level=least_free_levels(graph, given.batches) if chosen else given.levels,
        demand={i: process_of(model) for i, model in graph.demand.items()},
    )
    seed, work = (solver.seed + (solver.stream << 48)) % 2**64, solver.share * limits.PATH_WORK
    seconds, threads = solver.time_left(), thread_count(solver.threads)
    settings = Settings(chosen, seed, seconds, WORK_SHARE * work, threads, BASELINE_STDS)
    return simulate_trees(forest, settings)


def figures_of(graph: Graph, found: ForestFigures) -> StageFigures:
    """Add to the core's estimates what is known exactly."""
    return StageFigures.of(
        graph,
        stock=found.stock,
        backorders=found.backorders,
        fill_rate=1 - found.late,
        cycle_service=np.where(graph.own_mean > 0, 1 - found.cycles_short, np.nan),
        backorder_rate=least_rates(graph, found.stockout_probability),
    )


def _run(graph: Graph, given: Choice, chosen: Chosen, solver: Solver) -> Choice | None:
    found = run_trees(graph, given, chosen, solver)
    if not found.time[0]:
        return None
    if solver.deadline:
        solver.deadline.cut_short |= bool(found.is_cut_short[0])
    notes = network_notes.on_rare_orders(graph.names, found.is_seldom_seen > 0)
    return given._replace(levels=found.levels, figures=figures_of(graph, found), notes=notes)


def _saving(graph: Graph, best: Choice, solver: Solver) -> float | None:
    plain = _run(graph, best, Chosen.STORES, solver)
    return plain and saving_against(graph, plain.figures, best.figures)
