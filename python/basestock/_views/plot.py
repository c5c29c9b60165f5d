"""Pictures of a policy. Matplotlib is loaded on first use."""

import math
from collections.abc import Callable, Mapping
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from basestock._base import extras
from basestock._base.checks import known, shown
from basestock._base.errors import InputError
from basestock._model.chain import Chain
from basestock._model.line import Array

from .report import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from basestock._serial.policy import Policy

COLUMNS = 2000  # more than a picture has pixels across
BANDS = 100
MOST_NAMES = 24


def plot(policy: "Policy", kind: str, ax: "Axes | None") -> "Axes":
    """Draw on these axes, or on those of a new pyplot figure."""
    known("kind of plot", kind, _KINDS)
    if ax is not None and not hasattr(ax, "plot"):
        raise InputError(f"ax is {shown(ax)}. Give Matplotlib axes, or leave it out.")
    if kind == "stock":
        policy._check_steady()
    if ax is None:
        ax = _new_axes()
    _KINDS[kind](policy, ax)
    _mark_places(policy.chain, ax)
    length = policy.chain.length or 1
    ax.set_xlim(-0.02 * length, 1.02 * length)
    ax.set_xlabel("time to the customer, x")
    ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small")
    return ax


def _new_axes() -> "Axes":
    extras.require("plot")
    import matplotlib.pyplot as plt

    try:
        figure = plt.figure(figsize=(8, 4.5), layout="constrained")
    except (ImportError, AttributeError, RuntimeError, ValueError) as error:
        # The first figure loads the backend, which may be any module.
        raise InputError(
            f"Matplotlib cannot open a figure with the backend {plt.get_backend()!r} ({error}). "
            "Install it, choose another with MPLBACKEND or matplotlib.use, or give axes as ax."
        ) from error
    return figure.add_subplot()


def check_format(suffix: str) -> None:
    """Refuse a kind of file that cannot be saved."""
    extras.require("plot")
    from matplotlib.backend_bases import FigureCanvasBase

    # The format left out would run the names of stages through TeX.
    formats = set(FigureCanvasBase.get_supported_filetypes()) - {"pgf"}
    known("suffix for a plot", suffix, sorted(formats))


