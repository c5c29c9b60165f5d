"""A floor on a stage's own fill rate."""

import itertools

import pytest
from support.networks import fork, network_of, objective

import basestock as bs

LUMPY = [bs.NegativeBinomial(8, 5), bs.NegativeBinomial(3, 4)]
NAMES = "sku,stage,supplied_by,lead_time,holding,demand_mean,fill_rate,min_fill_rate"


def fill_rates(policy):
    table = policy.to_table()
    return dict(zip(table["stage"], table["fill_rate"], strict=True))


def alone(stage, demand, level):
    """The fill rate of a first stage that gets each sale at once."""
    chain = bs.Chain.from_stages([stage.replace(min_fill_rate=None)], demand=demand, backorder=1)
    return bs.evaluate(chain, {stage.name: level}).steady_state().fill_rate


@pytest.mark.parametrize("price", [{"backorder": 9}, {"fill_rate": 0.9}])
def test_an_exact_tree_has_the_best_levels_that_meet_it(price, engine):
    network = fork([2, 1], {"min_fill_rate": 0.95}, **price)
    policy, best = bs.solve(network, engine=engine), []
    assert fill_rates(bs.solve(fork([2, 1], **price)))["hub"] < 0.9
    for levels in itertools.product(range(9, 14), range(3, 7), range(1, 5)):
        tried = bs.evaluate(
            network, local_levels=dict(zip(policy.local_levels, levels, strict=True))
        )
        hub, *shops = fill_rates(tried).values()
        best += [objective(tried)] * bool(hub >= 0.95 and min(shops) >= price.get("fill_rate", 0))
    assert policy.proved
    assert objective(policy) == pytest.approx(min(best))


@pytest.mark.parametrize("floor", [0.8, 0.99])
def test_a_simulated_warehouse_meets_it_and_no_more(floor, simulated):
    demand = [bs.NegativeBinomial(8, 32**0.5), bs.NegativeBinomial(3, 12**0.5)]
    network = fork(demand, {"min_fill_rate": floor}, fill_rate=0.9)
    policy, together = bs.solve(network), bs.NegativeBinomial(11, 44**0.5)
    level, slack = policy.local_levels["hub"], min(0.003, (1 - floor) / 5)
    assert alone(network.stages[0], together, level) > floor - slack
    assert alone(network.stages[0], together, level - 2) < floor
    assert fill_rates(policy)["hub"] == pytest.approx(
        alone(network.stages[0], together, level), abs=0.006
    )
    assert min(bs.simulate(policy, orders=10**6, seed=1).stage_fill_rate.values()) > 0.895


def test_a_floor_that_is_met_anyway_changes_nothing():
    plain, floored = (fork(LUMPY, {"min_fill_rate": x}, {"review_period": 1}) for x in (None, 0.05))
    assert bs.solve(floored).local_levels == bs.solve(plain).local_levels


@pytest.mark.parametrize("demand", [[2, 1], LUMPY], ids=["poisson", "lumpy"])
@pytest.mark.parametrize("price", [{"backorder": 2}, {"cycle_service": 0.5}, {"fill_rate": 0.6}])
def test_a_floor_at_a_shop(demand, price, simulated, briefly):
    policy = bs.solve(fork(demand, shop={"min_fill_rate": 0.97}, **price))
    run = bs.simulate(policy, orders=10**6, seed=1)
    assert 0.965 < min(run.stage_fill_rate.values()) < 0.99


def test_a_part_of_an_assembly(briefly):
    plain = network_of("bicycle")
    stages = [x.replace(min_fill_rate=0.995) if x.name == "tube" else x for x in plain.stages]
    assert fill_rates(bs.solve(plain))["tube"] < 0.95
    assert fill_rates(bs.solve(plain.replace(stages=stages)))["tube"] > 0.993


@pytest.mark.parametrize("price", [{"backorder": 1}, {"cycle_service": 0.5}, {"fill_rate": 0.6}])
@pytest.mark.parametrize("count", [1, 2])
def test_the_last_stage_of_a_chain(price, count):
    stages = [bs.Stage("depot", lead_time=2, holding=1), bs.Stage("shop", lead_time=1, holding=2)]
    wanted = bs.solve(bs.Chain.from_stages(stages[-count:], demand=4, fill_rate=0.97))
    stages[1] = stages[1].replace(min_fill_rate=0.97)
    policy = bs.solve(chain := bs.Chain.from_stages(stages[-count:], demand=4, **price))
    assert (policy.levels, policy.chain) == (wanted.levels, chain)
    assert "min_fill_rate" in [note.code for note in policy.notes]
    if "backorder" in price:
        assert policy.cost == pytest.approx(bs.evaluate(chain, wanted.levels).cost)
    assert not bs.solve(chain.replace(fill_rate=0.99)).notes
    if count == 1:
        assert (
            bs.solve(bs.Network(stages[1:], demand={"shop": 4}, **price)).local_levels
            == wanted.levels
        )


def test_bad_floors():
    with pytest.raises(bs.InputError, match=r"min_fill_rate is 95\. Give a share"):
        bs.Stage("hub", lead_time=1, holding=1, min_fill_rate=95)
    with pytest.raises(bs.InputError, match=r"only the last stage .* Make it a Network"):
        bs.Chain.from_stages(fork(hub={"min_fill_rate": 0.9}).stages[:2], demand=1, backorder=1)
    with pytest.raises(bs.InputError, match="can have a min_fill_rate"):
        fork(fill_rate={"hub": 0.9, "s0": 0.9, "s1": 0.9})


def test_in_a_table(save, run):
    rows = "A,hub,,2,1,,,95%\nA,a,hub,1,2,2,90%,\nA,b,hub,1,2,1,90%,\n"
    rows += "Line,hub,,2,1,,,95%\nLine,a,hub,1,2,2,90%,\nOne,a,,1,2,2,50%,0.99\n"
    found = run("solve", save(f"{NAMES}\n{rows}"))
    assert [row["control"] for row in found.rows] == ["installation"] * 5 + ["echelon"]
    wanted = [0.95, 0.9, 0.9, 0.95, 0.9, 0.99]
    assert all(x >= y for x, y in zip(found.numbers("fill_rate"), wanted, strict=True))


def test_a_target_with_no_customers_is_ignored_with_a_note(save):
    rows = "A,hub,,2,1,,{},\nA,a,hub,1,2,2,90%,\nA,b,hub,1,2,1,90%,\n"
    aimed, plain = (bs.solve_table(save(f"{NAMES}\n{rows.format(x)}")) for x in ("99%", ""))
    assert aimed["local_level"].tolist() == plain["local_level"].tolist()
    assert "At 'hub': Its fill_rate is ignored" in aimed["note"][0]
    assert "min_fill_rate" in aimed["note"][0]
    by_default = bs.solve_table(save(f"{NAMES}\n{rows.format('')}"), defaults={"fill_rate": 0.8})
    assert by_default["note"][0] == plain["note"][0] == ""
