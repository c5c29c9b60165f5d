"""`policy.order`, and what is refused in the models that it serves."""

import pytest
from support.rules import given, shop

import basestock as bs

DEPOT = bs.Stage("depot", lead_time=3, holding=0.5, order_multiple=20)
STORE = bs.Stage("store", lead_time=1, holding=1, order_multiple=5)
POINTS = {"depot": 10, "store": 4}


@pytest.mark.parametrize(
    ("position", "order"), [(41, 0), (40, 510), (-10, 510), (-415, 520), (-1000, 1100)]
)
def test_min_max_orders_the_least_that_is_allowed(position, order):
    chain = shop(30, {"backorder": 9}, rule="min_max", min_order=505, order_multiple=10)
    policy = given(chain, 40, 100)
    assert policy.order({"shop": position}) == {"shop": order}
    assert policy.order({"shop": position - 7}, {"shop": {0: 3, 1.5: 4}}) == {"shop": order}
    assert policy.order_quantities == {"shop": 510}


def test_batches_lift_the_position_above_the_reorder_point():
    policy = bs.evaluate(shop(30, {"backorder": 9}, order_multiple=50), reorder_points={"shop": 30})
    assert [policy.order({"shop": x})["shop"] for x in (31, 30, -19, -20)] == [0, 50, 50, 100]
    policy = bs.evaluate(shop(bs.Gamma(3, 1), {"backorder": 9}), {"shop": 9.5})
    assert policy.order({"shop": 2.25}) == {"shop": 7.25}


def test_a_chain_sees_sales_and_a_network_sees_orders():
    chain = bs.Chain.from_stages([DEPOT, STORE], demand=3, backorder=9)
    network = bs.Network([STORE, DEPOT], [("depot", "store")], demand={"store": 3}, backorder=9)
    policies = [bs.evaluate(x, reorder_points=POINTS) for x in (chain, network)]
    # The store is 4 under its level, which it has not ordered yet.
    assert [x.order({"depot": 12, "store": 5})["depot"] for x in policies] == [20, 0]
    assert [x.order({"depot": 15, "store": 4}) for x in policies] == [{"depot": 20, "store": 5}] * 2
    # What the depot owes is on order at the store.
    owed = {"depot": -5, "store": 2}, {"depot": {1: 20}, "store": {2: 5}}
    assert [x.order(*owed) for x in policies] == [{"depot": 0, "store": 0}] * 2


def test_a_part_is_ordered_for_each_unit_of_its_product():
    stages = [bs.Stage(name, lead_time=1, holding=1) for name in ("wheel", "frame", "bike")]
    links = [("wheel", "bike", 2), ("frame", "bike")]
    network = bs.Network(stages, links, demand={"bike": 2}, backorder=9)
    policy = bs.evaluate(network, local_levels={"wheel": 8, "frame": 4, "bike": 5})
    assert policy.order({"wheel": 8, "frame": 3, "bike": 2}) == {"wheel": 6, "frame": 4, "bike": 3}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (({"shop": 1}, {"shop": {-1: 5}}), "Give 0 for an order that is overdue"),
        (({"shop": 1}, {"shop": {1: -5}}), "An amount is -5"),
        (({"shop": 1}, {"shop": 5}), "time until due: units"),
        (({"shop": 1}, {"shpo": {}}), "Did you mean 'shop'"),
        (({},), "on_hand lacks 'shop'"),
        (({"shop": float("nan")},), "on_hand at 'shop'"),
        ((5,), "Give {stage: units}"),
    ],
)
def test_bad_stock(arguments, words):
    with pytest.raises(bs.InputError, match=words):
        bs.solve(shop(5, {"backorder": 9})).order(*arguments)


def test_a_chain_without_stages_has_no_orders():
    with pytest.raises(bs.InputError, match="no stages"):
        bs.solve(bs.Chain(length=1, holding=1, backorder=9, demand=1)).order({})


