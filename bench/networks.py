"""Distribution trees, and the simulator and optimizer of any network."""

import csv
import math
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from peers import peer
from scipy import stats
from timing import Figure, Session, alone, timed

import basestock as bs
from basestock._policies.base import solution_of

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


def company(size: int) -> bs.Network:
    """Return seeded parts, products that share them, and lumpy stores, which all order daily."""
    rng, counts = np.random.default_rng(9), {"part": 2 * size // 5, "product": size // 5}
    counts["store"] = size - sum(counts.values())
    holding = {f"part {i}": rng.uniform(0.1, 1) for i in range(counts["part"])}
    links, demand = [], {}
    for i in range(counts["product"]):
        parts = {f"part {j}" for j in (2 * i, 2 * i + 1, *rng.integers(counts["part"], size=3))}
        links += [(part, f"product {i}") for part in sorted(parts)]
        holding[f"product {i}"] = 1.2 * sum(holding[part] for part in sorted(parts))
    for i in range(counts["store"]):
        links.append((product := f"product {i % counts['product']}", name := f"store {i}"))
        holding[name], mean = 1.2 * holding[product], rng.uniform(2, 20)
        demand[name] = bs.NegativeBinomial(mean, math.sqrt(4 * mean))
    stages = [
        bs.Stage(x, lead_time=rng.integers(1, 15 if "part" in x else 4), holding=h, review_period=1)
        for x, h in holding.items()
    ]
    return bs.Network(stages, links, demand=demand, fill_rate=0.95)


def kit() -> bs.Network:
    """Return three parts, two products that share one, and a lumpy store for each product."""
    times = {"a": 4, "b": 2.5, "c": 6, "ab": 1, "bc": 1.5, "east": 0.5, "west": 1}
    holding = {"a": 0.3, "b": 0.5, "c": 0.2, "ab": 1, "bc": 0.9, "east": 1.3, "west": 1.2}
    stages = [bs.Stage(x, lead_time=time, holding=holding[x]) for x, time in times.items()]
    links = [("a", "ab"), ("b", "ab"), ("b", "bc"), ("c", "bc"), ("ab", "east"), ("bc", "west")]
    demand = {"east": bs.NegativeBinomial(12, 7), "west": bs.NegativeBinomial(5, 4)}
    return bs.Network(stages, links, demand=demand, fill_rate=0.95)


def optimizer(session: Session) -> Iterator[Figure]:
    """Time the optimizer against the simulator, its own growth, and two threads."""
    seven = kit()
    yield Figure(
        "Seven stages with no review, in seconds", [timed(_cost, seven.replace)()], None, 5
    )
    policy = bs.solve(network := company(50))
    reporting = timed(lambda _: bs.evaluate(network, local_levels=policy.local_levels))
    name = "A solve / the simulation that it reports from, 50 stages"
    yield session.race(name, timed(_cost, network.replace), reporting, 3, at_most=100)
    size, runs = 200 if session.quick else 500, {}
    for stages, threads in (size // 10, 2), (size, 2), (size, 1):
        solve = f"networks.bs.solve(networks.company({stages}), threads={threads})"
        code = f"import networks, time; start = time.time(); {solve}; print(time.time() - start)"
        (seconds,), peak = alone(code)
        runs[stages, threads] = seconds, peak
    (small, least), (large, most), (single, _) = runs.values()
    name = f"{size} stages / {size // 10}"
    yield Figure(f"{name}, time", [large / small], None, 15, f"{large:.3g} s / {small:.3g} s")
    yield Figure(f"{name}, memory", [most / least], None, 11, f"{most:.0f} MB / {least:.0f} MB")
    detail = f"{single:.3g} s / {large:.3g} s"
    yield Figure(f"{size} stages, one thread / two", [single / large], 1.7, None, detail)


def folder(path: Path) -> None:
    """Solve each table of one network, and compare it with any best-known.csv beside them."""
    known = {}
    if (listed := path / "best-known.csv").exists():
        rows = csv.DictReader(listed.read_text().splitlines())
        known = {int(row["network"]): float(row["stock_cost"]) for row in rows}
    print("| Network | Stages | Seconds | Stock cost / best known | Saving | Fill - target |")
    print("|---" * 6 + "|")
    for file in sorted(set(path.glob("*.csv")) - {listed}):
        (network,) = bs.read_chains(file).values()
        start, policy = time.perf_counter(), bs.solve(network)
        seconds, state = time.perf_counter() - start, policy.steady_state()
        number = "".join(filter(str.isdecimal, file.stem))
        ratio = state.stock_cost / known.get(int(number or 0), math.nan)
        saving = solution_of(policy).saving or 0
        targets = (network.fill_rate or {}).items()
        gaps = [state.stage_fill_rate[name] - target for name, target in targets]
        gap = np.mean(gaps or [math.nan])
        print(
            f"| {file.stem} | {len(network.stages)} | {seconds:.1f} | {ratio:.3f} | "
            f"{saving / (saving + state.stock_cost):.1%} | {100 * gap:+.2f} |",
            flush=True,
        )
