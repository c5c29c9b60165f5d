"""Distribution trees that no exact method takes."""

import itertools

import numpy as np
import pytest
from scipy import stats
from support.networks import (
    WAREHOUSES,
    any_tree,
    fork,
    gaps,
    objective,
    random_tree,
    scores,
    warehouse_of,
    without_exact_methods,
)
from support.paths import DATA

import basestock as bs
from basestock._methods import DistributionTree

WEEKLY = {"review_period": 1}


def lumpy(mean, ratio=3):
    return bs.NegativeBinomial(mean, (ratio * mean) ** 0.5)


def assert_delivers(policy, orders, seed=1):
    """The forward simulator agrees with the figures, and finds no target 0.3 points short."""
    run = bs.simulate(policy, orders=orders, seed=seed)
    assert policy.method == "simulated_tree"
    assert np.abs(scores(run, policy.steady_state())).max() < 4.5
    assert all(gap > -0.003 - 3 * error for gap, error in gaps(policy.network, run))
    return run


@pytest.mark.long
def test_the_warehouses():
    ratios = []
    for case in WAREHOUSES:
        run = assert_delivers(bs.solve(warehouse_of(case)), 10**7)
        ratios.append(run.stock_cost / case["stock_cost"])
    assert np.mean(ratios) < 1.01
    assert max(ratios) < 1.03


@pytest.mark.parametrize("case", WAREHOUSES, ids=lambda case: case["name"])
def test_the_best_known_levels_have_their_known_cost(case):
    network = warehouse_of(case)
    levels = dict(
        zip([x.name for x in network.stages], [case["level"], *case["shop_levels"]], strict=True)
    )
    state = bs.evaluate(network, local_levels=levels).steady_state()
    assert state.stock_cost == pytest.approx(case["stock_cost"], rel=0.01)
    assert bs.solve(network).steady_state().stock_cost < 1.03 * case["stock_cost"]


@pytest.mark.parametrize("seed", range(24))
def test_random_trees_against_the_forward_simulator(seed):
    network = any_tree(seed)
    # The forward simulator's own errors hold only once it has seen many of the largest packs.
    largest = max(stage.order_multiple or 0 for stage in network.stages)
    assert_delivers(bs.solve(network), 5_000_000 if largest > 100 else 300_000)


@pytest.mark.parametrize("seed", range(20))
def test_figures_against_the_exact_solver(seed, monkeypatch):
    exact = bs.solve(network := random_tree(seed, size=6, scale=[1, 60][seed % 2], tiers=4))
    monkeypatch.setattr(DistributionTree, "fits", lambda *_: False)
    found = bs.evaluate(network, exact)
    assert (exact.method, found.method) == ("distribution_tree", "simulated_tree")
    assert np.abs(scores(found.steady_state(), exact.steady_state())[:-1]).max() < 4.5


@pytest.mark.parametrize(("targets", "mean", "most"), [(False, 1.002, 1.01), (True, 1.01, 1.06)])
def test_levels_against_the_exact_solver(targets, mean, most, monkeypatch):
    """Under targets the optimum sits where whole levels just pass, which noise can hide."""
    networks = [random_tree(i, size=6, scale=[1, 5][i % 2], targets=targets) for i in range(16)]
    best = list(map(bs.solve, networks))
    with monkeypatch.context() as patch:
        without_exact_methods(patch)
        found = list(map(bs.solve, networks))
    priced = [bs.evaluate(x.network, x) for x in found]
    assert all(x.exact for x in (*best, *priced))
    ratios = [
        objective(ours) / objective(theirs) for ours, theirs in zip(priced, best, strict=True)
    ]
    assert np.mean(ratios) < mean
    assert max(ratios) < most
    assert all(gap > -0.003 for x in priced for gap, _ in gaps(x.network, x.steady_state()))


@pytest.mark.parametrize(
    ("demand", "hub", "shop", "orders"),
    [
        ([lumpy(400), *[lumpy(0.5)] * 4], WEEKLY, WEEKLY | {"order_multiple": 6}, 2e7),
        ([lumpy(0.3)] * 4, WEEKLY | {"order_multiple": 1000}, WEEKLY | {"order_multiple": 50}, 2e6),
        ([lumpy(1 + i % 7) for i in range(500)], WEEKLY, WEEKLY, 1e7),
        ([lumpy(30), lumpy(9)], {"lead_time": 2.3, "review_period": 3.5}, WEEKLY, 2e6),
        ([lumpy(30), lumpy(9)], {"lead_time_std": 0.15}, {"review_period": 2, "lead_time": 0}, 2e6),
    ],
    ids=["one large shop", "large packs", "500 shops", "off the beat", "a late supplier"],
)
def test_hard_trees(demand, hub, shop, orders):
    assert_delivers(bs.solve(fork(demand, hub, shop, fill_rate=0.95)), int(orders))


