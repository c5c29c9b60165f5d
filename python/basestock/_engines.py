"""The engines, and which one runs."""

import os
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from . import _reference
from ._checks import known
from ._errors import InputError
from ._line import Array, Line, Thresholds
from ._version import __version__

try:
    from . import _core
except ImportError as error:
    _missing: str | None = str(error)
else:
    _missing = None

NAMES = ("auto", "exact", "ode", "python")


class Engine(NamedTuple):
    """What every engine does, on the one internal form."""

    name: str
    solve: Callable[[Line], tuple[Array, Array, Array, float]]
    costs: Callable[[Line, Thresholds, Array, Array], tuple[Array, Array]]
    steady_state: Callable[
        [Line, Thresholds, bool], tuple[Array, Array, Array, float, float, float, float]
    ]
    follow_units: Callable[[Array, int, int, Array, Array], tuple[Array, float, float]]


def choose(name: str) -> Engine:
    """Return the engine that a user asked for."""
    if name not in NAMES:
        known("engine", name, NAMES)
    if name in _available():
        return _available()[name]
    if name == "auto":
        return _available()["exact"] if _missing is None else _fallback()
    raise InputError(
        f"engine is {name!r}, but the C++ extension is missing ({_missing}). "
        "Use engine='python', or install a C++ compiler and then basestock again."
    )


def nearest(name: str) -> Engine:
    """Return the engine of this name, or the fallback for a policy that was solved elsewhere."""
    return choose(name if name in _available() else "auto")


def build_info() -> dict[str, Any]:
    """Say how basestock was built.

    Returns
    -------
    dict
        ``version``; ``extension``, whether the C++ core is there; its ``compiler``; ``boost``,
        the version and origin of its Boost; ``simd``, the vector path in use; and ``simd_paths``,
        those that this processor can run. The variable ``BASESTOCK_SIMD`` chooses among them.
    """
    built = "exact" in _available()
    return {
        "version": __version__,
        "extension": built,
        "compiler": _core.compiler if built else None,
        "boost": _boost() if built else None,
        "simd": _core.vector_path() if built else None,
        "simd_paths": _core.vector_paths() if built else [],
    }


def _boost() -> str:
    major, rest = divmod(_core.boost_version, 100_000)
    return f"{major}.{rest // 100}.{rest % 100} ({_core.boost_source})"


@cache
def _available() -> dict[str, Engine]:
    engines = [
        Engine(
            "python",
            _reference.solve,
            _reference.costs,
            _reference.steady_state,
            _reference.follow_units,
        )
    ]
    if _missing is None:
        path = os.environ.get("BASESTOCK_SIMD")
        if path and not _core.use_vector_path(path):
            raise InputError(
                f"BASESTOCK_SIMD is {path!r}, which this processor cannot run. "
                f"Unset it, or use one of: {', '.join(_core.vector_paths())}."
            )
        exact = Engine(
            "exact", _core.solve_exact, _core.exact_costs, _core.steady_state, _core.follow_units
        )
        ode = exact._replace(
            name="ode", solve=_core.solve_ode, costs=lambda line, _, *at: _core.ode_costs(line, *at)
        )
        engines += [exact, ode]
    return {engine.name: engine for engine in engines}


@cache
def _fallback() -> Engine:
    warnings.warn(
        f"basestock's C++ extension is missing ({_missing}), so the far slower Python engine "
        "runs. Install a C++ compiler and then basestock again, or ask for engine='python'.",
        RuntimeWarning,
        stacklevel=4,
    )
    return _available()["python"]
