"""A policy's short report, as text and as HTML."""

import math
import textwrap
from typing import Any, NamedTuple

import numpy as np

from basestock._base.floats import Array
from basestock._model.form import Goal
from basestock._model.steady_state import SteadyState

from .records import STAGE_COLUMNS, StageRow, stage_cells
from .text import aligned, figure, level_text, percent, printable, units

MOST_ROWS = 13


class Stretches(NamedTuple):
    """Columns for the stretches of one level, from the customer up."""

    start: Array
    end: Array
    level: Array
    effective_level: Array
    expected_stock: Array  # which waits at the start, and is NaN with no steady state


class Overview(NamedTuple):
    """All that the report says about a policy."""

    is_optimal: bool
    rows: list[StageRow] | Stretches
    state: SteadyState | None
    why_no_state: str
    cost: float  # the objective, which is infinite if the source releases every unit
    discount: float
    backorder: float
    goal: Goal | None
    distribution: str
    mean: float
    std: float
    warnings: list[str]


class Report(NamedTuple):
    """A title, a table whose first column names the row, and closing lines."""

    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]
    left: tuple[int, ...] = (0,)  # the columns that are flush left
    fold: int | None = None  # the column from which a terminal shows a second table

    def text(self) -> str:
        """Lay the report out for a terminal."""
        table = [self.header, *self.rows]
        lines = list(aligned([row[: self.fold] for row in table], self.left))
        if self.fold:
            lines += ["", *aligned([[row[0], *row[self.fold :]] for row in table], self.left)]
        notes = [textwrap.fill(printable(note), 80, subsequent_indent="  ") for note in self.notes]
        return "\n".join([self.title, "", *lines, "", *notes])

    def html(self) -> str:
        """Lay the report out for a notebook."""
        import html  # which is slow to load

        def tagged(tag: str, texts: list[str]) -> str:
            return "".join(f"<{tag}>{html.escape(printable(text))}</{tag}>" for text in texts)

        body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in self.rows)
        # The classes keep a notebook from reading dollar signs in a name as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><table>{tagged("caption", [self.title])}'
            f"<thead><tr>{tagged('th', self.header)}</tr></thead><tbody>{body}</tbody></table>"
            f"{tagged('p', self.notes)}</div>"
        )


def summarise(policy: Overview) -> Report:
    """Say what to do, and what that delivers."""
    title = "Optimal base-stock levels" if policy.is_optimal else "Given base-stock levels"
    state, cost = policy.state, policy.cost
    notes = _outcome(policy, state) if state else [policy.why_no_state]
    if policy.discount and cost < math.inf:
        notes.append(f"Discounted at {policy.discount:g}, from an empty chain: {figure(cost)}")
    elif state and not math.isclose(cost, state.total_cost, rel_tol=1e-6):
        notes.append(f"Beyond the cost of waiting at the source: {figure(cost)}")
    name = policy.distribution.replace("_", " ").replace("poisson", "Poisson")
    notes.append(f"Demand: {name}, with mean {figure(policy.mean)} and std {figure(policy.std)}")
    notes += policy.warnings

    if isinstance(policy.rows, Stretches):
        header = ["time to customer", "level", "effective", "expected stock"][: 4 if state else 3]
        rows = _stretch_rows(policy.rows)
        notes = ["A row's stock waits at its end nearest the customer."] * bool(state) + notes
        return Report(title, header, [row[: len(header)] for row in rows], notes)
    header = [name.replace("_", " ") for name in STAGE_COLUMNS]
    rows = list(map(stage_cells, policy.rows))
    return Report(title, header, rows, notes, fold=STAGE_COLUMNS.index("reorder_point"))


def _outcome(policy: Overview, state: SteadyState) -> list[str]:
    service = {
        "fill_rate": f"Fill rate: {percent(state.fill_rate)}",
        "cycle_service": f"Cycle service: {percent(state.cycle_service)}",
    }
    if goal := policy.goal:
        rate = figure(policy.backorder)
        service[goal.measure] += f" (target {100 * goal.share:.12g}%, backorder rate {rate})"
    if isinstance(policy.rows, Stretches) and not (goal and goal.measure == "cycle_service"):
        del service["cycle_service"]  # with no stages, there is no reorder point to read it by
    shares = ", ".join(f"{share:.1%} at speed {v:g}" for v, share in state.speed_shares.items())
    return [
        *service.values(),
        f"Units: {units(state.stock.sum())} in stock, {units(state.in_transit)} in transit, "
        f"{units(state.backorders)} backordered",
        *cost_lines(state),
        *[f"Share of the distance: {shares}"] * bool(shares),
    ]


def cost_lines(state: Any) -> list[str]:
    """Give the total cost and its parts, from the steady state of a chain or a network."""
    parts = state.holding_cost, state.moving_cost, state.backorder_cost
    holding, moving, backorders = map(figure, parts)
    ordering = f", ordering {figure(state.ordering_cost)}" if state.ordering_cost else ""
    return [
        f"Cost per unit of time: {figure(state.total_cost)}",
        f"  holding {holding}, moving {moving}, backorders {backorders}{ordering}",
    ]


def _stretch_rows(table: Stretches) -> list[list[str]]:
    """Write a row per stretch, or per band of them where there are too many for one screen."""
    count, length = len(table.start), table.end[-1]
    cuts = np.arange(count)
    if count > MOST_ROWS:
        # The ends, and stretches that are long or hold much, keep rows of their own.
        stock = np.nan_to_num(table.expected_stock)
        weights = (table.end - table.start) / length + stock / (stock.sum() or 1)
        scores = np.maximum(weights[:-1], weights[1:])
        notable = np.argsort(-scores, kind="stable")[: MOST_ROWS - 3]
        notable = notable[scores[notable] > 0.05] + 1
        shares = np.linspace(0, weights.sum(), MOST_ROWS - 2 - len(notable), endpoint=False)
        first = int(table.level[0] != 0)  # a curve starts from 0, and has no stock to show there
        cuts = np.unique([first, *notable, *np.cumsum(weights).searchsorted(shares), count - 1])
    rows = []
    for band in np.split(np.arange(count), cuts[1:]):
        place = _place(table.start[band[0]], table.end[band[-1]], length)
        levels = _range(table.level[band]), _range(table.effective_level[band])
        rows.append([place, *levels, units(table.expected_stock[band].sum())])
    return rows


def _range(levels: Array) -> str:
    return " to ".join(dict.fromkeys(map(level_text, (levels.min(), levels.max()))))


def _place(start: float, end: float, length: float) -> str:
    if start < end:
        return f"{start:.6g} to {end:.6g}"
    return f"{start:.6g} (source)" if start == length else f"{start:.6g}"
