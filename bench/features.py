"""One part of basestock against another."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from chains import (
    again,
    fitted_chain,
    long_chain,
    marched,
    ordering_chain,
    sloping_chain,
    solved,
    spread_alike,
    stage_chain,
)
from timing import Figure, Session, alone, timed

import basestock as bs
from basestock import _core


def engines(session: Session) -> Iterator[Figure]:
    """Compare the core with the NumPy reference, and fitted costs with constant ones."""
    make = partial(long_chain, 100)
    python = partial(solved, engine="python")
    assert math.isclose(python(make())[1], solved(make())[1], rel_tol=1e-9)
    exact = timed(solved, make)
    yield session.race("Python / exact engine, 100 ranks", timed(python, make), exact, at_least=100)
    fitted = timed(solved, partial(again, fitted_chain()))
    yield session.race("Fitted functions / constant costs, 100 ranks", fitted, exact, at_most=5)


def speeds_and_normal_curve(session: Session) -> Iterator[Figure]:
    """Compare several speeds with one, and a curve of normal levels with Poisson ranks."""
    plain = sloping_chain().replace(moving=1)
    three, ode = plain.replace(speeds={2: 7, 0.5: 0.1}), partial(solved, engine="ode")
    assert min(bs.solve(three).steady_state().speed_shares.values()) > 0.01
    timers = (timed(ode, partial(again, chain)) for chain in (three, plain))
    yield session.race("Three speeds / one, ODE engine, 100 ranks", *timers, at_most=5)

    def state(demand: float | bs.Normal, _: object) -> object:
        return bs.solve(plain.replace(demand=demand)).steady_state()

    def cost(demand: float | bs.Normal, _: object) -> object:
        return bs.solve(plain.replace(demand=demand)).cost

    normal, ranks = bs.Normal(300, 40), 20_000 / plain.length
    for name, work in ("a solve", cost), ("with the steady state", state):
        timers = (timed(partial(work, demand)) for demand in (normal, ranks))
        yield session.race(f"Normal demand / 20,000 Poisson ranks, {name}", *timers, at_most=1)
    timers = (timed(partial(cost, demand)) for demand in (bs.Normal(3e8, 4e7), normal))
    yield session.race("Normal demand, a million times the mean", *timers, at_most=1.2)


def vectors(session: Session) -> Iterator[Figure]:
    """Compare each vector path with the portable loop, and long steps with the plain march."""
    default = _core.vector_path()

    def cost(path: str, long_steps: bool, chain: bs.Chain) -> float:
        _core.use_vector_path(path)
        return marched(chain, long_steps)

    def race(name: str, ranks: int, *ways: tuple[str, bool], **bound: float) -> Figure:
        works = [partial(cost, *way) for way in ways]
        assert math.isclose(*(work(long_chain(ranks)) for work in works), rel_tol=1e-9)
        timers = (timed(work, partial(long_chain, ranks)) for work in works)
        return session.race(f"{name}, {ranks:,} ranks", *timers, **bound)

    for path in _core.vector_paths()[1:]:
        ways = ("scalar", False), (path, False)
        yield race(f"`scalar` / `{path}`, plain march", 10_000, *ways, at_least=3)
    yield race("Plain march / long steps", 100_000, (default, False), (default, True))


def targets(session: Session) -> Iterator[Figure]:
    """Compare a fill-rate target with a solve and its steady state, which the target includes."""
    for count, demand in (
        (4, 16),
        (4, bs.Normal(1500, 30)),
        (4, bs.Gamma(1500, 700)),
        (4, bs.NegativeBinomial(1500, 700)),
        (4, bs.NegativeBinomial(1.5e5, 7e4)),
        (1, bs.NegativeBinomial(1.5e5, 7e4)),
    ):
        chain = stage_chain(count, 1).replace(demand=demand)
        target = chain.replace(fill_rate=0.95)
        assert bs.solve(target).steady_state().fill_rate >= 0.95
        timers = (timed(lambda _, c=c: bs.solve(c).steady_state()) for c in (target, chain))
        stages = "one stage" if count == 1 else f"{count} stages"
        yield session.race(f"Target / solve, {stages}, demand `{demand}`", *timers)
    chain = stage_chain(4, 16)
    gradient = timed(bs.Policy.gradient, lambda: bs.solve(again(chain)))
    solve = timed(solved, partial(again, chain))
    yield session.race("Gradient / solve, stages (4, 16)", gradient, solve, at_most=3)


def ordering(session: Session) -> Iterator[Figure]:
    """Compare ordering rules with a plain solve, and chosen batches with given ones."""

    def race(name: str, *chains: bs.Chain, at_most: float) -> Figure:
        timers = (timed(solved, partial(again, chain)) for chain in chains)
        return session.race(name, *timers, at_most=at_most)

    for demand in 16, 200, 5000:
        chain = ordering_chain(demand)
        yield race(f"All three / plain, demand {demand:,}", chain, spread_alike(chain), at_most=5)
    for demand in 16, 200, 5000:
        chain = ordering_chain(demand, order_costs=True)
        batches = bs.solve(chain).order_quantities
        stages = [replace(s, order_multiple=batches[s.name], order_cost=0) for s in chain.stages]
        name = f"Order costs / given batches, demand {demand:,}"
        yield race(name, chain, chain.replace(stages=stages), at_most=300)


def building(session: Session) -> Iterator[Figure]:
    """Compare making the stages and their chain with solving it."""
    build, solve = timed(lambda _: stage_chain(4, 16)), timed(solved, partial(stage_chain, 4, 16))
    yield session.race("Building / solving, stages (4, 16)", build, solve)


def placement(session: Session) -> Iterator[Figure]:
    """Place five warehouses."""
    timer = timed(partial(bs.place_warehouses, count=5), sloping_chain)
    seconds = [timer() for _ in range(1 if session.quick else 5)]
    yield Figure("Placing 5 warehouses, 100 ranks, in seconds", seconds, at_most=1)


def simulation(_: Session) -> Iterator[Figure]:
    """Count the orders simulated in a second."""
    policy = bs.solve(stage_chain(4, 16))
    run = bs.simulate(policy, orders=10**6, seed=1)
    assert math.isclose(run.total_cost, policy.cost, rel_tol=0.02)
    timer = timed(lambda _: bs.simulate(policy, orders=10**6, seed=1))
    yield Figure("Simulation, million orders a second", [1 / timer() for _ in range(5)], 5)


def start_up(session: Session) -> Iterator[Figure]:
    """Compare the import with NumPy's own, which is part of it."""
    code = (
        "from time import perf_counter as now\n"
        "a = now(); import numpy; b = now(); import basestock; print((now() - a) / (b - a))"
    )
    ratios = [alone(code)[0][0] for _ in range(3 if session.quick else 15)]
    yield Figure("`import basestock` / `import numpy`", ratios, at_most=1.3)
