import math

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from support.compare import assert_same_policy
from support.published import named
from support.random_chains import any_chain, continuous_chain

import basestock as bs

FIGURE_2 = named("continuous", "figure-2-short")


def check(chain):
    ode, exact = bs.solve(chain, engine="ode"), bs.solve(chain)
    assert ode.engine == "ode"
    assert_same_policy(ode, exact, 1e-6)
    at = np.array([[-1], [1], [3], [9], [500]]), np.array([0, 0.3, 0.7, 1]) * chain.length
    assert_allclose(ode.marginal_cost(*at), exact.marginal_cost(*at), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize(
    "change", [{}, {"backorder": 1e10}, {"demand": 0}, {"source_holding": 9}], ids=str
)
def test_it_agrees_with_the_exact_engine(seed, change):
    chain = any_chain(seed)
    if chain.stages and "source_holding" in change:  # which only a continuous chain has
        chain = continuous_chain(seed)
    check(chain.replace(**change))


@pytest.mark.parametrize(
    "change",
    [
        {"holding": lambda x: 2 + math.sin(9 * x)},
        {"holding": Polynomial([1, 0, 0, -1 / 300]), "discount": 0},
        {"holding": Polynomial([1, 0, 0, -1 / 300]), "discount": 0, "demand": 1e-6},
        {"holding": bs.piecewise({0: 1, 2: 2, 2 + 6e-12: 1})},
        {"holding": bs.piecewise({x / 500: 2 - x / 3000 for x in range(3000)})},
        {"discount": 0},
        {
            "holding": bs.piecewise({0: 1, 1.2: Polynomial([2, 0.3]), 2.7: 1}),
            "no_stop": [(0.3, 0.9)],
            "discount": 0,
        },
        {"discount": 1e9},
    ],
)
def test_hard_chains(change):
    check(FIGURE_2.replace(**change))


@pytest.mark.parametrize(
    "change",
    [
        {"no_stop": [(0, 6)], "discount": 1e9},
        {"backorder": 1e-12, "source_holding": 0, "discount": 0},
        {"no_stop": [(0, 6)], "holding": 0, "moving": 0, "warehouses": {0: 1}, "discount": 20},
    ],
)
def test_it_says_when_it_cannot_be_sure(change):
    with pytest.raises(bs.NumericalError, match="engine='exact'"):
        bs.solve(FIGURE_2.replace(**change), engine="ode")


def test_its_limit():
    with pytest.raises(bs.LimitError, match=r"5001 units.*engine='exact'"):
        bs.solve(FIGURE_2.replace(length=1, demand=5001), engine="ode")


def test_the_build_names_its_boost():
    assert bs.build_info()["boost"].startswith("1.")
