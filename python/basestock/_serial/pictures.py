"""Turns a policy into the plain data that plots are drawn from."""

import numpy as np

from basestock._base.checks import known
from basestock._base.floats import Array
from basestock._model.chain import Chain, form_of, line_of
from basestock._model.continuous import Continuous
from basestock._views.plot import IdleStock, LevelCurve, Picture, Places, RankCurves

from .result import Result

KINDS = "levels", "cost_to_go", "marginal_cost", "stock"


def picture(result: Result, kind: str) -> Picture:
    """Gather what one kind of plot shows."""
    known("kind of plot", kind, KINDS)
    if kind == "levels":
        return LevelCurve(result.profile, _highest_of_note(result), bool(result.chain.stages))
    if kind == "stock":
        stock = result.stock()
        return IdleStock(stock.positions, stock.units, result.line.length)
    result.check_ranks()
    result.check_cost_to_go()
    ranks = np.unique(np.linspace(0, max(_highest_of_note(result) + 1, 2), 8).round())
    x = _positions(result, ranks)
    costs = result.cost_to_go(*np.broadcast_arrays(ranks[:, None], x))
    if kind == "cost_to_go":
        return RankCurves(ranks, x, costs.values, None)
    layout = form_of(result.chain).layout
    moving = layout.curves["moving"] if isinstance(layout, Continuous) else layout.moving
    return RankCurves(
        ranks, x, costs.slopes, [moving(y) if callable(moving) else moving for y in x]
    )


def places(chain: Chain) -> Places:
    """Gather what every plot marks."""
    names = [stage.name for stage in reversed(chain.stages)]
    positions = [0.0, *line_of(chain).ends.tolist()]
    stages = list(zip(positions, [*names, "source"], strict=True)) if names else []
    return Places(chain.length, chain.no_stop, list(chain.warehouses), stages)


def _highest_of_note(result: Result) -> float:
    """Return the highest finite level at a stage, at the source, or on a visible stretch."""
    points = result.thresholds.point_levels
    sampled = result.level_at(np.linspace(0, result.line.length, 200))
    levels = np.append(sampled, points if result.chain.stages else points[-1])
    return float(levels[np.isfinite(levels)].max(initial=1))


def _positions(result: Result, ranks: Array) -> Array:
    """Spread positions evenly, and add both sides of each place where a curve may jump."""
    length = result.line.length
    thresholds = (result.profile.intervals(rank).ravel() for rank in ranks)
    breaks = np.concatenate([result.line.ends, *thresholds])
    breaks = breaks if len(breaks) <= 100 else breaks[:0]  # more are too many to see
    sides = np.concatenate([breaks - 1e-7 * length, breaks + 1e-7 * length]).clip(0, length)
    return np.union1d(np.linspace(0, length, 301), sides)
