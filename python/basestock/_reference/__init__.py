"""The Python engine: docs/method.md in NumPy, written to be read and to check the C++ core."""

from ._cost_to_go import costs
from ._march import solve

__all__ = ["costs", "solve"]
