"""One stage with a minimum and a maximum, whose customers wait."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import literal_rules as literal
from support.rules import cases, given, rule_of, shop, textbook

import basestock as bs
from basestock._command import main

MINIMUM_ORDER = Path(__file__).parents[1] / "data/advice/minimum-order.csv"


@pytest.mark.parametrize("case", cases("zheng-federgruen"), ids=lambda case: case["mean"])
def test_zheng_and_federgruen(case):
    stage = {"lead_time": 0, "order_cost": 64, "rule": "min_max"}
    policy = bs.solve(textbook(case["mean"], None, {"backorder": 9}, **stage))
    assert rule_of(policy) == (case["reorder_point"], case["level"])
    assert policy.cost == pytest.approx(case["cost"], abs=5e-4)
    assert (policy.accuracy, policy.proved, policy.method) == ("exact", True, "single_stage")


@pytest.mark.parametrize("case", cases("min-max"), ids=lambda case: case["name"])
def test_the_cases_in_which_every_rule_was_tried(case):
    terms = {name: case[name] for name in ("backorder", "fill_rate") if name in case}
    chain = textbook(case["mean"], case["std"], terms, **case["stage"])
    for policy in bs.solve(chain), given(chain, case["reorder_point"], case["level"]):
        state = policy.steady_state()
        cost = policy.cost - state.backorder_cost * ("fill_rate" in case)
        expected = [case["cost"], case["achieved"], case["stock"]]
        assert [cost, state.fill_rate, state.on_hand] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_no_rule_is_better_by_the_literal_chain(seed):
    rng = np.random.default_rng(seed)
    mean, least, pack = (
        rng.choice([0.6, 2, 4]),
        rng.choice([0, 5, 9]),
        int(rng.choice([1, 1, 2, 4])),
    )
    std, cost = (None, (2 * mean) ** 0.5)[seed % 2], (0, 0, 6)[seed % 3]
    terms = {"backorder": 12} if seed % 4 < 2 else {"fill_rate": 0.9}
    stage = {"lead_time": 1, "min_order": least, "order_multiple": pack, "order_cost": cost}
    policy = bs.solve(textbook(mean, std, terms, rule="min_max", **stage))

    def literal_cost(point, level):
        x = literal.with_backorders(literal.min_max(point, level, least, pack), level, mean, std, 1)
        total = x["stock"] + cost * x["orders"] + terms.get("backorder", 0) * x["backorders"]
        return total if x["fill_rate"] >= terms.get("fill_rate", 0) else np.inf

    point, level = rule_of(policy)
    own = policy.cost - policy.steady_state().backorder_cost * ("fill_rate" in terms)
    assert own == pytest.approx(literal_cost(point, level), rel=1e-8)
    others = itertools.product(range(point - 2, point + 2), range(1, level - point + 8))
    assert own <= min(literal_cost(s, s + span) for s, span in others) * (1 + 1e-8)


@pytest.mark.parametrize(
    ("mean", "std", "point", "level", "least", "pack"),
    [
        (30, None, 60, 70, 100, 25),
        (40, None, 70, 75, 0, 80),
        (3, 6, -4, 9, 20, 3),
        (50, 8, 90, 95, 120, 1),
    ],
)
def test_rules_that_are_slow_to_mix(mean, std, point, level, least, pack):
    stage = {"min_order": least, "order_multiple": pack, "order_cost": 1, "lead_time": 1}
    chain = textbook(mean, std, {"backorder": 9}, rule="min_max", **stage)
    state = given(chain, point, level).steady_state()
    x = literal.with_backorders(literal.min_max(point, level, least, pack), level, mean, std, 1)
    found = [state.on_hand, state.backorders, state.fill_rate, state.ordering_cost]
    assert found == pytest.approx(list(x.values()), rel=1e-8)


@pytest.mark.parametrize("terms", [{"backorder": 9}, {"fill_rate": 0.95}, {"cycle_service": 0.9}])
@pytest.mark.parametrize(
    "stage", [{"min_order": 12}, {"order_multiple": 5}, {"lead_time_std": 0.5}]
)
def test_single_customers_and_no_review_give_batches(terms, stage):
    chains = (shop(7, terms, review_period=0, rule=x, **stage) for x in ("min_max", "batches"))
    ours, theirs = map(bs.solve, chains)
    assert rule_of(ours) == rule_of(theirs)
    for name in "fill_rate", "cycle_service", "holding_cost", "backorders":
        assert vars(ours.steady_state())[name] == pytest.approx(vars(theirs.steady_state())[name])


@pytest.mark.parametrize("model", [bs.Normal(100, 20), bs.Gamma(10, 8), bs.Gamma(3, 9), 1e6])
@pytest.mark.parametrize("terms", [{"backorder": 19}, {"fill_rate": 0.95}])
def test_on_a_grid_with_nothing_to_choose_it_is_a_plain_level(model, terms):
    ours, theirs = (bs.solve(shop(model, terms, rule=rule)) for rule in ("min_max", "batches"))
    assert ours.local_levels == pytest.approx(theirs.local_levels, rel=5e-4)
    assert ours.steady_state().holding_cost == pytest.approx(
        theirs.steady_state().holding_cost, rel=1e-3
    )
    assert ours.accuracy == "approximate"


def test_exponential_demand_has_a_closed_form():
    """The position is at S for one period, and otherwise uniform (Arrow, Karlin and Scarf 1958)."""
    terms = {"backorder": 9, "costing": "period_end"}
    policy = bs.solve(shop(bs.Gamma(10, 10), terms, lead_time=0, order_cost=80, rule="min_max"))
    span = (2 * 80 * 10) ** 0.5
    point = 10 * np.log(10 / (1 + span / 10))
    assert rule_of(policy) == pytest.approx((point, point + span), abs=10 / 24)  # one cell
    assert policy.cost == pytest.approx(point + span, rel=2e-4)


def test_steady_demand_gives_the_economic_order_quantity():
    stage = {"lead_time": 0, "review_period": 0, "order_cost": 50, "rule": "min_max"}
    policy = bs.solve(shop(bs.Normal(100, 0), {"backorder": 4}, **stage))
    assert policy.cost == pytest.approx((2 * 50 * 100 * 4 / 5) ** 0.5, rel=1e-4)
    assert policy.steady_state().fill_rate == pytest.approx(0.8, abs=2e-3)


@pytest.mark.parametrize("stage", [{"min_order": 35}, {"order_multiple": 10}, {"order_cost": 90}])
def test_steady_demand_with_a_review_has_the_mean_over_openings(stage):
    chain = shop(bs.Gamma(10, 0), {"fill_rate": 0.95}, lead_time=1, rule="min_max", **stage)
    policy, filled = bs.solve(chain), []
    point = policy.reorder_points["shop"]
    for position in point + policy.order_quantities["shop"] * np.linspace(0.005, 0.995, 100):
        for period in range(56):
            filled += [np.clip(position / 10 - 1, 0, 1)] * (period >= 14)
            position += policy.order({"shop": position - 10})["shop"] - 10
    assert np.mean(filled) == pytest.approx(0.95, abs=0.004)
    assert policy.steady_state().fill_rate == pytest.approx(0.95, abs=1e-4)


def test_normal_demand_that_is_often_negative_has_figures_and_a_warning():
    chains = (shop(bs.Normal(5, 9), {"backorder": 9}, rule=x) for x in ("min_max", "batches"))
    ours, theirs = map(bs.solve, chains)
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-3)
    assert set(theirs.notes) <= set(ours.notes) != set()


def test_a_cycle_service_gives_the_textbooks_reorder_point():
    chain = shop(bs.Normal(100, 20), {"cycle_service": 0.95}, order_cost=900, rule="min_max")
    expected = 300 + stats.norm.ppf(0.95) * 20 * 3**0.5
    assert bs.solve(chain).reorder_points["shop"] == pytest.approx(expected, abs=0.02)


def test_a_grid_agrees_with_counting_where_it_takes_over():
    """Demand a little wider is solved on a grid, and has the same figures for its size."""
    found = {}
    for std in np.geomspace(20, 120, 12):
        chain = shop(
            bs.NegativeBinomial(3 * std, std),
            {"backorder": 9},
            rule="min_max",
            min_order=round(5 * std),
        )
        policy = given(chain, round(9 * std), round(13 * std))
        run = bs.simulate(policy, orders=1_000_000) if policy.accuracy not in found else None
        found.setdefault(policy.accuracy, (policy, run))
    assert list(found) == ["exact", "approximate"]
    for policy, run in found.values():
        assert policy.cost == pytest.approx(run.total_cost, abs=4 * run.stderr.total_cost)


def test_a_span_of_a_million_units():
    chain = shop(20, {"backorder": 9}, rule="min_max", order_cost=2.25e10)
    policy = bs.solve(chain)
    point, level = rule_of(policy)
    assert level - point == pytest.approx(1e6, rel=0.01)
    assert policy.cost == pytest.approx((2 * 2.25e10 * 20 * 0.9) ** 0.5, rel=1e-4)
    with pytest.raises(bs.LimitError, match="above its reorder point"):
        given(chain, 0, 10**14)


def test_customers_who_buy_sixes_leave_room_for_loose_units():
    sixes = bs.CompoundPoisson(2, {6: 0.5, 12: 0.5})
    stage = {"order_multiple": 6, "min_order": 30, "rule": "min_max"}
    policy = bs.solve(shop(sixes, {"backorder": 9}, **stage))
    stage = {"min_order": 5, "rule": "min_max"}
    ones = bs.solve(shop(bs.CompoundPoisson(2, {1: 0.5, 2: 0.5}), {"backorder": 9}, **stage))
    assert rule_of(policy) == (6 * rule_of(ones)[0] + 5, 6 * rule_of(ones)[1])
    assert policy.cost == pytest.approx(6 * ones.cost)


def test_a_minimum_order_needs_less_stock_and_the_note_says_so(capsys):
    plain, ours = (bs.solve_table(MINIMUM_ORDER, defaults=x) for x in ({}, {"rule": "min_max"}))
    assert plain["expected_stock"][0] == pytest.approx(761, abs=0.5)
    assert ours["fill_rate"][0] >= 0.95
    assert ours["expected_stock"][0] < 0.95 * 761
    assert f"with {ours['expected_stock'][0]:,.2f} units in stock" in plain["note"][0]
    assert main(["solve", str(MINIMUM_ORDER)]) == 0
    assert "--default rule=min_max" in capsys.readouterr().out
    (chain,) = bs.read_chains(MINIMUM_ORDER, defaults={"rule": "min_max"}).values()
    run = bs.simulate(bs.solve(chain), orders=3_000_000)
    assert run.fill_rate == pytest.approx(ours["fill_rate"][0], abs=4 * run.stderr.fill_rate)


def test_a_floor_raises_the_rule():
    chain = shop(5, {"backorder": 1}, rule="min_max", order_cost=20, min_fill_rate=0.97)
    policy = bs.solve(chain)
    point, level = rule_of(policy)
    assert (
        policy.steady_state().fill_rate
        >= 0.97
        > given(chain, point - 1, level - 1).steady_state().fill_rate
    )
    assert policy.backorder == 1


def test_a_result_names_the_engine_that_did_the_work():
    chain = shop(5, {"backorder": 9}, order_cost=30, rule="min_max")
    assert bs.solve(chain, engine="python").engine == "exact"
