"""Fits any callable by polynomial pieces, and finds its kinks and jumps."""

import math
from collections import deque
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from basestock._base import limits
from basestock._base.checks import number, shown
from basestock._base.errors import InputError, LimitError
from basestock._base.floats import EPSILON

from .curve import CONDITION, Piece
from .polynomials import magnitude

PROBES = 4096  # along a whole chain; a feature that lies between two of them can be missed
NODES = 33  # Chebyshev nodes per piece; the terms past DEGREE estimate the error
DEGREE = 16
NOISIEST = 1e-12  # the rounding allowed in a function's own values, relative to the largest
_PLAIN = float, np.floating, np.bool_, bool


def sample(name: str, function: Callable[[Any], Any], x: float) -> float:
    """Call a user's cost at one position."""
    try:
        value = function(np.float64(x))
    except Exception as error:
        raise InputError(
            f"{name}({x:.15g}) raised {shown(error)}. "
            "Give a function of one position that works all along the chain."
        ) from error
    if isinstance(value, _PLAIN) and abs(float(value)) <= limits.LARGEST:
        return float(value)
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return number(f"{name}({x:.15g})", value)


def fit(
    name: str, function: Callable[[Any], Any], start: float, end: float, length: float
) -> list[Piece]:
    """Fit `function` on [start, end], a part of a chain of this length."""
    with np.errstate(all="ignore"):
        fitter = _Fitter(name, function, start, end, length)
        pieces = []
        # Breadth first, so that a function that is rough everywhere soon meets the limit.
        pending = deque([(start, end)])
        while pending:
            low, high = pending.popleft()
            if piece := fitter.piece(low, high, lenient=True):
                pieces.append(piece)
                continue
            cut = fitter.cut(low, high)
            pending += [(low, cut), (cut, high)]
            count = len(pieces) + len(pending)
            if count > limits.FITTED_PIECES or (count == 16 and fitter.is_rough(start, end)):
                raise LimitError(
                    f"{name} cannot be fitted in the limit of {limits.FITTED_PIECES:,} pieces: "
                    f"it is noisy or too rough near x = {cut:.6g}. Smooth it, or give a spline "
                    "or basestock.piecewise."
                )
    return sorted(pieces)


