"""Totals over the items of a table."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from basestock._base.checks import shown
from basestock._views.results import Results
from basestock._views.text import figure

_LISTED = 30  # unused columns, of which a sales history can have hundreds


class Summary:
    """Totals over the items that have passed through `count`, and the columns not used."""

    def __init__(self, unused: Sequence[str] = ()) -> None:
        self.unused = unused
        self.models: Counter[str] = Counter()
        self.items = self.faults = self.notes = self.compared = 0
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
            self.cost += float(np.nansum(figures["cost"]))
            self.current_cost += float(np.nansum(figures["current_cost"]))
            self.saving += float(np.nansum(figures["saving"]))
            listed = faults[: max(0, 5 - self.faults)]
            self.first_faults += [f"{part.skus[i]}: {figures['error'][i]}" for i in listed]
            self.faults += len(faults)
            yield part

    def lines(self) -> Iterator[str]:
        """Say what was solved, what it saves, and what went wrong."""
        if self.unused:
            more = f" and {len(self.unused) - _LISTED:,} more" * (len(self.unused) > _LISTED)
            yield f"Columns not used: {', '.join(map(shown, self.unused[:_LISTED]))}{more}."
        models = ", ".join(f"{count:,} {name}" for name, count in sorted(self.models.items()))
        solved = f"Solved {self.models.total():,} of {_items(self.items)}"
        yield solved + (
            f" ({models}). Cost per unit of time: {figure(self.cost)}." if models else "."
        )
        if self.compared:
            share = f" ({self.saving / self.current_cost:.1%})" if self.current_cost > 0 else ""
            yield (
                f"Current levels, given for {_items(self.compared)}, cost "
                f"{figure(self.current_cost)}. The saving is {figure(self.saving)}{share}."
            )
        if self.notes:
            yield f"There is a note on {_items(self.notes)}."
        if self.faults:
            yield f"There is an error on {_items(self.faults)}{', first' * (self.faults > 5)}:"
            yield from (f"  {fault}" for fault in self.first_faults)


def _items(count: int) -> str:
    return f"{count:,} item{'s' * (count != 1)}"
