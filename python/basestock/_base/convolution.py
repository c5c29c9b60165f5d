"""Convolution, by NumPy's FFT where the sequences are wide and its error is harmless."""

import math

import numpy as np

from . import limits
from .errors import LimitError
from .floats import EPSILON, Array


def convolve(a: Array, b: Array, tail: float) -> Array:
    """Convolve directly, or by FFT if both are wide and its error is under 1e8 times `tail`."""
    fast = bounded_fft(a, b, 1e8 * tail) if min(len(a), len(b)) > 1000 else None
    return directly(a, b) if fast is None else fast


def directly(a: Array, b: Array) -> Array:
    """Convolve term by term, which keeps the digits of small entries."""
    if len(a) * len(b) > limits.DIRECT_WORK:
        raise LimitError(
            "The demand's tail is too long for the Python engine, at this backorder rate. Use "
            "engine='exact', or count in larger units."
        )
    return np.convolve(a, b)


def bounded_fft(a: Array, b: Array, allowed: float) -> Array | None:
    """Convolve sequences that are not negative, or return None if that would be too coarse.

    An FFT's error is relative to the largest entries, not to each one. It is used only if the
    errors can sum to no more than `allowed` times the sum of the result.
    """
    count = len(a) + len(b) - 1
    # A first entry is often a spike that would dominate the error, so it is added directly.
    a_rest, b_rest = a[1:], b[1:]
    a_norm, b_norm = (math.sqrt(np.einsum("i,i", rest, rest)) for rest in (a_rest, b_rest))
    a_sum, b_sum = a.sum(), b.sum()
    noise = EPSILON * a_norm * b_norm  # what a single entry is typically off by, at most
    bound = EPSILON * math.log2(count) * math.sqrt(count) * max(a_norm * b_sum, a_sum * b_norm)
    if not bound + count * noise <= allowed * a_sum * b_sum:
        return None
    result = np.zeros(count)
    rest = plain_fft(a_rest, b_rest)
    np.copyto(result[2:], rest, where=rest > noise)
    result[: len(b)] += a[0] * b
    result[1 : len(a)] += b[0] * a_rest
    return result


def plain_fft(a: Array, b: Array) -> Array:
    """Convolve by FFT, with errors relative to the largest entries."""
    count = len(a) + len(b) - 1
    size = min(odd << (-(-count // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 27, 45))
    spectrum = np.fft.rfft(a, size)
    spectrum *= np.fft.rfft(b, size)
    return np.fft.irfft(spectrum, size)[:count]
