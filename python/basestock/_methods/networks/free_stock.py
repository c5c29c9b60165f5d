"""The least that a supplier whose stock is free must hold, whatever a simulation has seen."""

import contextlib
from collections import Counter

import numpy as np

from basestock._base.errors import LimitError
from basestock._base.floats import Array
from basestock._demand.drawn import process_of
from basestock._engines.choose import level_for_orders
from basestock._model.graph import Graph
from basestock._model.packs import pack_gcds

from .base import RARELY


def least_free_levels(graph: Graph, batches: Array) -> Array:
    """Return what customers' rarest orders call for at such a supplier, and 0 at other stages.

    It leaves out batches and waiting for supplies, which only add to the need.
    """
    found, lead_time = np.zeros(len(graph)), graph.column("lead_time")
    is_free = (graph.column("holding") == 0) & (graph.own_mean == 0) & (lead_time > 0)
    if not is_free.any():
        return found
    units = [Counter[int]({i: 1} if i in graph.demand else {}) for i in range(len(graph))]
    lag = np.zeros(len(graph))  # the most by which reviews hold a sale back from each stage
    for supplier, stage, quantity in sorted(graph.links, reverse=True):
        units[supplier].update({i: quantity * count for i, count in units[stage].items()})
        lag[supplier] = max(lag[supplier], lag[stage] + graph.rules.review_period[stage])
    for i in np.flatnonzero(is_free).tolist():
        demands, time = [process_of(graph.demand[j]) for j in units[i]], lead_time[i] - lag[i]
        with contextlib.suppress(LimitError):
            found[i] = level_for_orders(
                demands, list(units[i].values()), graph.is_whole[i], max(time, 0), RARELY
            )
    step = np.maximum(pack_gcds(graph, batches), graph.is_whole)
    return np.where(step > 0, np.round(found / np.where(step, step, 1)) * step, found)
