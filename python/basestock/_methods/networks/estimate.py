"""Runs a connected network on random paths, for as long as a purpose needs."""

import math

import numpy as np

from basestock._base import limits
from basestock._base.deadline import Deadline
from basestock._base.errors import LimitError
from basestock._base.floats import Array, Mask
from basestock._model.network_state import (
    PRECISION,
    StageFigures,
    service_errors,
    standard_error,
    totals,
)
from basestock._simulation.paths import Run
from basestock._simulation.plan import instant_batches, order_rates

SERVICE_PRECISION = 0.002  # that of a typical service, and at most an eighth of what it leaves
FIRST_WORK = 2e7  # in the first round, which shows how many more are needed
FEWEST_ORDERS = 100  # that every stage with customers should see


def settle(
    run: Run, rates: Array | None, looseness: float, work: float, deadline: Deadline | None = None
) -> None:
    """Extend a run until its errors are this multiple of the usual, or it reaches a limit."""
    graph, first = run.graph, min(work / 8, FIRST_WORK if not deadline or deadline.left() else 0)
    if run.round_work > 2 * first and not run.rounds:  # so shorten the paths
        run.fit(max(first / run.pace, 1e-300))
    if run.round_work > 2 * limits.PATH_WORK:
        raise LimitError(
            f"The shortest run of this network takes {run.round_work:.0e} steps, past the limit of "
            f"{2 * limits.PATH_WORK:.0e}. Shorten its longest lead times or batches, or split it."
        )
    targets = np.maximum(graph.targets, graph.column("min_fill_rate"))
    has_target = targets > 0
    if not run.rounds:
        run.extend(1)
    while True:
        found = outcome_of(run, rates)
        costs = totals(graph, run.spec.batch, found)["total_cost"][:, 0]
        errors = [standard_error(costs) / (PRECISION * costs[0]) if costs[0] else 0]
        if run.spec.other_levels and not graph.objective("backorder").any():
            errors = [0]  # stores are being sized, and only their service matters
        if has_target.any():
            wanted_errors = np.minimum(SERVICE_PRECISION, (1 - targets) / 8)
            shares = service_errors(graph, found) / wanted_errors
            errors.append(np.median(shares[has_target]))
        rarest = min(order_rates(run.spec).values())
        excess = max((max(errors) / looseness) ** 2, FEWEST_ORDERS / (rarest * run.time))
        wanted = math.ceil(min(1.15 * excess, 8) * run.rounds) if excess >= 1 else 0
        if (rounds := min(wanted, int(work / run.round_work)) - run.rounds) <= 0:
            return
        if deadline and deadline.has_passed():
            return
        run.extend(rounds)


def outcome_of(run: Run, rates: Array | None) -> StageFigures:
    """Return a run's estimates, with what is known exactly and any given backorder rates."""
    found = StageFigures.of(run.graph, **run.outcome()._asdict())
    return found if rates is None else found.priced(rates)


def blurred(run: Run) -> list[str]:
    """Name the stages whose service a grid may understate, by a fifth of a point or more.

    An order that empties the shelf is served by the batch that it calls for, if that comes at once.
    On a grid, the first part of that order is late.
    """
    graph, spec = run.graph, run.spec
    batches = instant_batches(graph, spec.batch)
    is_blurred = (spec.step > 0) & (batches > 0) & (batches < 250 * graph.own_lump)
    is_blurred &= (spec.level < spec.batch) | (batches != spec.batch)
    return [graph.names[i] for i in np.flatnonzero(is_blurred).tolist()]


def seldom_seen(run: Run) -> Mask:
    """Mark the stages whose customers have hardly ordered."""
    rates = order_rates(run.spec)
    return (
        np.array([rates.get(i, math.inf) for i in range(len(run.graph))]) * run.time
        < FEWEST_ORDERS / 2
    )
