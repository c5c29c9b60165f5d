"""The paper's theorems on seeded random chains, and the smallest chains that break its claims."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from support.random_chains import stage_chain

import basestock as bs

SEEDS = range(12)
RANKS = range(25)


@pytest.fixture(params=["exact", "ode"])
def solve(request):
    return lambda chain: bs.solve(chain, engine=request.param)


def linear_chain(seed, holding_slope=False, moving_slope=False):
    """A chain under the assumptions of Theorems 1, 3 or 4, often long enough for all to stop."""
    rng = np.random.default_rng(seed)
    h, m, r, length = rng.uniform([0.5, 2, 0.05, 4], [3, 12, 0.4, 14])
    dh = rng.uniform(-0.9 * h / length, 0.9 * r * m) * holding_slope
    dm = rng.uniform(-0.9 * m / length if moving_slope < 0 else 0, 2) * abs(moving_slope)
    return bs.Chain(
        length=length,
        holding=Polynomial([h, dh]),
        moving=Polynomial([m, dm]),
        backorder=rng.uniform(3, 40),
        demand=rng.uniform(0.5, 2),
        discount=r,
    )


def stepped_chain(seed):
    rng = np.random.default_rng(seed)
    starts = [0, *np.sort(rng.uniform(0, 4, 2))]
    holding, moving = (dict(zip(starts, rng.uniform(1, top, 3), strict=True)) for top in (3, 12))
    return linear_chain(seed).replace(holding=bs.piecewise(holding), moving=bs.piecewise(moving))


def assert_nested(policy):
    for outer, inner in itertools.pairwise(policy.intervals(RANKS)):
        for low, high in inner:
            assert ((outer[:, 0] <= low) & (high <= outer[:, 1])).any()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("slopes", [(0, 0), (1, 0), (0, 1)], ids=["1", "3", "4-with-rising-m"])
def test_theorems_1_3_4_one_nested_interval_per_rank(seed, slopes, solve):
    policy = solve(linear_chain(seed, *slopes))
    assert {len(found) for found in policy.intervals(range(80))} == {0, 1}
    assert_nested(policy)


def test_theorem_4_fails_where_moving_falls_upstream(solve):
    chain = bs.Chain(
        length=1, holding=1, moving=Polynomial([7, -6]), backorder=8, demand=1, discount=1
    )
    # E_0 = 22 exp(-x) + 6 x - 13, so lambda E_0 - c dips below 0 and comes back.
    again = mpmath.findroot(lambda x: 22 * mpmath.exp(-x) + 12 * x - 20, 1)
    first, second = solve(chain).intervals(1)
    assert first[0] == 0 < first[1] < second[0]
    assert second == pytest.approx([float(again), 1])


@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_5_nested_with_one_interval_in_the_first_piece(seed, solve):
    chain = stepped_chain(seed)
    policy = solve(chain)
    assert_nested(policy)
    starts = [*chain.holding.starts, chain.length]
    for found in policy.intervals(RANKS):
        counts = [
            np.sum((found[:, 0] < b) & (a < found[:, 1])) for a, b in itertools.pairwise(starts)
        ]
        assert counts[0] <= 1
        assert max(counts) <= 2


def test_theorem_5_fails_in_a_later_piece(solve):
    # Rank 2 enters the dear piece with a small margin, loses it, and later gains one again.
    moving = bs.piecewise({0: 0, 0.1: 2})
    chain = bs.Chain(length=1, holding=1, moving=moving, backorder=1, demand=1, discount=0.2)
    policy = solve(chain)
    first, second = policy.intervals(2)
    assert 0.1 < first[1] < second[0] < 1
    assert_allclose(policy.intervals(2), bs.solve(chain, engine="python").intervals(2), atol=1e-6)


def test_section_4_3_has_the_effect_of_a_jump_in_holding_backwards(solve):
    chain = bs.Chain(length=2, holding=1, moving=10, backorder=1, demand=1, discount=0.1)
    rise = solve(chain.replace(holding=bs.piecewise({0: 1, 1: 2})))
    assert rise.base_stock(0.999) < rise.base_stock(1.001) == math.inf
    fall = solve(chain.replace(holding=bs.piecewise({0: 2, 1: 1})))
    assert fall.base_stock(0.999) > fall.base_stock(1.001)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("slopes", [(0, 0), (1, 0), (0, -1)], ids=["2", "3", "4"])
def test_theorems_2_3_4_closed_forms(seed, slopes, solve):
    chain = linear_chain(seed, *slopes)
    policy = solve(chain)
    (h, dh), (m, dm) = chain.holding.coef, chain.moving.coef
    b, demand, r = chain.backorder, chain.demand, chain.discount
    slope, a = (dh + dm) / r, demand + r
    series = Polynomial([0])  # the sum of A_(k,i) x^i

    def moving(k, series, x):
        level = (h + m - slope + b * (demand / a) ** k) / r
        decaying = (b + h + m - slope) / r * np.exp(-r * x)
        return level - decaying + slope * x + series(x) * np.exp(-a * x)

    for k in range(6):
        if not len(policy.intervals(k)):
            break
        low, high = policy.intervals(k)[0]
        if k:
            waiting = (h + dh * low + demand * moving(k - 1, series, low)) / a
            series = demand * series.integ()
            series += (waiting - moving(k, series, low)) * np.exp(a * low)
        x = np.linspace(low, high, 7)[1:-1]
        tolerance = 1e-9 if policy.engine == "exact" else 1e-6
        assert_allclose(policy.cost_to_go(k, x), moving(k, series, x), rtol=tolerance)
    assert k >= 2


@pytest.mark.parametrize("seed", SEEDS)
def test_equation_8(seed, solve):
    chain = linear_chain(seed).replace(length=100)
    ratio = (chain.backorder + chain.holding(0)) / chain.moving(0)
    assert_allclose(solve(chain).intervals(0), [[0, math.log1p(ratio) / chain.discount]], rtol=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("name", "factor"), [("backorder", 1.2), ("holding", 2), ("moving", 0.8)])
def test_theorem_6_intervals_widen(seed, name, factor, solve):
    chain = linear_chain(seed).replace(length=60)
    narrow, wide = solve(chain), solve(chain.replace(**{name: getattr(chain, name) * factor}))
    assert wide.intervals(0)[0, 1] > narrow.intervals(0)[0, 1]
    for k in RANKS:
        for low, high in narrow.intervals(k):
            ((wide_low, wide_high),) = wide.intervals(k)
            assert wide_low <= low < high <= wide_high


@pytest.mark.parametrize("seed", SEEDS)
def test_section_5_2_bound_on_the_infinite_stretch(seed, solve):
    h1, rise, m1, m2, z = np.random.default_rng(seed).uniform([1, 0.1, 2, 4, 1], [2, 2, 9, 9, 4])
    chain = linear_chain(seed).replace(
        length=20, holding=bs.piecewise({0: h1, z: h1 + rise}), moving=bs.piecewise({0: m1, z: m2})
    )
    end = z + math.log1p(rise / m2) / chain.discount
    policy = solve(chain)
    assert policy.base_stock(np.linspace(z + 1e-6, end - 1e-6, 9)).min() == math.inf
    assert_allclose(policy.intervals(10**6), [[z, end]], rtol=1e-7)  # the bound is tight


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("discount", [0, 0.05])
def test_section_3_1_large_m_mimics_stages(seed, discount, solve):
    stages = [stage for stage in stage_chain(seed, textbook=True).stages if stage.lead_time]
    stages.append(bs.Stage("store", lead_time=1, holding=9, added_cost=3))
    chain = bs.Chain.from_stages(stages, demand=3, backorder=50, discount=discount)
    points = list(chain.warehouses)
    mimic = bs.Chain(
        length=chain.length,
        holding=bs.piecewise({x: chain.holding(x) + 1e6 for x in points}),
        moving=bs.piecewise({x: chain.moving(x) - 1e6 for x in points}),
        warehouses=chain.warehouses,
        source_holding=0,
        demand=3,
        backorder=50,
        discount=discount,
    )
    found, expected = solve(mimic), bs.solve(chain)
    levels = found.effective_base_stock([chain.length, *points[:0:-1]])
    assert levels.tolist() == list(expected.levels.values())
    assert found.cost == pytest.approx(expected.cost, rel=1e-7)
