"""Levels from sample paths."""

import itertools
import random
import re
import threading

import numpy as np
import pytest
from scipy import stats
from support.networks import (
    any_network,
    fork,
    network_of,
    objective,
    on_one_beat,
    random_assembly,
    random_tree,
    without_exact_methods,
)

import basestock as bs
from basestock._base import cancel, progress
from basestock._methods.networks.base import Choice
from basestock._model.network import graph_of
from basestock._model.simulation_spec import Rates
from basestock._simulation.paths import Sampler

pytestmark = pytest.mark.usefixtures("sample_paths")
LUMPY = [bs.NegativeBinomial(3, 4), 2]


def on_paths(network, monkeypatch):
    with monkeypatch.context() as patch:
        without_exact_methods(patch)
        return bs.solve(network)


@pytest.mark.parametrize("seed", range(16))
def test_slopes_against_differences(seed):
    network = any_network(rng := random.Random(seed))
    length = 500 if seed % 2 else 4000
    if seed >= 12:
        network = on_one_beat(seed)
    elif seed % 2:  # fast movers, with late deliveries and no sets to wait for
        late = [
            bs.Stage(s.name, lead_time=1, holding=1, lead_time_std=0.02) for s in network.stages
        ]
        network = network.replace(
            stages=late, demand=dict.fromkeys(network.demand, bs.Gamma(50, 8))
        )
    for _, graph in graph_of(network).parts():
        batches, holding, rate = (
            graph.rules.batch,
            np.arange(len(graph)) + 1.0,
            graph.objective("backorder"),
        )
        cover = graph.column("lead_time") + graph.rules.review_period / 2
        levels = graph.mean * cover + batches + [rng.uniform(0, 2) for _ in holding]
        spec, _ = Sampler.paced(graph, levels, batches, is_rough=True)
        spec = spec._replace(
            end=spec.start + length, rates=Rates(holding, rate, 0 * rate, 1 + rate)
        )

        def run(moved, spec=spec):
            ((found, _),) = Sampler(0).run(spec._replace(level=moved), 0, 1, 4)
            return type(found)(*np.array(found) / (4 * length))

        here = run(levels)
        for i, step in enumerate(1e-3 * np.eye(len(graph))):
            low, high = (
                x.stock @ holding + x.backorders @ rate for x in (here, run(levels + step))
            )
            assert here.slope[i] == pytest.approx((high - low) / 1e-3, abs=0.15)


@pytest.mark.long
@pytest.mark.parametrize(
    "network",
    [
        random_tree(3, size=6, scale=300, targets=False),
        random_tree(8, size=6, scale=40),
        random_assembly(2, size=5, scale=50, kind="lumpy", targets=True),
        random_assembly(7, size=4, scale=50, kind="gamma"),
    ],
    ids=["fast tree", "targets and inner demand", "lumpy assembly", "real amounts"],
)
def test_close_to_the_exact_solvers(network, monkeypatch):
    best, found = bs.solve(network), on_paths(network, monkeypatch)
    assert best.exact  # or else it came from the same search
    assert objective(found) <= 1.02 * objective(best)
    assert [type(x) for x in found.local_levels.values()] == [
        type(x) for x in best.local_levels.values()
    ]


@pytest.mark.long
@pytest.mark.parametrize("measure", ["fill_rate", "cycle_service"])
@pytest.mark.parametrize("seed", range(3))
def test_targets_hold_on_a_fresh_run(measure, seed, briefly):
    network = any_network(random.Random(seed))
    demand = dict(zip(network.demand, [bs.NegativeBinomial(40, 12), 0.5, 300, 2, 9], strict=False))
    policy = bs.solve(network.replace(demand=demand, **{measure: 0.9}), seed=seed)
    run = bs.simulate(policy, orders=2 * 10**6, seed=9)
    for name, found in getattr(run, f"stage_{measure}").items():
        assert found >= 0.9 - 4 * max(getattr(run.stderr, f"stage_{measure}")[name], 0.001)


@pytest.mark.long
def test_a_seed_gives_one_result_on_any_number_of_threads(roughly):
    network = fork(LUMPY, shop={"lead_time_std": 0.2}, fill_rate=0.9)
    one, three = (bs.solve(network, threads=count) for count in (1, 3))
    assert (one.local_levels, one.cost) == (three.local_levels, three.cost)
    assert bs.solve(network).cost == one.cost != bs.solve(network, seed=1).cost
    assert (one.exact, one.proved) == (False, False)


def test_free_stock_is_short_once_in_ten_thousand():
    policy = bs.solve(fork([3, 2], hub={"holding": 0}, shop={"review_period": 1e-3}))
    assert abs(policy.local_levels["hub"] - (stats.poisson.isf(1e-4, 10) + 1)) <= 1
    kit = network_of("lumpy-kit")
    kit = kit.replace(stages=[bs.Stage("x", lead_time=6, holding=0), *kit.stages[1:]])
    alone = bs.Chain.from_stages(
        [bs.Stage("x", lead_time=6, holding=1)], demand=kit.demand["kit"], fill_rate=0.9999
    )
    assert bs.solve(kit).local_levels["x"] == bs.solve(alone).levels["x"]


