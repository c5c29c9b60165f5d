"""Long steps against the plain march."""

import math

import numpy as np
import pytest
from compare import assert_same_policy, cost_or_inf
from numpy.polynomial import Polynomial
from random_chains import continuous_chain

import basestock as bs
from basestock import _core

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


def check(chain):
    _core.use_long_steps(False)
    try:
        plain = bs.solve(chain)
    finally:
        _core.use_long_steps(True)
    policy = bs.solve(chain)
    assert cost_or_inf(policy) == pytest.approx(cost_or_inf(plain), rel=1e-10)
    x = np.random.default_rng(0).uniform(0, chain.length, 20_000)
    assert np.array_equal(policy.base_stock(x), plain.base_stock(x))
    return policy, plain


@pytest.mark.parametrize("name", CHANGES)
def test_every_kind_of_level(name):
    policy, plain = check(bs.Chain(**LONG | CHANGES[name]))
    assert_same_policy(policy, plain, tolerance=1e-10, highest=30_000)


@pytest.mark.parametrize("seed", range(30))
def test_random_chains(seed):
    chain = continuous_chain(seed)
    check(chain.replace(demand=10_000 / chain.length))
