"""A sample of what `make stress` runs, and every seed on which it has found a fault."""

import pytest
from hard_chains import check, hard_chain

FAULTS = {
    "a huge moving rate on a short lane": 19509,
    "orders so rare that the tail is the whole cost": 23949,
    "no demand, and a point that nothing leaves": 51560,
}


@pytest.mark.parametrize("seed", [*range(100), *FAULTS.values()])
def test_the_engines_agree(seed):
    check(hard_chain(seed))
