"""The Python engine: docs/method.md in NumPy, written to be read and to check the C++ core.

It also has what every engine borrows: normal demand, the cost of given levels, and cost-to-go for
orders of several units.
"""

from ._cost_to_go import costs
from ._gradient import gradient
from ._march import solve
from ._pricing import price
from ._simulate import follow_units
from ._steady_state import steady_state

__all__ = ["costs", "follow_units", "gradient", "price", "solve", "steady_state"]
