"""A short report, as text and as HTML."""

import textwrap
from typing import Any, NamedTuple

from basestock._base.words import aligned, figure, printable, units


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
        return "\n".join([self.title, "", *lines, "", *notes]).rstrip()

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


def total_lines(state: Any, stock: float, loses_sales: bool) -> list[str]:
    """Give the units, and the cost and its parts, from a chain's or a network's steady state."""
    parts = state.holding_cost, state.moving_cost, state.backorder_cost
    holding, moving, backorders = map(figure, parts)
    ordering = f", ordering {figure(state.ordering_cost)}" if state.ordering_cost else ""
    short, shortage = f"{units(state.backorders)} backordered", "backorders"
    if loses_sales:
        lost = f"{units(state.lost)} lost per unit of time"
        short, shortage = (
            (f"{short}, {lost}", "shortage") if state.backorders else (lost, "lost sales")
        )
    return [
        f"Units: {units(stock)} in stock, {units(state.in_transit)} in transit, {short}",
        f"Cost per unit of time: {figure(state.total_cost)}",
        f"  holding {holding}, moving {moving}, {shortage} {backorders}{ordering}",
    ]
