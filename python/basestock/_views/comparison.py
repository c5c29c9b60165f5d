"""A picture of stock and service for many items: in total, and for those that matter most."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from basestock._base.floats import Array

from .results import Results
from .text import counted, printable
from .trials import Trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SHOWN = 10  # items
_COLOURS = {"today": "0.65", "advised": "C0", "promised": "#9ecae9", "delivered": "C0"}


class Comparison(NamedTuple):
    """Figures by item, under each set of levels. NaN is one that does not exist."""

    names: list[str]
    sales: Array  # by which fill rates are weighed
    stock: dict[str, Array]
    fill_rate: dict[str, Array]
    rank: Array  # the items with the highest are shown
    ranked_by: str


def of_results(parts: Sequence[Results], names: list[str], demand: Array) -> Comparison:
    """Compare today's levels with those advised."""

    def column(name: str) -> Array:
        return np.concatenate([part.by_item[name] for part in parts])

    stock = np.concatenate(
        [np.add.reduceat(p.by_row["expected_stock"], p.starts[:-1]) for p in parts]
    )
    stocks, rates = {"advised": stock}, {"advised": column("fill_rate")}
    rank, ranked_by = stock, "hold most stock"
    if not np.isnan(today := column("current_stock")).all():
        stocks, rates = {"today": today} | stocks, {"today": column("current_fill_rate")} | rates
        rank, ranked_by = column("saving"), "save most"
        if np.isnan(rank).all():
            rank, ranked_by = today - stock, "save most stock"
    return Comparison(names, demand, stocks, rates, rank, ranked_by)


def of_trials(trials: Sequence[Trial], names: list[str]) -> Comparison:
    """Compare what was delivered with what was promised, and with today's levels."""

    def column(name: str) -> Array:
        return np.array([getattr(trial, name) for trial in trials], float)

    kinds = {"today": "current", "promised": "promised", "delivered": "delivered"}
    if np.isnan(column("current_stock")).all():
        del kinds["today"]
    stock, rates = (
        {k: column(f"{v}_{x}") for k, v in kinds.items()} for x in ("stock", "fill_rate")
    )
    sold = column("units_sold")
    late = sold * np.nan_to_num(1 - rates["delivered"])
    return Comparison(names, sold, stock, rates, late, "had most units late")


def draw(figure: "Figure", given: Comparison) -> None:
    """Draw the totals over the items that have every figure, and under them the leading items."""
    is_full = ~np.isnan(np.sum(list(given.stock.values()), axis=0))
    leading = [i for i in np.argsort(-given.rank, kind="stable").tolist() if is_full[i]][:SHOWN]
    figure.set_size_inches(10, 2.6 + 0.22 * len(given.stock) * (len(leading) + 1))
    top, bottom = figure.subplots(2, 2, sharey="row", height_ratios=[1.3, max(len(leading), 1.3)])

    def weighed(rates: Array) -> float:
        counts = is_full & ~np.isnan(rates)
        sales = given.sales[counts].sum()
        return float(given.sales[counts] @ rates[counts] / sales) if sales else np.nan

    everything = [f"All {counted(int(is_full.sum()))}" if is_full.sum() != 1 else "Total"]
    _bars(top[0], everything, {k: [x[is_full].sum()] for k, x in given.stock.items()}, False)
    _bars(top[1], everything, {k: [weighed(x)] for k, x in given.fill_rate.items()}, True)
    names = [printable(given.names[i])[:40] for i in leading]
    _bars(bottom[0], names, {k: x[leading].tolist() for k, x in given.stock.items()}, False)
    _bars(bottom[1], names, {k: x[leading].tolist() for k, x in given.fill_rate.items()}, True)
    top[0].set_title("Mean stock, in units")
    top[1].set_title("Fill rate")
    bottom[0].set_title(f"The items that {given.ranked_by}", loc="left")
    figure.legend(
        *top[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )


def _bars(ax: "Axes", names: list[str], values: dict[str, list[float]], is_rate: bool) -> None:
    height = 0.8 / len(values)
    for i, (kind, lengths) in enumerate(values.items()):
        places = np.arange(len(names)) - 0.4 + height * (i + 0.5)
        bars = ax.barh(places, np.nan_to_num(lengths), height, label=kind, color=_COLOURS[kind])
        labels = [f"{x:.1%}" if is_rate else f"{x:,.{int(x < 100)}f}" for x in lengths]
        ax.bar_label(bars, ["" if "nan" in label else label for label in labels], padding=3, size=8)
    ax.set_yticks(range(len(names)), names, parse_math=False, usetex=False)
    ax.set(ylim=(max(len(names), 1) - 0.5, -0.5), xticks=[])
    ax.set_xlim(0, 1.15 if is_rate else 1.15 * ax.get_xlim()[1])
    ax.spines[["top", "right", "bottom"]].set_visible(False)
