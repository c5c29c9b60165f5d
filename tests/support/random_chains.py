"""Seeded random chains, as the arguments that make them."""

import numpy as np
from numpy.polynomial import Polynomial

import basestock as bs


def random_pieces(rng, length, size, most_pieces=3, most_degree=3):
    """{start: Polynomial}, positive on the whole chain."""
    pieces = {}
    for start in [0.0, *rng.uniform(0, length, rng.integers(most_pieces))]:
        shape = rng.uniform(-1, 1, rng.integers(most_degree + 1) + 1)
        shape[0] = np.abs(shape[1:]).sum() + rng.uniform(0.1, 1)
        pieces[start] = Polynomial(size * shape, domain=[0, length])
    return pieces


def continuous_arguments(seed):
    """Chain's arguments, with the costs as plain dicts of pieces."""
    rng = np.random.default_rng(seed)
    length = rng.uniform(1, 8)
    cuts = np.sort(rng.uniform(0, length, 4))
    lanes = [[], [], [cuts[:2]], [cuts[:2], cuts[1:3]], [(0, cuts[0]), (cuts[3], length)]]
    places = rng.choice([0, *cuts], rng.integers(3), replace=False)
    return {
        "length": length,
        "holding": random_pieces(rng, length, 1),
        "moving": random_pieces(rng, length, rng.choice([0, 1, 10])),
        "backorder": 10 ** rng.uniform(-0.5, 3),
        "demand": 10 ** rng.uniform(-1, 0.7),
        "discount": rng.choice([0, 0.01, 0.1, 0.5]),
        "source_holding": [None, 0, 0, 0.05][rng.integers(4)],
        "no_stop": lanes[rng.integers(len(lanes))],
        "warehouses": {x: rng.uniform(0.06, 2) for x in places},
    }


def build(arguments):
    costs = {name: bs.piecewise(arguments[name]) for name in ("holding", "moving")}
    return bs.Chain(**arguments | costs)


def continuous_chain(seed):
    return build(continuous_arguments(seed))


def speeds_chain(seed):
    """A continuous chain with further speeds, at about what they are worth."""
    rng, arguments = np.random.default_rng([seed, 1]), continuous_arguments(seed)
    speeds = {}
    for speed in rng.choice([0.3, 0.6, 0.9, 1.2, 2, 5], rng.integers(1, 4), replace=False):
        size = rng.choice([0, 1, 1, 3]) * speed**2
        speeds[speed] = bs.piecewise(random_pieces(rng, arguments["length"], size, 2))
    return build(arguments | {"speeds": speeds})


def stream_chain(seed):
    """A continuous chain with normal demand, whose holding mostly falls towards a cheap source."""
    rng, arguments = np.random.default_rng([seed, 2]), continuous_arguments(seed)
    slope = Polynomial([3, -3], domain=[0, arguments["length"]])
    holding = {x: p + slope * rng.choice([0.2, 1]) for x, p in arguments["holding"].items()}
    changes = {"holding": holding, "discount": 0, "source_holding": rng.choice([0, 0.05])}
    return build(arguments | changes | {"demand": bs.Normal(1e4, 100)})


def stage_chain(seed, textbook=False):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 6)
    rates = np.cumsum(rng.uniform(0.1, 1, count)) if textbook else rng.uniform(0.1, 3, count)
    stages = []
    for i, rate in enumerate(rates):
        fields = {"lead_time": rng.uniform(0.1, 3) * (rng.random() > 0.2), "holding": rate}
        if not textbook:
            fields["added_cost"] = rng.choice([0, 1, 20])
            if rng.random() < 0.4:
                fields |= {"transit_holding": rng.uniform(0.1, 3), "stoppable": rng.random() < 0.7}
        stages.append(bs.Stage(f"s{i}", **fields))
    return bs.Chain.from_stages(
        stages,
        demand=10 ** rng.uniform(-1, 1),
        backorder=10 ** rng.uniform(-0.5, 3),
        discount=0 if textbook else rng.choice([0, 0.01, 0.1]),
    )


def lumpy_chain(seed):
    """Any chain, with orders of several units."""
    rng = np.random.default_rng(seed)
    chain = any_chain(seed)
    if seed % 2:
        std = np.sqrt(chain.demand * rng.uniform(1, 6))
        return chain.replace(demand=bs.NegativeBinomial(chain.demand, std))
    sizes = rng.choice(np.arange(1, 12), rng.integers(1, 4), replace=False)
    chances = dict(zip(sizes, rng.dirichlet(np.ones(len(sizes))), strict=True))
    return chain.replace(demand=bs.CompoundPoisson(chain.demand / 4, chances))


def any_chain(seed):
    return continuous_chain(seed) if seed % 3 else stage_chain(seed)
