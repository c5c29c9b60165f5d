"""Placements against brute force, which builds and solves a whole chain for each choice."""

import csv
import itertools
import json
import math

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from support.paths import EXAMPLES
from support.published import named
from support.random_chains import continuous_arguments

import basestock as bs
from basestock._command import main

OVERLAND = EXAMPLES / "overland.toml"


def sloping_chain(seed):
    """A random chain whose holding rate mostly falls upstream, so that warehouses pay."""
    given = continuous_arguments(seed)
    fall = Polynomial([4.5, -4.5], domain=[0, given["length"]])
    holding = bs.piecewise({x: piece + fall for x, piece in given["holding"].items()})
    demand = given["demand"] + 1
    return bs.Chain(
        **given
        | {"holding": holding, "moving": bs.piecewise(given["moving"]), "source_holding": 0}
        | {"demand": bs.NegativeBinomial(demand, demand) if seed % 5 == 4 else demand}
        | {"backorder": given["backorder"] + 60}
        | {"warehouses": {x: rate for x, rate in given["warehouses"].items() if x}}
    )


def rate_at(chain, x):
    sides = [
        float(chain.holding.piece_at(y)(x))
        for y in (x - 1e-9, x + 1e-9)
        if not any(low < y < high for low, high in chain.no_stop)
    ]
    if x in chain.warehouses:
        return min([chain.warehouses[x], *sides])
    at_a_door = any(x in lane for lane in chain.no_stop) and not sides
    return float(chain.holding(x)) if at_a_door else min(sides, default=math.inf)


def allowed(chain, size):
    points = {*np.linspace(0, chain.length, size), *chain.warehouses, *chain.holding.starts}
    points |= set(np.ravel(chain.no_stop))
    return sorted(x for x in points if 0 < x < chain.length and rate_at(chain, x) < math.inf)


def cost_with(chain, positions):
    warehouses = {x: rate_at(chain, x) for x in positions}
    return bs.solve(chain.replace(no_stop=[(0, chain.length)], warehouses=warehouses)).cost


def brute_force(chain, points, count):
    return min(cost_with(chain, chosen) for chosen in itertools.combinations(points, count))


@pytest.mark.parametrize("seed", range(8))
def test_the_best_subset(seed):
    chain = sloping_chain(seed)
    points = np.random.default_rng(seed).permutation(allowed(chain, 30))[: 7 if seed else 12]
    for count in range(5):
        policy = bs.place_warehouses(chain, count, candidates=points)
        assert set(policy.chain.warehouses) <= set(points)
        assert len(policy.chain.warehouses) <= count
        assert policy.cost == pytest.approx(brute_force(chain, points, count), rel=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_free_positions_beat_a_grid(seed):
    chain = sloping_chain(seed)
    policies = [bs.place_warehouses(chain, count) for count in range(4)]
    costs = [policy.cost for policy in policies]
    assert costs[1] <= brute_force(chain, allowed(chain, 150), 1) * (1 + 1e-10)
    fine = bs.place_warehouses(chain, 2, candidates=allowed(chain, 150))
    assert costs[2] <= fine.cost * (1 + 1e-10)
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] >= bs.solve(chain).cost * (1 - 1e-12)
    assert costs[3] == pytest.approx(cost_with(chain, policies[3].chain.warehouses), rel=1e-10)


def test_the_python_engine():
    chain, points = sloping_chain(1), allowed(sloping_chain(1), 6)
    python, exact = (
        bs.place_warehouses(chain, 2, candidates=points, engine=e) for e in ("python", "exact")
    )
    assert (python.engine, python.chain) == ("python", exact.chain)


def test_more_than_help():
    chain = bs.read_chains(OVERLAND)["overland"]
    policy = bs.place_warehouses(chain, 10**6)
    assert len(policy.chain.warehouses) < 60
    assert policy.cost == pytest.approx(bs.solve(chain).cost, rel=1e-10)
    assert not bs.place_warehouses(chain.replace(holding=1), 3).chain.warehouses
    assert not bs.place_warehouses(chain.replace(demand=0), 3).chain.warehouses
    assert not bs.place_warehouses(chain.replace(discount=50), 3).chain.warehouses


def test_the_customer_keeps_its_own_rate():
    chain = bs.read_chains(OVERLAND)["overland"].replace(warehouses={0: 1.2})
    assert bs.place_warehouses(chain, 0).chain.warehouses == {0: 1.2}


def test_which_stages_should_hold_stock():
    chain = named("stages", "three-stages")
    assert bs.place_warehouses(chain, 2).cost == pytest.approx(bs.solve(chain).cost)
    closed = (
        bs.evaluate(chain, {"s0": top, "s1": middle, "s2": low}).cost
        for top in range(22, 29)
        for level in range(7, 18)
        for middle, low in ((math.inf, level), (level, math.inf))
    )
    assert bs.place_warehouses(chain, 1).cost == pytest.approx(min(closed))


def test_a_target_is_met():
    chain = bs.read_chains(OVERLAND)["overland"].replace(fill_rate=0.97)
    assert bs.place_warehouses(chain, 1).steady_state().fill_rate >= 0.97


@pytest.mark.parametrize(
    ("count", "candidates", "message"),
    [
        (-1, None, "count is -1"),
        (1.5, None, "count is 1.5"),
        (True, None, "count is True"),
        (1, [21], "21, outside the chain"),
        (1, [-1], "outside the chain"),
        (1, [6], r"inside the no-stop lane \(5, 7\)"),
        (1, [math.nan], "finite"),
        (1, 3, "Give a list"),
        (12, np.linspace(7, 20, 200), "past the limit"),
        (60, None, "past the limit"),
    ],
)
def test_bad_input(count, candidates, message):
    chain = bs.read_chains(OVERLAND)["overland"].replace(no_stop=[(5, 7)], demand=10)
    with pytest.raises(bs.InputError, match=message):
        bs.place_warehouses(chain, count, candidates=candidates)


def test_the_command(capsys, tmp_path):
    def place(*arguments):
        assert main(["place", str(OVERLAND), "--count", "2", *map(str, arguments)]) == 0
        return capsys.readouterr().out

    chain = bs.read_chains(OVERLAND)["overland"]
    best, bound = bs.place_warehouses(chain, 2), bs.solve(chain).cost
    last = json.loads(place("--format", "json"))["placements"][2]
    assert last["positions"] == list(best.chain.warehouses)[::-1]
    assert (last["gap"], last["proved"]) == (pytest.approx(best.cost - bound), False)
    rows = list(csv.DictReader(place("--format", "csv", "--candidates", 4, 9, 15).splitlines()))
    assert [(row["count"], row["proved"]) for row in rows] == [(n, "True") for n in "012"]
    assert f"lower bound at {bound:.6g}" in place("--plot", tmp_path / "cost.png")
    assert (tmp_path / "cost.png").read_bytes().startswith(b"\x89PNG")