@cache
def _chebyshev() -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Return the nodes in [0, 1], and the maps from values to series and from series to powers."""
    basis = np.polynomial.Chebyshev
    angles = np.linspace(np.pi, 0, NODES)
    turns = np.outer(np.arange(NODES), np.arange(NODES - 1, -1, -1)) % (2 * NODES - 2)
    to_series = np.cos(np.pi * turns / (NODES - 1)) * 2 / (NODES - 1)
    to_series[:, [0, -1]] /= 2
    to_series[[0, -1]] /= 2
    to_powers = np.zeros((DEGREE + 1, DEGREE + 1))
    for n in range(DEGREE + 1):
        to_powers[: n + 1, n] = basis.basis(n, [0, 1]).convert(kind=np.polynomial.Polynomial).coef
    return (1 + np.cos(angles)) / 2, to_series, to_powers


def _middle(low: float, high: float) -> float:
    """Return the roundest number near the middle, as kinks and jumps tend to lie on those."""
    middle, slack = (low + high) / 2, (high - low) / 5
    rounded = (float(f"{middle:.{digits}e}") for digits in range(17))
    return next(x for x in rounded if abs(x - middle) <= slack)


class _Fitter:
    def __init__(
        self, name: str, function: Callable[[Any], Any], start: float, end: float, length: float
    ) -> None:
        self.name, self.function, self.length = name, function, length
        count = math.ceil(PROBES * (end - start) / length)
        self.probes = start + (end - start) * (np.arange(count) + 0.5) / count
        self.probed = self.values(self.probes, start, end)
        self.scale = np.abs(self.probed).max()

    def values(self, xs: NDArray[np.float64], low: float, high: float) -> NDArray[np.float64]:
        # The ends themselves may belong to the far side of a jump. The very next number after 0
        # is no use either: dividing by it overflows, as in a barycentric formula.
        first = max(math.nextafter(low, high), 1e-40 * high)
        inside = np.clip(xs, first, math.nextafter(high, low))
        return np.array([sample(self.name, self.function, x) for x in inside.tolist()])

    def piece(self, low: float, high: float, lenient: bool) -> Piece | None:
        """Fit one piece, if one is enough. A lenient fit allows for noise in the values."""
        nodes, to_series, to_powers = _chebyshev()
        width = high - low
        values = self.values(low + width * nodes, low, high)
        size = np.abs(values).max()
        middle = values[NODES // 2]
        shortest = width < 1e-30 * self.length
        if (shortest and np.ptp(values) > self.scale / 10) or (
            width < 1e-6 * self.length and size > 1e6 * self.scale
        ):
            raise InputError(
                f"{self.name} cannot be fitted near x = {low:.6g}, where it reaches {size:.6g}. "
                "Give a function that is bounded."
            )
        if shortest:  # splitting never ends at a singularity such as sqrt(x)
            return Piece(low, high, [float(middle)])
        # Rounding in x adds noise in proportion to the slope. The median slope ignores a jump.
        slope = np.sort(np.abs(np.diff(values) / np.diff(nodes)))[NODES // 2] / width
        noise = EPSILON * (size + high * slope) * (4 if lenient else 2)
        series = to_series @ (values - middle)
        tail = np.abs(series[DEGREE + 1 :])
        if lenient and tail.max() <= min(5 * tail[DEGREE // 2 :].max(), NOISIEST * self.scale):
            noise = max(noise, 2 * tail.max())

        degree = np.flatnonzero(np.abs(series) > noise).max(initial=0)
        if degree > DEGREE:
            return None
        series = series[: degree + 1] if degree else np.zeros(1)
        inside = slice(self.probes.searchsorted(low, "right"), self.probes.searchsorted(high))
        u = np.concatenate([nodes, (self.probes[inside] - low) / width])
        wanted = np.concatenate([values, self.probed[inside]]) - middle
        residual = np.abs(np.polynomial.chebyshev.chebval(2 * u - 1, series) - wanted).max()
        powers = (to_powers[: degree + 1, : degree + 1] @ series).tolist()
        powers[0] += float(middle)
        if residual > (16 if lenient else 4) * noise or magnitude(powers) > CONDITION * size:
            return None
        return Piece.sampled(low, high, powers, float(max(4 * noise * bool(degree), 2 * residual)))

    def is_rough(self, start: float, end: float) -> bool:
        """Tell whether even very short pieces fail everywhere, which saves a long search."""
        width = (end - start) / (10 * limits.FITTED_PIECES)
        lows = (start + (end - start) * (math.sqrt(n) % 1) for n in (2, 3, 5, 7, 11, 13))
        return not any(low + width == low or self.piece(low, low + width, True) for low in lows)

    def cut(self, start: float, end: float) -> float:
        """Follow the half that does not fit, down to the kink or jump that is the cause."""
        low, high = start, end
        below = above = None
        while True:
            middle = _middle(low, high)
            left, right = self.halves(low, middle, high)
            if (left is None) == (right is None):
                return middle
            low, high = (middle, high) if left else (low, middle)
            below, above = left or below, right or above
            if below and above and max(len(below.coefficients), len(above.coefficients)) <= 4:
                meeting = self.meeting(below, above)
                if low < meeting < high and all(self.halves(low, meeting, high)):
                    return meeting
            # A singularity at an end, as of a square root, has no kink to find, so just halve.
            if not (below and above) and high - low < (end - start) / 100:
                return _middle(start, end)

    def halves(self, low: float, middle: float, high: float) -> list[Piece | None]:
        both = (low, middle), (middle, high)
        strict = [self.piece(*half, lenient=False) for half in both]
        return strict if any(strict) else [self.piece(*half, lenient=True) for half in both]

    def meeting(self, below: Piece, above: Piece) -> float:
        """Find by bisection where the function changes from one piece to the other."""
        low, high = below.end, above.start
        while low < (x := (low + high) / 2) < high:
            value = sample(self.name, self.function, x)
            is_below = abs(value - below.at(x)) <= abs(value - above.at(x))
            low, high = (x, high) if is_below else (low, x)
        return min(high, low, key=lambda x: len(repr(x)))
