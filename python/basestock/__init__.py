"""Exact optimal base-stock levels for serial supply chains.

Describe a `Chain`, by continuous costs or by stages, and `solve` it for a `Policy`.
"""

import importlib
from typing import TYPE_CHECKING

from ._chain import Chain
from ._costs import piecewise
from ._demand import CompoundPoisson, NegativeBinomial, Normal
from ._demand_from_data import demand_from_moments, fit_demand
from ._engines import build_info
from ._errors import BasestockError, InputError, LimitError, NumericalError, UnboundedError
from ._policy import Policy
from ._solve import solve
from ._stage import Stage
from ._version import __version__

# These load on first use, which halves the time of the import.
_LATER = {
    "Simulation": "_simulate",
    "SteadyState": "_steady_state",
    "evaluate": "_evaluate",
    "place_warehouses": "_placement",
    "read_chains": "_files",
    "read_levels": "_files",
    "simulate": "_simulate",
    "solve_many": "_many",
    "to_records": "_records",
}
if TYPE_CHECKING:
    from ._evaluate import evaluate
    from ._files import read_chains, read_levels
    from ._many import solve_many
    from ._placement import place_warehouses
    from ._records import to_records
    from ._simulate import Simulation, simulate
    from ._steady_state import SteadyState
else:

    def __getattr__(name: str) -> object:
        if name not in _LATER:
            raise AttributeError(f"module 'basestock' has no attribute {name!r}")
        found = getattr(importlib.import_module(f".{_LATER[name]}", __name__), name)
        return globals().setdefault(name, found)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "BasestockError",
    "Chain",
    "CompoundPoisson",
    "InputError",
    "LimitError",
    "NegativeBinomial",
    "Normal",
    "NumericalError",
    "Policy",
    "Simulation",
    "Stage",
    "SteadyState",
    "UnboundedError",
    "__version__",
    "build_info",
    "demand_from_moments",
    "evaluate",
    "fit_demand",
    "piecewise",
    "place_warehouses",
    "read_chains",
    "read_levels",
    "simulate",
    "solve",
    "solve_many",
    "to_records",
]
