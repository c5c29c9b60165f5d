import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.published import chain_of, load, merged

import basestock as bs


def check_continuous(case, policy, tolerance):
    length = policy.chain.length
    for rank, expected in case["intervals"].items():
        found = merged(policy.intervals(int(rank)))
        assert len(found) == len(expected), rank
        assert_allclose(found, expected, rtol=0, atol=tolerance * length)
    relative = max(tolerance, 1e-7) if case["name"] == "big-m" else tolerance
    ranks, positions, expected = np.reshape(case["cost_to_go"], (-1, 3)).T
    assert_allclose(policy.cost_to_go(ranks, positions), expected, rtol=relative)
    assert policy.base_stock(length) == float(case.get("source_level", math.inf))
    if "cost" in case:
        assert policy.cost == pytest.approx(case["cost"], rel=relative)
    else:
        with pytest.raises(bs.UnboundedError):
            _ = policy.cost


@pytest.mark.parametrize("case", load("continuous", "busy"))
def test_continuous_chains(case, engine_on_each_path):
    check_continuous(case, bs.solve(chain_of(case), engine=engine_on_each_path), 1e-9)


@pytest.mark.parametrize("case", load("stages", "priced"))
def test_chains_of_stages(case, engine_on_each_path):
    policy = bs.solve(chain_of(case), engine=engine_on_each_path)
    normal = case["name"] == "normal"
    assert list(policy.levels.values()) == pytest.approx(case["levels"], rel=0, abs=0.01 * normal)
    assert policy.cost == pytest.approx(case["cost"], rel=1e-4 if normal else 1e-8)


@pytest.mark.parametrize(
    ("demand", "level", "start"), [(20, 100, 4.945184387656114), (2000, 10009, 4.999880843754967)]
)
def test_long_chains(demand, level, start, engine_on_each_path):
    chain = bs.Chain(length=5, holding=1, moving=10, backorder=10, discount=0.1, demand=demand)
    policy = bs.solve(chain, engine=engine_on_each_path)
    assert policy.base_stock(5) == level
    assert policy.intervals(level)[0, 0] == pytest.approx(start, abs=5e-9)


def test_figure_2_as_published(engine):
    chain = bs.Chain(length=6, holding=1, moving=10, backorder=10, demand=1, discount=0.1)
    policy = bs.solve(chain, engine=engine)
    assert policy.intervals(5).round(2).tolist() == [[4.17, 5.31]]
    assert policy.base_stock(6) == 4


@pytest.mark.parametrize("case", load("continuous", "busy", poisson_only=True))
def test_the_ode_engine_on_continuous_chains(case):
    check_continuous(case, bs.solve(chain_of(case), engine="ode"), 1e-6)


@pytest.mark.parametrize("case", load("stages", "priced", poisson_only=True))
def test_the_ode_engine_on_stages(case):
    chain = chain_of(case)
    if chain.demand * chain.length > 5000:
        with pytest.raises(bs.LimitError, match="limit of 5,000"):
            bs.solve(chain, engine="ode")
        return
    policy = bs.solve(chain, engine="ode")
    assert list(policy.levels.values()) == case["levels"]
    assert policy.cost == pytest.approx(case["cost"], rel=1e-6)
