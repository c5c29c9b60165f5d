"""The simulator, against the rule followed literally and against exact figures."""

import random
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from support.literal_network import follow
from support.networks import any_network, fork, network_of, on_one_beat, random_assembly, scores

import basestock as bs
from basestock._base import limits
from basestock._engines import choose
from basestock._model.network import graph_of
from basestock._policies.base import solution_of
from basestock._simulation import plan


@pytest.mark.parametrize("seed", range(40))
def test_a_replay_follows_the_rule(seed, monkeypatch):
    monkeypatch.setattr(limits, "PATH_WORK", 1e5)  # the policy's own figures are not wanted
    network = any_network(rng := random.Random(seed))
    levels = {stage.name: rng.randrange(12) for stage in network.stages}
    sales = {name: rng.choices([0, 1, 2, 3, 4, 5], k=16) for name in network.demand}
    policy = bs.evaluate(network, local_levels=levels)
    graph = solution_of(policy).graph
    start = graph.longest_to(graph.column("lead_time")).max()
    found = bs.backtest(policy, sales)
    stock, owed, filled = follow(network, levels, policy.order_quantities, sales, start)
    assert found.stage_stock == pytest.approx(stock, abs=1e-9)
    assert found.stage_backorders == pytest.approx(owed, abs=1e-9)
    assert found.stage_fill_rate == pytest.approx(filled, abs=1e-9)


@pytest.mark.parametrize(
    "sold", [[3, 0, 8, None, 5, -1, 2, 9, 4], [4000, 2500.5, 6100, 3000, 5000]]
)
def test_a_replay_of_one_stage_is_that_of_a_chain(sold):
    shop, level = bs.Stage("a", lead_time=1, holding=1, review_period=1), {"a": 2 * sold[0] + 3}
    chain = bs.evaluate(bs.Chain.from_stages([shop], demand=4, backorder=9), level)
    network = bs.evaluate(bs.Network([shop], demand={"a": 4}, backorder=9), local_levels=level)
    theirs, ours = bs.backtest(chain, sold), bs.backtest(network, sold)
    assert (ours.fill_rate, ours.total_cost) == pytest.approx(
        (theirs.fill_rate, theirs.total_cost), rel=1e-3
    )


@pytest.mark.parametrize(
    ("demand", "hub", "shop"),
    [
        ([255, 100], {}, {}),  # the last volume that is drawn order by order
        ([260, 257], {}, {}),
        ([30_000, 2], {}, {}),
        ([3000, 900], {"review_period": 0.7, "order_multiple": 12}, {"lead_time": 0.3}),
        ([3000, 900], {"order_multiple": 500, "lead_time_std": 0.1}, {"lead_time_std": 0.02}),
        ([3000, 900], {}, {"lead_time": 0}),
    ],
)
def test_a_grid_gives_the_exact_figures(demand, hub, shop):
    policy = bs.solve(fork(demand, hub, shop))
    assert policy.exact
    run = bs.simulate(policy, orders=4000 * sum(demand), seed=1)
    assert np.abs(scores(run, policy.steady_state())).max() < 4


@pytest.mark.parametrize("kind", ["lumpy", "compound", "gamma"])
def test_other_fast_movers(kind):
    policy = bs.solve(random_assembly(5, scale=5000, kind=kind))
    assert policy.exact
    run = bs.simulate(policy, orders=10**7 if kind != "gamma" else 400_000, seed=1)
    assert np.abs(scores(run, policy.steady_state())).max() < 4


def test_a_grid_agrees_with_single_orders_where_nothing_is_exact(monkeypatch):
    network = fork(
        [bs.NegativeBinomial(900, 45), 400], {"order_multiple": 600}, {"order_multiple": 24}
    )
    levels = {"hub": 2900, "s0": 1000, "s1": 440}
    policy = bs.evaluate(network, local_levels=levels)
    on_grid = bs.simulate(policy, orders=10**8, seed=0)
    monkeypatch.setattr(plan, "FAST", np.inf)
    single = bs.simulate(policy, orders=5 * 10**6, seed=0)
    assert np.abs(scores(single, on_grid)).max() < 4


