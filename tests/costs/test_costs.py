"""Every kind of cost gives the policy of the same cost in plain pieces."""

import math
from itertools import pairwise

import numpy as np
import pytest
from numpy import polynomial
from numpy.polynomial import Polynomial
from scipy import integrate, interpolate
from support.compare import assert_same_policy
from support.published import named

import basestock as bs

BASE = bs.Chain(length=6, holding=1, moving=2, backorder=10, demand=1, discount=0.1)
CUBIC = Polynomial([4, -0.6, 0.05, -0.002])
KNOTS = np.linspace(0, 6, 8)
WAVY = 2 + np.sin(KNOTS)
BASES = ["Polynomial", "Chebyshev", "Legendre", "Laguerre", "Hermite", "HermiteE"]


def solved(holding, **changes):
    return bs.solve(BASE.replace(holding=holding, **changes))


def check_against_quadrature(holding, breaks=(), tolerance=1e-11):
    """With no discounting J_0 is the integral of b + h + m, and its slope gives h back."""
    policy = solved(holding, discount=0, source_holding=0)
    edges = np.union1d(np.linspace(0, 6, 61), breaks)
    total = sum(integrate.quad(holding, *ends, epsabs=1e-13)[0] for ends in pairwise(edges))
    assert policy.cost_to_go(0, 6) == pytest.approx(72 + total, rel=tolerance)
    x = np.random.default_rng(0).uniform(0, 6, 200)
    expected = [12 + holding(y) for y in x]
    np.testing.assert_allclose(policy.marginal_cost(0, x), expected, rtol=tolerance)


@pytest.mark.parametrize("basis", BASES)
def test_any_basis_domain_and_window(basis):
    converted = CUBIC.convert(kind=getattr(polynomial, basis), domain=[9, -1], window=[-2, 3])
    assert_same_policy(solved(converted), solved(CUBIC))


@pytest.mark.parametrize("degree", [32, 64])
def test_high_degree(degree):
    wild = polynomial.Chebyshev([2, *[0] * (degree - 1), 1], domain=[0, 6])
    check_against_quadrature(wild)
    chain = BASE.replace(holding=wild / 50 + Polynomial([2, -0.3]).convert([0, 6], type(wild)))
    assert_same_policy(bs.solve(chain), bs.solve(chain, engine="python"))


def test_powers_that_cancel_keep_their_digits():
    expanded = Polynomial([-3, 1]) ** 16 / 2**20 + 1  # exact in doubles
    assert_same_policy(solved(expanded), solved(lambda x: 1 + (x - 3) ** 16 / 2**20), 1e-8)


@pytest.mark.parametrize(
    "spline",
    [
        interpolate.CubicSpline(KNOTS, WAVY),
        interpolate.CubicSpline(KNOTS[:-1] + 0.4, WAVY[:-1]),
        interpolate.CubicSpline([0, 0.5, 1.1, 2], [1, 2, 1.5, 1], bc_type="periodic"),
        interpolate.PchipInterpolator(KNOTS, WAVY),
        interpolate.Akima1DInterpolator(KNOTS, WAVY),
        interpolate.make_interp_spline(KNOTS, WAVY, k=5),
        interpolate.InterpolatedUnivariateSpline(KNOTS[:5], WAVY[:5], ext="const"),
        interpolate.BPoly([[1, 3], [2, 1], [3, 2]], [0, 2, 6]),
        interpolate.PPoly([[0.1, 0], [3, 1]], [6, 2, 0]),
        interpolate.interp1d(KNOTS, WAVY),
    ],
    ids=lambda spline: type(spline).__name__,
)
def test_splines(spline):
    check_against_quadrature(lambda x: float(spline(x)), KNOTS)
    assert_same_policy(solved(spline), solved(lambda x: spline(x)), 1e-8)


class Doubled(interpolate.CubicSpline):
    def __call__(self, x):
        return 2 * super().__call__(x)


def test_a_periodic_spline_repeats_past_its_last_knot():
    steps = interpolate.PPoly([[1, 3]], [0, 5, 7], extrapolate="periodic")
    pieces = bs.piecewise(
        {7 * n + x: h for n in range(9) for x, h in [(0, 1), (5, 3)] if 7 * n + x < 58}
    )
    chain = bs.Chain(length=58, holding=steps, backorder=30, demand=2, source_holding=0)
    assert bs.solve(chain).cost == pytest.approx(204.79, abs=0.005)
    assert_same_policy(bs.solve(chain), bs.solve(chain.replace(holding=pieces)))


@pytest.mark.parametrize(
    "spline",
    [
        interpolate.CubicSpline([1, 1.5, 2.5, 3], [1, 2, 1.5, 1], bc_type="periodic"),
        interpolate.BSpline(np.arange(-2.0, 5), [1, 3, 1, 3], 2, extrapolate="periodic"),
        interpolate.BPoly([[1, 2], [2, 1.5]], [0.5, 1, 2.2], extrapolate="periodic"),
        interpolate.BarycentricInterpolator([0, 2, 4, 6], [2, 1.5, 1.4, 1]),
        Doubled([0, 2, 4, 6], [2, 1.5, 1.4, 1]),
    ],
    ids=lambda spline: type(spline).__name__,
)
def test_an_interpolator_costs_what_calling_it_gives(spline):
    assert_same_policy(solved(spline), solved(lambda x: float(spline(x))), 1e-8)


