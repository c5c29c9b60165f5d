import bisect
import math

import numpy as np
import pytest
from scipy import stats
from support.oracles import over
from support.published import named
from support.random_chains import any_chain

import basestock as bs


def fill_rate_at(chain, backorder):
    try:
        return bs.solve(chain.replace(backorder=backorder)).steady_state().fill_rate
    except bs.UnboundedError:
        return 0


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("target", [0.05, 0.9, 0.999999])
def test_the_least_backorder_rate_that_meets_the_target(seed, target):
    chain = any_chain(seed).replace(fill_rate=target)
    chain = chain if chain.stages else chain.replace(source_holding=0.05)
    policy = bs.solve(chain)
    assert policy.steady_state().fill_rate >= target
    assert fill_rate_at(chain, policy.backorder) == policy.steady_state().fill_rate
    assert policy.backorder == 0 or fill_rate_at(chain, policy.backorder * (1 - 1e-6)) < target


@pytest.mark.parametrize("engine", ["exact", "ode", "python"])
@pytest.mark.parametrize("target", [0.5, 0.95, 0.999])
def test_one_stage_has_a_closed_form(target, engine):
    policy = bs.solve(named("stages", "one-stage").replace(fill_rate=target), engine=engine)
    level = stats.poisson.ppf(target, 10) + 1
    tie = stats.poisson.cdf(level - 1, 10) / stats.poisson.sf(level - 1, 10)
    assert policy.levels == {"s0": level}
    assert tie < policy.backorder < tie * (1 + 1e-6)
    assert (policy.chain.fill_rate, policy.chain.backorder) == (target, None)


def test_targets_that_need_no_stock():
    instant = bs.Chain.from_stages([bs.Stage("a", lead_time=0, holding=1)], demand=3, fill_rate=0.9)
    for chain in (instant, named("stages", "one-stage").replace(demand=0, fill_rate=0.9)):
        policy = bs.solve(chain)
        assert (policy.backorder, policy.steady_state().fill_rate, policy.cost) == (0, 1, 0)


def test_a_target_next_to_1():
    chain = named("stages", "three-stages").replace(fill_rate=math.nextafter(1, 0))
    assert bs.solve(chain).steady_state().fill_rate >= chain.fill_rate


def test_targets_that_no_rate_can_reach():
    with pytest.raises(bs.UnboundedError, match=r"fill_rate is 0\.9.*source_holding"):
        bs.solve(named("continuous", "figure-4-tail").replace(fill_rate=0.9))
    with pytest.raises(bs.InputError, match="Lower the target or the discount"):
        bs.solve(named("continuous", "figure-2").replace(fill_rate=0.9, discount=30))


@pytest.mark.parametrize(("mean", "missed"), [(1931, 1e-9), (1000, 1e-13)])
def test_a_trial_that_is_on_the_target_to_the_last_digit(mean, missed):
    shop, demand = [bs.Stage("shop", lead_time=1, holding=1)], bs.NegativeBinomial(mean, mean)
    policy = bs.solve(bs.Chain.from_stages(shop, demand=demand, fill_rate=1 - missed))
    law, units = over(demand, 1), np.arange(50 * mean)
    # Orders have logarithmic sizes. This is the mean number of units past the first n of one.
    beyond = stats.logser.pmf(units + 1, 1 - 1 / mean)[::-1].cumsum().cumsum()[::-1]

    def is_met(level):
        late = law.pmf(units[:level]) @ beyond[level:0:-1] / beyond[0]
        return late + law.sf(level - 1) <= missed

    level = bisect.bisect(range(len(units)), False, key=is_met)
    assert policy.levels["shop"] == pytest.approx(level, abs=1)


def test_a_first_guess_that_underflows(engine):
    shop = [bs.Stage("shop", lead_time=1, holding=1e-9)]
    chain = bs.Chain.from_stages(shop, demand=1, fill_rate=5e-324)
    assert bs.solve(chain, engine=engine).levels == {"shop": 1}


@pytest.mark.parametrize(("target", "lane"), [(0.5, {}), (0.8, {}), (0.99, {"lead_time_std": 1})])
def test_one_stage_gets_the_least_level_between_two_sizes_of_order(target, lane, engine):
    demand, shop = (
        bs.CompoundPoisson(0.2, {1: 0.9, 50: 0.1}),
        bs.Stage("a", lead_time=1, holding=1, **lane),
    )
    chain = bs.Chain.from_stages([shop], demand=demand, fill_rate=target)
    policy = bs.solve(chain, engine=engine)
    priced = chain.replace(backorder=policy.backorder)
    lower = bs.evaluate(priced, {"a": policy.levels["a"] - 1}, engine=engine)
    assert lower.steady_state().fill_rate < target <= policy.steady_state().fill_rate
    assert policy.cost == pytest.approx(bs.solve(priced, engine=engine).cost, rel=1e-5)