def save(
    drawings: Mapping[str, Callable[["Axes"], object]], stream: IO[bytes], suffix: str
) -> None:
    """Draw a panel under each title, on a figure that needs no display."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 1 + 3.5 * len(drawings)), layout="constrained")
    for i, (title, draw) in enumerate(drawings.items(), 1):
        ax = figure.add_subplot(len(drawings), 1, i)
        draw(ax)
        ax.set_title(printable(title)[:60], parse_math=False, usetex=False)
    figure.savefig(stream, format=suffix, dpi=150)


def placements(costs: list[float], bound: float, ax: "Axes") -> None:
    """Draw the cost with 0, 1, ... warehouses, over that of the unrestricted chain."""
    from matplotlib.ticker import MaxNLocator

    ax.plot(costs, "o-", label="best placement")
    ax.axhline(bound, color="C1", linestyle="--", label="waiting anywhere (lower bound)")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="warehouses", ylabel="cost per unit of time")
    ax.legend(frameon=False)


def _levels(policy: "Policy", ax: "Axes") -> None:
    from matplotlib.ticker import MaxNLocator

    chain, profile = policy.chain, policy._profile
    steps = np.stack([profile.steps, profile.effective])
    finite = profile.steps[np.isfinite(profile.steps)]
    running = profile.effective[np.isfinite(profile.effective)]
    low, high = finite.min(initial=0), finite.max(initial=1)
    if math.inf in profile.steps:  # thresholds crowd towards it, and would squash the rest
        high = min(high, max(_highest_of_note(policy), running.max(initial=0)) + 2)
    margin = max(1, 0.08 * (high - low))
    bottom, top = low - margin, high + margin
    level, effective = np.clip(steps, bottom, top)

    between, edges = slice(1, None, 2), profile.edges
    if len(edges) > 1:
        ax.plot(*_outline(edges, level[between]), color="C0", label="level S(x)")
        if (level != effective).any() and (effective > bottom).any():
            outline = _outline(edges, effective[between])
            ax.plot(*outline, color="C1", linestyle="--", label="effective level")
    # A point's level is its own where units may wait only there, or more cheaply there.
    own = steps[0, 2::2] < np.minimum(steps[0, 1::2], np.append(steps[0, 3::2], math.inf))
    own[-1:] = True
    dots = (edges[1:][own], level[2::2][own]) if len(edges) > 1 else (edges, level)
    ax.plot(*dots, "o", color="C0", markersize=5, label="level at a point")

    ticks = MaxNLocator(integer=True, min_n_ticks=1).tick_values(low, high)
    labels = {tick: f"{tick + 0:,.0f}" for tick in ticks if low <= tick <= high}
    labels |= {top: "all"} if (level == top).any() else {}
    labels |= {bottom: "none"} if (level == bottom).any() else {}
    ax.set_yticks(list(labels), list(labels.values()))
    ax.set_ylim(bottom - margin / 3, top + margin / 3)
    ax.set_ylabel("echelon base-stock level" if chain.stages else "highest rank that moves")


def _highest_of_note(policy: "Policy") -> float:
    """Return the highest finite level that holds at a point of its own, or a visible stretch."""
    sampled = policy.base_stock(np.linspace(0, policy.chain.length, 200))
    levels = np.append(sampled, policy._thresholds.point_levels[-1])
    if policy.chain.stages:
        levels = np.append(levels, policy._thresholds.point_levels)
    return float(levels[np.isfinite(levels)].max(initial=1))


def _outline(edges: Array, levels: Array) -> tuple[Array, Array]:
    """Return the corners of a step function, or its range in each column if it has too many."""
    if len(levels) <= COLUMNS:
        return np.repeat(edges, 2)[1:-1], np.repeat(levels, 2)
    firsts = np.unique((edges[:-1] / edges[-1] * COLUMNS).astype(int), return_index=True)[1]
    lasts = np.append(firsts[1:], len(levels)) - 1
    extremes = np.minimum.reduceat(levels, firsts), np.maximum.reduceat(levels, firsts)
    y = np.column_stack([levels[firsts], *extremes, levels[lasts], levels[lasts]])
    x = np.column_stack([edges[firsts]] * 3 + [edges[lasts], edges[lasts + 1]])
    return x.ravel(), y.ravel()


def _cost_to_go(policy: "Policy", ax: "Axes") -> None:
    _by_rank(policy, ax, policy.cost_to_go)
    ax.set_ylabel("cost-to-go $J_k(x)$")


def _marginal_cost(policy: "Policy", ax: "Axes") -> None:
    x = _by_rank(policy, ax, policy.marginal_cost)
    moving = policy.chain._curves.get("moving", policy.chain.moving)
    rates = [moving(position) if callable(moving) else moving for position in x]
    ax.plot(x, rates, color="black", linestyle=":", label="moving rate m")
    ax.set_ylabel("marginal cost $dJ_k/dx$")


def _stock(policy: "Policy", ax: "Axes") -> None:
    state = policy.steady_state()
    x, stock, label = state.positions, state.stock, "idle stock"
    width, gaps = policy.chain.length / BANDS, -np.diff(x)
    if ((gaps > 0) & (gaps < width)).any():  # bars would hide each other
        x, label = np.round(x / width) * width, f"idle stock, in\n{BANDS} bands"
    x, place = np.unique(x, return_inverse=True)  # stages with no lead time share a position
    units = np.bincount(place, stock)
    ax.vlines(x, 0, units, linewidth=6 if len(x) <= 30 else 2, color="C0", label=label)
    ax.set_ylim(0, 1.05 * float(units.max()) or 1)
    ax.set_ylabel("expected units")


def _by_rank(policy: "Policy", ax: "Axes", figure_of: Any) -> Array:
    """Draw a curve for each of up to eight ranks, and return the positions used."""
    from matplotlib import colormaps

    length, ends = policy.chain.length, policy._line.ends
    ranks = np.unique(np.linspace(0, max(_highest_of_note(policy) + 1, 2), 8).round())
    # Both sides of each place where a curve may jump, if they are few enough to see.
    breaks = np.concatenate([ends, *map(np.ravel, policy.intervals(ranks))])
    breaks = breaks if len(breaks) <= 100 else breaks[:0]
    sides = np.concatenate([breaks - 1e-7 * length, breaks + 1e-7 * length]).clip(0, length)
    x = np.union1d(np.linspace(0, length, 301), sides)
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(ranks)))
    for rank, curve, colour in zip(ranks, figure_of(ranks[:, None], x), colours, strict=True):
        ax.plot(x, curve, color=colour, label=f"k = {rank:,.0f}")
    return x


def _mark_places(chain: Chain, ax: "Axes") -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    full_height: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "zorder": 0}
    if chain.no_stop:
        boxes = [[(low, 0), (high, 0), (high, 1), (low, 1)] for low, high in chain.no_stop]
        lanes = PolyCollection(boxes, facecolor="0.93", label="no stopping", **full_height)
        ax.add_collection(lanes, autolim=False)
    if chain.warehouses:
        lines = [[(x, 0), (x, 1)] for x in chain.warehouses]
        label = "stage" if chain.stages else "warehouse"
        marks = LineCollection(lines, color="C2", linewidth=1, label=label, **full_height)
        ax.add_collection(marks, autolim=False)
    if chain.stages:
        _name_stages(chain, ax)


def _name_stages(chain: Chain, ax: "Axes") -> None:
    """Name the stages along the top, joining those that are too close to tell apart."""
    names = [*(stage.name for stage in reversed(chain.stages)), "source"]
    groups: dict[float, list[str]] = {}
    first = -math.inf
    for x, name in zip([0.0, *chain._line.ends.tolist()], names, strict=True):
        first = first if x - first <= chain.length / MOST_NAMES else x
        name = printable(name)
        groups.setdefault(first, []).append(name if len(name) <= 20 else f"{name[:19]}…")
    labels = [", ".join(g) if len(g) <= 2 else f"{g[0]} … {g[-1]}" for g in groups.values()]
    crowded = (
        min(np.diff(list(groups)), default=math.inf) < chain.length * max(map(len, labels)) / 70
    )
    slant: dict[str, Any] = {"rotation": 45, "ha": "left", "rotation_mode": "anchor"}
    ax.secondary_xaxis("top").set_xticks(
        list(groups), labels, parse_math=False, usetex=False, **(slant if crowded else {})
    )


_KINDS = {
    "levels": _levels,
    "cost_to_go": _cost_to_go,
    "marginal_cost": _marginal_cost,
    "stock": _stock,
}
