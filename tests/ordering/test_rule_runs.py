"""The parts of the forward simulator's twin, on streams that can be followed by hand."""

import numpy as np
import pytest
from scipy import stats
from support.random_chains import any_chain

import basestock as bs
from basestock._engines.reference.follow_rule import StageSpec, Stream, follow_rule
from basestock._engines.reference.lead_times import draw_lead_times
from basestock._model.rule import Rule
from basestock._simulation.plan import cycle_length


def full_stage(level, batch, lead_time, period=0):
    rule = Rule(level - batch, level, batch, period, 0, batch, 0)
    return StageSpec(rule, 0, level, lambda times: np.full(len(times), lead_time), pack_gcd=1)


def test_a_weekly_review_with_packs():
    # 7 are sold by the review at 1, so one pack of 5 comes at 1.5. By 2, 13 are sold: one more.
    stream = Stream(np.array([0.25, 0.75, 1.25, 1.75]), np.array([3.0, 4, 4, 2]))
    found = follow_rule(stream, [full_stage(level=10, batch=5, lead_time=0.5, period=1)], 0, 3)
    assert (*found.sold, *found.sold_late, *found.ordered) == (13, 1, 10)
    assert found.backorders.tolist() == [1 * 0.25]
    assert found.stock.tolist() == [10 * 0.25 + 7 * 0.5 + 3 * 0.5 + 4 * 0.25 + 2 * 0.75 + 7 * 0.5]


def test_a_stage_takes_only_the_whole_batches_that_its_supplier_has():
    stages = [full_stage(level=7, batch=1, lead_time=10), full_stage(level=4, batch=4, lead_time=1)]
    found = follow_rule(Stream(np.array([1.0]), np.array([9.0])), stages, 0, 5)
    assert found.ordered.tolist() == [9, 4]
    assert found.stock[0] == 7 * 1 + 3 * 4
    assert found.backorders[-1] == 5 * 1 + 1 * 3


@pytest.mark.parametrize("std", [0.2, 2, 6])
def test_lead_times_are_gamma_and_never_overtake(std):
    rng = np.random.default_rng(1)
    times = np.sort(rng.uniform(0, 20_000 * cycle_length(2, std), 40_000))
    drawn = draw_lead_times(2, std, cycle_length(2, std), times, rng)
    assert stats.kstest(drawn[::8], stats.gamma(4 / std**2, scale=std**2 / 2).cdf).pvalue > 0.01
    assert np.diff(times + drawn).min() >= 0


def test_cycle_service_without_rules():
    scores = []
    for seed in range(60):
        chain = any_chain(seed).replace(backorder=8)
        if (policy := bs.solve(chain)).base_stock(chain.length) in (np.inf, -np.inf):
            continue
        exact, run = policy.steady_state().cycle_service, bs.simulate(policy, orders=50_000, seed=1)
        python = bs.solve(chain, engine="python").steady_state().cycle_service
        assert python == pytest.approx(exact, abs=1e-9)
        scores.append(abs(run.cycle_service - exact) / (run.stderr.cycle_service + 1e-4))
    assert len(scores) > 30
    assert max(scores) < 4