@pytest.mark.parametrize("std", [0.01, 0.5, 1, 3])
def test_a_random_lead_time_keeps_its_law(std):
    shop = bs.Stage("a", lead_time=1, holding=1, lead_time_std=std, review_period=0.5)
    policy = bs.solve(bs.Network([shop], demand={"a": 20}, fill_rate=0.9))
    assert policy.exact
    run = bs.simulate(policy, orders=int(1e6 * (1 + 3 * std)), seed=2)
    assert np.abs(scores(run, policy.steady_state())).max() < 4
    assert abs(run.in_transit - 20) < 4 * run.stderr.in_transit


@pytest.mark.parametrize("seed", range(8))
def test_arrays_by_period_agree_with_flows_and_with_the_forward_simulator(seed, monkeypatch):
    graph = graph_of(network := on_one_beat(seed))
    cover = graph.column("lead_time") + graph.rules.review_period
    levels = dict(zip(graph.names, (graph.mean * cover + graph.rules.batch).round(), strict=True))
    assert plan.spec_of(graph, 0 * cover, graph.rules.batch).beat == 1
    policy = bs.evaluate(network, local_levels=levels)
    assert (
        np.abs(scores(bs.simulate(policy, orders=500_000, seed=1), policy.steady_state())).max()
        < 4.5
    )
    monkeypatch.setattr(
        "basestock._simulation.paths.spec_of", lambda *x: plan.spec_of(*x)._replace(beat=0)
    )
    as_flows = bs.evaluate(network, local_levels=levels)
    assert as_flows.cost != policy.cost
    assert np.abs(scores(as_flows.steady_state(), policy.steady_state())).max() < 4.5
    ours, theirs = (x.to_table()["fill_rate"] for x in (policy, as_flows))
    assert ours == pytest.approx(theirs, abs=0.01)


def test_the_work_does_not_grow_with_the_volume(monkeypatch, sample_paths):
    work = []

    def counted(*arguments):
        found = choose.run_paths(*arguments)
        work[-1] += found[2]
        return found

    monkeypatch.setattr("basestock._simulation.paths.run_paths", counted)
    for mean in 1e4, 1e10:
        work.append(0)
        model, level = bs.NegativeBinomial(mean, 2 * mean**0.5), round(mean + 3 * mean**0.5)
        levels = {"hub": 4 * mean, "s0": level, "s1": level}
        bs.evaluate(fork([model, model], shop={"order_multiple": 6}), local_levels=levels)
    assert work[1] < 1.5 * work[0]


def test_a_seed_fixes_the_result_and_memory_does_not_grow():
    policy = bs.solve(fork())
    costs, peaks = [], []
    for orders, seed in (10**5, 1), (10**5, 1), (10**5, 2), (10**7, 1):
        tracemalloc.start()
        costs.append(bs.simulate(policy, orders=orders, seed=seed).total_cost)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert costs[0] == costs[1] != costs[2]
    assert peaks[3] < 1.2 * peaks[1]


def test_a_run_that_reaches_its_limit_says_so(monkeypatch, simulated):
    monkeypatch.setattr(limits, "PATH_WORK", 2e5)
    policy = bs.evaluate(
        network_of("lumpy-stores"), local_levels={"dc": 21, "a": 10, "b": 3, "c": 10}
    )
    assert policy.stderr > 0.0025 * policy.cost
    assert "reached its limit" in " ".join(str(policy).split())


def test_normal_demand_is_taken_as_gamma(monkeypatch):
    monkeypatch.setattr(limits, "PATH_WORK", 1e6)
    levels = {"hub": 40, "s0": 14.5, "s1": 14}
    normal, gamma = (
        bs.evaluate(fork([kind(10, 4)] * 2), local_levels=levels) for kind in (bs.Normal, bs.Gamma)
    )
    assert normal.cost == gamma.cost
    assert "taken as gamma" in " ".join(str(normal).split())


def test_without_the_extension_it_says_what_to_install(monkeypatch):
    policy = bs.solve(fork(), engine="python")
    monkeypatch.setattr(choose, "_missing", "no module")
    with pytest.raises(bs.InputError, match=r"Install a C\+\+17 compiler"):
        bs.simulate(policy, orders=1000, seed=0)


def linked(links, demand, **fields):
    """Each stage has a lead time and a holding rate of 1, but for its own fields."""
    stages = [bs.Stage(x, **{"lead_time": 1, "holding": 1} | own) for x, own in fields.items()]
    return bs.Network(stages, map(tuple, links.split()), demand=demand, backorder=9)


def simulated(network, levels, orders=10**6):
    policy = bs.evaluate(
        network, local_levels=dict(zip((s.name for s in network.stages), levels, strict=True))
    )
    return bs.simulate(policy, orders=orders, seed=0), policy


