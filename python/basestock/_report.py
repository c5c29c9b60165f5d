"""A policy's short report, as text and as HTML."""

import html
import math
import unicodedata
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ._chain import Chain
from ._checks import shown
from ._line import Array

if TYPE_CHECKING:
    from ._policy import Policy

MOST_ROWS = 12


class Report(NamedTuple):
    """A title, a table whose first column names the row, and closing lines."""

    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]

    def text(self) -> str:
        """Lay the report out for a terminal."""
        table = [[printable(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(_width, column)) for column in zip(*table, strict=True)]
        lines = []
        for row in table:
            pads = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
            cells = [pad + cell for pad, cell in zip(pads[1:], row[1:], strict=True)]
            lines.append("  ".join([row[0] + pads[0], *cells]).rstrip())
        return "\n".join([self.title, "", *lines, "", *map(printable, self.notes)])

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


def summarise(policy: "Policy") -> Report:
    """Say what to do, and what it costs."""
    chain = policy.chain
    at_source = policy._thresholds.point_levels[-1]
    if at_source == math.inf:
        notes = [why_unbounded(chain)]
    else:
        kind = f"discounted at {chain.discount:g}" if chain.discount else "long-run average"
        notes = [f"Cost: {_figure(policy.cost)} per unit of time ({kind})"]
    if at_source == -math.inf:
        notes.append(
            "The source releases nothing: serving a customer costs more than backordering for ever."
        )

    title = "Optimal base-stock levels"
    if chain.stages and at_source < math.inf:
        local = policy.local_levels
        rows = [[name, _level(s), _level(local[name])] for name, s in policy.levels.items()]
        return Report(title, ["stage", "echelon level", "local level"], rows, notes)

    table = stretches(policy)
    shown_rows = np.r_[: MOST_ROWS // 2, -MOST_ROWS // 2 : 0] if len(table) > MOST_ROWS + 1 else ...
    rows = [
        [_place(start, end, chain.length), _level(level), _level(effective)]
        for start, end, level, effective in table[shown_rows].tolist()
    ]
    if len(rows) < len(table):
        rows.insert(MOST_ROWS // 2, [f"... {len(table) - MOST_ROWS:,} more", "", ""])
    return Report(title, ["time to customer", "level", "effective"], rows, notes)


def stretches(policy: "Policy") -> Array:
    """Return rows of start, end, level and effective level, from the customer to the source.

    A point has a row of its own if it is the source, or if the level there is neither neighbour's.
    """
    profile = policy._profile
    steps, effective = profile.steps, profile.effective
    kept = np.ones(len(steps), dtype=bool)
    kept[2:-1:2] = (steps[2:-1:2] != steps[1:-2:2]) & (steps[2:-1:2] != steps[3::2])
    kept[0] = len(steps) == 1
    index = np.flatnonzero(kept)
    changes = (steps[index[1:]] != steps[index[:-1]]) | (index[1:] == len(steps) - 1)
    first, last = index[np.append(True, changes)], index[np.append(changes, True)]
    ends = profile.edges[first // 2], profile.edges[(last + 1) // 2]
    return np.column_stack([*ends, steps[first], effective[first]])


def why_unbounded(chain: Chain) -> str:
    """Say why the source releases every unit, and what to change."""
    for stage in chain.stages:
        if stage.holding == 0 or (stage.stoppable and stage.transit_holding == 0):
            field = "holding" if stage.holding == 0 else "transit_holding"
            return (
                f"The source releases every unit, because {field} at {shown(stage.name)} is "
                "0 and stock there is free. Give it a rate above 0."
            )
    return (
        "The source releases every unit, because waiting there costs no less than moving "
        "downstream to wait. Give a lower source_holding (0 for a supplier's own stock), or a "
        "higher holding rate downstream."
    )


def printable(text: str) -> str:
    """Spell out control characters, which would otherwise act on a terminal."""
    return "".join(
        repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") or c in _BIDI else c
        for c in text
    )


_BIDI = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def _level(level: float) -> str:
    return f"{level:,.0f}" if math.isfinite(level) else "all" if level > 0 else "none"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def _place(start: float, end: float, length: float) -> str:
    if start < end:
        return f"{start:.6g} to {end:.6g}"
    return f"{start:.6g} (source)" if start == length else f"{start:.6g}"
