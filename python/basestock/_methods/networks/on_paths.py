"""Levels for any network, from sample paths. docs/network-method.md has the steps."""

import contextlib
import threading
from collections.abc import Callable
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

from . import moves
from .base import BASELINE_STDS, Choice, NetworkMethod
from .descent import GradientDescent
from .estimate import blurred, outcome_of, seldom_seen, settle
from .sizing import Sized, Sizer

SIZING = 0.6  # of the errors that the figures may have
CHEAP_WORK = 4e7
TRIAL_WORK = 5e5  # for one trial of some levels, and three times that under targets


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

    starts = [sizer.rounded(levels) for levels in (found, *moves.pooled(graph, found))]
    starts += [sizer.rounded(found, way) for way in (np.floor, np.ceil) if sizer.pack.any()]
    start = tried(starts[0])
    start = min(
        [start, *(tried(x) for x in starts[1:] if not deadline.has_passed())], key=lambda x: x.cost
    )
    first, *others = moves.finalists(sizer, need, start, tried, deadline)
    report(0.7)
    run = sizer.prepare(long, first)
    if others:
        settle(run, None, SIZING, work / 8, deadline)
        rivals = (
            sizer.prepare(run, x).extend(run.rounds) for x in others if not deadline.has_passed()
        )
        run = min([run, *rivals], key=lambda x: sizer.size(x).cost)
    settle(run, None, SIZING, work, deadline)
    if graph.targets.any():  # where it is cheap to, leave less to the margin
        settle(run, None, SIZING / 2, solver.share * CHEAP_WORK, deadline)
    report(0.8)
    levels = sizer.closely(run, deadline)
    return Choice(levels, batches, saving=partial(_saving, sizer, levels, solver.untimed()))


def _saving(sizer: Sizer, levels: Array, solver: Solver) -> float:
    """Size the stores for each set of levels upstream, on the same paths, and compare."""
    with mapper(solver.threads) as spread:
        descent = GradientDescent(sizer.graph, sizer.batches, _sampler(solver, spread, 1))
        mean, std = descent.unconstrained(64)
        baseline = np.where(
            sizer.is_store, levels, sizer.rounded(mean + BASELINE_STDS * std).clip(0)
        )
        long = Run(sizer.graph, 0 * levels, sizer.batches, _sampler(solver, spread, 3))
        settle(run := sizer.prepare(long, levels), None, 1, solver.share * limits.PATH_WORK)
        for rounds in 1, run.rounds:  # the first finds where to look closely
            plain = sizer.size(sizer.prepare(run, baseline).extend(rounds))
            baseline = plain.levels
    return max(plain.cost - sizer.size(run).cost, 0.0)
