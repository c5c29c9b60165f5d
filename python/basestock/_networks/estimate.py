"""Runs a connected network on random paths, for as long as a purpose needs."""

import math

from basestock._base import limits
from basestock._base.errors import LimitError
from basestock._base.floats import Array
from basestock._model.graph import Graph
from basestock._model.network_state import Outcome, standard_error, totals
from basestock._simulation.paths import Run

PRECISION = 0.0025  # the standard error of the cost, as a share of it


def estimate(
    graph: Graph, levels: Array, batches: Array, rates: Array | None, seed: int, share: float
) -> Outcome:
    """Run until the cost is precise, or this share of the limit on work is spent."""
    run = Run(graph, levels, batches, seed)
    if run.round_work > share * limits.PATH_WORK / 4:  # so shorten the paths
        run.fit(share * limits.PATH_WORK / 8 / run.pace)
    if run.round_work > 4 * limits.PATH_WORK:
        raise LimitError(
            f"The shortest run of this network takes {run.round_work:.0e} steps, past the limit of "
            f"{4 * limits.PATH_WORK:.0e}. Shorten its longest lead times, or split it."
        )
    rounds = 1
    while rounds:
        run.extend(rounds)
        found = Outcome.of(graph, **run.outcome()._asdict())
        found = found if rates is None else found._replace(backorder_rate=rates[None])
        costs = totals(graph, batches, found)["total_cost"]
        excess = (standard_error(costs) / (PRECISION * costs[0])) ** 2 if costs[0] else 0
        wanted = min(1.2 * excess, 8) * run.work * (excess >= 1)
        rounds = min(
            math.ceil((wanted - run.work) / run.round_work),
            int((share * limits.PATH_WORK - run.work) / run.round_work),
        )
        rounds = max(rounds, 0)
    return found
