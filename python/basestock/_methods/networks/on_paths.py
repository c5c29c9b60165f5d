"""Levels for any network, from sample paths. docs/network-method.md has the steps."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from basestock._base import limits
from basestock._base.deadline import Deadline
from basestock._base.floats import Array
from basestock._base.progress import Progress, is_heard
from basestock._base.threads import Mapper, mapper
from basestock._methods.method import Solver
from basestock._model.graph import Graph
from basestock._simulation.paths import Run, Sampler
from basestock._solutions import network_notes

from .base import BASELINE_STDS, Choice, NetworkMethod
from .descent import AMPLE, GradientDescent, Spread
from .estimate import blurred, outcome_of, seldom_seen, settle
from .sizing import Sized, Sizer

SIZING = 0.6  # of the errors that the figures may have
CHEAP_WORK = 2e7
TRIAL_WORK = 5e5  # for one trial of some levels, and three times that under targets
TRIALS = 48  # of whole-number moves
FINALISTS = 3
COARSE = 12  # units in a std, under which whole numbers matter


class SamplePaths(NetworkMethod):
    """Any connected network, by stochastic gradient descent on simulated paths."""

    name, accuracy = "sample_paths", "simulated"

    def fits(self, graph: Graph, batches: Array) -> bool:
        return True

    def choose(self, graph: Graph, batches: Array, solver: Solver) -> Choice:
        is_main = threading.current_thread() is threading.main_thread()
        bar = Progress.if_watched(is_main and not is_heard())
        with mapper(solver.threads) as spread, contextlib.closing(bar):
            return optimize(graph, batches, solver, spread, bar.show)

    def price(self, graph: Graph, given: Choice, solver: Solver) -> Choice:
        with mapper(solver.threads) as spread:
            run = Run(graph, given.levels, given.batches, _sampler(solver, spread, 0))
            settle(run, given.rates, 1, solver.share * limits.PATH_WORK, solver.deadline)
        notes = network_notes.on_rare_orders(graph.names, seldom_seen(run))
        notes += network_notes.on_blur(blurred(run))
        return given._replace(figures=outcome_of(run, given.rates), notes=notes)


def _sampler(solver: Solver, spread: Mapper, purpose: int) -> Sampler:
    return Sampler(solver.seed, spread).stream(solver.stream).stream(purpose)


def optimize(
    graph: Graph, batches: Array, solver: Solver, spread: Mapper, report: Callable[[float], None]
) -> Choice:
    """Descend, round, try whole-number moves, and size the stores on a longer run."""
    deadline, work = solver.deadline or Deadline(), solver.share * limits.PATH_WORK
    descent = GradientDescent(graph, batches, _sampler(solver, spread, 1))
    found, need = descent.run(lambda done: report(0.6 * done), deadline)
    sizer = Sizer(graph, batches, need.std, need.mean + 4 * need.std)
    long = Run(graph, 0 * batches, batches, _sampler(solver, spread, 3))
    trial = long.on_other_paths(_sampler(solver, spread, 2))
    trial.fit(TRIAL_WORK * (1 + 2 * graph.targets.any()) * solver.share / trial.pace)

    def tried(levels: Array) -> Sized:
        return sizer.size(sizer.prepare(trial, levels).extend(1), margin=0)

    starts = [sizer.rounded(levels) for levels in (found, *_pooled(graph, found))]
    starts += [sizer.rounded(found, way) for way in (np.floor, np.ceil) if sizer.pack.any()]
    start = tried(starts[0])
    start = min([start, *(tried(x) for x in starts[1:] if not deadline.has_passed())], key=lambda x: x.cost)
    finalists = _moves(sizer, need, start, tried, deadline)
    report(0.7)
    runs = [sizer.prepare(long, finalists[0])]
    settle(runs[0], None, SIZING * (2 if finalists[1:] else 1), work, deadline)
    for levels in finalists[1:]:
        runs += [] if deadline.has_passed() else [sizer.prepare(runs[0], levels).extend(runs[0].rounds)]
    run = min(runs, key=lambda x: sizer.size(x).cost) if runs[1:] else runs[0]
    settle(run, None, SIZING, work, deadline)
    if graph.targets.any():  # where it is cheap to, leave less to the margin
        settle(run, None, SIZING / 2, solver.share * CHEAP_WORK, deadline)
    report(0.8)
    levels, (mean, std) = sizer.size(run).levels, descent.unconstrained
    baseline = np.where(sizer.is_store, levels, sizer.rounded(mean + BASELINE_STDS * std).clip(0))
    return Choice(levels, batches, saving=partial(_saving, sizer, levels, baseline, solver.untimed()))


def _saving(sizer: Sizer, levels: Array, baseline: Array, solver: Solver) -> float:
    """Size the stores for both sets of suppliers' levels on the same paths, and compare the costs."""
    with mapper(solver.threads) as spread:
        long = Run(sizer.graph, 0 * levels, sizer.batches, _sampler(solver, spread, 3))
        settle(run := sizer.prepare(long, levels), None, 1, solver.share * limits.PATH_WORK)
        for rounds in 1, run.rounds:  # the first finds where to look closely
            plain = sizer.size(sizer.prepare(run, baseline).extend(rounds))
            baseline = plain.levels
    return max(plain.cost - sizer.size(run).cost, 0.0)


