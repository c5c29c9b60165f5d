"""Complex functions that keep their digits near 0, for the transforms of distributions."""

from typing import Any, TypeAlias

import numpy as np

Complex: TypeAlias = Any  # an array of complex numbers


def mean_exp(z: Complex) -> Complex:
    """Return (e^z - 1) / z, which is the mean of e^(zu) for u uniform on [0, 1]."""
    is_small = np.abs(z) < 1e-10
    return np.where(is_small, 1 + z / 2, np.expm1(z) / np.where(is_small, 1, z))


def mean_exp_slope(z: Complex) -> Complex:
    """Return the derivative of `mean_exp`."""
    is_small = np.abs(z) < 1e-3
    series = 1 / 2 + z * (1 / 3 + z * (1 / 8 + z / 30))
    return np.where(is_small, series, (np.exp(z) - mean_exp(z)) / np.where(is_small, 1, z))


def log_excess(z: Complex) -> Complex:
    """Return -log(1 - z) / z - 1.

    A gamma with mean m and scale k has the log transform m s (1 + this at k s). It is NaN where
    that transform does not exist.
    """
    is_small, exists = np.abs(z) < 0.1, z.real < 1
    small, large = np.where(is_small, z, 0), np.where(is_small | ~exists, 0.5, z)
    series = small * np.polyval(1 / np.arange(18.0, 1, -1), small)
    return np.where(is_small, series, np.where(exists, -np.log(1 - large) / large - 1, np.nan))
