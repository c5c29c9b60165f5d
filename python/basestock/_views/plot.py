"""Pictures of a policy, against position. Matplotlib is loaded on first use."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._model.profile import Profile

from .figures import new_axes
from .text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLUMNS = 2000  # more than a picture has pixels across
BANDS = 100
MOST_NAMES = 24


class LevelCurve(NamedTuple):
    """The base-stock level."""

    profile: Profile
    highest_of_note: float  # where the axis may end, if the level rises without bound
    has_stages: bool
    is_whole: bool


class RankCurves(NamedTuple):
    """The cost-to-go of some ranks, or its slope beside the `moving` rate."""

    ranks: Array
    x: Array
    values: Array  # a row for each rank
    moving: list[float] | None


class IdleStock(NamedTuple):
    """Where units wait, and how many."""

    positions: Array
    units: Array
    length: float


class SpeedRegions(NamedTuple):
    """The speed of each rank at each position."""

    speeds: Array  # from the slowest up
    edges: Array
    tops: Array  # a row for each speed: the highest rank that goes that fast between the edges
    highest: float  # where the axis ends


Picture: TypeAlias = LevelCurve | RankCurves | IdleStock | SpeedRegions


class Places(NamedTuple):
    """What every picture marks."""

    length: float
    no_stop: Sequence[tuple[float, float]]
    warehouses: list[float]
    stages: list[tuple[float, str]]  # each position and name, from the customer to the source


def check_axes(ax: object) -> None:
    """Refuse what cannot be drawn on."""
    if ax is not None and not hasattr(ax, "plot"):
        raise InputError(f"ax is {shown(ax)}. Give Matplotlib axes, or leave it out.")


def draw(picture: Picture, places: Places, ax: "Axes | None") -> "Axes":
    """Draw on these axes, or on those of a new pyplot figure."""
    ax = new_axes() if ax is None else ax
    if isinstance(picture, LevelCurve):
        _levels(picture, ax)
    elif isinstance(picture, RankCurves):
        _by_rank(picture, ax)
    elif isinstance(picture, SpeedRegions):
        _speeds(picture, ax)
    else:
        _stock(picture, ax)
    _mark_places(places, ax)
    length = places.length or 1
    ax.set_xlim(-0.02 * length, 1.02 * length)
    ax.set_xlabel("time to the customer, x")
    ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small")
    return ax


def placements(costs: list[float], bound: float, ax: "Axes") -> None:
    """Draw the cost with 0, 1, ... warehouses, over that of the unrestricted chain."""
    from matplotlib.ticker import MaxNLocator

    ax.plot(costs, "o-", label="best placement")
    ax.axhline(bound, color="C1", linestyle="--", label="waiting anywhere (lower bound)")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="warehouses", ylabel="cost per unit of time")
    ax.legend(frameon=False)


class LevelLines(NamedTuple):
    """What is drawn of a `LevelCurve`. An infinite level is just outside the others' range."""

    level: tuple[Array, Array] | None
    effective: tuple[Array, Array] | None
    dots: tuple[Array, Array]
    low: float
    high: float
    margin: float
    has_all: bool
    has_none: bool


def level_lines(curve: LevelCurve) -> LevelLines:
    """Choose the range, and thin out the steps."""
    profile = curve.profile
    steps = np.stack([profile.steps, profile.effective])
    finite = profile.steps[np.isfinite(profile.steps)]
    running = profile.effective[np.isfinite(profile.effective)]
    low, high = finite.min(initial=0), finite.max(initial=curve.is_whole)
    unit = 1 if curve.is_whole else 0.05 * (curve.highest_of_note or 1)
    if math.inf in profile.steps:  # thresholds crowd towards it, and would squash the rest
        high = min(high, max(curve.highest_of_note, running.max(initial=0)) + 2 * unit)
    margin = max(unit, 0.08 * (high - low))
    bottom, top = low - margin, high + margin
    level, effective = np.clip(steps, bottom, top)

    trace = _outline if profile.thresholds.rises is None else _curve
    edges, differs = profile.edges, (level != effective).any() and (effective > bottom).any()
    # A point's level is its own where units may wait only there, or more cheaply there.
    own = steps[0, 2::2] < np.minimum(steps[0, 1::2], np.append(steps[0, 3::2], math.inf))
    own[-1:] = True
    return LevelLines(
        trace(edges, level[1::2]) if len(edges) > 1 else None,
        trace(edges, effective[1::2]) if len(edges) > 1 and differs else None,
        (edges[1:][own], level[2::2][own]) if len(edges) > 1 else (edges, level),
        float(low),
        float(high),
        float(margin),
        has_all=bool((level == top).any()),
        has_none=bool((level == bottom).any()),
    )


