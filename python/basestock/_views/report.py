"""A policy's short report, as text and as HTML."""

import html
import math
import textwrap
import unicodedata
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from basestock._demand.lots import fill_rate_error
from basestock._demand.models import Demand, distribution, moments
from basestock._model.line import Array
from basestock._model.steady_state import SteadyState

if TYPE_CHECKING:
    from basestock._serial.policy import Policy

MOST_ROWS = 13


class Report(NamedTuple):
    """A title, a table whose first column names the row, and closing lines."""

    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]
    left: tuple[int, ...] = (0,)  # the columns that are flush left

    def text(self) -> str:
        """Lay the report out for a terminal."""
        lines = aligned([self.header, *self.rows], self.left)
        notes = [textwrap.fill(printable(note), 80, subsequent_indent="  ") for note in self.notes]
        return "\n".join([self.title, "", *lines, "", *notes])

    def html(self) -> str:
        """Lay the report out for a notebook."""

        def tagged(tag: str, texts: list[str]) -> str:
            return "".join(f"<{tag}>{html.escape(printable(text))}</{tag}>" for text in texts)

        body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in self.rows)
        # The classes keep a notebook from reading dollar signs in a name as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><table>{tagged("caption", [self.title])}'
            f"<thead><tr>{tagged('th', self.header)}</tr></thead><tbody>{body}</tbody></table>"
            f"{tagged('p', self.notes)}</div>"
        )


def aligned(rows: list[list[str]], left: tuple[int, ...]) -> Iterator[str]:
    """Lay out a table for a terminal. Columns are flush right, but for those in `left`."""
    table = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]
    is_left = [i in left or i - len(widths) in left for i in range(len(widths))]
    for row in table:
        pads = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = zip(row, pads, is_left, strict=True)
        yield "  ".join(cell + pad if flush else pad + cell for cell, pad, flush in cells).rstrip()


def summarise(policy: "Policy") -> Report:
    """Say what to do, and what that delivers."""
    chain = policy.chain
    title = "Optimal base-stock levels" if policy._optimal else "Given base-stock levels"
    at_source = policy._running.point_levels[-1]
    state = policy.steady_state() if policy._has_steady_state else None
    notes = _outcome(policy, state) if state else [policy._why_no_flow()]
    if chain.discount and at_source < math.inf:
        notes.append(
            f"Discounted at {chain.discount:g}, from an empty chain: {figure(policy.cost)}"
        )
    elif state and not math.isclose(policy.cost, state.total_cost, rel_tol=1e-6):
        notes.append(f"Beyond the cost of waiting at the source: {figure(policy.cost)}")

    notes += [_demand_text(chain.demand), *demand_warnings(policy)]

    if not (chain.stages and state):
        header = ["time to customer", "level", "effective", "expected stock"][: 4 if state else 3]
        rows = _stretch_rows(stretches(policy), chain.length)
        notes = ["A row's stock waits at its end nearest the customer."] * bool(state) + notes
        return Report(title, header, [row[: len(header)] for row in rows], notes)
    local = policy.local_levels
    rows = [
        [name, level_text(level), level_text(local[name]), units(state.stage_stock[name])]
        for name, level in policy.levels.items()
    ]
    return Report(title, ["stage", "echelon level", "local level", "expected stock"], rows, notes)


def _demand_text(demand: float | Demand) -> str:
    mean, std = moments(demand)
    name = distribution(demand).replace("_", " ").replace("poisson", "Poisson")
    return f"Demand: {name}, with mean {figure(mean)} and std {figure(std)}"


def demand_warnings(policy: "Policy") -> list[str]:
    """Say whatever makes the model of demand inexact."""
    demand, line, notes = policy.chain.demand, policy._line, []
    mean, std = moments(demand)
    if note := getattr(demand, "_note", ""):
        notes.append(note)
    if line.lot > 1:
        error = 1e-3 * std * math.sqrt(policy.chain.length)
        notes.append(
            f"Counted in lots of {line.lot:,}, so levels may be off by up to {error:,.0f}, and the "
            f"fill rate by {100 * fill_rate_error(line, demand):.2g} percentage points."
        )
    lanes = [stage for stage in policy.chain.stages if stage.lead_time] if line.normal_std else []
    if lane := min(lanes, key=lambda stage: stage.lead_time, default=None):
        negative = math.erfc(mean * math.sqrt(lane.lead_time / 2) / std) / 2
        if negative > 0.02:
            notes.append(
                f"Warning: normal demand over the lead time of {lane.name} is negative "
                f"{negative:.0%} of the time. Use a Poisson rate or a negative binomial."
            )
    return notes


