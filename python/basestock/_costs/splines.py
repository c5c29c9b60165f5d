"""Turns NumPy polynomials and SciPy splines into pieces, from their own coefficients."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.checks import few_enough, number
from basestock._base.errors import InputError, LimitError
from basestock._base.floats import EPSILON

from .curve import CONDITION, Piece
from .polynomials import derivative, evaluate, magnitude, zoom

_DEEPEST = 16  # near a zero of high order no split is enough, and the values are negligible


def is_polynomial(cost: object) -> bool:
    """Tell whether this is a `numpy.polynomial` object."""
    return _reads_as(cost, "numpy", {"ABCPolyBase"})


def is_spline(cost: object) -> bool:
    """Tell whether this is a SciPy spline, without importing SciPy."""
    return _reads_as(cost, "scipy", {"PPoly", "BPoly", "BSpline", "UnivariateSpline"})


def _reads_as(cost: object, library: str, kinds: set[str]) -> bool:
    """Tell whether it is of one of these classes. A subclass with its own call is a function."""
    if not any(kind.__name__ in kinds for kind in type(cost).__mro__):
        return False
    caller = next((kind for kind in type(cost).__mro__ if "__call__" in vars(kind)), object)
    return caller.__module__.startswith(f"{library}.")


def polynomial_pieces(name: str, polynomial: Any, start: float, end: float) -> list[Piece]:
    """Expand a polynomial of any basis, domain and window on [start, end]."""
    terms = [number(f"A coefficient of {name}", term) for term in polynomial.coef.tolist()]
    while len(terms) > 1 and terms[-1] == 0:
        terms.pop()
    _check_degree(name, len(terms) - 1)
    if len(terms) == 1:
        return [Piece(start, end, terms)]
    if polynomial.domain[0] == polynomial.domain[1]:
        raise InputError(f"The domain of {name} is {polynomial.domain}. Give two different ends.")
    offset, scale = (number(f"The domain map of {name}", term) for term in polynomial.mapparms())

    def in_powers(low: float, high: float) -> Piece:
        z, width = offset + scale * low, scale * (high - low)
        p = zoom(terms, z, width)
        sizes = zoom([abs(term) for term in terms], abs(z), abs(width))
        if 1e3 * magnitude(p) < sum(sizes) < math.inf:  # the terms cancel, so use exact arithmetic
            from fractions import Fraction  # which is slow to import

            p = [float(a) for a in zoom(list(map(Fraction, terms)), Fraction(z), Fraction(width))]
            sizes = [min(size, 1e5 * magnitude(p)) for size in sizes]
        sizes[0] += abs(p[1] / width) * (abs(offset) + abs(scale * low)) if width else 0
        return Piece(low, high, p, [2 * (len(p) + 2) * EPSILON * size for size in sizes])

    def in_basis(low: float, high: float) -> Piece:
        with np.errstate(all="ignore"):
            p = type(polynomial)(terms, [0, 1], [offset, offset + scale])(
                np.polynomial.Polynomial([low, high - low])
            ).coef.tolist()
        return _rounded(low, high, p, len(p) * magnitude(p))

    is_powers = isinstance(polynomial, np.polynomial.Polynomial)
    return _conditioned(in_powers if is_powers else in_basis, start, end)


def spline_pieces(name: str, spline: Any, start: float, end: float) -> list[Piece] | None:
    """Expand a spline between its knots. Returns None if it is no polynomial between them."""
    knots, degree = _knots(spline)
    _check_degree(name, degree)
    if getattr(spline, "extrapolate", None) == "periodic":
        knots = _repeated(name, knots, start, end)
    breaks = np.unique(np.clip(np.append(knots, [start, end]), start, end))
    few_enough(name, len(breaks) - 1, "pieces")
    check_work(name, (len(breaks) - 1) * int(degree) ** 3)
    lows, widths = breaks[:-1], np.diff(breaks)
    # A knot belongs to one side or the other, but the middle of a piece is never in doubt.
    middles = lows + widths / 2
    try:
        with np.errstate(all="ignore"):
            taylor = [spline(middles, n) / math.factorial(n) for n in range(degree + 1)]
            checks = {u: spline(lows + u * widths) for u in (0.03, 0.31, 0.97)}
    except ValueError:
        return None
    if any(np.shape(row) != lows.shape or not np.isrealobj(row) for row in taylor):
        return None

    pieces = []
    for i, about_middle in enumerate(np.transpose(taylor).tolist()):
        while len(about_middle) > 1 and about_middle[-1] == 0:
            about_middle.pop()

        def expand(low: float, high: float, p: Any = about_middle, i: int = i) -> Piece:
            q = zoom(p, low - float(middles[i]), high - low)
            return _rounded(low, high, q, magnitude(q))

        whole = expand(float(breaks[i]), float(breaks[i + 1]))
        for u, values in checks.items():
            value, error = whole.read(u)
            if not abs(value - values[i]) <= 4 * error + 1e-13 * abs(value):
                return None
        pieces += _conditioned(expand, whole.start, whole.end) if degree > 3 else [whole]
    return pieces


def _knots(spline: Any) -> tuple[Any, int]:
    """Return the knots of a spline's own interval, and its degree."""
    if hasattr(spline, "get_knots"):
        return spline.get_knots(), len(spline.get_coeffs()) - len(spline.get_knots()) + 1
    if hasattr(spline, "t"):
        return spline.t[spline.k : len(spline.t) - spline.k], spline.k
    return spline.x, len(spline.c) - 1


