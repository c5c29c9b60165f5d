"""One stage whose customers leave."""

import math

import numpy as np
import pytest
from support import literal_rules as literal
from support.rules import any_shop, cases, given, rule_of, shop, textbook

import basestock as bs


def by_position(order):
    return lambda stock, due: order(stock + sum(due))


@pytest.mark.parametrize("case", cases("lost-sales"), ids=lambda case: str(list(case.values())[:3]))
@pytest.mark.parametrize(
    ("rule", "figure"), [("batches", "best_base_stock"), ("projected", "optimal")]
)
def test_zipkin(case, rule, figure):
    terms = {"lost_sale_cost": case["lost_sale_cost"]}
    policy = bs.solve(textbook(5, case["std"], terms, lead_time=case["lead_time"], rule=rule))
    assert policy.cost == pytest.approx(case[figure], rel=0.005)
    assert policy.accuracy == "exact" or (case["lead_time"] > 2 and policy.stderr > 0)


@pytest.mark.parametrize(("load", "level"), [(0.5, 1), (6, 8), (300, 280), (2e5, 200_500)])
def test_erlangs_loss_formula(load, level):
    lost = 1
    for servers in range(1, level + 1):
        lost = load * lost / (servers + load * lost)
    chain = shop(load / 2, {"lost_sale_cost": 10}, review_period=0)
    policy = bs.evaluate(chain, {"shop": level})
    state = policy.steady_state()
    expected = [1 - lost, lost * load / 2, level - load * (1 - lost), load * (1 - lost), 0]
    found = [state.fill_rate, state.lost, state.on_hand, state.in_transit, state.backorders]
    assert (found, policy.accuracy) == (pytest.approx(expected, rel=1e-9), "exact")
    assert policy.cost == pytest.approx(state.on_hand + 10 * state.lost)


@pytest.mark.parametrize(("mean", "level"), [(3, 8), (150, 280)])
def test_simulations_agree_with_that_formula(mean, level):
    """Demand that is all but Poisson is simulated, in long steps if it is fast."""
    exact, near = (
        bs.evaluate(shop(x, {"lost_sale_cost": 10}, review_period=0), {"shop": level})
        for x in (mean, bs.NegativeBinomial(mean, (1.001 * mean) ** 0.5))
    )
    assert near.accuracy == "simulated"
    assert near.cost == pytest.approx(exact.cost, abs=4 * near.stderr + 0.01 * exact.cost)
    run = bs.simulate(exact, orders=500_000)
    assert run.lost == pytest.approx(exact.steady_state().lost, abs=4 * run.stderr.lost)


@pytest.mark.parametrize("lead_time", [0, 1, 2, 3])
@pytest.mark.parametrize(
    ("std", "stage"),
    [
        (None, {}),
        (2.5, {"order_multiple": 4}),
        (2, {"min_order": 5, "rule": "min_max", "order_cost": 3}),
    ],
)
@pytest.mark.parametrize("terms", [{"lost_sale_cost": 9}, {"fill_rate": 0.9, "lost_sales": True}])
def test_the_reorder_point_is_the_best_by_the_literal_chain(lead_time, std, stage, terms):
    policy = bs.solve(textbook(2, std, terms, lead_time=lead_time, **stage))
    point, level = rule_of(policy)

    def figures(shift):
        order = literal.in_batches(point + shift, level - point)
        if "rule" in stage:
            order = literal.min_max(point + shift, level + shift, 5)
        x = literal.with_lost_sales(by_position(order), level + shift, 2, std, lead_time)
        return x["stock"] + stage.get("order_cost", 0) * x["orders"] + 9 * x["lost"], x["lost"]

    (less, more_lost), (cost, lost), (more, _) = map(figures, (-1, 0, 1))
    allowed = 1e-8 if policy.exact else 0.008
    assert policy.steady_state().lost == pytest.approx(lost, abs=allowed)
    if "fill_rate" in terms:
        assert more_lost + allowed > 0.2 >= lost - allowed
    else:
        assert (policy.cost, min(less, more) >= cost) == (pytest.approx(cost), True)


