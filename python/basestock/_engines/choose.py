"""The engines, and which one runs."""

import os
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from basestock._base import cancel, fft
from basestock._base.checks import known, whole
from basestock._base.errors import BasestockError, InputError
from basestock._model.line import Array, Gradient, Line, Stock, Thresholds
from basestock._version import __version__

try:
    import basestock._core as _core  # this form names a missing module as the cause
except ImportError as error:
    _missing: str | None = str(error)
else:
    _missing = None
    _core.connect(cancel.check, lambda *given: fft.convolve(*given))

NAMES = ("auto", "exact", "ode", "python")

Job: TypeAlias = tuple[Line, float | None, bool]  # with its fill-rate target, and `every_point`


class Engine(NamedTuple):
    """What every engine does, on the one internal form."""

    name: str
    solve: Callable[[Line], tuple[Array, Array, Array, float]]
    costs: Callable[[Line, Thresholds, Array, Array], tuple[Array, Array]]
    steady_state: Callable[
        [Line, Thresholds, bool], tuple[Array, Array, Array, float, float, float, float]
    ]
    follow_units: Callable[[Array, int, int, Array, Array], tuple[Array, float, float]]
    gradient: Callable[[Line, Thresholds], tuple[float, float, float, list[Any]]]
    # Solves many lines in one call, and finds their steady states too if the flag is set.
    solve_jobs: Callable[[list[Job], bool], list[Any | BasestockError]] | None = None
    solve_catalogue: Callable[[list[Any], list[Any]], tuple[Array, ...]] | None = None


_chosen: dict[str, Engine] = {}  # by the name that was asked for


def choose(name: str, line: Line) -> Engine:
    """Return the engine that a user asked for, fitted to the line's demand."""
    engine = (type(name) is str and _chosen.get(name)) or named(name)
    if line.batches is None and line.normal_std is None and line.lot == 1:
        return engine
    if engine.name == "ode":
        raise InputError("engine is 'ode', which takes only Poisson demand. Use engine='exact'.")
    if line.normal_std is not None:
        from . import real_valued

        return engine._replace(
            solve=real_valued.solve,
            steady_state=real_valued.steady_state,
            gradient=real_valued.gradient,
            solve_jobs=None,
        )
    if line.batches:
        engine = engine._replace(costs=_python().costs)
    return _in_lots(engine, line.lot) if line.lot > 1 else engine


def _in_lots(engine: Engine, lot: int) -> Engine:
    """Wrap an engine that counts lots, so that it takes and gives units."""

    def lots(given: Thresholds) -> Thresholds:
        levels, points = np.round(given.levels / lot), np.round(given.point_levels / lot)
        return Thresholds(given.starts, levels, points, given.cost / lot)

    def solve(line: Line) -> Thresholds:
        starts, levels, points, cost = engine.solve(line)
        return Thresholds(starts, levels * lot, points * lot, cost * lot)

    def costs(line: Line, given: Thresholds, ranks: Array, x: Array) -> tuple[Array, Array]:
        return engine.costs(line, lots(given), np.ceil(ranks / lot), x)

    def steady_state(line: Line, given: Thresholds, every_point: bool) -> Stock:
        x, units, segments, fill_rate, *totals = engine.steady_state(line, lots(given), every_point)
        return Stock(x, units * lot, segments, fill_rate, *(total * lot for total in totals))

    def gradient(line: Line, given: Thresholds) -> Gradient:
        backorder, demand, source, rows = engine.gradient(line, lots(given))
        scaled = [tuple(slope * lot for slope in row) for row in rows]
        return Gradient(backorder * lot, demand, source * lot, scaled)

    return engine._replace(
        solve=solve, costs=costs, steady_state=steady_state, gradient=gradient, solve_jobs=None
    )


def named(name: str) -> Engine:
    """Return the engine that a user asked for."""
    if not isinstance(name, str) or name not in NAMES:
        known("engine", name, NAMES)
    if engine := _python() if name == "python" else _native().get(name.replace("auto", "exact")):
        return _chosen.setdefault(name, engine)
    if name == "auto":
        return _fallback()
    raise InputError(
        f"engine is {name!r}, but the C++ extension is missing ({_missing}). "
        "Use engine='python', or install a C++ compiler and then basestock again."
    )


def useful_threads(name: str, threads: int | None) -> int | None:
    """Return `threads`, or 1 for the Python engine, which holds the GIL and needs its Ctrl-C."""
    count = None if threads is None else whole("threads", threads, 1)
    return 1 if named(name).name == "python" else count


def nearest(name: str, line: Line) -> Engine:
    """Return the engine of this name, or the fallback for a policy that was solved elsewhere."""
    return choose(name if name == "python" or _missing is None else "auto", line)


def build_info() -> dict[str, Any]:
    """Say how basestock was built.

    Returns
    -------
    dict
        ``version``; ``extension``, whether the C++ core is there; its ``compiler``; ``boost``,
        the version and origin of its Boost; ``simd``, the vector path in use; and ``simd_paths``,
        those that this processor can run. The variable ``BASESTOCK_SIMD`` chooses among them.
    """
    built = bool(_native())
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
def _python() -> Engine:
    from . import reference as python

    passes = python.solve, python.costs, python.steady_state, python.follow_units, python.gradient
    return Engine("python", *passes)


@cache
def _native() -> dict[str, Engine]:
    if _missing is not None:
        return {}
    path = os.environ.get("BASESTOCK_SIMD")
    if path and not _core.use_vector_path(path):
        raise InputError(
            f"BASESTOCK_SIMD is {path!r}, which this processor cannot run. "
            f"Unset it, or use one of: {', '.join(_core.vector_paths())}."
        )
    passes = _core.exact_costs, _core.steady_state, _core.follow_units, _core.gradient
    exact = Engine("exact", _core.solve_exact, *passes, _core.solve_jobs, _core.solve_catalogue)
    ode = Engine("ode", _core.solve_ode, *passes)._replace(
        costs=lambda line, _, *at: _core.ode_costs(line, *at),
        gradient=lambda line, _: _core.gradient(line, Thresholds(*_core.solve_exact(line))),
    )
    return {"exact": exact, "ode": ode}


@cache
def _fallback() -> Engine:
    warnings.warn(
        f"basestock's C++ extension is missing ({_missing}), so the far slower Python engine "
        "runs. Install a C++ compiler and then basestock again, or ask for engine='python'.",
        RuntimeWarning,
        stacklevel=5,
    )
    return _python()
