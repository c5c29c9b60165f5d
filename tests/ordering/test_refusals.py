import math

import pytest
from support.ordering_chains import shop, with_stage
from support.published import named

import basestock as bs

FIELDS = "review_period", "order_multiple", "min_order", "order_cost", "lead_time_std"
PLAIN = named("stages", "three-stages")
STOPPABLE = {"stoppable": True, "transit_holding": 1}


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "weekly", True])
def test_a_value_that_is_no_amount(field, value):
    with pytest.raises(bs.InputError, match=f"Stage 'shop': {field} is"):
        shop(5, 9, **{field: value})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"order_multiple": 2.5}, "whole units. Give a whole number"),
        ({"order_multiple": 0}, "leave it out"),
        ({"lead_time": 0, "lead_time_std": 1}, "lead_time is 0.* Give its mean"),
        ({"lead_time_std": 10.5}, "limit of 10 times"),
        ({"min_order": 2e12}, "limits"),
        ({"cycle_service": 0.9}, "backorder.*cycle_service"),
        ({"backorder": None, "fill_rate": 0.9, "cycle_service": 0.9}, "fill_rate.*cycle_service"),
        ({"backorder": None, "cycle_service": 95}, "cycle_service is 95"),
        ({"backorder": None, "cycle_service": math.nan}, "cycle_service is nan"),
        ({"backorder": 0, "order_cost": 1}, "no batch is too large"),
        ({"backorder": 1e16, "review_period": 1}, "limit of 1e\\+15"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(bs.InputError, match=message):
        shop(**{"demand": 5, "backorder": 9} | given)


@pytest.mark.parametrize("field", FIELDS)
def test_mixes_that_are_refused(field):
    chain = with_stage(PLAIN, 1, **{field: 2})
    policy, rule = bs.solve(chain), f"stage 's1' has {field} 2"
    for attempt in (
        lambda: chain.replace(discount=0.1),
        lambda: with_stage(chain, 1, **STOPPABLE),
        lambda: bs.solve(chain, engine="ode"),
        lambda: bs.place_warehouses(chain, 1),
        lambda: policy.intervals(1),
        lambda: policy.cost_to_go(1, 0),
        lambda: policy.marginal_cost(1, 0),
    ):
        with pytest.raises(bs.InputError, match=f"{rule}|ode.* review"):
            attempt()


def test_a_stoppable_lane_upstream():
    chain = with_stage(PLAIN, 0, **STOPPABLE)
    for field in "review_period", "order_multiple":
        with pytest.raises(bs.InputError, match="Set stoppable to false"):
            with_stage(chain, 2, **{field: 2})
    late = bs.solve(with_stage(chain, 2, lead_time_std=1e-6))
    assert late.cost == pytest.approx(bs.solve(chain).cost, rel=1e-9)


def test_periods_that_are_too_far_apart():
    with pytest.raises(bs.LimitError, match=r"on their ratio. Give the shorter one as 0"):
        with_stage(with_stage(PLAIN, 0, review_period=1e3), 1, review_period=1e-8)


def test_a_cycle_service_that_constant_demand_cannot_have():
    chain = with_stage(with_stage(PLAIN, 0, lead_time_std=1), 2, review_period=1)
    with pytest.raises(bs.InputError, match=r"cannot be met.* or a fill_rate"):
        chain.replace(demand=bs.Normal(5, 0), cycle_service=0.9)


def test_a_pack_of_one_is_no_rule():
    policy = bs.solve(with_stage(PLAIN, 0, order_multiple=1, min_order=1).replace(discount=0.1))
    assert policy.cost_to_go(3, 1) == bs.solve(PLAIN.replace(discount=0.1)).cost_to_go(3, 1)


@pytest.mark.parametrize("kind", [bs.Normal, bs.Gamma])
def test_an_amount_whose_variance_would_underflow(kind):
    usual, least = (bs.solve(shop(kind(x, x), 9, review_period=1)).cost for x in (1, 1e-60))
    assert least == pytest.approx(1e-60 * usual, rel=1e-6, abs=0)
    with pytest.raises(bs.LimitError, match="Count in smaller units"):
        shop(kind(1e-170, 1e-170), 9, review_period=1)
    with pytest.raises(bs.LimitError, match="Count it in smaller units"):
        bs.Network(shop(1, 9).stages, demand={"shop": kind(1e-170, 1e-170)}, backorder=9)
