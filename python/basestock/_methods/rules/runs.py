"""Runs rules on a connected network in the forward simulator, always on the same paths."""

import math
from functools import partial, reduce

import numpy as np

from basestock._base import cancel, limits
from basestock._base.errors import LimitError
from basestock._base.floats import Array
from basestock._base.threads import mapper
from basestock._engines.choose import run_forward
from basestock._methods.method import Solver
from basestock._model.graph import Graph
from basestock._model.network_state import (
    PRECISION,
    StageFigures,
    service_errors,
    standard_error,
    totals,
)
from basestock._model.ordering import common_measure
from basestock._model.rule import Rule
from basestock._model.simulation_spec import SimulationSpec
from basestock._simulation.paths import GROUPS, Sampler, stage_figures
from basestock._simulation.plan import check_warm_up, draws, forward_spec, order_rates

SERVICE_PRECISION = 0.0012  # that of a typical store, and at most a tenth of what it leaves
WORK_SHARE = 0.008  # of `limits.PATH_WORK`, in the longest run
PATH_WORK = 200_000  # events on one path, which holds them all in memory
MOST_ORDERS = 1_000  # in a lead time and order cycle, that are drawn one by one
STEPS = 8  # of a fast mover's demand, in its lead time and review period


class Runs:
    """Lays out the paths once, for rules like this one."""

    def __init__(self, graph: Graph, rule: Rule, solver: Solver) -> None:
        self.graph, self.threads = graph, solver.threads
        self.seed = Sampler(solver.seed).stream(solver.stream).seed
        self.spec = forward_spec(graph, rule, most_orders=MOST_ORDERS)
        network = self.spec.network._replace(step=_steps(graph, self.spec.network))
        self.spec, start = self.spec._replace(network=network), network.start
        check_warm_up(start, start * draws(network))
        reviews = (rule.chance > 0) * 10 / np.where(rule.chance > 0, rule.review_period, 1)
        self.pace = (draws(network) + reviews.sum()) * math.sqrt(
            graph.longest_to(np.ones(len(graph))).max()
        )
        if (work := 2 * GROUPS * start * self.pace) > limits.PATH_WORK:
            raise LimitError(
                f"The shortest run of this network takes {work:.0e} steps, past the limit of "
                f"{limits.PATH_WORK:.0e}. Shorten its longest lead times or batches, or split it."
            )
        self.longest = max(WORK_SHARE * solver.share * limits.PATH_WORK / self.pace, GROUPS * start)
        wanted = max(4 * GROUPS * start, 2000 / min(order_rates(network).values()))
        self.shortest = min(wanted, max(self.longest / 4, GROUPS * start))

    def figures(self, rule: Rule, time: float) -> StageFigures:
        """Measure a rule for about this long."""
        cancel.check()
        network = self.spec.network
        paths = math.ceil(time / GROUPS / max(PATH_WORK / self.pace, 4 * network.start))
        end = network.start + time / GROUPS / paths
        spec = self.spec._replace(network=network._replace(level=rule.level, end=end), rule=rule)
        run = partial(run_forward, "auto", spec, self.seed, count=paths)
        with mapper(self.threads) as spread:
            sums = np.array(list(spread(run, range(0, GROUPS * paths, paths))))
        return stage_figures(self.graph, spec.network, sums, time / GROUPS, rule)

    def enough(self, rule: Rule, found: StageFigures, time: float) -> float:
        """Return the time that brings the errors down to the usual, given a run of this long."""
        graph, targets = self.graph, np.maximum(self.graph.targets, self.graph.fill_rates)
        costs = totals(graph, rule.batch, found.priced(graph.shortage_costs))["total_cost"][:, 0]
        errors = [standard_error(costs) / (PRECISION * costs[0]) if costs[0] else 0]
        if targets.any():
            wanted = np.minimum(SERVICE_PRECISION, (1 - targets) / 10)
            errors.append(np.median((service_errors(graph, found) / wanted)[targets > 0]))
        return float(np.clip(1.2 * max(errors) ** 2 * time, time, max(self.longest, time)))


def _steps(graph: Graph, spec: SimulationSpec) -> Array:
    """Draw demand in long steps, if goods and orders move only as those end."""
    sells, times = graph.own_mean > 0, np.unique([spec.lead_time, spec.review_period])
    if spec.lead_time_std.any() or not spec.review_period[sells].all():
        return spec.step
    beat = reduce(common_measure, times[times > 0].tolist())
    cover = (spec.lead_time + spec.review_period)[sells]
    if beat * STEPS**2 < cover.max():
        return spec.step
    found = np.zeros(len(graph))
    found[sells] = beat / np.ceil(beat * STEPS / cover)
    for i, demand in spec.demand.items():
        found[i] *= getattr(demand, "rate", math.inf) * found[i] > 1 or not demand.is_whole
    return found