LOST = {"lost_sale_cost": 9}
STOPPABLE = {"stoppable": True, "transit_holding": 1, "review_period": 0}


@pytest.mark.parametrize(
    ("terms", "stage", "words"),
    [
        (LOST, {"rule": "sS"}, "Give 'batches', 'min_max' or 'projected'"),
        (LOST, {"rule": "projected", "review_period": 0}, "Give a review_period"),
        (LOST, {"rule": "projected", "lead_time": 1001}, "past the limit of 1,000"),
        (LOST | {"backorder": 9}, {}, "nobody waits"),
        ({"lost_sales": True, "backorder": 9}, {}, "nobody waits"),
        ({"lost_sales": True}, {}, "the cost of a unit that is lost"),
        ({"lost_sales": "yes", "fill_rate": 0.9}, {}, "Give true or false"),
        (LOST | {"fill_rate": 0.9}, {}, "fill_rate and lost_sale_cost"),
        ({"lost_sale_cost": -1}, {}, "lost_sale_cost is -1"),
        (LOST | {"discount": 0.1}, {"review_period": 0}, "discount"),
        (LOST, STOPPABLE, "Set stoppable to false"),
        ({"backorder": 9}, STOPPABLE | {"rule": "min_max"}, "Set stoppable to false"),
        (LOST | {"costing": "end"}, {}, "Unknown costing"),
        (LOST | {"costing": "period_end"}, {"review_period": 0}, "no review_period"),
        (LOST, {"holding": 0, "order_cost": 5}, "no order is too large"),
    ],
)
@pytest.mark.parametrize("is_network", [False, True])
def test_bad_models(terms, stage, words, is_network):
    def model():
        if not is_network:
            return shop(5, terms, **stage)
        own = bs.Stage("shop", **{"lead_time": 2, "holding": 1, "review_period": 1} | stage)
        return bs.Network([own], demand={"shop": 5}, **terms)

    with pytest.raises(
        bs.InputError, match=f"{words}|has both|no backorder" if is_network else words
    ):
        bs.solve(model())


def test_costing_by_period_needs_one_period():
    stages = [DEPOT.replace(review_period=2), STORE.replace(review_period=1)]
    with pytest.raises(bs.InputError, match="review_period of 1, and 'depot' has 2"):
        bs.Chain.from_stages(stages, demand=3, backorder=9, costing="period_end")


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"reorder_points": {"shop": 5}}, "Give both"),
        ({"local_levels": {"shop": 5}}, "Give both"),
        (
            {"reorder_points": {"shop": 5}, "local_levels": {"shop": 5}},
            "not above its reorder point",
        ),
    ],
)
def test_bad_min_max_rules(rule, words):
    with pytest.raises(bs.InputError, match=words):
        bs.evaluate(shop(5, {"backorder": 9}, rule="min_max"), **rule)


@pytest.mark.parametrize("is_network", [False, True])
def test_a_new_target_keeps_lost_sales_and_a_backorder_rate_ends_them(is_network):
    model = shop(5, LOST)
    if is_network:
        model = bs.Network(model.stages, demand={"shop": 5}, **LOST)
    aimed, waiting = model.replace(fill_rate=0.9), model.replace(backorder=9)
    assert [x.lost_sales for x in (model, aimed, waiting)] == [True, True, False]
    assert aimed.replace(**LOST) == model != waiting != waiting.replace(costing="period_end")
    assert aimed.replace(lost_sales=False) == waiting.replace(fill_rate=0.9)
    assert (
        eval(repr(aimed), vars(bs) | {"Chain": bs.Chain, "Stage": bs.Stage, "Network": bs.Network})
        == aimed
    )


def test_with_backorders_a_projected_rule_is_a_plain_level():
    ours, plain = (bs.solve(shop(5, {"backorder": 9}, rule=x)) for x in ("projected", "batches"))
    assert (ours.levels, ours.cost) == (plain.levels, plain.cost)
