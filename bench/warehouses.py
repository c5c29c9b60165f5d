"""A warehouse with shops that review each period: alone, and as a catalogue."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from timing import Figure, Session, alone, duration, timed

import basestock as bs
from basestock._methods import SimulatedTree, solver
from basestock._policies.solve import policy_of


def catalogue(items: int, shops: int = 20, volume: float = 1) -> dict[str, Any]:
    """Return seeded items with lumpy sales, packs and fill-rate targets, as an item list."""
    rng, parts = np.random.default_rng(31), []
    for item in range(items):
        size, ratio, holding = np.exp(rng.uniform(0, 3)), rng.uniform(1.5, 4), rng.uniform(1.2, 1.7)
        pack, target = rng.choice([1, 6, 12]), rng.choice([0.9, 0.95, 0.98])
        hub = rng.integers(2, 7), rng.choice([1, 2, 4]), pack * rng.choice([1, 4, 8])
        # Each further twenty shops repeat the first, so that sizes compare.
        mean = np.resize(volume * size * rng.lognormal(-0.3, 0.8, 20), shops)
        lead_time = np.resize(rng.choice([0.3, 0.5, 1], 20), shops)
        columns = {
            "sku": (item, item),
            "stage": ("warehouse", [f"shop {i}" for i in range(shops)]),
            "supplied_by": ("", "warehouse"),
            "lead_time": (hub[0], lead_time),
            "review_period": (hub[1], 1),
            "order_multiple": (hub[2], pack),
            "holding": (1, holding),
            "demand_mean": (np.nan, mean),
            "demand_std": (np.nan, np.sqrt(ratio * mean)),
            "fill_rate": (np.nan, target),
        }
        parts.append({x: np.append(a, np.broadcast_to(b, shops)) for x, (a, b) in columns.items()})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _networks(count: int, **sizes: Any) -> list[bs.Network]:
    return list(bs.read_chains(catalogue(count, **sizes)).values())


def _solved(networks: list[bs.Network]) -> list[float]:
    return [bs.solve(network).steady_state().stock_cost for network in networks]


def _by_gradient_descent(networks: list[bs.Network]) -> list[float]:
    usual = solver("auto")
    general = usual._replace(methods=[x for x in usual.methods if type(x) is not SimulatedTree])
    return [policy_of(general.solve_one(x)).steady_state().stock_cost for x in networks]


def warehouses(session: Session) -> Iterator[Figure]:
    """Compare with the method for any network, and with larger items."""
    plain = _networks(8)
    ratios = np.divide(_solved(plain), _by_gradient_descent(plain))
    assert ratios.max() < 1.02, ratios

    def each(work: Any, networks: list[bs.Network]) -> Any:
        timer = timed(work, networks.copy)
        return lambda: timer() / len(networks)

    ours = each(_solved, plain)
    name = "The method for any network / that for trees, a warehouse and 20 shops"
    yield session.race(name, each(_by_gradient_descent, plain), ours, 3)
    larger = each(_solved, _networks(8, shops=200))
    yield session.race("200 shops / 20", larger, ours, 3, at_most=12)
    busier = each(_solved, _networks(8, volume=10))
    yield session.race("Ten times the demand / once, 20 shops", busier, ours, 3, at_most=2)


def warehouse_table(session: Session) -> Iterator[Figure]:
    """Solve a whole catalogue of those on one thread and on two."""
    items = 500 if session.quick else 10_000
    (single, _), (double, peak) = map(partial(_table_alone, items), (1, 2))
    name, detail = f"{items:,} items with 20 shops", f"{single:.3g} s / {double:.3g} s"
    yield Figure(f"{name}, one thread / two", [single / double], 1.8, None, detail)
    yield Figure(f"{name}, peak megabytes", [peak], None, 1000)


def _table_alone(items: int, threads: int) -> tuple[float, float]:
    (seconds,), peak = alone(
        f"import time, warehouses; table = warehouses.catalogue({items}); start = time.time()\n"
        f"assert not warehouses.bs.solve_table(table, threads={threads}).totals['errors']\n"
        "print(time.time() - start)"
    )
    return seconds, peak


def _cases() -> dict[str, list[Any]]:
    """Return the stored cases that have 20 shops, as an item list."""
    rows = []
    for case in json.loads((Path(__file__).parents[1] / "tests/cases/warehouses.json").read_text()):
        hub, shops = case["warehouse"], case["shops"]
        if len(shops["mean"]) == 20:
            rule = hub["lead_time"], hub["holding"], hub["review"], hub["pack"]
            rows.append((case["name"], "warehouse", "", *rule, None, None, None))
            columns = (
                shops[x] for x in ("lead_time", "holding", "pack", "mean", "std", "fill_rate")
            )
            for i, (time, holding, *rest) in enumerate(zip(*columns, strict=True)):
                rows.append((case["name"], f"shop {i}", "warehouse", time, holding, 1, *rest))
    names = "sku", "stage", "supplied_by", "lead_time", "holding", "review_period", "order_multiple"
    names += "demand_mean", "demand_std", "fill_rate"
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))


def against(folder: Path) -> None:
    """Time those here, and with another build that is installed in a folder."""
    table = _cases()
    code = (
        "import sys, time; sys.path[:0] = {!r}; import basestock as bs\n"
        "bs.solve(bs.Chain(length=1, holding=1, moving=1, backorder=9, demand=1))\n"
        "for network in bs.read_chains({!r}).values():\n"
        "    start = time.time(); bs.solve(network).cost; print(time.time() - start)"
    )
    theirs, ours = (alone(code.format(path, table))[0] for path in ([str(folder.resolve())], []))
    detail = f"{duration(np.median(theirs))} / {duration(np.median(ours))}"
    ratios = np.divide(theirs, ours).tolist()
    print(Figure("That build / this, a warehouse and 20 shops", ratios, 1000, None, detail).row())