def test_no_min_max_rule_is_better_by_the_literal_chain():
    policy = bs.solve(textbook(3, None, {"lost_sale_cost": 6}, order_cost=10, rule="min_max"))
    rules = [(s, s + span) for s in range(4, 12) for span in range(3, 13)]
    found = (
        literal.with_lost_sales(by_position(literal.min_max(*x)), x[1], 3, None, 2) for x in rules
    )
    assert policy.cost == pytest.approx(
        min(x["stock"] + 10 * x["orders"] + 6 * x["lost"] for x in found)
    )


@pytest.mark.parametrize("stage", [{}, {"order_multiple": 3}, {"min_order": 4}])
def test_a_projected_policy_delivers_its_figures_through_its_own_orders(stage):
    policy = bs.solve(
        textbook(3, 2.5, {"lost_sale_cost": 9}, lead_time=3, rule="projected", **stage)
    )

    def order(stock, due):
        return policy.order({"shop": stock}, {"shop": dict(enumerate(due, 1))})["shop"]

    x = literal.with_lost_sales(order, policy.local_levels["shop"], 3, 2.5, 3)
    assert (policy.cost, policy.accuracy) == (pytest.approx(x["stock"] + 9 * x["lost"]), "exact")
    plain = bs.solve(textbook(3, 2.5, {"lost_sale_cost": 9}, lead_time=3, **stage))
    assert f"saves {1 - policy.cost / plain.cost:.1%} of the cost" in " ".join(str(policy).split())


@pytest.mark.parametrize("lead_time", [2, 2.5])
def test_a_projected_order_is_the_least_for_one_chance(lead_time):
    policy = bs.solve(shop(5, {"lost_sale_cost": 19}, lead_time=lead_time, rule="projected"))
    rng, enough, too_little = np.random.default_rng(0), [], []
    demand = literal.chances(5, None).cumsum()
    for stock, *amounts in rng.integers(0, 7, (60, 3)).tolist():
        due = dict(zip([lead_time - 2, lead_time - 1], amounts, strict=True))
        order = policy.order({"shop": stock}, {"shop": due})["shop"]
        left = literal.left_at_arrival(stock, due, 5, None, lead_time)[:100]
        enough.append(left @ demand[order : order + 100])
        too_little += [left @ demand[order - 1 : order + 99]] if order else []
    assert 0.85 < max(too_little) < min(enough) < 0.97


def test_goods_that_are_due_later_count_as_far_as_they_help():
    policy = bs.solve(shop(20, {"lost_sale_cost": 19}, rule="projected"))
    orders = [
        policy.order({"shop": 0}, {"shop": {time: 12}})["shop"] for time in (2, 2.1, 2.7, 3, 9)
    ]
    alone = policy.order({"shop": 0})["shop"]
    assert alone - 12 == orders[0] == orders[1] < orders[2] < orders[3] == orders[4] == alone
    assert policy.order({"shop": -5}) == {"shop": alone + 5}


@pytest.mark.parametrize("model", [5, bs.NegativeBinomial(40, 15), bs.Gamma(40, 15)])
@pytest.mark.parametrize("rule", ["batches", "min_max", "projected"])
def test_a_huge_cost_gives_nearly_the_levels_for_backorders(model, rule):
    lost, late = (
        bs.solve(shop(model, {name: 1e6, "costing": "period_end"}, rule=rule))
        for name in ("lost_sale_cost", "backorder")
    )
    assert lost.local_levels == pytest.approx(late.local_levels, rel=0.04)


@pytest.mark.parametrize(
    "stage", [{}, {"order_multiple": 6}, {"rule": "min_max"}, {"rule": "projected"}]
)
@pytest.mark.parametrize("model", [0.2, bs.Gamma(0.2, 1)])
def test_it_can_be_best_to_hold_nothing(stage, model):
    policy = bs.solve(shop(model, {"lost_sale_cost": 0.1}, **stage))
    assert (policy.local_levels, policy.order({"shop": 0})) == ({"shop": 0}, {"shop": 0})
    assert (policy.cost, policy.steady_state().fill_rate) == (pytest.approx(0.02), 0)


def test_steady_demand_with_no_review():
    chain = shop(bs.Normal(1000, 0), {"lost_sale_cost": 9}, review_period=0, order_multiple=800)
    policy = bs.evaluate(chain, reorder_points={"shop": 1200})
    # Two batches sell in each 2.4 units of time: the lead time, and that until the first order.
    assert policy.steady_state().fill_rate == pytest.approx(16 / 24)
    assert bs.backtest(policy, [1000] * 500).fill_rate == pytest.approx(16 / 24, abs=0.02)


