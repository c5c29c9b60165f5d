"""A kernel whose moments from 1 to 15 are 0, as cpp/numerics/smooth_step.hpp explains."""

import math

import numpy as np
from numpy.polynomial.hermite_e import hermeval

from basestock._base.complex import Complex
from basestock._base.floats import Array

WIDTH = 3.4  # of its Gaussian, in grid steps
REACH = 36

_INVERSE_FACTORIALS = np.array([1 / math.factorial(k) for k in range(8)])
_HERMITE = np.zeros(15)
_HERMITE[::2] = (-0.5) ** np.arange(8) * _INVERSE_FACTORIALS


def density(x: Array) -> Array:
    """Return the kernel at these numbers of grid steps."""
    return _times_gaussian(x, _HERMITE) / WIDTH


def smooth_step(x: Array) -> Array:
    """Return its integral, which rises from 0 to 1."""
    normal = np.array([math.erfc(-z / WIDTH / math.sqrt(2)) / 2 for z in x.tolist()])
    return normal - _times_gaussian(x, _HERMITE[1:])


def last_terms(x: Array) -> Complex:
    """Return the step's last term and one of the other parity, which estimate its error."""
    return _times_gaussian(x, _HERMITE[-1] * np.append(np.zeros(13), [1, 0.25j]))


def transform(s: Complex) -> Complex:
    """Return the mean of e^(sx) under the kernel."""
    u = -((WIDTH * s) ** 2) / 2
    return np.exp(-u) * np.polyval(_INVERSE_FACTORIALS[::-1], u)


def _times_gaussian(x: Array, coefficients: Complex) -> Array:
    z = x / WIDTH
    return np.asarray(hermeval(z, coefficients) * np.exp(-z * z / 2) / math.sqrt(math.tau))
