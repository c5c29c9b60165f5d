import copy
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from support.compare import assert_same_policy
from support.published import named

import basestock as bs

GIVEN = {"length": 6, "holding": 1, "moving": 10, "backorder": 10, "demand": 1, "discount": 0.1}
CHAIN = bs.Chain(**GIVEN)
STORE = bs.Stage("store", lead_time=1, holding=2)


@pytest.mark.parametrize("name", [*GIVEN, "source_holding"])
@pytest.mark.parametrize("value", [math.nan, math.inf, "5", True, 1j, -11])
def test_bad_numbers_are_named(name, value):
    with pytest.raises(bs.InputError, match=f"{name}.*{value}"):
        bs.Chain(**GIVEN | {name: value})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"length": 0}, "length is 0"),
        ({"backorder": None}, "Neither backorder nor fill_rate"),
        ({"backorder": 1, "fill_rate": 0.9}, "Both backorder and fill_rate"),
        ({"fill_rate": 95}, "fill_rate is 95.*0.95"),
        ({"fill_rate": 1}, "fill_rate is 1.*below 1"),
        ({"fill_rate": 0}, "fill_rate is 0.*above 0"),
        ({"fill_rate": "0.9"}, "fill_rate is the text"),
        ({"moving": Polynomial([3 - 1e-9, -4, 1])}, "moving is -1 at x = 2"),
        ({"no_stop": [(3, 1)]}, r"\(3, 1\).*reversed"),
        ({"no_stop": [(1, 3), (2, 4)]}, "overlap"),
        ({"no_stop": [(1, 7)]}, "leaves the chain"),
        ({"no_stop": (1, 3)}, "pairs"),
        ({"no_stop": [(1, 2, 3)]}, "pairs"),
        ({"no_stop": [(1, math.nan)]}, "nan"),
        ({"warehouses": {6: 1}}, "at 6, outside.*source_holding"),
        ({"warehouses": {-1: 1}}, "outside"),
        ({"warehouses": {1: -1}}, "warehouses at 1 is -1"),
        ({"warehouses": [1]}, "position: holding rate"),
        ({"lenght": 1}, "Did you mean 'length'"),
    ],
)
def test_bad_chains_are_refused(change, message):
    with pytest.raises(bs.InputError, match=message):
        CHAIN.replace(**change)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"lead_time": -1}, "Stage 'a': lead_time is -1"),
        ({"holding": "2"}, "Stage 'a': holding is the text '2'"),
        ({"transit_holding": math.nan}, "transit_holding is nan"),
        ({"stoppable": "no"}, "stoppable is 'no'"),
        ({"stoppable": True}, "transit_holding is missing"),
        ({"added_cost": -1}, "added_cost is -1"),
        ({"name": ""}, "name"),
        ({"name": 3}, "name is 3"),
        ({"name": "store"}, "'store' 2 times"),
    ],
)
def test_bad_stages_are_refused(fields, message):
    fields = {"name": "a", "lead_time": 1, "holding": 1} | fields
    with pytest.raises(bs.InputError, match=message):
        bs.Chain.from_stages([bs.Stage(**fields), STORE], demand=1, backorder=1)


@pytest.mark.parametrize("stages", [[], STORE, "store", [{"name": "store"}], {STORE}])
def test_stages_must_be_a_list_of_them(stages):
    with pytest.raises(bs.InputError, match="list of basestock"):
        bs.Chain.from_stages(stages, demand=1, backorder=1)


def test_limits_from_both_sides():
    chain = CHAIN.replace(length=1)
    for allowed, past in [
        ({"demand": 1e7}, {"demand": 1e7 + 1}),
        ({"demand": 1e8, "no_stop": [(0, 1)]}, {"demand": 1e8 + 1, "no_stop": [(0, 1)]}),
        ({"backorder": 1e60}, {"backorder": 10**400}),
        ({"length": 1e-60}, {"length": 1e-61}),
    ]:
        chain.replace(**allowed)
        with pytest.raises(bs.LimitError, match="limit"):
            chain.replace(**past)
    bs.piecewise(dict.fromkeys(range(20_000), 1))
    with pytest.raises(bs.LimitError, match="20,001 pieces"):
        bs.piecewise(dict.fromkeys(range(20_001), 1))


