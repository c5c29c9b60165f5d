"""Gradients against differences of the cost."""

import dataclasses
import math

import pytest
from scipy import stats
from support.gradients import moved
from support.published import named
from support.random_chains import (
    build,
    continuous_arguments,
    continuous_chain,
    lumpy_chain,
    stage_chain,
)

import basestock as bs


def difference(chain, key, step, engine):
    def cost(steps):
        return bs.solve(moved(chain, key, steps * step), engine=engine).cost

    try:
        return (cost(1) - cost(-1)) / (2 * step)
    except bs.InputError:  # at the edge of what is allowed, such as a lead time of 0
        return (4 * cost(0.1) - cost(0.2) - 3 * cost(0)) / (0.2 * step)


def off_the_tie(chain):
    """With a flat h and no moving cost every rank is tied, which is a kink."""
    return chain if chain.stages else moved(chain, "moving", 0.5)


def check(chain, engine, step=1e-5, tolerance=1e-6):
    policy = bs.solve(chain, engine=engine)
    if policy.base_stock(chain.length) == math.inf:
        with pytest.raises(bs.UnboundedError, match="no gradient"):
            policy.gradient()
        return
    gradient = policy.gradient()
    assert len(gradient) == 2 + (4 * len(chain.stages) or 3)
    is_random = getattr(chain.demand, "std", 1) > 0
    for stage in chain.stages * is_random:  # the cost rises with the square of a small std
        assert gradient.pop((stage.name, "lead_time_std")) == 0
    for key, slope in gradient.items():
        expected = difference(chain, key, step, engine)
        assert slope == pytest.approx(
            expected, rel=tolerance, abs=tolerance * 1e-2 * abs(policy.cost)
        ), key


@pytest.mark.parametrize("seed", range(30))
def test_stages(seed, engine):
    check(stage_chain(seed), engine)


@pytest.mark.parametrize("seed", range(30))
def test_continuous_chains(seed, engine):
    check(off_the_tie(continuous_chain(seed)), engine)


@pytest.mark.parametrize("seed", range(18))
def test_orders_of_several_units(seed, engine):
    check(off_the_tie(lumpy_chain(seed)), engine)


@pytest.mark.parametrize("seed", range(30))
def test_normal_demand(seed):
    chain = stage_chain(seed, textbook=True)
    stages = [dataclasses.replace(s, lead_time=s.lead_time or 1) for s in chain.stages]
    demand = bs.Normal(50, [0, 5, 12][seed % 3])
    check(chain.replace(stages=stages, demand=demand), "auto", 1e-2, 1e-3)


def test_the_newsvendor_has_a_closed_form():
    shop = bs.Stage("shop", lead_time=4, holding=1)
    gradient = bs.solve(
        bs.Chain.from_stages([shop], demand=bs.Normal(50, 5), backorder=9)
    ).gradient()
    cost = (9 + 1) * 5 * math.sqrt(4) * stats.norm.pdf(stats.norm.ppf(0.9))
    assert gradient["shop", "lead_time"] == pytest.approx(cost / 2 / 4, rel=1e-3)
    assert gradient["demand"] == pytest.approx(cost / 2 / 50, rel=1e-3)


def test_lots():
    chain = named("stages", "three-stages").replace(demand=bs.NegativeBinomial(1e6, 2e5))
    gradient = bs.solve(chain).gradient()
    assert gradient["s0", "added_cost"] == pytest.approx(1e6)
    key = "s1", "lead_time"
    assert gradient[key] == pytest.approx(difference(chain, key, 1e-2, "exact"), rel=1e-3)


def test_where_nothing_moves_or_nothing_sells(engine):
    given = continuous_arguments(1) | {"backorder": 0.01, "discount": 5, "source_holding": 0}
    assert bs.solve(build(given)).base_stock(given["length"]) == -math.inf
    check(build(given), engine)
    check(named("stages", "three-stages").replace(demand=0), engine, step=1e-6)


def test_a_target_holds_the_backorder_rate():
    policy = bs.solve(named("stages", "three-stages").replace(fill_rate=0.95))
    fixed = policy.chain.replace(backorder=policy.backorder)
    assert policy.gradient() == bs.solve(fixed).gradient()


def test_the_ode_engine():
    check(named("stages", "one-stage"), "ode", step=1e-3, tolerance=1e-4)


def test_given_levels_are_refused():
    with pytest.raises(bs.InputError, match="given levels"):
        bs.evaluate(named("stages", "one-stage"), {"s0": 3}).gradient()
