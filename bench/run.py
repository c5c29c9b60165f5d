"""The benchmarks behind docs/performance.md. Each checks the answers before it times them."""

import math
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from baseline_ivp import lower_thresholds
from timing import duration, race

import basestock as bs
from basestock import _core


def long_chain(ranks: int) -> bs.Chain:
    """Return the chain of constant costs whose source level is about `ranks`."""
    return bs.Chain(length=5, holding=1, moving=10, backorder=10, discount=0.1, demand=ranks / 5)


def solved(chain: bs.Chain, engine: str = "exact") -> float:
    """Do what a user would: solve, and read the cost."""
    return bs.solve(chain, engine=engine).cost


def exact_against_python() -> Iterator[str]:
    """Compare the C++ core with the NumPy reference."""
    python, exact = (partial(solved, long_chain(100), engine) for engine in ("python", "exact"))
    assert math.isclose(python(), exact(), rel_tol=1e-9)
    yield f"Exact engine against Python engine, 100 ranks: {race(python, exact)}"


def vectors_against_scalar() -> Iterator[str]:
    """Compare whole solves on each vector path with the portable loop."""
    chain, default = long_chain(10_000), _core.vector_path()

    def on(path: str) -> float:
        _core.use_vector_path(path)
        return solved(chain)

    for path in _core.vector_paths()[1:]:
        assert math.isclose(on(path), on("scalar"), rel_tol=1e-9)
        result = race(partial(on, "scalar"), partial(on, path))
        yield f"{path} against scalar, 10,000 ranks: {result}"
    _core.use_vector_path(default)


def ode_against_scipy() -> Iterator[str]:
    """Compare the ODE engine with solve_ivp, at the loosest tolerance that is as accurate."""
    chain = long_chain(100)

    def starts(engine: str) -> list[float]:
        policy = bs.solve(chain, engine=engine)
        return [found[0, 0] for found in policy.intervals(range(policy.base_stock(5) + 1))]

    def error(found: list[float]) -> float:
        return max(abs(x - y) for x, y in zip(found, starts("exact"), strict=True))

    # LSODA is several times faster here than RK45 and DOP853.
    ours = error(starts("ode"))
    for halves in range(14, 26):
        scipy = partial(lower_thresholds, chain, "LSODA", 10 ** (-halves / 2))
        if (theirs := error(scipy())) <= ours:
            break
    result = race(scipy, partial(solved, chain, "ode"))
    yield f"ODE engine (error {ours:.0e}) against solve_ivp ({theirs:.0e}), 100 ranks: {result}"


def a_million_ranks() -> Iterator[str]:
    """Measure the peak memory of a whole process that solves the longest chain."""
    code = f"""
import resource, sys, time
from basestock import Chain, solve
start = time.perf_counter()
level = solve({long_chain(1_000_000)!r}).base_stock(5)
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(level, seconds, peak * (1 if sys.platform == "darwin" else 1024))
"""
    level, seconds, peak = map(float, subprocess.check_output([sys.executable, "-c", code]).split())
    yield f"{level:,.0f} ranks: {duration(seconds)}, and a peak of {peak / 1e6:.0f} MB"


BENCHMARKS = a_million_ranks, exact_against_python, vectors_against_scalar, ode_against_scipy


def main() -> None:
    """Run every benchmark."""
    print(bs.build_info())
    print("Ratios are medians of 5 rounds, with their range.")
    for benchmark in BENCHMARKS:
        for line in benchmark():
            print(line, flush=True)


if __name__ == "__main__":
    main()
