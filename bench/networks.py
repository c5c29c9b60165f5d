"""Distribution trees, and the simulator of networks."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from peers import peer
from scipy import stats
from timing import Figure, Session, timed

import basestock as bs

HUB_TIME, HUB_HOLDING, STORE_HOLDING, BACKORDER = 3, 1, 2, 30


def warehouse(stores: int, total: float, period: float = 0) -> bs.Network:
    """Return a hub with seeded stores of unequal size, each a unit of time away."""
    shares = np.random.default_rng(8).uniform(0.3, 1, stores)
    names = [f"store {i}" for i in range(stores)]
    stages = [bs.Stage("hub", lead_time=HUB_TIME, holding=HUB_HOLDING, review_period=period)]
    stages += [bs.Stage(x, lead_time=1, holding=STORE_HOLDING, review_period=period) for x in names]
    demand = dict(zip(names, total * shares / shares.sum(), strict=True))
    return bs.Network(stages, [("hub", x) for x in names], demand=demand, backorder=BACKORDER)


def with_matrices(network: bs.Network) -> tuple[float, list[int]]:
    """Try each level of the hub, and split its backorders by a binomial matrix for each store."""
    rates = np.array(list(network.demand.values()))
    n = np.arange(stats.poisson.isf(1e-12, HUB_TIME * rates.sum()) + 1).astype(int)
    hub = stats.poisson.pmf(n, HUB_TIME * rates.sum())
    splits = [stats.binom.pmf(n, n[:, None], rate / rates.sum()) for rate in rates]
    lanes = [stats.poisson.pmf(n[: int(stats.poisson.isf(1e-14, x)) + 1], x) for x in rates]
    best = math.inf, []
    for level in n:
        owed = np.bincount(np.maximum(n - level, 0), hub)
        cost, levels = HUB_HOLDING * hub @ np.maximum(level - n, 0), [level]
        for split, lane in zip(splits, lanes, strict=True):
            law = np.convolve(owed @ split[: len(owed)], lane)
            levels.append(law.cumsum().searchsorted(BACKORDER / (BACKORDER + STORE_HOLDING)))
            left = levels[-1] - np.arange(len(law))
            cost += law @ np.maximum(STORE_HOLDING * left, -BACKORDER * left)
        best = min(best, (cost, levels))
    return best


def trees(session: Session) -> Iterator[Figure]:
    """Compare the exact search with the plain one, and many stores with few."""
    network = warehouse(50, 100)
    (cost, levels), ours = with_matrices(network), bs.solve(network)
    assert ours.proved
    assert levels == list(ours.local_levels.values())
    assert math.isclose(cost + HUB_HOLDING * 100, ours.cost, rel_tol=1e-8)
    timers = (timed(work, network.replace) for work in (with_matrices, _cost))
    yield session.race("NumPy / basestock, a hub and 50 stores", *timers, 5, at_least=100)
    timers = (timed(_cost, partial(warehouse, stores, 100)) for stores in (1000, 100))
    yield session.race("1,000 stores / 100, the same demand", *timers, at_most=12)


def _cost(network: bs.Network) -> float:
    return bs.solve(network).cost


def network_simulation(session: Session) -> Iterator[Figure]:
    """Compare the time per period with Stockpyl's, on a hub and ten stores that order daily."""
    total, their_periods, our_periods = 50, 2000, 500_000
    network = warehouse(10, total, period=1)
    levels = {"hub": HUB_TIME * total + 10} | {x: round(3 * m) for x, m in network.demand.items()}
    policy = bs.evaluate(network, local_levels=levels)
    with peer() as ask:
        given = HUB_TIME, list(network.demand.values()), list(levels.values()), their_periods
        theirs = partial(ask, "tree", *given)
        stock = theirs()[1]
        assert math.isclose(stock, policy.steady_state().stage_stock["hub"], rel_tol=0.1), stock
        ours = timed(lambda _: bs.simulate(policy, orders=total * our_periods, seed=0))
        timers = (lambda: theirs()[2] / their_periods / 11), (lambda: ours() / our_periods / 11)
        name = "Stockpyl / basestock, simulating a stage for a period"
        yield session.race(name, *timers, 5, at_least=1000)
