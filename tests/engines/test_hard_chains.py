"""A sample of what `make stress` runs, and every seed on which it has found a fault."""

import pytest
from support.hard_chains import check, check_moves, hard_chain

import basestock as bs

FAULTS = {
    "a huge moving rate on a short lane": 19509,
    "orders so rare that the tail is the whole cost": 23949,
    "no demand, and a point that nothing leaves": 51560,
    "a negative level at a stage with no lead time": 5615,
    "a trace of stock at a huge holding rate": 2583,
    "a far tail at a huge backorder rate": 7818,
    "lumpy orders where holding is flat": 1541,
    "the same, with no demand": 46429,
    "the same, to the sixth order": 70310,
    "gaps that discounting has worn away": 20439,
    "a huge rate between two that are equal": 54161,
}


@pytest.mark.parametrize("seed", [*range(100), *FAULTS.values()])
def test_the_engines_agree(seed):
    check(hard_chain(seed))


def test_only_a_margin_of_0_passes_as_a_tie():
    assert check(hard_chain(706)) == "tie"
    chain = bs.Chain(length=6, holding=1, moving=10, backorder=10, demand=1, discount=0.1)
    policy, nearly = bs.solve(chain), bs.solve(chain.replace(backorder=10.0001))
    assert policy.base_stock(6) == nearly.base_stock(6)
    with pytest.raises(AssertionError):
        check_moves(policy, nearly)
