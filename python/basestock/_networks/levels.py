"""Checks the local levels that users give."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError
from basestock._base.floats import Array
from basestock._model.graph import Graph
from basestock._serial.evaluate import check_names, checked_level


def by_name(given: Any, names: Sequence[str], are_whole: Sequence[bool]) -> list[float]:
    """Return a level for each stage."""
    if not isinstance(given, Mapping):
        raise InputError(f"local_levels is {shown(given)}. Give {{stage: local level}}.")
    check_names("local_levels", given, names)
    pairs = zip(names, are_whole, strict=True)
    return [checked_level("local_levels", name, given[name], whole) for name, whole in pairs]


def for_network(given: Any, graph: Graph) -> Array:
    """Return them in the order of a graph."""
    levels = np.array(by_name(given, graph.names, (graph.is_whole & (graph.mean > 0)).tolist()))
    for i in np.flatnonzero((levels < 0) | np.isinf(levels))[:1].tolist():
        raise InputError(
            f"The level of {shown(graph.names[i])} in local_levels is {levels[i]:g}. In a network, "
            "give a finite one of 0 or more."
        )
    return levels
