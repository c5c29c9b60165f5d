"""Listed trees that are solved as columns give what their `Network`s do."""

import random

import numpy as np
import pytest
from support.networks import any_tree

import basestock as bs
from basestock._methods import VectorizedTrees

FIELDS = "lead_time", "holding", "review_period", "order_multiple", "min_order", "lead_time_std"


def rows_of(seed):
    network, rng = any_tree(seed, size=4), random.Random(seed)
    suppliers, rows = {stage: (a, quantity) for a, stage, quantity in network.links}, []
    for stage in network.stages:
        row = {"sku": seed, "stage": stage.name} | {x: getattr(stage, x) for x in FIELDS}
        row |= dict(zip(["supplied_by", "quantity"], suppliers.get(stage.name, ()), strict=False))
        row |= rng.choice([{}] * 5 + [{"order_cost": 9}, {"min_fill_rate": 0.8}, {"added_cost": 2}])
        if model := network.demand.get(stage.name):
            mean = getattr(model, "mean", model)
            row |= {"demand_mean": mean, "demand_std": rng.choice([None, 0.2, 3 * mean**0.5])}
            row |= rng.choice([{"backorder": 9}, {"fill_rate": 0.9}, {"cycle_service": 0.8}])
        rows.append(row | {"unit_cost": 3})
    rng.shuffle(rows)
    return rows


def table_of(rows):
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def assert_as_networks(table, monkeypatch):
    """Return the number of items that were solved as columns."""
    solve, counts = VectorizedTrees.solve, []

    def counted(self, problems, solver):
        found = solve(self, problems, solver)
        counts.append(len(problems) - len(found.unsolved()))
        return found

    monkeypatch.setattr("basestock._base.limits.PATH_WORK", 2e7)
    monkeypatch.setattr(VectorizedTrees, "solve", counted)
    ours = bs.solve_table(table, threads=3)
    monkeypatch.setattr(VectorizedTrees, "supports", lambda *_: ())
    plain = bs.solve_table(table, threads=1)
    for name, column in plain.items():
        if column.dtype == object:
            assert ours[name].tolist() == column.tolist()
        else:
            np.testing.assert_allclose(ours[name], column, rtol=1e-12, err_msg=name)
    assert ours.totals == pytest.approx(plain.totals, nan_ok=True)
    return sum(counts)


def test_random_trees(monkeypatch, briefly):
    rows = [row for seed in range(30) for row in rows_of(seed)]
    assert assert_as_networks(table_of(rows), monkeypatch) > 20


@pytest.mark.parametrize(
    ("hub", "shop", "in_columns"),
    [
        ({"holding": 0}, {}, 2),
        ({"fill_rate": 0.99}, {"demand_std": 1.9}, 2),
        ({}, {"demand_mean": 0}, 1),
        ({}, {"demand_mean": None}, 1),
        ({"current_local_level": 9}, {"current_local_level": 9}, 1),
        ({}, {"backorder": 3}, 1),
        ({}, {"fill_rate": None}, 1),
        ({}, {"lead_time": -1}, 1),
        ({}, {"quantity": 0}, 1),
        ({}, {"discount": 0.1}, 1),
        ({"demand_std": 2}, {}, 1),
        ({"supplied_by": "a"}, {}, 1),
        ({}, {"review_period": None, "order_cost": 1e-3}, 1),
        ({}, {"order_multiple": 2.5}, 1),
        ({"holding": 0, "order_cost": 5}, {}, 1),
        ({}, {"distribution": "gamma"}, 1),
    ],
)
def test_odd_items(hub, shop, in_columns, monkeypatch):
    rows = []
    for sku, own_hub, own_shop in ("plain", {}, {}), ("odd", hub, shop):
        rows.append({"sku": sku, "stage": "w", "lead_time": 2, "holding": 1} | own_hub)
        sells = {"supplied_by": "w", "review_period": 1, "demand_mean": 4, "fill_rate": 0.9}
        rows += [
            {"sku": sku, "stage": x, "lead_time": 1, "holding": 2} | sells | own_shop for x in "ab"
        ]
    assert assert_as_networks(table_of(rows), monkeypatch) == in_columns
