"""Time limits, seeds and progress. A clock that the test moves stands in for time."""

import itertools
import threading

import pytest
from support.networks import WAREHOUSES, fork, gaps, network_of, random_tree, warehouse_of
from support.paths import DATA

import basestock as bs
from basestock._base import progress
from basestock._catalogue.parallel import in_order

SHOPS = DATA / "advice" / "slow-and-fast-shops.csv"


def codes(policy):
    return [note.code for note in policy.notes]


@pytest.mark.parametrize(
    ("network", "method"),
    [
        (warehouse_of(WAREHOUSES[6]), "simulated_tree"),
        (network_of("bicycle").replace(fill_rate=0.9), "assembly_tree"),
        (random_tree(3, size=9, scale=150, tiers=4).replace(fill_rate=0.9), "simulated_tree"),
    ],
    ids=["a warehouse", "an assembly", "a tree that is slow to solve exactly"],
)
def test_a_limit_ends_the_search_and_the_targets_still_hold(network, method):
    policy = bs.solve(network, time_limit=1e-9)
    assert (policy.method, policy.proved) == (method, False)
    assert "time_limit" in codes(policy)
    assert "time limit ended the search" in " ".join(str(policy).split())
    fresh = gaps(network, bs.evaluate(network, policy, seed=1).steady_state())
    stated = gaps(network, policy.steady_state())
    assert all(gap > -0.003 - 3 * error for (gap, _), (_, error) in zip(fresh, stated, strict=True))


@pytest.mark.parametrize("ticks", [1, 20, 100])
def test_a_limit_at_any_point_of_the_general_search(ticks, sample_paths, monkeypatch):
    monkeypatch.setattr("basestock._base.deadline.monotonic", itertools.count().__next__)
    network = fork([bs.NegativeBinomial(5, 4), 2], shop={"review_period": 1}, fill_rate=0.9)
    policy = bs.solve(network, time_limit=ticks)
    assert "time_limit" in codes(policy)
    run = bs.simulate(policy, orders=10**6, seed=1)
    assert all(gap > -0.02 for gap, _ in gaps(network, run))


def test_a_limit_that_is_not_reached_changes_nothing(simulated, briefly):
    network = warehouse_of(WAREHOUSES[1])
    plain, limited = bs.solve(network), bs.solve(network, time_limit=1e6)
    assert (limited.local_levels, limited.cost) == (plain.local_levels, plain.cost)
    assert "time_limit" not in codes(limited)


@pytest.mark.parametrize(
    "given",
    [{"time_limit": 0}, {"time_limit": "soon"}, {"time_limit": float("nan")}, {"threads": 0}],
)
def test_bad_options(given):
    for solve, item in (bs.solve, fork()), (bs.solve_table, SHOPS):
        with pytest.raises(bs.InputError, match=next(iter(given))):
            solve(item, **given)


def test_the_flags(run, save):
    (network,) = bs.read_chains(SHOPS).values()
    found = run("solve", SHOPS, "--seed", 7)
    assert found.numbers("cost")[0] == pytest.approx(bs.solve(network, seed=7).cost, rel=1e-12)
    assert found.numbers("cost")[0] == bs.solve_table(SHOPS, seed=7)["cost"][0]
    assert found.rows != run("solve", SHOPS).rows
    assert run("solve", SHOPS, "--settings", save("seed = 7", "s.toml")).rows == found.rows
    assert "time limit ended" in run("solve", SHOPS, "--time-limit", 1e-9).rows[0]["note"]
    assert "time limit ended" in run("solve", DATA / "network.toml", "--time-limit", 1e-9).said
    assert run("solve", SHOPS, "--time-limit", -1).status == 2
    assert run("solve", SHOPS, "--seed", -1).status == 2
    assert run("solve", SHOPS, "--time", "week").status == 0  # as --time-unit was once shortened


@pytest.mark.parametrize("threads", [1, 2])
def test_a_table_tells_of_each_slow_item(threads):
    table = {"sku": [i // 3 for i in range(120)], "stage": ["w", "a", "b"] * 40, "lead_time": 1}
    table |= {"supplied_by": ["", "w", "w"] * 40, "holding": [1, 2, 2] * 40, "backorder": 9}
    table |= {"demand_mean": [None, 2, 3] * 40, "demand_std": [None, 3, 3] * 40}
    with progress.heard_by((heard := []).append):
        bs.solve_table(table, threads=threads)
    assert heard == sorted(heard)
    assert heard[-1] == 1
    assert threads > 1 or {round(40 * share) for share in heard} >= set(range(1, 41))


def test_work_on_threads_is_counted_before_the_first_result():
    is_seen = threading.Event()

    def work(chunk):
        if chunk[0] == 0:
            progress.tell(0.5)
            assert is_seen.wait(30)
        return chunk

    with progress.heard_by(lambda share: share == 3.5 / 4 and is_seen.set()):
        found = list(in_order(work, range(4), 1, 2, None, progress.Progress(False)))
    assert [list(chunk) for chunk in found] == [[0], [1], [2], [3]]