def _pooled(graph: Graph, levels: Array) -> list[Array]:
    """Hand back the stock of stores that get supplies at once, which no slope leads to."""
    moved = levels.copy()
    for i in np.flatnonzero(graph.column("lead_time") + graph.rules.review_period == 0).tolist():
        if graph.above[i] and not graph.below[i] and levels[i] < AMPLE / 2:
            for supplier, _, quantity in graph.above[i]:
                moved[supplier] += quantity * levels[i]
    return [moved] * bool((moved != levels).any())


def _moves(
    sizer: Sizer, spread: Spread, start: Sized, tried: Callable[[Array], Sized], deadline: Deadline
) -> list[Array]:
    """Move the suppliers of slow movers by whole numbers, and return the best levels found."""
    graph, batches = sizer.graph, sizer.batches
    is_coarse = (graph.is_whole & (spread.std < COARSE)) | (batches > spread.std)
    is_coarse |= sizer.pack * COARSE > spread.std
    is_movable = ~sizer.is_store & ~sizer.is_free
    for i in reversed(range(len(graph))):
        is_coarse[i] |= any(is_coarse[link.stage] for link in graph.below[i])
    movable = np.flatnonzero(is_coarse & is_movable)
    if not 0 < len(movable) <= TRIALS / 4:
        return [start.levels]
    # Batches make the cost uneven, and so do whole levels under targets. Look further there.
    is_uneven = graph.targets.any() or (batches > graph.is_whole).any()
    reach = max(2, TRIALS // 6 // len(movable)) if is_uneven else 1
    strides = sizer.rounded(np.maximum(spread.std / COARSE, np.maximum(graph.is_whole, sizer.pack)))
    seen, best = {start.levels[is_movable].tobytes(): start}, start

    def near(levels: Array) -> Iterator[Array]:
        for i in movable.tolist():
            single = strides[i] * (np.arange(len(graph)) == i)
            down = single.copy()  # which hands the change on to the next suppliers
            for link in graph.below[i]:
                down[link.stage] -= strides[link.stage] * is_movable[link.stage]
            for move in [single * k for k in range(1, reach + 1)] + [down]:
                yield from (np.maximum(levels + sign * move, 0) for sign in (-1, 1))

    while True:
        centre = best
        for levels in near(centre.levels):
            key = levels[is_movable].tobytes()
            if key not in seen and len(seen) < TRIALS and not deadline.has_passed():
                seen[key] = tried(levels)
                best = min(best, seen[key], key=lambda x: x.cost)
        if best is centre:
            ranked = sorted(seen.values(), key=lambda x: x.cost)
            if not graph.targets.any():
                return [best.levels]
            # Neighbours share the luck of a short run, so the descent's own levels stay in too.
            others = [x for x in ranked if x is not start][: FINALISTS - 1]
            return [x.levels for x in sorted([start, *others], key=lambda x: x.cost)]
