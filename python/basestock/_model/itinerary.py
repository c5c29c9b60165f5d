"""How fast each rank goes along a line, where it moves."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from basestock._base.floats import Array

from .line import Line
from .results import Thresholds


class Itinerary(NamedTuple):
    """Legs from the customer up. Along each, no rank changes its speed and no cost its piece."""

    speeds: Array  # from the slowest up
    edges: Array
    segments: NDArray[np.intp]  # by leg
    tops: Array  # by leg, the highest rank that goes at least at each speed but the slowest

    @classmethod
    def of(cls, line: Line, thresholds: Thresholds) -> "Itinerary":
        """Merge the thresholds of all speeds."""
        starts = [ranks.starts for ranks in thresholds.faster]
        edges = np.unique(np.concatenate([[0], line.ends, *starts]))
        edges = edges if line.length else np.zeros(2)
        tops = np.empty((len(edges) - 1, len(starts)))
        for i, ranks in enumerate(thresholds.faster):
            tops[:, i] = ranks.levels[ranks.starts.searchsorted(edges[:-1], "right") - 1]
        speeds = line.speeds.values if line.speeds else np.ones(1)
        return cls(speeds, edges, line.ends.searchsorted(edges[1:]), tops)

    def leg(self, x: Array) -> NDArray[np.intp]:
        """Return the leg on which a unit leaves each position."""
        return np.maximum(self.edges.searchsorted(x) - 1, 0)

    def choice(self, ranks: Array | float, legs: NDArray[np.intp] | slice) -> NDArray[np.intp]:
        """Return the number of each rank's speed on a leg."""
        return np.asarray((self.tops[legs] >= np.expand_dims(ranks, -1)).sum(axis=-1))
