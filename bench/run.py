"""The benchmarks behind docs/performance.md. Each checks the answers before it times them."""

import math
import statistics
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from baseline_ivp import lower_thresholds
from chains import long_chain, stage_chain
from timing import race

import basestock as bs
from basestock import _core


def solved(chain: bs.Chain, engine: str = "exact") -> float:
    """Do what a user would: solve, and read the levels and the cost."""
    policy = bs.solve(chain, engine=engine)
    _ = policy.levels
    return policy.cost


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


def target_against_solve() -> Iterator[str]:
    """Compare a solve for a fill rate with one for a backorder rate."""
    chains = {f"stages ({n}, {rate})": stage_chain(n, rate) for n, rate in ((4, 16), (64, 16))}
    chains |= {f"{ranks:,} ranks": long_chain(ranks) for ranks in (100, 10_000)}
    for name, chain in chains.items():
        target = chain.replace(fill_rate=0.95)
        assert bs.solve(target).steady_state().fill_rate >= 0.95
        result = race(partial(solved, target), partial(solved, chain))
        yield f"One solve against a fill-rate search, {name}: {result}"


def simulation() -> Iterator[str]:
    """Measure the orders simulated in a second, in C++ and in NumPy."""
    orders = 2_000_000
    python, exact = (
        partial(bs.simulate, bs.solve(stage_chain(4, 16), engine=engine), orders=orders, seed=1)
        for engine in ("python", "exact")
    )
    assert math.isclose(python().total_cost, exact().total_cost, rel_tol=1e-9)
    result = race(python, exact)
    rate = orders / statistics.median(result.fast) / 1e6
    yield f"Simulation of 4 stages, {rate:.0f} million orders a second, against NumPy: {result}"


BENCHMARKS = (
    exact_against_python,
    vectors_against_scalar,
    ode_against_scipy,
    target_against_solve,
    simulation,
)


def main() -> None:
    """Run every benchmark."""
    print(bs.build_info())
    print("Ratios are medians of 5 rounds, with their range.", flush=True)
    for script in ("million.py", "portfolio.py"):  # alone, so that the peak memory is their own
        subprocess.run([sys.executable, Path(__file__).with_name(script)], check=True)
    for benchmark in BENCHMARKS:
        for line in benchmark():
            print(line, flush=True)


if __name__ == "__main__":
    main()
