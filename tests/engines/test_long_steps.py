"""Long steps against the plain march."""

import math

import pytest
from numpy.polynomial import Polynomial
from support.compare import assert_same_policy
from support.large_chains import FAMILIES, check_long_steps, large_chain
from support.paths import DATA
from support.published import chain_of, load
from support.random_chains import continuous_chain

import basestock as bs

LONG = {"length": 5, "holding": 1, "moving": 10, "backorder": 10, "discount": 0.1, "demand": 4000}
CHANGES = {
    "rising": {},
    "falling": {"length": 9},
    "dear backorders": {"backorder": 1e12},
    "cheap backorders": {"backorder": 1e-3, "discount": 0, "holding": Polynomial([1, -0.1])},
    "to infinite and back": {"holding": lambda x: 2 + math.sin(2 * x), "source_holding": 0},
    "a zero of high order": {"moving": Polynomial.fromroots([3] * 4) / 8, "source_holding": 0},
    "jumps in holding": {"holding": bs.piecewise({0: 2, 1.5: 1, 3: 1.2, 4: 0.1})},
    "jumps in moving": {"moving": bs.piecewise({0: 1e-6, 1.5: 30, 2.5: 1e-9, 4: 10})},
    "a lane and a warehouse": {"no_stop": [(2, 2.5)], "warehouses": {3.5: 0.5}},
}


@pytest.mark.parametrize("name", CHANGES)
def test_every_kind_of_level(name):
    policy, plain = check_long_steps(bs.Chain(**LONG | CHANGES[name]))
    assert_same_policy(policy, plain, tolerance=1e-10, highest=30_000)


@pytest.mark.parametrize("seed", range(30))
def test_random_chains(seed):
    chain = continuous_chain(seed)
    check_long_steps(chain.replace(demand=10_000 / chain.length))


@pytest.mark.parametrize(
    ("seed", "ranks"),
    [*((seed, 1e5) for seed in range(2 * len(FAMILIES))), (12, 3e5), (25, 5e5), (20, 1e6)],
)
def test_large_chains_of_every_family(seed, ranks):
    check_long_steps(large_chain(seed, ranks))


@pytest.mark.parametrize("case", load("large"))
def test_a_million_ranks_where_holding_is_flat_and_then_falls(case):
    policy = bs.solve(chain_of(case))
    assert policy.base_stock(policy.chain.length) == pytest.approx(case["source_level"], abs=1)
    assert policy.cost == pytest.approx(case["cost"], rel=1e-8)
    assert policy.steady_state().fill_rate == pytest.approx(case["fill_rate"], rel=1e-8)


def test_layers_outlast_the_top_window():
    with pytest.warns(UserWarning, match="upside down"):
        chain = bs.read_chains(DATA / "faults/lost-layers.csv")["x"]
    policy, _ = check_long_steps(chain)
    assert policy.levels == {"port": 320_672, "store": 306_004}
    assert policy.cost == pytest.approx(5_939_985.97, abs=0.005)
