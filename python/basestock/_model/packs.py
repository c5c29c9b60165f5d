"""The steps in which positions move where stages order in packs."""

import math
from collections import defaultdict
from functools import partial, reduce

import numpy as np

from basestock._base.floats import Array
from basestock._demand.orders import Orders
from basestock._demand.process import Demand, kind_of

from .graph import Graph
from .ordering import common_measure

MOST_CAUSES = 100  # of a stage's orders that are told apart


def pack_gcds(graph: Graph, batches: Array) -> Array:
    """Return the greatest amount that divides each stage's batch and all that it is asked for."""
    found: Array = np.minimum(batches, graph.is_whole)
    if not (batches > found).any():
        return found
    for places, part in [(slice(None), graph)] if graph.mean.all() else graph.parts():
        found[places], _ = order_sizes(part, batches[places])
    return found


def order_sizes(graph: Graph, batches: Array) -> tuple[Array, Array]:
    """Return that amount and the largest pack that each stage ships. All must serve demand."""
    pack_gcd, largest = np.minimum(batches, graph.is_whole), np.zeros(len(graph))
    is_needed = graph.longest_to(1.0 * (batches > pack_gcd)) > 0  # at or below a batch
    # What one stage's orders are multiples of, by what sets them off. Two routes from there add up.
    orders: dict[int, dict[int, float]] = {}
    for i in np.flatnonzero(is_needed)[::-1].tolist():
        asked: dict[int, float] = defaultdict(float)
        if i in graph.demand:
            asked[i] = _size_factor(graph.demand[i])
        for _, stage, quantity in graph.below[i]:
            for cause, size in orders[stage].items():
                asked[cause] += quantity * size
        measure = partial(common_measure, are_whole=graph.is_whole[i])
        largest[i] = max(sizes := sorted(set(asked.values())))
        pack_gcd[i] = measure(batches[i], granule := reduce(measure, sizes))
        if not math.isclose(pack_gcd[i], batches[i]):
            orders[i] = {-1 - i: batches[i]}
        elif graph.rules.review_period[i] or len(asked) > MOST_CAUSES:
            orders[i] = {-1 - i: granule}
        else:
            orders[i] = dict(asked)
    return pack_gcd, largest


def _size_factor(model: float | Demand) -> int:
    kind = kind_of(model)
    return kind.counted(model).size_factor if issubclass(kind, Orders) else 0