def test_a_deep_line():
    names = [f"s{i}" for i in range(12)]
    stages = [bs.Stage(x, lead_time=1, holding=1 + i / 4, **WEEKLY) for i, x in enumerate(names)]
    links = list(itertools.pairwise(names))
    network = bs.Network(stages, links, demand={"s11": lumpy(5)}, backorder=40)
    # With one review for all and whole lead times, such a line is the same as a chain.
    best = bs.solve(bs.Chain.from_stages(stages, demand=lumpy(5), backorder=40))
    assert assert_delivers(bs.solve(network), 10**6).total_cost < 1.01 * best.cost


@pytest.mark.parametrize(
    "demand", [4, lumpy(4), lumpy(4e6, 9), bs.CompoundPoisson(1, {2: 0.5, 6: 0.5}), bs.Gamma(4, 6)]
)
@pytest.mark.parametrize("rule", [WEEKLY, {"order_multiple": 7, "lead_time_std": 0.4}])
def test_a_shop_that_is_never_owed_anything_is_a_single_stage(demand, rule):
    network = fork([demand, 1], {"lead_time": 0}, rule, fill_rate=0.97)
    alone = bs.solve(bs.Chain.from_stages(network.stages[1:2], demand=demand, fill_rate=0.97))
    levels = {"hub": 0, "s0": alone.levels["s0"], "s1": 9}
    ours, theirs = bs.evaluate(network, local_levels=levels).steady_state(), alone.steady_state()
    assert ours.stage_fill_rate["s0"] == pytest.approx(theirs.fill_rate, abs=1e-4)
    assert ours.stage_cycle_service["s0"] == pytest.approx(theirs.cycle_service, abs=2e-4)
    assert ours.stage_stock["s0"] == pytest.approx(theirs.on_hand, rel=2e-4)


