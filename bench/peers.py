"""basestock against other solvers, and against the processor."""

import contextlib
import itertools
import json
import math
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import baseline_numpy
from baseline_ivp import lower_thresholds
from chains import long_chain, solved, stage_chain
from timing import Figure, Session, timed

import basestock as bs

HERE = Path(__file__).parent
BUILD = HERE.parent / "build" / "bench"
STAGE_CHAINS = (4, 16), (64, 16), (4, 200)


def stockpyl(session: Session) -> Iterator[Figure]:
    """Compare with Stockpyl, which cuts the tails of demand short, and so is less accurate."""
    command = [BUILD / "stockpyl" / "bin" / "python", HERE / "baseline_stockpyl.py"]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True, bufsize=1) as peer:

        def ask(size: tuple[int, int]) -> Any:
            print(json.dumps(size), file=peer.stdin)
            return json.loads(peer.stdout.readline())

        for size in STAGE_CHAINS:
            (levels, cost, _), (ours, our_cost) = ask(size), solved(stage_chain(*size))
            assert list(itertools.accumulate(levels, min)) == list(ours.values()), (levels, ours)
            assert math.isclose(cost, our_cost, rel_tol=1e-2), (cost, our_cost)
            timers = (lambda size=size: ask(size)[2]), timed(solved, partial(stage_chain, *size))
            yield session.race(f"Stockpyl / basestock, stages {size}", *timers, 5, at_least=5000)


def numpy_baseline(session: Session) -> Iterator[Figure]:
    """Compare with a tuned NumPy recursion, and with building the chain."""
    for size in STAGE_CHAINS:
        count, demand = size
        given = [1 / count] * count, [i / count for i in range(1, count + 1)], 9, demand
        (levels, cost), (ours, our_cost) = baseline_numpy.solve(*given), solved(stage_chain(*size))
        assert levels == list(ours.values())
        assert math.isclose(cost, our_cost, rel_tol=1e-8)
        theirs = timed(lambda _, given=given: baseline_numpy.solve(*given))
        solve = timed(solved, partial(stage_chain, *size))
        yield session.race(f"NumPy baseline / basestock, stages {size}", theirs, solve, at_least=10)
        build = timed(lambda _, size=size: stage_chain(*size))
        yield session.race(f"Building the stages and chain / solving, {size}", build, solve)


def scipy_baseline(session: Session) -> Iterator[Figure]:
    """Compare with solve_ivp, at the loosest tolerance that is accurate enough for each engine."""
    chain = long_chain(100)

    def starts(engine: str) -> list[float]:
        policy = bs.solve(chain, engine=engine)
        return [found[0, 0] for found in policy.intervals(range(policy.base_stock(5) + 1))]

    def error(found: list[float]) -> float:
        return max(abs(x - y) for x, y in zip(found, starts("exact"), strict=True))

    # LSODA is several times faster here than SciPy's default, RK45.
    for engine, method, allowed, target in (
        ("exact", "LSODA", 1e-9 * chain.length, 30_000),
        ("exact", "RK45", 1e-9 * chain.length, 30_000),
        ("ode", "LSODA", error(starts("ode")), 200),
    ):
        for halves in range(18, 26):
            scipy = partial(lower_thresholds, chain, method, 10 ** (-halves / 2))
            with contextlib.suppress(ValueError):  # from a different number of ranks
                if error(scipy()) <= allowed:
                    break
        else:
            raise AssertionError("solve_ivp does not agree.")
        ours = timed(partial(solved, engine=engine), partial(long_chain, 100))
        name = f"`solve_ivp` ({method}) / {engine} engine, 100 ranks"
        yield session.race(name, timed(lambda _, f=scipy: f()), ours, 3, at_least=target)


def kernel(_: Session) -> Iterator[Figure]:
    """Compare the convolution with the peak of fused multiply-adds on each vector path."""
    rounds = map(str.split, subprocess.check_output([BUILD / "kernel"], text=True).splitlines())
    for (path, taps), group in itertools.groupby(rounds, lambda row: row[:2]):
        rates = [(float(reached), float(peak)) for *_, reached, peak in group]
        shares = [100 * reached / peak for reached, peak in rates]
        detail = f"Peak {2e-9 * max(peak for _, peak in rates):.0f} GFLOP/s"
        yield Figure(f"Convolution, % of peak, `{path}`, {taps} taps", shares, 80, None, detail)
