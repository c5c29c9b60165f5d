"""Draws Figures 2 to 9 of Berling and Martínez-de-Albéniz (2011) into a folder.

Usage: python examples/paper_figures.py [FOLDER]
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.polynomial import Polynomial

import basestock as bs

BASE = bs.Chain(length=10, holding=1, moving=10, backorder=10, demand=1, discount=0.1)


def panels(chain: bs.Chain, *kinds: str) -> Figure:
    """Draw a chain's policy, with one panel of each kind."""
    figure = Figure(figsize=(8, 1 + 3 * len(kinds)), layout="constrained")
    policy = bs.solve(chain)
    for row, kind in enumerate(kinds, 1):
        policy.plot(kind, figure.add_subplot(len(kinds), 1, row))
    return figure


def sweep(
    label: str, values: np.ndarray, chain_at: Callable[[float], bs.Chain], beyond: float = 0
) -> Figure:
    """Draw the thresholds upstream of `beyond`, for each rank, against a parameter."""
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    ax = figure.add_subplot(xlabel=label, ylabel="threshold position x")
    policies = [bs.solve(chain_at(value)) for value in values]
    for rank in range(10):
        thresholds = np.full((len(values), 2), np.nan)
        for row, policy in zip(thresholds, policies, strict=True):
            intervals = policy.intervals(rank)
            if len(intervals) and intervals[-1, 1] > beyond:
                row[:] = intervals[-1]
            row[row == policy.chain.length] = np.nan  # the source cuts this interval short
        if not np.isnan(thresholds).all():
            ax.plot(values, thresholds[:, 1], color=f"C{rank}", label=f"k = {rank}")
        if not beyond:
            ax.plot(values, thresholds[:, 0], color=f"C{rank}", linestyle="--")
    title = "upper $x_k^H$" if beyond else "upper $x_k^H$, solid\nlower $x_k^L$, dashed"
    ax.legend(title=title, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure


def linear(middle: float, slope: float) -> Polynomial:
    """Return the line of this slope whose value at 5 is `middle`."""
    return Polynomial([middle - 5 * slope, slope])


def dearer_holding(upstream: float) -> bs.Chain:
    """Return the base chain with another holding rate upstream of 6."""
    return BASE.replace(length=12, holding=bs.piecewise({0: 1, 6: upstream}))


def other_moving(upstream: float) -> bs.Chain:
    """Return the base chain with another moving rate upstream of 6."""
    return BASE.replace(length=20, moving=bs.piecewise({0: 10, 6: upstream}))


def figure_2() -> Figure:
    """Draw the levels, with those that a running chain shows if its source is at 6."""
    figure = Figure(figsize=(8, 4), layout="constrained")
    ax = figure.add_subplot()
    x = np.linspace(1e-3, 6, 2000)
    running = bs.solve(BASE.replace(length=6)).effective_base_stock(x)
    ax.plot(x, running, color="C3", linewidth=6, alpha=0.3, label="effective, if L = 6")
    bs.solve(BASE.replace(length=8)).plot("levels", ax)
    return figure


def figures() -> dict[int, Figure]:
    """Return each figure under its number in the paper."""
    return {
        2: figure_2(),
        3: panels(BASE.replace(length=8), "marginal_cost"),
        4: panels(dearer_holding(3).replace(length=10), "levels", "marginal_cost"),
        5: panels(other_moving(2).replace(length=13), "levels", "marginal_cost"),
        6: sweep(
            "slope of holding, h'",
            np.linspace(-0.2, 0.2, 201),
            lambda slope: BASE.replace(holding=linear(1, slope)),
        ),
        7: sweep(
            "slope of moving, m'",
            np.linspace(-1.8, 1.8, 201),
            lambda slope: BASE.replace(moving=linear(10, slope)),
        ),
        8: sweep("holding upstream of 6, $h^2$", np.linspace(0, 4, 201), dearer_holding, 6),
        9: sweep("moving upstream of 6, $m^2$", np.linspace(1, 14, 201), other_moving, 6),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "figures")
    folder.mkdir(parents=True, exist_ok=True)
    for number, drawn in figures().items():
        drawn.savefig(folder / f"figure-{number}.png", dpi=100)
    print(f"Wrote Figures 2 to 9 to {folder}")