@pytest.mark.parametrize("lump", [30, 700])
def test_a_store_with_rare_large_orders_is_sized_closely(lump, briefly, monkeypatch):
    monkeypatch.setattr("basestock._base.limits.PATH_WORK", 1e6)
    rare = bs.NegativeBinomial(0.05, (0.05 * lump) ** 0.5)
    network = fork([rare, 3], hub={"lead_time": 0}, shop={"lead_time": 7}, fill_rate=0.95)
    alone = bs.Chain.from_stages(network.stages[1:2], demand=rare, fill_rate=0.95)
    found = on_paths(network, monkeypatch).local_levels["s0"]
    assert found == pytest.approx(bs.solve(alone).levels["s0"], rel=0.03)


def test_a_very_rare_size_is_covered(briefly):
    rare = bs.CompoundPoisson(1, {1: 0.99999, 500: 0.00001})
    network = fork([rare, 1], hub={"lead_time": 0}, shop={"review_period": 1}, fill_rate=0.999)
    level = bs.solve(network).local_levels["s0"]
    alone = bs.Chain.from_stages(network.stages[1:2], demand=rare, backorder=1)
    assert bs.evaluate(alone, {"s0": level}).steady_state().fill_rate == pytest.approx(
        0.999, abs=1e-4
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("demand", "measure", "known"),
    [
        ([2, 2], "cycle_service", [13, 0, 6]),
        ([bs.Gamma(20, 8), bs.Gamma(2, 1)], "fill_rate", [65, 0, 4]),
    ],
)
def test_a_store_with_no_lead_time_leaves_its_stock_upstream(demand, measure, known):
    stages = [
        bs.Stage("w", lead_time=2, holding=0.5),
        bs.Stage("a", lead_time=0, holding=1),
        bs.Stage("b", lead_time=1, holding=1, review_period=int(measure == "cycle_service")),
    ]
    targets = {measure: {"a": 0.9}}
    targets.setdefault("fill_rate", {})["b"] = 0.9
    demand = dict(zip("ab", demand, strict=True))
    network = bs.Network(stages, [("w", "a"), ("w", "b")], demand=demand, **targets)
    given = bs.evaluate(network, local_levels=dict(zip("wab", known, strict=True))).steady_state()
    assert min(getattr(given, f"stage_{measure}")["a"], given.stage_fill_rate["b"]) > 0.9
    assert bs.solve(network).steady_state().stock_cost <= 1.02 * given.stock_cost


def test_a_missed_target_is_named(monkeypatch):
    low = Choice(np.array([8.0, 1, 9]), np.ones(3), False)
    monkeypatch.setattr("basestock._methods.networks.on_paths.optimize", lambda *_: low)
    assert "missed at 's0'." in " ".join(str(bs.solve(fork(LUMPY, fill_rate=0.9))).split())


def test_order_costs_below_the_root(roughly):
    policy = bs.solve(fork([8, 2], shop={"order_cost": 8}))
    assert policy.order_quantities == {"hub": 1, "s0": 8, "s1": 4}
    assert "rule of thumb" in " ".join(str(policy).split())


@pytest.mark.parametrize("is_forced", [False, True])
def test_the_saving_against_sizing_each_stage_alone(is_forced, monkeypatch):
    network, hub = fork([30, 10]), round(80 + 1.65 * 80**0.5)
    alone = min(
        bs.evaluate(network, local_levels={"hub": hub, "s0": a, "s1": b}).cost
        for a in range(35, 41)
        for b in range(12, 18)
    )
    policy = on_paths(network, monkeypatch) if is_forced else bs.solve(network)
    said = float(re.search(r"this saves ([\d.]+)", " ".join(str(policy).split()))[1])
    assert said == pytest.approx(alone - policy.cost, abs=0.5 if is_forced else 0.01)


def test_a_large_error_is_named(monkeypatch, briefly):
    monkeypatch.setattr("basestock._base.limits.PATH_WORK", 1e6)
    policy = bs.solve(fork([bs.NegativeBinomial(1, 20), 30], shop={"lead_time": 0}, fill_rate=0.9))
    errors, said = policy.steady_state().stderr.stage_fill_rate, " ".join(str(policy).split())
    assert max(errors.values()) > 0.005
    assert all((repr(x) in said.partition("large at")[2]) == (errors[x] > 0.005) for x in errors)


def test_a_long_solve_shows_progress(monkeypatch, capsys, roughly):
    monkeypatch.setattr(progress.Progress, "if_watched", lambda wanted: progress.Progress(wanted))
    bs.solve(fork(LUMPY))
    assert "% solved" in capsys.readouterr().err


def test_a_solve_ends_when_it_is_cancelled():
    ended, checks = [], itertools.count()

    def work():
        cancel.watch(lambda: next(checks) >= 10)
        with pytest.raises(KeyboardInterrupt):
            bs.solve(fork([bs.NegativeBinomial(1, 30)] * 50, fill_rate=0.99))
        ended.append(True)

    (thread := threading.Thread(target=work)).start()
    thread.join()
    assert ended


def test_a_table_with_a_network_that_is_simulated(save, run, roughly):
    rows = "resin,,,2,100,,,0.4\nshop,resin,0.1,1,12,2,90,4\nstall,resin,0.1,1,12,1,90,2\n"
    names = "stage,supplied_by,quantity,lead_time,holding,demand_mean,backorder,current_local_level"
    found = run("solve", path := save(f"{names}\n{rows}"))
    (network,) = bs.read_chains(path).values()
    today = bs.evaluate(network, local_levels={"resin": 0.4, "shop": 4, "stall": 2})
    assert found.numbers("current_cost")[0] == today.cost
    assert found.numbers("cost")[0] == bs.solve(network).cost
    assert "estimates from simulation" in found.rows[0]["note"]
