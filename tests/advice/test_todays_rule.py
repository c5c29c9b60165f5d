"""Today's rule, given as planners state it."""

import json

import numpy as np
import pytest
from support import planning_system
from support.networks import fork
from support.paths import DATA

import basestock as bs
from basestock._command import main

TODAY = DATA / "advice/todays-rule.csv"
HEADER = "Item,Lead time (days),Demand per week,Demand SD,Fill rate,Holding cost per week"


def listed(save, headers, *cells):
    rows = (f"{i},14,30,10,95%,0.02,{x}" for i, x in enumerate(cells))
    return save("\n".join([f"{HEADER},{headers}", *rows]))


def test_a_reorder_point_and_quantity_are_priced_as_they_are(engine):
    found = bs.solve_table(TODAY, engine=engine)
    assert found["current_fill_rate"] == pytest.approx([0.969, 0.893], abs=5e-4)
    assert found["saving"] == pytest.approx([1.95, 1.64], abs=5e-3)
    assert list(found["note"]) == ["", ""]


@pytest.mark.parametrize(("sku", "point"), [("A", 60), ("B", 40)])
def test_that_is_what_a_planning_system_delivers(sku, point):
    rule = {"reorder_points": {"stock": point}, "order_quantities": {"stock": 200}}
    policy = bs.evaluate(bs.read_chains(TODAY)[sku], **rule)
    assert {name: getattr(policy, name) for name in rule} == rule
    found, state = planning_system.run(policy, 30_000), policy.steady_state()
    assert found.fill_rate["stock"] == pytest.approx(state.fill_rate, abs=0.005)
    assert found.stock == pytest.approx(state.stage_stock, rel=0.01)
    assert state.ordering_cost == pytest.approx(50 * 30 / 200 * (sku == "A"))


@pytest.mark.parametrize(
    ("headers", "cells", "note"),
    [
        ("current_reorder_point,current_order_quantity", "60,200", ""),
        ("ROP,Order qty", "60.7,200", ""),
        ("Order-up-to level,Reorder quantity", "260,200", ""),
        ("Reorder point,Reorder qty,Order-up-to level", "60,200,999", ""),
        ("Reorder point,Pack size", "60,200", "priced with the advised one"),
        ("Reorder point,Reorder qty,Pack size", "60,0,200", "priced with the advised one"),
        ("Reorder point,Order-up-to level,Pack size", "60,0,200", "priced with the advised one"),
        ("Reorder point,Order-up-to level,Pack size", "260,260,200", "the level alone"),
    ],
)
def test_each_way_to_state_it(save, headers, cells, note, engine):
    found = bs.solve_table(listed(save, headers, cells), engine=engine, errors="raise")
    assert found["current_fill_rate"] == pytest.approx([0.9688], abs=5e-5)
    assert note in found["note"][0]
    assert bool(note) == bool(found["note"][0])


@pytest.mark.parametrize("level", ["Order-up-to level", "current_echelon_level"])
def test_a_reorder_point_and_a_level_are_a_min_max_rule(save, level, engine):
    found = bs.solve_table(path := listed(save, f"Reorder point,{level}", "60,260"), engine=engine)

    def up_to_260(position):
        return 260 - position if position <= 60 else 0

    (chain,) = bs.read_chains(path).values()
    run = planning_system.run_rule(
        chain, {"stock": 60}, {"stock": 200}, 60_000, orders={"stock": up_to_260}
    )
    assert found["current_fill_rate"][0] == pytest.approx(run.fill_rate["stock"], abs=0.002)
    assert "priced as a min-max rule" in found["note"][0]


@pytest.mark.parametrize("quantity", [1, 12])
def test_a_batch_below_the_first_stage_says_what_is_assumed(quantity):
    stages = {"stage": ["depot", "shop"], "lead_time": [2, 1], "holding": [0.5, 1]}
    today = {"current_reorder_point": [11, 6], "current_order_quantity": [24, quantity]}
    found = bs.solve_table(stages | today | {"demand_mean": 6, "fill_rate": 0.95})
    assert ("saw sales" in found["note"][0]) == (quantity > 1)


def test_a_level_beside_an_order_cost_says_what_is_assumed(save):
    found = bs.solve_table(listed(save, "Order cost,Order-up-to level", "50,260", ",260"))
    assert ["advised one" in note for note in found["note"]] == [True, False]


def test_cells_that_give_no_rule_cost_no_item_its_advice(save):
    path = listed(save, "Reorder point,Reorder quantity", "see memo,200", "0,0", ",", "-1,200")
    with pytest.warns(UserWarning, match="'see memo' is not a number"):
        found = bs.solve_table(path, errors="raise")
    assert list(np.isnan(found["current_fill_rate"])) == [True, True, True, False]
    assert not np.isnan(found["reorder_point"]).any()


def test_a_quantity_alone_is_no_rule(save):
    with pytest.warns(UserWarning, match="seems to give an order multiple"):
        assert "saving" not in bs.solve_table(listed(save, "Reorder quantity", "200"))


