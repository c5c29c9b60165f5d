"""The array type, and what a double can resolve."""

import sys
from typing import Any, TypeAlias

import numpy as np

Mask: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]
Array: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]

EPSILON = sys.float_info.epsilon
ROUNDING = 1e-16  # a term below this share of a sum is lost in rounding
LEAST_TAIL = 1e-300  # the least probability that is kept