def test_any_real_number_will_do():
    numbers = {"length": np.int32(6), "demand": np.array(1.0), "discount": Fraction(1, 10)}
    assert CHAIN.replace(backorder=Decimal(10), **numbers) == CHAIN


def test_a_chain_is_immutable():
    slope, places = Polynomial([2, -0.1]), {1: 0.5}
    chain = CHAIN.replace(holding=slope, warehouses=places)
    before = hash(chain)
    slope.coef[0], places[2] = 9, 1
    assert hash(chain.replace(length=6)) == before
    with pytest.raises(AttributeError, match="replace"):
        chain.length = 7
    with pytest.raises(TypeError):
        chain.warehouses[3] = 1
    assert copy.deepcopy(chain) == chain != CHAIN


def test_a_function_is_fitted_once_and_its_chain_pickles():
    calls = []
    chain = CHAIN.replace(holding=lambda x: calls.append(x) or math.exp(-x))
    calls.clear()
    loaded = pickle.loads(pickle.dumps(chain))
    assert loaded.replace(demand=2) == chain.replace(demand=2)
    assert not calls
    assert loaded.holding(1) == pytest.approx(math.exp(-1))
    assert_same_policy(bs.solve(loaded.replace(length=4)), bs.solve(chain.replace(length=4)))
    with pytest.raises(bs.InputError, match="Give holding again"):
        loaded.replace(length=7)


def test_stages_are_a_continuous_chain():
    chain = named("priced", "added-costs")
    names = [*GIVEN, "source_holding", "no_stop", "warehouses"]
    continuous = bs.solve(bs.Chain(**{name: getattr(chain, name) for name in names}))
    assert continuous.base_stock([4, 2, 1]).tolist() == [17, 11, 7]
    assert continuous.cost == pytest.approx(342.51382497488004, rel=1e-12)


@pytest.mark.parametrize(
    ("change", "rate"),
    [
        ({}, 1),  # the cheaper side
        ({"no_stop": [(3, 4)]}, 2),  # the only side that allows it
        ({"no_stop": [(2, 3), (3, 4)]}, 1),  # h there
        ({"no_stop": [(2, 3), (3, 4)], "warehouses": {3: 1.5}}, 1.5),
        ({"no_stop": [(2, 4)], "warehouses": {3: 1.5}}, 1.5),  # a port of call
        ({"warehouses": {3: 0.5}}, 0.5),
        ({"warehouses": {3: 9}}, 1),
    ],
)
def test_the_rate_for_waiting_at_a_point(change, rate):
    chain = CHAIN.replace(holding=bs.piecewise({0: 2, 3: 1}), **change)
    assert bs.solve(chain).cost_to_go(10**6, 3) == pytest.approx(rate / 0.1)


@pytest.mark.parametrize(
    "change",
    [
        {"no_stop": [(1.1 + 2.2, 7.7)]},
        {"no_stop": [(3.3, 1.1 * 7)], "holding": bs.piecewise({0: 2, 1.1 * 3: 0.2, 7.7: 1})},
        {"holding": bs.piecewise({0: 2, 3.3: 0.2, 1.1 * 7: 1})},
        {"warehouses": {1.1 * 7: 1}},
    ],
)
def test_positions_that_differ_by_rounding_are_one_point(change):
    holding = bs.piecewise({0: 2, 3.3: 0.2, 7.7: 1})
    chain = CHAIN.replace(
        length=10, holding=holding, no_stop=[(3.3, 7.7)], moving=0, source_holding=0
    )
    assert_same_policy(bs.solve(chain.replace(**change)), bs.solve(chain))


def test_repr_makes_the_same_chain():
    for chain in (CHAIN.replace(holding=bs.piecewise({0: 1, 2: 3})), named("priced", "stoppable")):
        assert eval(repr(chain), vars(bs).copy()) == chain
