"""The base-stock level as a step function of position."""

from functools import cached_property
from typing import Any

import numpy as np

from basestock._base.floats import Array

from .line import Line
from .results import Thresholds


class Profile:
    """Levels at the points `edges`, and on the open stretches between them.

    `steps` has them in turn: at edge 0, after edge 0, at edge 1, and so on.
    """

    def __init__(self, line: Line, thresholds: Thresholds) -> None:
        self.thresholds, points = thresholds, np.append(0.0, line.ends)
        self.points = points
        self.edges: Array = np.union1d(thresholds.starts, points)
        between = thresholds.levels[thresholds.starts.searchsorted(self.edges[:-1], "right") - 1]
        self.steps: Array = np.empty(2 * len(self.edges) - 1)
        self.steps[1::2] = between
        self.steps[2:-1:2] = np.maximum(between[:-1], between[1:])  # at a threshold, the rank moves
        # To leave a position, a unit must pass every point there. Only rank 0 leaves the customer.
        places = 2 * self.edges.searchsorted(points)
        self.steps[places] = np.inf
        np.minimum.at(self.steps, places, np.append(0.0, thresholds.point_levels))

    @cached_property
    def effective(self) -> Array:
        """The effective levels: the least of `steps` from each step up to the source."""
        return np.minimum.accumulate(self.steps[::-1])[::-1]

    def index(self, x: Array) -> Any:
        """Return the step that each position is on."""
        edge = self.edges.searchsorted(x, "right") - 1
        return 2 * edge + (self.edges[edge] < x)

    def level(self, x: Array) -> Any:
        """Return S(x). Where that is a curve, `steps` has it at the start of each stretch."""
        found, rises = self.steps[self.index(x)], self.thresholds.rises
        if rises is None:
            return found
        starts, levels = self.thresholds.starts, self.thresholds.levels
        i = starts.searchsorted(x, "right") - 1
        share = (x - starts[i]) / np.diff(starts, append=self.edges[-1])[i]
        return np.where(np.isin(x, self.points), found, levels[i] + share * rises[i])[()]

    def effective_level(self, x: Array) -> Any:
        """Return the least S from x up to the source."""
        above = np.minimum(self.index(x) + 1, len(self.steps) - 1)
        return np.minimum(self.level(x), self.effective[above])

    def intervals(self, rank: float) -> Array:
        """Return the closed intervals in which this rank moves."""
        moves = self.steps >= rank
        joined = moves[1:-2:2] & moves[2:-1:2] & moves[3::2]
        opens = moves[1::2] & ~np.append(False, joined)
        closes = moves[1::2] & ~np.append(joined, False)
        return np.column_stack([self.edges[:-1][opens], self.edges[1:][closes]])