def test_routes_that_meet_again_order_together():
    network = linked("ha hb ap bp", {"p": 1}, h={"order_multiple": 2}, a={}, b={}, p={})
    assert simulated(network, [4, 1, 1, 2])[0].stage_stock["h"] == pytest.approx(
        6 / np.e, rel=0.005
    )


@pytest.mark.parametrize(
    ("network", "levels"),
    [
        (linked("ha", {"h": 10, "a": 100}, h={"lead_time": 0.1}, a={"lead_time": 30}), [14, 3070]),
        (linked("", {"a": 20_000}, a={"lead_time": 0, "order_multiple": 12}), [6]),
        (linked("", {"a": 0.01}, a={"order_multiple": 12}), [6]),
        (
            linked(
                "",
                {"a": bs.CompoundPoisson(1, {2: 1})},
                a={"order_multiple": 4, "review_period": 1},
            ),
            [6],
        ),
    ],
    ids=["a quick supplier", "no lead time", "a level under the batch", "pairs"],
)
def test_odd_networks_against_exact_figures(network, levels):
    run, policy = simulated(network, levels, 3 * 10**6)
    assert policy.exact
    assert np.abs(scores(run, policy.steady_state())).max() < 4


def test_a_rare_mover_is_waited_for(monkeypatch, simulated):
    network = linked("ha hb", {"a": 100, "b": 0.001}, h={}, a={"order_multiple": 6}, b={})
    levels = {"h": 500, "a": 120, "b": 0}
    state = bs.evaluate(network, local_levels=levels).steady_state()
    assert (state.stage_fill_rate["b"], state.stage_backorders["b"]) == (
        0,
        pytest.approx(1e-3, rel=0.3),
    )
    monkeypatch.setattr(limits, "PATH_WORK", 1e5)
    assert "too few orders at 'b'" in " ".join(
        str(bs.evaluate(network, local_levels=levels)).split()
    )


def test_a_replay_tries_every_review_and_takes_sales_as_they_are():
    weekly = linked("", {"a": 2}, a={"lead_time": 2, "review_period": 1})
    policy = bs.evaluate(weekly, local_levels={"a": 7})
    assert bs.backtest(policy, [2] * 11 + [9]).cycle_service == pytest.approx(0.9)
    for modelled in 2, 0:
        policy = bs.evaluate(
            linked("", {"a": modelled}, a={"order_multiple": 4}), local_levels={"a": 5}
        )
        found = bs.backtest(policy, [1.5] * 41)
        assert found.fill_rate == pytest.approx(0.875, abs=0.01)
        assert found.total_cost == pytest.approx(found.on_hand + 9 * found.backorders)


def with_instant_packs(demand, pack, count=1):
    """An ample hub, then packs that pass through `count` stages with no lead time."""
    stages = [bs.Stage("hub", lead_time=14, holding=0.1)]
    stages += [
        bs.Stage(f"s{i}", lead_time=0, holding=2, order_multiple=None if i else pack)
        for i in range(count)
    ]
    names = [stage.name for stage in stages]
    network = bs.Network(stages, list(pairwise(names)), demand={names[-1]: demand}, backorder=9)
    levels = dict.fromkeys(names, 0) | {"hub": 30 * getattr(demand, "mean", demand), "s0": pack - 1}
    return bs.evaluate(network, local_levels=levels)


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("demand", [3, 30, 1400, bs.NegativeBinomial(100, 20)])
def test_a_pack_that_comes_at_once_serves_the_order_that_calls_for_it(demand, count, simulated):
    policy = with_instant_packs(demand, 6, count)
    state = policy.steady_state()
    assert (state.fill_rate, state.backorders) == (1, 0)
    assert (error := state.stderr.stage_stock["s0"]) < 0.05
    assert state.stage_stock["s0"] == pytest.approx(2.5, abs=4 * error)  # 0 to 5, evenly
    assert "understate" not in str(policy)


@pytest.mark.parametrize("demand", [1500, bs.Gamma(20, 10)])
def test_where_a_grid_blurs_that_there_is_a_note(demand, simulated):
    policy = with_instant_packs(demand, 6)
    # The method for trees draws single orders, or else leaves the tree to the other.
    assert ("understate" in str(policy)) == (policy.method == "sample_paths")
    assert policy.method == "sample_paths" or demand != 1500