@pytest.mark.parametrize(
    "demand",
    [
        bs.Gamma(10, 30),
        bs.NegativeBinomial(30, 300),
        bs.CompoundPoisson(1, {5000: 1}),
        bs.CompoundPoisson(1, {3000: 0.5, 7001: 0.5}),
        1e6,
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "price",
    [{"cycle_service": 0.99}, {"cycle_service": 0.8}, {"fill_rate": 0.5}, {"backorder": 500}],
    ids=str,
)
def test_peaks_and_jumps_of_demand_are_not_blurred(demand, price, simulated, roughly):
    network = fork([demand, 1], {"lead_time": 0, "holding": 2}, WEEKLY, **price)
    chain = bs.Chain.from_stages(network.stages[1:2], demand=demand, **price)
    policy, best = bs.solve(network), bs.solve(chain).levels["s0"]
    level, ours = policy.local_levels["s0"], policy.steady_state()
    exact = bs.evaluate(chain, {"s0": level}).steady_state()
    assert level == pytest.approx(best, rel=0.02, abs=0.3)
    assert ours.stage_cycle_service["s0"] == pytest.approx(exact.cycle_service, abs=0.001)
    assert ours.stage_fill_rate["s0"] == pytest.approx(exact.fill_rate, abs=0.001)
    assert ours.stage_backorders["s0"] == pytest.approx(exact.backorders, rel=0.01)
    assert all(
        getattr(exact, x) > target - 0.003 for x, target in price.items() if x != "backorder"
    )


@pytest.mark.parametrize("level", [0, 0.05, 0.5, 1, 10])
def test_low_levels_for_very_lumpy_amounts(level):
    network = fork([bs.Gamma(1, 5), 1], {"lead_time": 0}, WEEKLY)
    state = bs.evaluate(network, local_levels={"hub": 0, "s0": level, "s1": 3}).steady_state()
    assert state.stage_cycle_service["s0"] == pytest.approx(
        stats.gamma.cdf(level, 2 / 25, scale=25), abs=2e-4
    )


@pytest.mark.parametrize("std", [0, 1e-4, 1e-3])
@pytest.mark.parametrize(
    ("other", "hub", "shop", "price"),
    [
        (0.01, WEEKLY, WEEKLY, {"cycle_service": 0.8}),
        (None, {"review_period": 7}, WEEKLY, {"cycle_service": 0.95}),
        (0.05, {}, {}, {"fill_rate": 0.95}),
    ],
)
def test_steady_demand_gets_a_level_past_the_jump(std, other, hub, shop, price):
    demand = [bs.Gamma(1, std), other or bs.Gamma(1, std)]
    policy = bs.solve(network := fork(demand, hub | {"holding": 2}, shop, **price))
    run, ((measure, _),) = bs.simulate(policy, orders=300_000, seed=1), price.items()
    assert all(gap > -0.003 - 3 * error for gap, error in gaps(network, run))
    ours, theirs = (getattr(x, f"stage_{measure}")["s0"] for x in (policy.steady_state(), run))
    assert ours == pytest.approx(theirs, abs=0.01)


@pytest.mark.parametrize("target", [0.8, 0.99])
def test_a_level_for_very_lumpy_amounts(target, simulated, roughly):
    hub = {"lead_time": 0, "holding": 2}
    policy = bs.solve(fork([bs.Gamma(10, 100), 1], hub, WEEKLY, cycle_service=target))
    found = stats.gamma.cdf(policy.local_levels["s0"], 0.02, scale=1000)
    assert found == pytest.approx(target, abs=0.001)


def test_a_level_that_is_just_what_a_cycle_needs():
    hub = {"lead_time": 0, "review_period": 0.3, "order_multiple": 10}
    stages = fork([3], hub, {"order_multiple": 10}).stages
    network = bs.Network(stages, [("hub", "s0", 0.5)], demand={"hub": 0.05, "s0": 3}, backorder=9)
    state = bs.evaluate(network, local_levels={"hub": 10, "s0": 12}).steady_state()
    # It is short if a customer comes within the period, or the shop orders a pack.
    assert (error := state.stderr.stage_cycle_service["hub"]) < 0.01
    assert state.stage_cycle_service["hub"] == pytest.approx(np.exp(-0.015) * 0.91, abs=4 * error)


def test_the_errors_are_those_between_seeds():
    network, levels = warehouse_of(WAREHOUSES[1]), dict.fromkeys(["s0", "s1", "s2", "s3", "s4"], 22)
    states = [
        bs.evaluate(network, local_levels=levels | {"w": 84}, seed=seed).steady_state()
        for seed in range(60)
    ]
    for figure in (lambda x: x.stock_cost), (lambda x: x.stage_fill_rate["s0"]):
        stated = np.sqrt(np.mean([figure(x.stderr) ** 2 for x in states]))
        assert 0.7 < np.std(list(map(figure, states))) / stated < 1.3


def test_a_seed_gives_one_result_on_any_number_of_threads():
    network = warehouse_of(WAREHOUSES[4])
    one, three = (bs.solve(network, threads=count) for count in (1, 3))
    assert (one.local_levels, one.cost) == (three.local_levels, three.cost)
    assert bs.solve(network, seed=1).cost != one.cost


def test_a_slow_shop_beside_a_fast_one():
    (network,) = bs.read_chains(DATA / "advice" / "slow-and-fast-shops.csv").values()
    assert_delivers(bs.solve(network), 10**7)


@pytest.mark.parametrize(
    ("demand", "together"),
    [
        (lumpy(1, 30), lumpy(2, 30)),
        (lumpy(0.05, 700), lumpy(0.1, 700)),
        (
            bs.CompoundPoisson(0.5, {1: 0.98, 100: 0.02}),
            bs.CompoundPoisson(1, {1: 0.98, 100: 0.02}),
        ),
    ],
)
def test_free_stock_with_lumpy_orders(demand, together, simulated, briefly):
    def alone(stage, model):
        chain = bs.Chain.from_stages([stage.replace(holding=1)], demand=model, fill_rate=0.9999)
        return bs.solve(chain).levels[stage.name]

    network = fork([demand, demand], {"holding": 0, "lead_time": 3}, fill_rate=0.9)
    found = bs.solve(network).local_levels["hub"]
    assert found == pytest.approx(alone(network.stages[0], together), rel=0.04)
    network = fork([demand, 3], {"lead_time": 0}, WEEKLY | {"holding": 0}, backorder=5)
    found = bs.solve(network).local_levels["s0"]
    assert found == pytest.approx(alone(network.stages[1], demand), rel=0.005)
