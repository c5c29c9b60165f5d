"""Min-max rules and lost sales."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import warehouses
from peers import peer
from timing import Figure, Session, timed

import basestock as bs

REVIEWS = {"weekly": 1, "daily": 1 / 7, "no": 0}  # in weeks


def shops(count: int, review_period: float) -> dict[str, Any]:
    """Return single stages with lumpy demand, from one unit a month to thousands a week."""
    rng = np.random.default_rng(32)
    mean = rng.lognormal(2, 1.6, count)
    return {
        "sku": np.arange(count),
        "lead_time": rng.integers(1, 9, count),
        "review_period": review_period,
        "holding": 0.05,
        "demand_mean": mean,
        "demand_std": np.sqrt(mean * (1 + rng.uniform(0.2, 1.5, count) * mean**0.6)),
        "order_multiple": rng.choice([1, 1, 6, 12, 24], count),
        "min_order": (mean * rng.choice([0, 0, 1, 2, 4], count)).round(),
    }


def _table(items: dict[str, Any], **terms: Any) -> Any:
    return timed(lambda _: bs.solve_table(items | terms, threads=1, errors="raise"))


def stockpyl_min_max(session: Session) -> Iterator[Figure]:
    """Compare the best (s, S) of one stage, on Zheng and Federgruen's problems."""

    def solved(mean: float) -> tuple[list[float], float]:
        rule = {"review_period": 1, "order_cost": 64, "rule": "min_max"}
        shop = bs.Stage("shop", lead_time=0, holding=1, **rule)
        chain = bs.Chain.from_stages([shop], demand=mean, backorder=9, costing="period_end")
        policy = bs.solve(chain)
        return [policy.reorder_points["shop"], policy.local_levels["shop"]], policy.cost

    with peer() as ask:
        for mean in 10, 50:
            theirs = partial(ask, "min_max", 1, 9, 64, True, mean)
            (rule, cost, _), (ours, our_cost) = theirs(), solved(mean)
            assert rule == ours, (rule, ours)
            assert math.isclose(cost, our_cost, rel_tol=1e-9), (cost, our_cost)
            whole = timed(lambda _, mean=mean: solved(mean))
            name, bound = (
                f"Stockpyl / basestock, (s, S), demand {mean}",
                1000 * (mean == 50) or None,
            )
            yield session.race(name, lambda call=theirs: call()[2], whole, 5, at_least=bound)


def rule_tables(session: Session) -> Iterator[Figure]:
    """Solve a list under each rule and kind of shortage, against batches with backorders."""
    race = partial(session.race, rounds=3, at_most=5)
    for name, period in REVIEWS.items():
        items = shops(500 if session.quick else 5000, period)
        aimed = partial(_table, items, fill_rate=0.95)
        yield race(f"Min-max / batches, {name} review", aimed(rule="min_max"), aimed())
        yield race(f"Lost sales / backorders, {name} review", aimed(lost_sales=True), aimed())
    items = shops(500 if session.quick else 5000, 1)
    priced = _table(items, backorder=1)
    yield race("Min-max / batches, by a price", _table(items, backorder=1, rule="min_max"), priced)
    yield race("Lost sales / backorders, by a price", _table(items, lost_sale_cost=1.5), priced)
    lost = partial(_table, shops(200, 1), fill_rate=0.95, lost_sales=True)
    yield session.race("Projected / batches, 200 items", lost(rule="projected"), lost(), 3)
    hubs = partial(_table, warehouses.catalogue(5))
    name = "Lost sales / backorders, five warehouses with 20 shops"
    yield session.race(name, hubs(lost_sales=True), hubs(), 3)