def random_rules(seed, count=60):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 4, count)
    rows = sizes.sum()

    def sometimes(values, share=0.5):
        return np.where(rng.random(rows) < share, values, np.nan)

    mean = rng.uniform(1, 40, count)
    return {
        "sku": np.arange(count).repeat(sizes),
        "stage": np.concatenate([np.arange(size) for size in sizes]),
        "lead_time": rng.choice([0.5, 1, 2.5], rows),
        "holding": np.concatenate([np.arange(1.0, size + 1) for size in sizes]),
        "demand_mean": mean.repeat(sizes),
        "demand_std": (mean**0.5 * rng.choice([0.3, 1, 2], count)).repeat(sizes),
        "fill_rate": 0.9,
        "review_period": sometimes(rng.choice([1, 2], rows), 0.3),
        "order_multiple": sometimes(rng.integers(1, 9, rows), 0.3),
        "min_order": sometimes(20, 0.1),
        "order_cost": sometimes(5, 0.1),
        "current_reorder_point": rng.uniform(-2, 90, rows).round(1),
        "current_order_quantity": sometimes(rng.integers(1, 60, rows), 0.7),
    }


def test_columns_and_single_chains_agree(monkeypatch):
    table = random_rules(1)
    quick = bs.solve_table(table, errors="raise")
    monkeypatch.setattr("basestock._methods.Vectorized.supports", lambda *_: ())
    plain = bs.solve_table(table, errors="raise")
    for name in "current_cost", "current_fill_rate", "saving":
        assert quick[name] == pytest.approx(plain[name], rel=1e-6, abs=1e-9)
    assert list(quick["note"]) == list(plain["note"])


NETWORK = """Item,Location,Supplied by,Lead time,Holding,Demand,Fill rate,Reorder point,Reorder qty
K,hub,,2,1,,,{},40
K,s0,hub,1,2,3,90%,4,10
K,s1,hub,1,2,1,90%,1,5
"""


def test_a_network_with_todays_quantities(save):
    found = bs.solve_table(save(NETWORK.format(7)), errors="raise")
    points, quantities = {"hub": 7, "s0": 4, "s1": 1}, {"hub": 40, "s0": 10, "s1": 5}
    delivered = planning_system.run_rule(fork(), points, quantities, 30_000).fill_rate
    assert found["current_fill_rate"][1:] == pytest.approx(list(delivered.values()), abs=0.01)


def test_reorder_points_at_only_some_stages(save):
    with pytest.warns(UserWarning, match="Give a reorder point for each"):
        found = bs.solve_table(save(NETWORK.format("")), errors="raise")
    assert np.isnan(found["current_cost"]).all()


def test_a_back_test_replays_todays_quantity(save, tmp_path):
    # At 10 a day with no reorder point to spare, each batch of 100 comes 2 days too late.
    days = np.arange("2024-01-01", "2024-07-19", dtype="datetime64[D]").astype(str)
    sales = save("\n".join(["sku,date,quantity", *(f"a,{day},10" for day in days)]), "sales.csv")
    items = save("Item,Lead time (days),Fill rate,Reorder point,Reorder qty\na,2,95%,0,100")
    options = ["--history", sales, "--holdout", 100, "--output", tmp_path / "out.json"]
    assert main(["backtest", *map(str, [items, *options])]) == 0
    total = json.loads((tmp_path / "out.json").read_text())["total"]
    assert total["current_fill_rate"] == pytest.approx(0.81)  # a delivery beats a sale at a tie
    assert total["current_stock"] == pytest.approx(32.4, abs=0.1)


SHOP = bs.Stage("shop", lead_time=1, holding=1, order_cost=3)


@pytest.mark.parametrize("kind", ["chain", "network"])
@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"reorder_points": {"shop": 1}, "local_levels": {"shop": 2}}, "Both local_levels and"),
        ({"order_quantities": {"shop": 2}}, "Neither levels"),
        ({"reorder_points": {"shp": 1}}, "reorder_points lacks 'shop'"),
        ({"reorder_points": 3}, "reorder_points is 3"),
        ({"reorder_points": {"shop": 1}, "order_quantities": 3}, "order_quantities is 3"),
        ({"reorder_points": {"shop": 1}, "order_quantities": {"shp": 3}}, "Did you mean 'shop'"),
        ({"reorder_points": {"shop": 1}, "order_quantities": {"shop": -3}}, "order quantity is -3"),
        ({"reorder_points": {"shop": 1}, "order_quantities": {"shop": 0}}, "has an order_cost"),
        ({"reorder_points": {"shop": 1}, "order_quantities": {"shop": 2.5}}, "whole units"),
    ],
)
def test_bad_rules(kind, given, words):
    model = bs.Chain.from_stages([SHOP], demand=4, backorder=9)
    if kind == "network":
        model = bs.Network([SHOP], demand={"shop": 4}, backorder=9)
    with pytest.raises(bs.InputError, match=words):
        bs.evaluate(model, **given)