@pytest.mark.parametrize("seed", range(60))
def test_random_shops_agree_with_the_forward_simulator(seed):
    policy = bs.solve(chain := any_shop(seed))
    state, run = policy.steady_state(), bs.simulate(policy, orders=200_000, seed=seed)
    grid = 0.002 * (policy.accuracy == "approximate")
    error = math.hypot(policy.stderr, run.stderr.total_cost)
    assert run.total_cost == pytest.approx(policy.cost, abs=4.5 * error + grid * policy.cost)
    error = math.hypot(0.0015 * (policy.accuracy == "simulated"), run.stderr.fill_rate)
    assert run.fill_rate == pytest.approx(state.fill_rate, abs=4.5 * error + grid / 4)
    assert state.fill_rate >= (chain.fill_rate or 0)
    assert state.cycle_service >= (chain.cycle_service or 0)


@pytest.mark.parametrize("rule", ["min_max", "batches", "projected"])
def test_where_much_is_lost_orders_are_smaller_than_with_backorders(rule):
    terms, stage = {"fill_rate": 0.6, "lost_sales": True}, {"lead_time": 10, "order_cost": 1000}
    other = given(shop(20, terms, rule="min_max", **stage), 65, 278).steady_state()
    state = bs.solve(shop(20, terms, rule=rule, **stage)).steady_state()
    assert min(state.fill_rate, other.fill_rate) >= 0.6
    assert state.total_cost - state.backorder_cost < 1.015 * (
        other.total_cost - other.backorder_cost
    )


@pytest.mark.parametrize("rule", ["batches", "min_max"])
@pytest.mark.parametrize(
    "terms", [{"fill_rate": 0.9}, {"cycle_service": 0.9}, {"lost_sale_cost": 5}]
)
def test_with_no_lead_time_or_review_steady_demand_needs_no_stock(rule, terms):
    stage, terms = {"lead_time": 0, "review_period": 0, "rule": rule}, terms | {"lost_sales": True}
    policy = bs.solve(shop(bs.Normal(30, 0), terms, **stage))
    assert (policy.cost, policy.steady_state().fill_rate) == pytest.approx((0, 1), abs=1e-6)
    assert math.isfinite(bs.solve(shop(bs.Gamma(30, 9), terms, **stage)).cost)


def test_demand_that_hardly_varies_gets_a_warning():
    found = (
        bs.solve(shop(bs.Gamma(10, x), {"lost_sale_cost": 30}, min_order=35)) for x in (0.01, 3)
    )
    assert ["slow_to_settle" in [note.code for note in x.notes] for x in found] == [True, False]


def test_the_errors_are_as_large_as_they_claim():
    chain = shop(
        bs.NegativeBinomial(30, 14), {"lost_sale_cost": 15}, lead_time=4, order_multiple=12
    )
    found = [bs.evaluate(chain, reorder_points={"shop": 170}, seed=seed) for seed in range(40)]
    costs, errors = np.array([(x.cost, x.stderr) for x in found]).T
    assert 0.5 < costs.std() / errors.mean() < 1.3


@pytest.mark.parametrize("rule", ["batches", "min_max", "projected"])
def test_a_year_of_daily_reviews(rule):
    terms = {"fill_rate": 0.95, "lost_sales": True}
    policy = bs.solve(shop(bs.NegativeBinomial(3, 3), terms, lead_time=366, rule=rule))
    run = bs.simulate(policy, orders=200_000)
    assert run.fill_rate == pytest.approx(0.95, abs=4 * math.hypot(0.0015, run.stderr.fill_rate))


def test_a_back_test_loses_what_the_shelf_lacks():
    chain = shop(4, {"lost_sale_cost": 3, "costing": "period_end"}, lead_time=1, rule="min_max")
    state = bs.backtest(given(chain, 5, 10), [4, 4, 8, 4, 4])
    # The periods that count open with 6, 2, 8 and 6 units.
    assert (state.lost, state.fill_rate, state.backorders) == (6 / 4, 1 - 6 / 20, 0)
    assert state.on_hand == (2 + 0 + 4 + 0) / 4