def _levels(curve: LevelCurve, ax: "Axes") -> None:
    from matplotlib.ticker import MaxNLocator

    level, effective, dots, low, high, margin, has_all, has_none = level_lines(curve)
    if level:
        ax.plot(*level, color="C0", label="level S(x)")
    if effective:
        ax.plot(*effective, color="C1", linestyle="--", label="effective level")
    ax.plot(*dots, "o", color="C0", markersize=5, label="level at a point")

    ticks = MaxNLocator(integer=curve.is_whole, min_n_ticks=1).tick_values(low, high)
    labels = {tick: f"{tick + 0:,.12g}" for tick in ticks if low <= tick <= high}
    labels |= {high + margin: "all"} if has_all else {}
    labels |= {low - margin: "none"} if has_none else {}
    ax.set_yticks(list(labels), list(labels.values()))
    ax.set_ylim(low - margin * 4 / 3, high + margin * 4 / 3)
    has_ranks = curve.is_whole and not curve.has_stages
    ax.set_ylabel("highest rank that moves" if has_ranks else "echelon base-stock level")


def _curve(edges: Array, levels: Array) -> tuple[Array, Array]:
    """Join the levels at the starts of short stretches, but keep the end of a long, flat one."""
    x, y = np.repeat(edges, 2)[1:-1], np.repeat(levels, 2)
    is_kept = np.column_stack(
        [np.ones(len(levels), bool), np.diff(edges) > edges[-1] / 200]
    ).ravel()
    return x[is_kept], y[is_kept]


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


def _speeds(regions: SpeedRegions, ax: "Axes") -> None:
    from matplotlib import colormaps
    from matplotlib.ticker import MaxNLocator

    colours = colormaps["YlGnBu"](np.linspace(0.25, 0.85, len(regions.speeds)))
    tops = regions.tops.clip(-1, regions.highest) + 0.5  # a rank is a band around its number
    for speed, top, colour in zip(regions.speeds, tops, colours, strict=True):
        x, y = _outline(regions.edges, top)
        ax.fill_between(x, -0.5, y, color=colour, linewidth=0, zorder=0.5, label=f"speed {speed:g}")
    ax.fill_between([], [], facecolor="white", edgecolor="0.6", label="waits")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(ylim=(-0.5, regions.highest + 0.5), ylabel="rank k")


def _stock(idle: IdleStock, ax: "Axes") -> None:
    x, stock, label = idle.positions, idle.units, "idle stock"
    width, gaps = idle.length / BANDS, -np.diff(x)
    if ((gaps > 0) & (gaps < width)).any():  # bars would hide each other
        x, label = np.round(x / width) * width, f"idle stock, in\n{BANDS} bands"
    x, place = np.unique(x, return_inverse=True)  # stages with no lead time share a position
    units = np.bincount(place, stock)
    ax.vlines(x, 0, units, linewidth=6 if len(x) <= 30 else 2, color="C0", label=label)
    ax.set_ylim(0, 1.05 * float(units.max()) or 1)
    ax.set_ylabel("expected units")


def _by_rank(curves: RankCurves, ax: "Axes") -> None:
    from matplotlib import colormaps

    colours = colormaps["viridis"](np.linspace(0, 0.9, len(curves.ranks)))
    for rank, curve, colour in zip(curves.ranks, curves.values, colours, strict=True):
        ax.plot(curves.x, curve, color=colour, label=f"k = {rank:,.0f}")
    if curves.moving is None:
        ax.set_ylabel("cost-to-go $J_k(x)$")
    else:
        ax.plot(curves.x, curves.moving, color="black", linestyle=":", label="moving rate m")
        ax.set_ylabel("marginal cost $dJ_k/dx$")


def _mark_places(places: Places, ax: "Axes") -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    full_height: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "zorder": 0}
    if places.no_stop:
        boxes = [[(low, 0), (high, 0), (high, 1), (low, 1)] for low, high in places.no_stop]
        lanes = PolyCollection(boxes, facecolor="0.93", label="no stopping", **full_height)
        ax.add_collection(lanes, autolim=False)
    if places.warehouses:
        lines = [[(x, 0), (x, 1)] for x in places.warehouses]
        label = "stage" if places.stages else "warehouse"
        marks = LineCollection(lines, color="C2", linewidth=1, label=label, **full_height)
        ax.add_collection(marks, autolim=False)
    if places.stages:
        _name_stages(places, ax)


def _name_stages(places: Places, ax: "Axes") -> None:
    """Name the stages along the top, joining those that are too close to tell apart."""
    groups: dict[float, list[str]] = {}
    first = -math.inf
    for x, name in places.stages:
        first = first if x - first <= places.length / MOST_NAMES else x
        name = printable(name)
        groups.setdefault(first, []).append(name if len(name) <= 20 else f"{name[:19]}…")
    labels = [", ".join(g) if len(g) <= 2 else f"{g[0]} … {g[-1]}" for g in groups.values()]
    crowded = (
        min(np.diff(list(groups)), default=math.inf) < places.length * max(map(len, labels)) / 70
    )
    slant: dict[str, Any] = {"rotation": 45, "ha": "left", "rotation_mode": "anchor"}
    ax.secondary_xaxis("top").set_xticks(
        list(groups), labels, parse_math=False, usetex=False, **(slant if crowded else {})
    )
