"""Seeded chains with any mix of rules."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from support.gradients import moved
from support.ordering_chains import REAL, WHOLE, ordering_chain, with_batches_of, with_stage
from support.published import named

import basestock as bs


def service(policy):
    state = policy.steady_state()
    return state.fill_rate, state.cycle_service


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("kind", WHOLE)
def test_the_engines_agree_on_whole_units(kind, seed):
    chain = ordering_chain(seed, kind, order_costs=seed % 5 == 0)
    exact, python = (bs.solve(chain, engine=name) for name in ("exact", "python"))
    assert (exact.levels, exact.order_quantities) == (python.levels, python.order_quantities)
    assert exact.cost == pytest.approx(python.cost, rel=1e-9)
    assert service(exact) == pytest.approx(service(python), abs=1e-9)
    assert exact.gradient() == pytest.approx(python.gradient(), rel=1e-7, abs=1e-7 * exact.cost)


# Seeds 13, 17 and 71 have a lane that is far narrower than its first grid.
@pytest.mark.parametrize("seed", [0, 1, 13, 17, 71])
@pytest.mark.parametrize(
    ("kind", "scale"),
    [*((kind, 1) for kind in REAL), ("poisson", 20_000), ("negative_binomial", 300)],
)
def test_the_engines_agree_on_grids(kind, scale, seed):
    exact = bs.solve(chain := ordering_chain(seed, kind, scale))
    assert bs.solve(chain, engine="python").cost == pytest.approx(exact.cost, rel=1e-4)
    python = bs.evaluate(chain, exact.levels, engine="python")
    assert python.cost == pytest.approx(exact.cost, rel=1e-4)
    assert service(python) == pytest.approx(service(exact), abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_gamma_demand_is_the_limit_of_whole_units(seed):
    chain, fine = ordering_chain(seed, "gamma"), 400
    stages = [
        replace(
            s,
            order_multiple=round(fine * (s.order_multiple or 0)) or None,
            min_order=fine * s.min_order,
        )
        for s in chain.stages
    ]
    demand = bs.NegativeBinomial(fine * chain.demand.mean, fine * chain.demand.std)
    real, whole = bs.solve(chain), bs.solve(chain.replace(stages=stages, demand=demand))
    assert whole.cost / fine == pytest.approx(real.cost, rel=2e-3)
    assert service(whole) == pytest.approx(service(real), abs=3e-3)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("kind", ["poisson", "negative_binomial", "gamma"])
def test_no_nearby_levels_are_cheaper(kind, seed):
    policy = bs.solve(chain := ordering_chain(seed, kind))
    for name, level in policy.levels.items():
        for step in -1, 1:
            other = bs.evaluate(chain, policy.levels | {name: level + step})
            assert other.cost > policy.cost * (1 - 1e-7)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", WHOLE + REAL)
def test_the_gradient(kind, seed):
    policy = bs.solve(ordering_chain(seed, kind, order_costs=seed % 3 == 0))
    chain, ordering = with_batches_of(policy), policy.steady_state().ordering_cost
    step, tolerance = (1e-5, 1e-5) if kind in WHOLE else (2e-3, 2e-3)
    for key, slope in policy.gradient().items():
        stage = None if isinstance(key, str) else chain.stages[int(key[0][1:])]
        is_edge = stage and not getattr(stage, key[1])
        if is_edge and ((key[1] == "lead_time_std" and not stage.lead_time) or kind in REAL):
            continue
        steps = (0, step, 2 * step) if is_edge else (-step, step)
        costs = [bs.solve(moved(chain, key, each)).cost for each in steps]
        expected = np.dot([-3, 4, -1] if is_edge else [-1, 1], costs) / (2 * step)
        if key == "demand":
            expected += ordering / getattr(chain.demand, "mean", chain.demand)
        if slope == math.inf:
            assert costs[1] > costs[0] * (1 + 1e-4)
        else:
            assert slope == pytest.approx(
                expected, rel=tolerance, abs=tolerance * 0.1 * policy.cost
            )


TARGETS = list(itertools.product(WHOLE + REAL, ["fill_rate", "cycle_service"]))
TARGETS.remove(("constant", "cycle_service"))  # which no finite rate meets


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("kind", "measure"), TARGETS)
def test_a_target_is_met_at_the_least_rate(kind, measure, seed):
    chain = ordering_chain(seed, kind, order_costs=seed % 4 == 0)
    policy = bs.solve(chain.replace(**{measure: 0.93}))
    assert getattr(policy.steady_state(), measure) >= 0.93
    assert bs.solve(chain.replace(backorder=policy.backorder)).cost == pytest.approx(policy.cost)
    if policy.backorder:
        lower = bs.solve(chain.replace(backorder=policy.backorder * 0.99))
        assert getattr(lower.steady_state(), measure) < 0.93


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("measure", ["fill_rate", "cycle_service"])
def test_the_engines_agree_on_targets(measure, seed):
    chain = ordering_chain(seed, WHOLE[seed % 3]).replace(**{measure: 0.9})
    exact, python = (bs.solve(chain, engine=name) for name in ("exact", "python"))
    assert exact.levels == python.levels
    assert exact.backorder == pytest.approx(python.backorder, rel=1e-5)


@pytest.mark.long
def test_the_simulation_agrees_as_often_as_its_errors_claim():
    scores = []
    for seed in range(60):
        policy = bs.solve(ordering_chain(seed, WHOLE[seed % 3], order_costs=seed % 4 == 0))
        if seed % 2:  # levels of any kind, even out of order
            shifts = iter(np.random.default_rng(seed).integers(-8, 3, 4))
            levels = {name: level + next(shifts) for name, level in policy.levels.items()}
            policy = bs.evaluate(policy.chain, levels)
        try:
            state, run = policy.steady_state(), bs.simulate(policy, orders=40_000, seed=seed)
        except RuntimeWarning:  # too few orders for errors that can be trusted
            continue
        # A figure that rests on a few rare stockouts has no useful error.
        late = ["backorders", "total_cost"] * (run.stderr.backorders < 0.1 * run.backorders)
        for name in "fill_rate", "cycle_service", "holding_cost", *late:
            exact, error = getattr(state, name), getattr(run.stderr, name)
            scores.append(abs(getattr(run, name) - exact) / (error + 2e-4 * (1 + exact)))
    assert len(scores) > 200
    assert max(scores) < 4.5
    assert np.mean(np.array(scores) < 1) == pytest.approx(0.72, abs=0.1)


@pytest.mark.parametrize("transit", [1, 3, 5, 9])
def test_a_stoppable_lane_downstream_of_a_rule(transit, engine):
    plain = with_stage(named("stages", "three-stages"), 2, stoppable=True, transit_holding=transit)
    policy = bs.solve(with_stage(plain, 0, review_period=1e-9), engine=engine)
    assert policy.levels == bs.solve(plain).levels
    assert policy.cost == pytest.approx(bs.solve(plain).cost, rel=1e-7)
