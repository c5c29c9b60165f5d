"""The Python engine: docs/method.md in NumPy, written to be read and to check the C++ core.

It also has what every engine borrows: normal demand, the cost of given levels, and cost-to-go for
orders of several units.
"""

from basestock._engines.pricing import price

from .cost_to_go import costs
from .gradient import gradient
from .march import solve
from .simulate import follow_units
from .steady_state import steady_state

__all__ = ["costs", "follow_units", "gradient", "price", "solve", "steady_state"]
