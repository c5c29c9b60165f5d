"""A chain's short report."""

import math

import numpy as np

from basestock._base.floats import Array
from basestock._base.words import figure, level_text, percent, units
from basestock._demand.process import kind_of, moments
from basestock._model.chain import form_of
from basestock._solutions.chain import ChainSolution
from basestock._solutions.solutions import STAGE_COLUMNS, Solutions

from .report import Report, total_lines
from .rows import cells, titles

MOST_ROWS = 13


def summarise(solution: ChainSolution) -> Report:
    """Say what to do, and what that delivers."""
    title = "Optimal base-stock levels" if solution.is_optimal else "Given base-stock levels"
    if solution.own_rule is not None:
        title = "Best rule found" if solution.is_optimal else "Given rule"
        title = "Optimal rule" if solution.proved else title
    chain, cost, is_steady = solution.model, solution.thresholds.cost, solution.has_steady_state
    notes = _outcome(solution) if is_steady else [solution.why_no_flow()]
    if chain.discount and cost < math.inf:
        notes.append(f"Discounted at {chain.discount:g}, from an empty chain: {figure(cost)}")
    elif is_steady and not math.isclose(cost, solution.steady_state().total_cost, rel_tol=1e-6):
        notes.append(f"Beyond the cost of waiting at the source: {figure(cost)}")
    name = kind_of(chain.demand).kind.replace("_", " ").replace("poisson", "Poisson")
    mean, std = moments(chain.demand)
    notes.append(f"Demand: {name}, with mean {figure(mean)} and std {figure(std)}")
    notes += [note for note in solution.notes if note.code != "no_flow"]

    if not (chain.stages and is_steady):
        header = ["time to customer", "level", "effective", "expected stock"][: 3 + is_steady]
        rows = _stretch_rows(solution.stretches())
        notes = ["A row's stock waits at its end nearest the customer."] * is_steady + notes
        return Report(title, header, [row[: len(header)] for row in rows], notes)
    (record,) = Solutions.of(solution).records(["sku"])
    rows = [cells(stage, STAGE_COLUMNS) for stage in record["stages"]]
    fold = STAGE_COLUMNS.index("reorder_point")
    return Report(title, titles(STAGE_COLUMNS), rows, notes, fold=fold)


def _outcome(solution: ChainSolution) -> list[str]:
    state = solution.steady_state()
    service = {
        "fill_rate": f"Fill rate: {percent(state.fill_rate)}",
        "cycle_service": f"Cycle service: {percent(state.cycle_service)}",
    }
    if goal := form_of(solution.model).terms.goal:
        price = "cost of a lost sale" if solution.model.lost_sales else "backorder rate"
        rate = figure(solution.line.backorder)
        service[goal.measure] += f" (target {100 * goal.share:.12g}%, {price} {rate})"
    if not (solution.model.stages or solution.model.cycle_service):
        del service["cycle_service"]  # with no stages, there is no reorder point to read it by
    shares = ", ".join(f"{share:.1%} at speed {v:g}" for v, share in state.speed_shares.items())
    return [
        *service.values(),
        *total_lines(state, state.stock.sum(), solution.model.lost_sales),
        *[f"Share of the distance: {shares}"] * bool(shares),
    ]


def _stretch_rows(stretches: dict[str, Array]) -> list[list[str]]:
    """Write a row per stretch, or per band of them where there are too many for one screen."""
    start, end, level, effective_level, expected_stock = stretches.values()
    count, length = len(start), end[-1]
    cuts = np.arange(count)
    if count > MOST_ROWS:
        # The ends, and stretches that are long or hold much, keep rows of their own.
        stock = np.nan_to_num(expected_stock)
        weights = (end - start) / length + stock / (stock.sum() or 1)
        scores = np.maximum(weights[:-1], weights[1:])
        notable = np.argsort(-scores, kind="stable")[: MOST_ROWS - 3]
        notable = notable[scores[notable] > 0.05] + 1
        shares = np.linspace(0, weights.sum(), MOST_ROWS - 2 - len(notable), endpoint=False)
        first = int(level[0] != 0)  # a curve starts from 0, and has no stock to show there
        cuts = np.unique([first, *notable, *np.cumsum(weights).searchsorted(shares), count - 1])
    rows = []
    for band in np.split(np.arange(count), cuts[1:]):
        place = _place(start[band[0]], end[band[-1]], length)
        levels = _range(level[band]), _range(effective_level[band])
        rows.append([place, *levels, units(expected_stock[band].sum())])
    return rows


def _range(levels: Array) -> str:
    return " to ".join(dict.fromkeys(map(level_text, (levels.min(), levels.max()))))


def _place(start: float, end: float, length: float) -> str:
    if start < end:
        return f"{start:.6g} to {end:.6g}"
    return f"{start:.6g} (source)" if start == length else f"{start:.6g}"
