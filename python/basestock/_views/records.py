"""The results for an item, as the plain values that files and data frames hold."""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from .text import aligned, figure, level_text, percent, units


class StageRow(NamedTuple):
    """What holds for one stage. A figure that does not exist is None."""

    stage: Any = None
    echelon_level: Any = None
    local_level: Any = None
    expected_stock: Any = None


STAGE_COLUMNS = StageRow._fields
TODAY_COLUMNS = ("current_cost", "current_fill_rate", "saving")


class Figures(NamedTuple):
    """What holds for a whole item. A figure that does not exist is None."""

    cost: float | None = None
    fill_rate: float | None = None
    backorder: float | None = None
    distribution: str | None = None
    current_cost: float | None = None
    current_fill_rate: float | None = None
    saving: float | None = None
    note: str | None = None
    error: str | None = None

    def stated(self, with_today: bool) -> tuple[Any, ...]:
        """Return the values of `figure_columns`."""
        return self if with_today else _WITHOUT_TODAY(self)


class Item(NamedTuple):
    """An item's code, its stages in flow order, and its figures."""

    sku: Any
    stages: list[StageRow]
    figures: Figures


def figure_columns(with_today: bool) -> list[str]:
    """Return the names of the figures, with or without those of today's levels."""
    return [name for name in Figures._fields if with_today or name not in TODAY_COLUMNS]


_WITHOUT_TODAY = attrgetter(*figure_columns(False))


def failed_item(sku: Any, stages: Sequence[str | None], error: str) -> Item:
    """Return rows that carry an error."""
    return Item(sku, [StageRow(name) for name in stages], Figures(error=error))


def saving(current: Any, optimal: Any, serves_alike: Any = False) -> Any:
    """Return the difference of two costs, or 0 if it is only rounding. It takes numbers or arrays.

    Panels price one policy in two ways that agree less closely, which its fill rate gives away.
    """
    noise = (1e-11 + 3e-7 * serves_alike) * abs(optimal)
    return (current - optimal) * (abs(current - optimal) > noise) + 0.0


def page(items: list[Item], with_today: bool) -> Iterator[str]:
    """Lay items out for a terminal, under one header."""
    header = ["sku", "stage", "echelon level", "local level", "expected stock", "fill rate", "cost"]
    header += ["current fill rate", "current cost", "saving"] * with_today
    rows, remarks = [header], [""]
    for sku, stages, f in items:
        totals = [(percent, f.fill_rate), (figure, f.cost)]
        if with_today:
            totals += [(percent, f.current_fill_rate), (figure, f.current_cost), (figure, f.saving)]
        for i, (name, echelon, local, stock) in enumerate(stages):
            cells = [(level_text, echelon), (level_text, local), (units, stock), *totals * (i == 0)]
            texts = ["" if value is None else write(value) for write, value in cells]
            rows.append([sku * (i == 0), name, *texts, *[""] * len(header)][: len(header)])
            remarks.append(" ".join(filter(None, [f.error, f.note])) * (i == 0))
    return aligned([[*row, remark] for row, remark in zip(rows, remarks, strict=True)], (0, 1, -1))
