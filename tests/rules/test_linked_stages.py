"""Lines and networks with min-max rules, lost sales and costing by period."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import stats
from support import literal_rules as literal

import basestock as bs

LEAD_TIMES, SUPPLIERS = {"hub": 3, "a": 1, "b": 2}, {"a": "hub", "b": "hub"}
MEANS = {"a": 3, "b": 8}


def fork(terms, hub=(), **shops):
    stages = [
        bs.Stage(
            name,
            lead_time=time,
            review_period=1,
            **{"holding": 1} | (shops if name != "hub" else {"holding": 0.4} | dict(hub)),
        )
        for name, time in LEAD_TIMES.items()
    ]
    demand = {name: bs.NegativeBinomial(mean, (2 * mean) ** 0.5) for name, mean in MEANS.items()}
    return bs.Network(stages, [("hub", "a"), ("hub", "b")], demand=demand, **terms)


def line(terms, demand=4, **shop):
    depot = bs.Stage("depot", lead_time=2, holding=0.5, review_period=1, transit_holding=0)
    shop = bs.Stage(
        "shop", **{"lead_time": 1, "holding": 1, "review_period": 1, "transit_holding": 0} | shop
    )
    return bs.Chain.from_stages([depot, shop], demand=demand, **terms)


FORKS = {
    "min-max": fork(
        {"fill_rate": 0.95}, {"rule": "min_max", "min_order": 30}, rule="min_max", order_cost=9
    ),
    "lost": fork({"fill_rate": 0.9, "lost_sales": True}, {"order_multiple": 24}, order_multiple=4),
    "priced": fork({"lost_sale_cost": 12}, {"rule": "min_max", "order_cost": 40}),
    "projected": fork({"fill_rate": 0.9, "lost_sales": True}, rule="projected"),
    "by period": fork({"backorder": 9}),
}


@pytest.mark.parametrize("name", FORKS)
def test_its_own_orders_deliver_its_figures_period_by_period(name):
    network = FORKS[name].replace(costing="period_end")
    policy, rng = bs.solve(network), np.random.default_rng(1)
    sales = {x: rng.negative_binomial(mean, 0.5, 6000) for x, mean in MEANS.items()}
    stocks, shorts = literal.run_by_period(
        policy.order, LEAD_TIMES, SUPPLIERS, sales, policy.local_levels, network.lost_sales
    )
    state = policy.steady_state()
    filled = {x: 1 - sum(shorts[x]) / sales[x].sum() for x in sales}
    assert filled == pytest.approx(state.stage_fill_rate, abs=0.015)
    assert {x: np.mean(own) for x, own in stocks.items()} == pytest.approx(
        state.stage_stock, rel=0.06
    )
    assert min(state.stage_fill_rate.values()) >= (network.fill_rate or 0)
    # On the very same sales, a back-test has no noise.
    replayed = bs.backtest(policy, sales)
    filled = {x: 1 - sum(shorts[x][5:]) / sales[x][5:].sum() for x in sales}
    allowed = 0.004 if name == "projected" else 1e-9  # whose literal run knows no due date if owed
    assert replayed.stage_fill_rate == pytest.approx(filled, abs=allowed)
    assert replayed.stage_stock == pytest.approx(
        {x: np.mean(own[5:]) for x, own in stocks.items()}, abs=100 * allowed
    )


@pytest.mark.parametrize("name", FORKS)
def test_threads_and_pickles_change_nothing(name):
    one, two = (bs.solve(FORKS[name], threads=count) for count in (1, 2))
    assert str(one) == str(pickle.loads(pickle.dumps(two)))
    again = bs.evaluate(FORKS[name], one, seed=1)
    assert (again.reorder_points, again.local_levels) == (one.reorder_points, one.local_levels)
    assert again.cost == pytest.approx(one.cost, abs=6 * one.stderr)


def test_no_levels_nearby_are_clearly_better_for_a_line_that_loses_sales():
    policy = bs.solve(chain := line({"lost_sale_cost": 6}))
    depot, shop = policy.local_levels.values()
    others = itertools.product(range(depot - 3, depot + 4), range(shop - 2, shop + 3))
    costs = [
        bs.evaluate(chain, local_levels={"depot": a, "shop": b}, seed=1).cost for a, b in others
    ]
    assert bs.evaluate(chain, policy, seed=1).cost < 1.012 * min(costs)
    assert (policy.control, policy.accuracy) == ("installation", "simulated")


@pytest.mark.parametrize("costing", ["continuous", "period_end"])
def test_a_huge_cost_gives_a_line_nearly_the_levels_for_backorders(costing):
    terms = ({name: 1e6, "costing": costing} for name in ("lost_sale_cost", "backorder"))
    lost, late = (bs.solve(line(x)) for x in terms)
    assert lost.levels == pytest.approx(late.levels, abs=2)


def test_min_max_with_nothing_to_choose_places_the_orders_of_batches():
    plain = bs.solve(fork({"fill_rate": 0.95}, order_multiple=4))
    ours = bs.solve(fork({"fill_rate": 0.95}, order_multiple=4, rule="min_max"))
    assert (ours.reorder_points, ours.cost) == (plain.reorder_points, plain.cost)
    for stock in range(-9, 40):
        assert ours.order(dict.fromkeys(LEAD_TIMES, stock)) == plain.order(
            dict.fromkeys(LEAD_TIMES, stock)
        )


def test_a_warehouse_keeps_its_floor():
    network = fork({"lost_sale_cost": 12}, {"min_fill_rate": 0.97})
    policy = bs.solve(network)
    assert 0.97 <= policy.to_table()["fill_rate"][0] < 0.985


def test_some_customers_may_wait_while_others_leave():
    network = fork({"backorder": {"a": 9}, "lost_sale_cost": {"b": 9}})
    state = bs.solve(network).steady_state()
    assert dict(network.lost_sales) == {"a": False, "b": True}
    assert state.stage_backorders["b"] == 0 < state.stage_backorders["a"]
    assert state.lost == pytest.approx(8 * (1 - state.stage_fill_rate["b"]), rel=0.02)
    assert state.backorder_cost == pytest.approx(9 * (state.backorders + state.lost))


@pytest.mark.parametrize(("mean", "lot", "plain"), [(2, 200, (1, 4)), (20, 2000, (22, 38))])
@pytest.mark.parametrize("terms", [{"fill_rate": 0.8, "lost_sales": True}, {"lost_sale_cost": 30}])
def test_a_supplier_with_large_lots_waits_for_no_backlog_that_cannot_come(mean, lot, plain, terms):
    chain = line(terms | {"costing": "period_end"}, mean)
    depot, shop = chain.stages
    chain = chain.replace(stages=[depot.replace(holding=0.2, min_order=lot), shop])
    other = bs.evaluate(chain, reorder_points=dict(zip(["depot", "shop"], plain, strict=True)))
    ours, theirs = bs.solve(chain).steady_state(), other.steady_state()
    assert min(ours.fill_rate, theirs.fill_rate) >= 0.8
    name = "holding_cost" if chain.fill_rate else "total_cost"
    assert getattr(ours, name) < 1.01 * getattr(theirs, name)


def test_a_time_limit_ends_the_search():
    policy = bs.solve(FORKS["priced"], time_limit=0.001)
    assert "time_limit" in [note.code for note in policy.notes]


def clark_and_scarf(depot, shop):
    """The cost at the end of a period, of echelon levels for `line`."""
    units = np.arange(60)
    before, after = (stats.poisson.pmf(units, 4 * time) for time in (2, 2))
    net = np.minimum(depot - units, shop)[:, None] - units
    at_shop = before @ (net.clip(0) + 9 * (-net).clip(0)) @ after
    return at_shop + 0.5 * before @ (depot - units - shop).clip(0)


def test_a_line_by_period_has_the_textbooks_levels(engine):
    policy = bs.solve(line({"backorder": 9, "costing": "period_end"}), engine=engine)
    best = min(itertools.product(range(10, 30), range(5, 20)), key=lambda x: clark_and_scarf(*x))
    assert (tuple(policy.levels.values()), policy.accuracy) == (best, "exact")
    assert policy.cost == pytest.approx(clark_and_scarf(*best))
    assert bs.evaluate(policy.chain, {"depot": 18, "shop": 9}).cost == pytest.approx(
        clark_and_scarf(18, 9)
    )


@pytest.mark.parametrize("demand", [4, bs.Normal(40, 6), bs.Gamma(4, 3)])
@pytest.mark.parametrize(
    "shop", [{}, {"lead_time": 1.4, "order_multiple": 3}, {"lead_time_std": 0.4}]
)
def test_a_line_by_period_agrees_with_its_simulation(demand, shop):
    policy = bs.solve(line({"fill_rate": 0.95, "costing": "period_end"}, demand, **shop))
    state, run = policy.steady_state(), bs.simulate(policy, orders=400_000, seed=1)
    assert run.total_cost == pytest.approx(
        policy.cost, abs=4 * np.hypot(run.stderr.total_cost, policy.stderr)
    )
    assert state.fill_rate >= 0.95
    assert run.fill_rate == pytest.approx(state.fill_rate, abs=0.006)


def test_the_newsvendor():
    shop = bs.Stage("shop", lead_time=0, holding=2, review_period=1)
    chain = bs.Chain.from_stages(
        [shop], demand=bs.Normal(100, 10), backorder=6, costing="period_end"
    )
    policy, z = bs.solve(chain), stats.norm.ppf(0.75)
    assert [policy.levels["shop"], policy.cost] == pytest.approx(
        [100 + 10 * z, 80 * stats.norm.pdf(z)]
    )
