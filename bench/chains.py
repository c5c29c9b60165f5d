"""The chains that the benchmarks solve."""

import basestock as bs


def long_chain(ranks: int) -> bs.Chain:
    """Return the chain of constant costs whose source level is about `ranks`."""
    return bs.Chain(length=5, holding=1, moving=10, backorder=10, discount=0.1, demand=ranks / 5)


def stage_chain(count: int, demand: float) -> bs.Chain:
    """Return equal lanes of total time 1, with holding rates that rise evenly to 1."""
    stages = [bs.Stage(str(i), lead_time=1 / count, holding=i / count) for i in range(1, count + 1)]
    return bs.Chain.from_stages(stages, demand=demand, backorder=9)
