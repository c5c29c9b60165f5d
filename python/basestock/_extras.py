"""Loads the library behind an optional feature, or says which extra has it."""

import importlib
from typing import Any

from ._errors import MissingExtraError

_EXTRAS = {
    "plot": ("matplotlib", "Plots"),
    "xlsx": ("openpyxl", "Workbooks"),
    "dask": ("distributed", "Dask schedulers"),
}


def require(extra: str) -> Any:
    """Import an extra's library."""
    module, feature = _EXTRAS[extra]
    try:
        return importlib.import_module(module)
    except ImportError:
        raise MissingExtraError(
            f"{feature} need {module}. Install basestock with its {extra} extra, "
            f"basestock[{extra}]."
        ) from None
