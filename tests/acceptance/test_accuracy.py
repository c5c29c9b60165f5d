"""What a result says about itself: its accuracy, method and control, and what is proved."""

import json

import pytest
from numpy.polynomial import Polynomial
from scipy import stats

import basestock as bs
from basestock._command import main

HEADER = (
    "stage,lead_time,holding,demand_mean,demand_std,distribution,backorder,"
    "review_period,supplied_by\n"
)
GRID = "a,20,0.5,,,,,1,\nb,0.001,1,1,3,gamma,2,,"
TREE = "a,1,1,,,,,,\nb,1,2,1,{0},,9,,a\nc,1,2,1,{0},,9,,a"
ITEMS = {
    "poisson": ("a,2,1,4,,,9,,", "exact", "echelon", "serial"),
    "normal": ("a,2,1,100,5,,9,1,", "exact", "echelon", "serial"),
    "lots": ("a,1,1,1,2e6,,9,,", "approximate", "echelon", "serial"),
    "grid": (GRID, "approximate", "echelon", "serial"),
    "tree": (TREE.format(""), "exact", "installation", "distribution_tree"),
    "assembly": (
        "a,1,1,,,,,,\nb,2,1,,,,,,\nc,1,3,2,,,9,,a\nc,,,,,,,,b",
        *("exact", "installation", "assembly_tree"),
    ),
    "lumpy tree": (TREE.format(1.1), "simulated", "installation", "simulated_tree"),
}
DEPOT, STORE = bs.Stage("depot", lead_time=2, holding=1), bs.Stage("store", lead_time=1, holding=2)


@pytest.mark.parametrize("name", ITEMS)
def test_python_and_the_command_agree(name, save, run, roughly):
    rows, accuracy, control, method = ITEMS[name]
    path = save(HEADER + rows)
    policy = bs.solve(*bs.read_chains(path).values())
    assert (policy.accuracy, policy.control, policy.method) == (accuracy, control, method)
    assert policy.exact == (accuracy == "exact")
    assert (policy.stderr > 0) == (accuracy == "simulated")
    assert policy.exact or policy.notes
    for table in policy.to_table(), bs.solve_table(path):
        assert (set(table["accuracy"]), set(table["control"])) == ({accuracy}, {control})
    for records in run("solve", path).rows, bs.to_records([policy]):
        assert {(row["accuracy"], row["control"]) for row in records} == {(accuracy, control)}


def test_each_item_has_its_own_accuracy():
    table = {"sku": ["few", "lots", "bad"], "stage": "a", "lead_time": [1, 1, -1], "holding": 1}
    table |= {"demand_mean": 1, "demand_std": [2, 2e6, 2], "backorder": 9}
    assert bs.solve_table(table)["accuracy"].tolist() == ["exact", "approximate", ""]


def test_a_curve_of_normal_levels_is_extrapolated():
    chain = bs.Chain(
        length=4,
        holding=Polynomial([2, -0.5]),
        source_holding=0,
        demand=bs.Normal(300, 40),
        backorder=9,
    )
    policy = bs.solve(chain)
    assert (policy.accuracy, policy.proved, policy.lower_bound) == ("approximate", False, None)
    assert [note.code for note in policy.notes] == ["extrapolated"]


def test_the_json_of_a_chain_file(save, capsys):
    stages = [{"name": "a", "lead_time": 1, "holding": 1}]
    chain = {"stages": stages, "demand": {"mean": 1, "std": 2e6}, "backorder": 9}
    assert main(["solve", str(save(json.dumps(chain), "chain.json")), "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["accuracy"], found["control"]) == ("approximate", "echelon")


def test_the_newsvendor_is_proved_and_given_levels_are_not():
    chain, demand = bs.Chain.from_stages([DEPOT], demand=4, backorder=9), stats.poisson(8)
    least = demand.expect(lambda x: abs(12 - x) * (1 + 8 * (x > 12)))
    best, given = bs.solve(chain), bs.evaluate(chain, {"depot": 10})
    assert (best.proved, best.lower_bound) == (True, pytest.approx(least))
    assert (given.accuracy, given.proved, given.lower_bound) == ("exact", False, None)


def test_a_search_for_several_batches_proves_nothing():
    stages = [DEPOT.replace(order_cost=50), STORE.replace(order_cost=8)]
    policy = bs.solve(bs.Chain.from_stages(stages, demand=4, backorder=9))
    assert (policy.accuracy, policy.proved, policy.lower_bound) == ("exact", False, None)


def test_an_approximate_network_is_not_proved():
    demand = {"depot": bs.NegativeBinomial(1, 2e6)}
    policy = bs.solve(bs.Network([DEPOT], links=[], demand=demand, backorder=9))
    assert (policy.accuracy, policy.proved, policy.lower_bound) == ("approximate", False, None)


def test_no_levels_beat_a_proof_or_a_lower_bound():
    """Normal demand is often negative here, so lowering the store's level is not free."""
    stages = [DEPOT.replace(lead_time=0.25), STORE.replace(lead_time=4, holding=1.1)]
    chain = bs.Chain.from_stages(stages, demand=bs.Normal(100, 100), backorder=9)
    policy = bs.solve(chain)
    other = bs.evaluate(chain, {name: 1.01 * level for name, level in policy.levels.items()})
    assert not policy.proved or policy.cost <= other.cost
    assert policy.lower_bound is None or policy.lower_bound <= other.cost
