"""The Python engine: docs/method.md in NumPy, written to be read and to check the C++ core."""

from ._cost_to_go import costs
from ._gradient import gradient
from ._march import solve
from ._simulate import follow_units
from ._steady_state import steady_state

__all__ = ["costs", "follow_units", "gradient", "solve", "steady_state"]