def _outcome(policy: "Policy", state: SteadyState) -> list[str]:
    service = f"Fill rate: {percent(state.fill_rate)}"
    if (target := policy.chain.fill_rate) is not None:
        service += f" (target {100 * target:.12g}%, backorder rate {figure(policy.backorder)})"
    parts = state.holding_cost, state.moving_cost, state.backorder_cost
    holding, moving, backorders = map(figure, parts)
    return [
        service,
        f"Units: {units(state.stock.sum())} in stock, {units(state.in_transit)} in transit, "
        f"{units(state.backorders)} backordered",
        f"Cost per unit of time: {figure(state.total_cost)}",
        f"  holding {holding}, moving {moving}, backorders {backorders}",
    ]


def stretches(policy: "Policy") -> Array:
    """Return rows of start, end, level, effective level and stock, from the customer up.

    A point has a row of its own if it is the source, or if the level there is neither neighbour's.
    A stretch's stock waits at its start. It is NaN where there is no steady state.
    """
    profile = policy._profile
    steps, effective = profile.steps, profile.effective
    kept = np.ones(len(steps), dtype=bool)
    kept[2:-1:2] = (steps[2:-1:2] != steps[1:-2:2]) & (steps[2:-1:2] != steps[3::2])
    kept[0] = len(steps) == 1
    index = np.flatnonzero(kept)
    changes = (steps[index[1:]] != steps[index[:-1]]) | (index[1:] == len(steps) - 1)
    first, last = index[np.append(True, changes)], index[np.append(changes, True)]
    stock = np.full(len(first), math.nan)
    if policy._has_steady_state:
        rows = last.searchsorted(profile.index(policy._stock.positions))
        stock[:] = np.bincount(rows, policy._stock.units, len(first))
    ends = profile.edges[first // 2], profile.edges[(last + 1) // 2]
    return np.column_stack([*ends, steps[first], effective[first], stock])


def _stretch_rows(table: Array, length: float) -> list[list[str]]:
    """Write a row per stretch, or per band of them where there are too many for one screen."""
    cuts = np.arange(len(table))
    if len(table) > MOST_ROWS:
        # The ends, and stretches that are long or hold much, keep rows of their own.
        stock = np.nan_to_num(table[:, 4])
        weights = (table[:, 1] - table[:, 0]) / length + stock / (stock.sum() or 1)
        scores = np.maximum(weights[:-1], weights[1:])
        notable = np.argsort(-scores, kind="stable")[: MOST_ROWS - 3]
        notable = notable[scores[notable] > 0.05] + 1
        shares = np.linspace(0, weights.sum(), MOST_ROWS - 2 - len(notable), endpoint=False)
        cuts = np.unique([1, *notable, *np.cumsum(weights).searchsorted(shares), len(table) - 1])
    rows = []
    for band in np.split(table, cuts[1:]):
        levels = (
            dict.fromkeys(map(level_text, (band[:, i].min(), band[:, i].max()))) for i in (2, 3)
        )
        place = _place(band[0, 0], band[-1, 1], length)
        rows.append([place, *map(" to ".join, levels), units(band[:, 4].sum())])
    return rows


def printable(text: str) -> str:
    """Spell out control characters, which would otherwise act on a terminal."""
    if text.isprintable():
        return text
    return "".join(
        repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") or c in _BIDI else c
        for c in text
    )


_BIDI = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def level_text(level: float) -> str:
    """Write a level, in words if it is infinite."""
    if math.isinf(level):
        return "all" if level > 0 else "none"
    return f"{level:,.0f}" if float(level).is_integer() else units(level)


def figure(value: float) -> str:
    """Write an amount to six digits."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def units(value: float) -> str:
    """Write an expected number of units."""
    return f"{value:,.2f}" if value == 0 or abs(value) >= 0.01 else f"{value:.2g}"


def percent(share: float) -> str:
    """Write enough digits that a rate short of 1 does not read as 100%."""
    digits = max(2, math.ceil(-math.log10(1 - share)) - 1) if share < 1 else 0
    return f"{100 * share:.{digits}f}%"


def _place(start: float, end: float, length: float) -> str:
    if start < end:
        return f"{start:.6g} to {end:.6g}"
    return f"{start:.6g} (source)" if start == length else f"{start:.6g}"
