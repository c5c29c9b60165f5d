"""The stored cases, whose answers were found by other means."""

import pytest
from support.networks import AXSATER, CASES, EXACT, network_of, without_exact_methods

import basestock as bs

FIGURES = "stage_stock", "stage_backorders", "stage_fill_rate", "holding_cost"


@pytest.mark.parametrize("name", EXACT)
def test_an_exact_case(name, engine):
    case, network = CASES[name], network_of(name)
    given = bs.evaluate(network, local_levels=case["local_levels"], engine=engine)
    best = bs.solve(network, engine=engine)
    assert given.exact
    assert given.stderr == 0
    for field in case.keys() & FIGURES:
        assert getattr(given.steady_state(), field) == pytest.approx(case[field], rel=1e-7)
    if "cost" in case:
        assert given.cost == pytest.approx(case["cost"], rel=1e-7)
    assert best.cost == pytest.approx(given.cost, rel=1e-7)
    assert best.local_levels == case["local_levels"]
    assert (best.lower_bound or 0) == pytest.approx(case.get("lower_bound", 0), rel=1e-7)
    assert best.proved == ("lower_bound" not in case)


@pytest.mark.parametrize("name", sorted(CASES.keys() - EXACT))
def test_a_case_that_is_simulated(name, simulated):
    case = CASES[name]
    policy = bs.evaluate(network_of(name), local_levels=case["local_levels"])
    assert not policy.exact
    assert 0 < policy.stderr < 0.0025 * policy.cost
    assert abs(policy.cost - case["cost"]) < 3.5 * (policy.stderr + case.get("stderr", 0))
    state = policy.steady_state()
    assert state.stage_stock == pytest.approx(case["stage_stock"], rel=0.01)
    assert state.stage_fill_rate == pytest.approx(case["stage_fill_rate"], abs=0.005)


def axsater(case):
    stores = [f"s{i}" for i in range(case["stores"])]
    stages = [
        bs.Stage(name, lead_time=1, holding=1, transit_holding=0, order_multiple=case[batch])
        for name, batch in [("w", "warehouse_batch"), *((s, "store_batch") for s in stores)]
    ]
    demand = dict.fromkeys(stores, case["demand"])
    links = [("w", store) for store in stores]
    return bs.Network(stages, links, demand=demand, backorder=case["backorder"])


@pytest.mark.long
@pytest.mark.parametrize("case", AXSATER, ids=lambda case: case["problem"])
def test_the_published_policies_of_axsater(case):
    stores = (network := axsater(case)).demand
    best = bs.solve(network)
    assert best.cost <= 1.01 * min(given["cost"] for given in case["policies"])
    for given in case["policies"]:
        levels = {"w": given["warehouse_level"]} | dict.fromkeys(stores, given["store_level"])
        assert bs.evaluate(network, local_levels=levels).cost == pytest.approx(
            given["cost"], rel=0.01
        )


@pytest.mark.long
@pytest.mark.parametrize("name", CASES)
def test_the_optimizer_on_paths(name, monkeypatch, simulated):
    case, network = CASES[name], network_of(name)
    with monkeypatch.context() as patch:
        without_exact_methods(patch)
        policy = bs.solve(network)
    found = bs.evaluate(network, local_levels=policy.local_levels, seed=5)
    if "cost" in case:
        assert found.cost <= case["cost"] * (1.005 if case["exact"] else 1.01)
    else:
        assert found.steady_state().holding_cost <= 1.005 * case["holding_cost"]
        assert all(
            found.steady_state().stage_fill_rate[x] >= t for x, t in network.fill_rate.items()
        )