def test_a_smooth_spline_has_no_jumps():
    falling = interpolate.CubicSpline(np.linspace(0, 6, 500), np.exp(-np.linspace(0, 6, 500)))
    assert solved(falling).intervals(10**6).size == 0


@pytest.mark.parametrize(
    ("function", "pieces"),
    [
        (lambda x: 1, {0: 1}),
        (lambda x: 1 if x < 3 else 2, {0: 1, 3: 2}),
        (lambda x: 2 if x <= math.pi else 1, {0: 2, math.pi: 1}),
        (lambda x: max(1, 1 + math.e - x), {0: Polynomial([1 + math.e, -1]), math.e: 1}),
        (lambda x: 1 + (2.5 < x < 2.503), {0: 1, 2.5: 2, 2.503: 1}),
        (lambda x: 1 - x**3 / 300, {0: Polynomial([1, 0, 0, -1 / 300])}),
        (lambda x: np.where(x < 6, 1.0, 0.0), {0: 1, 6: 0}),
    ],
)
@pytest.mark.parametrize("discount", [0, 0.1])
def test_kinks_and_jumps_are_found(function, pieces, discount):
    found, expected = (solved(h, discount=discount) for h in (function, bs.piecewise(pieces)))
    assert_same_policy(found, expected, 1e-12)
    assert len(found.intervals(10**6)) == len(expected.intervals(10**6))


@pytest.mark.parametrize(
    "function",
    [
        lambda x: math.exp(-x),
        lambda x: 2 + math.sin(40 * x),
        lambda x: 1 + math.exp(-(((x - 2.3) / 0.02) ** 2)),
        lambda x: 1 + x * math.log(x),
        lambda x: (1e3 + x * x) - 1e3,
        math.sqrt,
    ],
)
def test_functions_are_fitted_closely(function):
    check_against_quadrature(function)


def test_a_square_root_at_the_source():
    found = solved(lambda x: math.sqrt(6 - x))
    x = 6 - np.linspace(6**0.25, 0, 2000) ** 4
    x[0] = 0
    expected = solved(interpolate.make_interp_spline(x, np.sqrt(6 - x), k=1))
    assert found.base_stock(6) == expected.base_stock(6)
    assert found.cost == pytest.approx(expected.cost, rel=1e-6)


def test_ten_thousand_pieces(engine):
    chain = named("continuous", "linear-holding")
    pieces = dict.fromkeys(np.linspace(0, 7, 10_000, endpoint=False), Polynomial([0.25, 0.15]))
    found = bs.solve(chain.replace(holding=bs.piecewise(pieces)), engine=engine)
    assert_same_policy(found, bs.solve(chain))


def test_pieces_nest_and_are_functions_of_the_position():
    nested = bs.piecewise({0: 2, 1: bs.piecewise({0: CUBIC, 4: lambda x: 1 / x}), 9: 5})
    assert nested([0, 1, 4, 9]).tolist() == [2, CUBIC(1), 0.25, 5]
    assert_same_policy(solved(nested), solved(bs.piecewise({0: 2, 1: CUBIC, 4: lambda x: 1 / x})))


@pytest.mark.parametrize(
    ("holding", "message"),
    [
        (lambda x: 1 + hash(x) % 1009, "cannot be fitted"),
        (lambda x: 1 / abs(x - math.pi), "bounded"),
        (lambda x: np.sqrt(3 - x), r"holding\(3\.0.*nan"),
        (lambda x: {}[x], "raised KeyError"),
        (lambda x: "1", "text"),
        (lambda x: 1j, "not a number"),
        (lambda x: [1, 2], "not a number"),
        (lambda x: (x - math.e) ** 2 - 1e-9, "holding is -1e-09 at x = 2.71828"),
        (lambda x: 1 if x < 6 else -1, "holding is -1 at x = 6"),
        (Polynomial([4 - 1e-10, -4, 1]), "at x = 2"),
        (Polynomial([1, np.nan]), "nan"),
        (Polynomial([1, 1j]), "not a number"),
        (Polynomial(np.ones(66)), "degree 65"),
        (Polynomial([1, 1], domain=[2, 2]), "domain"),
        (Polynomial([1] * 60, domain=[0, 1e-9]), "limit"),
        (interpolate.CubicSpline([0, 1, 5, 6], [1, 0.01, 0.01, 1]), "0 or more"),
        (interpolate.CubicSpline([0, 1, 2], [1, 2, 1], extrapolate=False), "nan"),
        (interpolate.CubicSpline([0, 1, 6], [[1, 2]] * 3), "not a number"),
        (bs.piecewise({1: 1}), "starts at 0"),
        ({0: 1}, "piecewise"),
        ([1, 2], "Polynomial"),
    ],
)
def test_bad_costs_are_refused(holding, message):
    with pytest.raises(bs.InputError, match=message):
        BASE.replace(holding=holding)


@pytest.mark.parametrize("pieces", [{}, [1], {-1: 1}, {"0": 1}, {0: "1"}, {0: math.inf}])
def test_bad_pieces_are_refused(pieces):
    with pytest.raises(bs.InputError):
        bs.piecewise(pieces)


def test_many_pieces_of_high_degree_are_refused():
    wavy = np.polynomial.Chebyshev([9, *[0] * 63, 1], [0, 5])
    with pytest.raises(bs.LimitError, match="cubed degrees sum to 20,185,088"):
        bs.Chain(
            length=5, holding=bs.piecewise({i / 20: wavy for i in range(77)}), demand=1, backorder=9
        )
