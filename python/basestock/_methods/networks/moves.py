"""Moves by whole numbers, which no slope leads to."""

from collections.abc import Callable, Iterator

import numpy as np

from basestock._base.deadline import Deadline
from basestock._base.floats import Array
from basestock._model.graph import Graph

from .descent import AMPLE, Spread
from .sizing import Sized, Sizer

TRIALS = 48
FINALISTS = 3
MOST_STAGES = 100  # past which the whole numbers of a few suppliers hardly matter
COARSE = 12  # units in a std, under which whole numbers matter

Trial = Callable[[Array], Sized]


def pooled(graph: Graph, levels: Array) -> list[Array]:
    """Hand back the stock of stores that get supplies at once."""
    moved = levels.copy()
    for i in np.flatnonzero(graph.column("lead_time") + graph.rules.review_period == 0).tolist():
        if graph.above[i] and not graph.below[i] and levels[i] < AMPLE / 2:
            for supplier, _, quantity in graph.above[i]:
                moved[supplier] += quantity * levels[i]
    return [moved] * bool((moved != levels).any())


def _strides(sizer: Sizer, spread: Spread) -> Array:
    """Return the least move that is worth trying at each supplier of slow movers, and else 0."""
    graph, batches = sizer.graph, sizer.batches
    is_coarse = (graph.is_whole & (spread.std < COARSE)) | (batches > spread.std)
    is_coarse |= sizer.pack * COARSE > spread.std
    for i in reversed(range(len(graph))):
        is_coarse[i] |= any(is_coarse[link.stage] for link in graph.below[i])
    strides = sizer.rounded(np.maximum(spread.std / COARSE, np.maximum(graph.is_whole, sizer.pack)))
    return np.asarray(strides * (is_coarse & ~sizer.is_store & ~sizer.is_free))


def finalists(
    sizer: Sizer, spread: Spread, start: Sized, tried: Trial, deadline: Deadline
) -> list[Array]:
    """Move each of a few suppliers of slow movers in turn, and return the best levels found."""
    graph, batches, strides = sizer.graph, sizer.batches, _strides(sizer, spread)
    movable = np.flatnonzero(strides)
    is_movable = ~sizer.is_store & ~sizer.is_free
    if not 0 < len(movable) <= TRIALS / 4 or len(graph) > MOST_STAGES:
        return [start.levels]
    # Batches make the cost uneven, and so do whole levels under targets. Look further there.
    is_uneven = graph.targets.any() or (batches > graph.is_whole).any()
    reach = max(2, TRIALS // 6 // len(movable)) if is_uneven else 1
    seen, best = {start.levels[is_movable].tobytes(): start}, start

    def near(levels: Array) -> Iterator[Array]:
        for i in movable.tolist():
            single = strides[i] * (np.arange(len(graph)) == i)
            down = single.copy()  # which hands the change on to the next suppliers
            for link in graph.below[i]:
                down[link.stage] -= strides[link.stage]
            for move in [single * k for k in range(1, reach + 1)] + [down]:
                yield from (np.maximum(levels + sign * move, 0) for sign in (-1, 1))

    while True:
        centre = best
        for levels in near(centre.levels):
            key = levels[is_movable].tobytes()
            if key not in seen and len(seen) < TRIALS and not deadline.has_passed():
                seen[key] = tried(levels)
                best = min(best, seen[key], key=lambda x: x.cost)
        if best is centre:
            ranked = sorted(seen.values(), key=lambda x: x.cost)
            if not graph.targets.any():
                return [best.levels]
            # Neighbours share the luck of a short run, so the descent's own levels stay in too.
            others = [x for x in ranked if x is not start][: FINALISTS - 1]
            return [x.levels for x in sorted([start, *others], key=lambda x: x.cost)]
