"""Totals over the items of a table."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from basestock._base.checks import shown
from basestock._views.results import Results
from basestock._views.text import counted, figure

_LISTED = 30  # unused columns, of which a sales history can have hundreds


class Summary:
    """Totals over the items that have passed through `count`, and the columns not used."""

    def __init__(self, unused: Sequence[str] = ()) -> None:
        self.unused = unused
        self.models: Counter[str] = Counter()
        self.items = self.faults = self.notes = self.compared = self.priced = 0
        self.cost = self.current_cost = self.saving = 0.0
        self.first_faults: list[str] = []

    def count(self, parts: Iterable[Results]) -> Iterator[Results]:
        """Pass results on."""
        for part in parts:
            figures = part.by_item
            faults = np.flatnonzero(figures["error"]).tolist()
            self.items += len(part)
            self.models.update(filter(None, figures["distribution"].tolist()))
            self.notes += int(np.count_nonzero(figures["note"]))
            self.compared += int(np.count_nonzero(~np.isnan(figures["current_cost"])))
            self.priced += int(np.count_nonzero(~np.isnan(figures["cost"])))
            self.cost += float(np.nansum(figures["cost"]))
            self.current_cost += float(np.nansum(figures["current_cost"]))
            self.saving += float(np.nansum(figures["saving"]))
            listed = faults[: max(0, 5 - self.faults)]
            self.first_faults += [f"{part.skus[i]}: {figures['error'][i]}" for i in listed]
            self.faults += len(faults)
            yield part

    def lines(self) -> Iterator[str]:
        """Say what was solved, what it saves, and what went wrong."""
        yield from on_unused(self.unused)
        models = ", ".join(f"{count:,} {name}" for name, count in sorted(self.models.items()))
        solved = f"Solved {self.models.total():,} of {counted(self.items)}"
        cost = f" Cost per unit of time: {figure(self.cost)}." * bool(self.priced)
        yield f"{solved} ({models}).{cost}" if models else f"{solved}."
        if unpriced := self.models.total() - self.priced:
            yield (
                f"There are no costs for {counted(unpriced)}. For those, give holding, or a "
                "unit_cost and --default holding_rate=25%."
            )
        if self.compared:
            share = f" ({self.saving / self.current_cost:.1%})" if self.current_cost > 0 else ""
            yield (
                f"Current levels, given for {counted(self.compared)}, cost "
                f"{figure(self.current_cost)}. The saving is {figure(self.saving)}{share}."
            )
        yield from on_remarks(self.notes, self.faults, self.first_faults)


def on_unused(columns: Sequence[str]) -> Iterator[str]:
    """List the columns that were passed over."""
    if columns:
        more = f" and {len(columns) - _LISTED:,} more" * (len(columns) > _LISTED)
        yield f"Columns not used: {', '.join(map(shown, columns[:_LISTED]))}{more}."


def on_remarks(notes: int, faults: int, first_faults: Sequence[str]) -> Iterator[str]:
    """Count the items with a note, and show the first errors."""
    if notes:
        yield f"There is a note on {counted(notes)}."
    if faults:
        yield f"There is an error on {counted(faults)}{', first' * (faults > len(first_faults))}:"
        yield from (f"  {fault}" for fault in first_faults)