def _repeated(name: str, knots: Any, start: float, end: float) -> Any:
    """Return the knots of a periodic spline that lie between `start` and `end`."""
    knots = np.unique(knots)
    period = knots[-1] - knots[0]
    first, last = (math.floor((x - knots[0]) / period) for x in (start, end))
    few_enough(name, (last - first - 1) * (len(knots) - 1), "pieces")
    repeated = np.add.outer(period * np.arange(first, last + 1), knots[:-1]).ravel()
    # A knot within rounding of an end would leave a tiny piece with the next period's value.
    slack = 4 * EPSILON * max(end, abs(knots[0]), abs(knots[-1]))
    return repeated[(repeated > start + slack) & (repeated < end - slack)]


def check_work(name: str, cubed_degrees: int) -> None:
    """Refuse many pieces of high degree before any is split, which would take hours."""
    if cubed_degrees > limits.CUBED_DEGREES:
        raise LimitError(
            f"{name} has pieces whose cubed degrees sum to {cubed_degrees:,}, past the limit of "
            f"{limits.CUBED_DEGREES:,}. Use fewer pieces, or lower degrees."
        )


def _check_degree(name: str, degree: int) -> None:
    if degree > limits.DEGREE:
        raise LimitError(
            f"{name} has degree {degree:,}, past the limit of {limits.DEGREE}. "
            "Use pieces of lower degree, or wrap it in a function to have it fitted."
        )


def _rounded(low: float, high: float, p: list[float], size: float) -> Piece:
    """Make a piece with error bounds for rounding in terms of this size, and in positions."""
    slope = magnitude(derivative(p))
    errors = [size + slope * high / (high - low)] + [slope * len(p)] * min(len(p) - 1, 3)
    return Piece(low, high, p, [8 * EPSILON * error for error in errors] if slope else [0.0])


def _conditioned(
    expand: Callable[[float, float], Piece], low: float, high: float, depth: int = 0
) -> list[Piece]:
    """Split [low, high] until powers of u are a good basis on each part."""
    piece = expand(low, high)
    p = list(piece.coefficients)
    middle = (low + high) / 2
    if len(p) > 3 and depth < _DEEPEST and low < middle < high:
        size = max(abs(evaluate(p, n / 8)) for n in range(9))
        if math.inf > magnitude(p) > CONDITION * size:
            return _conditioned(expand, low, middle, depth + 1) + _conditioned(
                expand, middle, high, depth + 1
            )
    while len(p) > 2 and abs(p[-1]) < 1e-3 * EPSILON * abs(p[1]):
        p.pop()
    return [piece._replace(coefficients=p)]
