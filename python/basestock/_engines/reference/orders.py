"""What the sizes of orders do to ranks."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from basestock._base import limits
from basestock._base.errors import LimitError
from basestock._model.line import Array, Line


def size_chances(line: Line, most: float = math.inf) -> Array:
    """Return P(size = i) from i = 0, as far as matters or up to `most`."""
    if line.batches is None:
        return np.array([0.0, 1.0])
    _, q, sizes, chances = line.batches
    last = int(min(2 - 100 / math.log(q) if q else sizes[-1], max(most, 1)))
    if last > 3 * limits.WINDOW:
        raise LimitError(
            "The sizes of orders have too long a tail for the Python engine. Use engine='exact', "
            "or count in larger units."
        )
    if not q:
        return np.bincount(np.minimum(sizes, last + 1), chances, last + 1)[: last + 1].astype(float)
    units = np.arange(1, last + 1)
    return np.append(0, q**units / units / -math.log1p(-q))


def _tails(values: Array) -> Array:
    """Return the sum of the values after each one."""
    return np.append(np.cumsum(values[:0:-1])[::-1], 0)


def shares_beyond(line: Line, units: NDArray[np.int64]) -> Array:
    """Return the share of all units that are not among the first `units` of their order."""
    beyond = np.cumsum(_tails(size_chances(line))[::-1])[::-1]
    shares: Array = beyond[np.minimum(units, len(beyond) - 1)] / beyond[0]
    return shares


def margins_after_orders(line: Line, gaps: Array) -> Iterator[tuple[float, float]]:
    """Yield the expected margins of rank S after n orders, and of rank S + 1 after n + 1."""
    if line.batches is None:
        margins = np.cumsum(gaps[::-1]).tolist()
        for margin in itertools.chain(margins, itertools.repeat(margins[-1])):
            yield margin, margin
    sizes = size_chances(line)
    larger = np.append(_tails(sizes), np.zeros(len(gaps)))[: len(gaps) + 1]
    rising = np.append(np.cumsum(gaps[::-1])[::-1], 0)  # from the window's first rank to S + 1
    while True:
        after = np.convolve(rising, sizes[: len(rising)])[: len(rising)] + rising[0] * larger
        yield float(rising[-2]), float(after[-1])
        rising = after
