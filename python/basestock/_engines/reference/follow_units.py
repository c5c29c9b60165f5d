"""Moves units by the policy's rule, given the times of the orders."""

import numpy as np

from basestock._base.floats import Array
from basestock._model.results import Tally


def follow_units(times: Array, first: int, count: int, levels: Array, travel: Array) -> Tally:
    """Return the idle time at each place, the customers' waiting time, and what is filled."""

    def released(level: float) -> Array:
        """Return when each unit falls to rank S. For the unit of order n, it is at order n - S."""
        return times[first - int(level) :][:count]

    now, idle = released(levels[0]), np.zeros(len(levels))
    for place in range(1, len(levels)):
        arrival = now + travel[place]
        now = np.maximum(arrival, released(levels[place]))
        idle[place] = np.sum(now - arrival)
    waits = now - released(0)
    is_first = np.diff(times, prepend=-np.inf)[first:][:count] > 0
    filled, found = (float(np.count_nonzero(x)) for x in (waits <= 0, (waits <= 0) & is_first))
    return Tally(idle, float(waits.sum()), filled, found)
