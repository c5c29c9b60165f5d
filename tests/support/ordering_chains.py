"""Seeded chains with reviews, batches and random lead times, in any mix."""

import math
from dataclasses import replace

import numpy as np

import basestock as bs

WHOLE = "poisson", "negative_binomial", "compound"
REAL = "normal", "gamma", "constant"


def demand(kind, rng, scale=1):
    mean = scale * rng.uniform(0.5, 8)
    if kind == "poisson":
        return mean
    if kind == "negative_binomial":
        return bs.NegativeBinomial(mean, math.sqrt(mean * scale * rng.uniform(1.2, 5)))
    if kind == "compound":
        sizes = rng.choice([1, 2, 3]) * rng.choice([1, 2, 3, 5], 2, replace=False)
        return bs.CompoundPoisson(mean / 2, dict(zip(sizes.tolist(), [0.7, 0.3], strict=True)))
    if kind == "gamma":
        return bs.Gamma(mean, mean * rng.uniform(0.1, 1.2))
    return bs.Normal(mean, mean * rng.uniform(0.02, 0.4) * (kind == "normal"))


def ordering_chain(seed, kind, scale=1, order_costs=False):
    """`scale` multiplies the demand and the batches."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 5))
    rates = np.cumsum(rng.uniform(0.2, 2, count))
    rates = rates if rng.random() < 0.8 else rng.permutation(rates)
    packs = [1, 1, 2, 3, 4, 6, 10, 12] if kind in WHOLE else [0, 0, 1.5, 2, 3, 6, 10, 7.3]
    stages = []
    for i, rate in enumerate(rates):
        time = rng.choice([0, 0.5, 1, 2, rng.uniform(0.2, 4)])
        stages.append(
            bs.Stage(
                f"s{i}",
                lead_time=time,
                holding=rate,
                added_cost=rng.choice([0, 0, 1.5]),
                review_period=rng.choice([0, 0, 0.5, 1, 2, 3, math.sqrt(2)]),
                order_multiple=scale * rng.choice(packs) or None,
                min_order=scale * rng.choice([0, 0, 0, 9]),
                lead_time_std=time * rng.choice([0, 0, 0.2, rng.uniform(0, 1.2)]),
                order_cost=scale * rng.choice([0, rng.uniform(1, 40)]) * order_costs,
            )
        )
    backorder = rates[-1] * 10 ** rng.uniform(0, 2)
    return bs.Chain.from_stages(stages, demand=demand(kind, rng, scale), backorder=backorder)


def shop(demand, backorder=None, *, fill_rate=None, cycle_service=None, lead_time=1, **rules):
    """One stage, whose holding rate is 1."""
    stage = bs.Stage("shop", lead_time=lead_time, holding=1, **rules)
    prices = {"backorder": backorder, "fill_rate": fill_rate, "cycle_service": cycle_service}
    return bs.Chain.from_stages([stage], demand=demand, **prices)


def with_stage(chain, place, **changes):
    stages = list(chain.stages)
    stages[place] = replace(stages[place], **changes)
    return chain.replace(stages=stages)


def with_batches_of(policy):
    """Its chain, with the batches and the backorder rate fixed and no order costs."""
    stages = [
        replace(
            s, order_multiple=policy.order_quantities[s.name] or None, min_order=0, order_cost=0
        )
        for s in policy.chain.stages
    ]
    return policy.chain.replace(stages=stages, backorder=policy.backorder)


def line_of(times, rates, demand, **given):
    """Stages s0, s1 and so on, with these lead times and holding rates and no rules."""
    stages = [
        bs.Stage(f"s{i}", lead_time=time, holding=rate)
        for i, (time, rate) in enumerate(zip(times, rates, strict=True))
    ]
    return bs.Chain.from_stages(stages, demand=demand, **given)
