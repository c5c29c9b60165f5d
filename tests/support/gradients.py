"""Small changes to a chain, for the differences that gradients are checked against."""

import dataclasses
import math

import basestock as bs


def _scaled(demand, step):
    """Demand with `step` more on its mean, and the variance in proportion."""
    if isinstance(demand, float):
        return demand + step
    factor = 1 + step / demand.mean
    if isinstance(demand, bs.CompoundPoisson):
        return bs.CompoundPoisson(demand.rate * factor, demand.sizes)
    return type(demand)(demand.mean * factor, demand.std * math.sqrt(factor))


def moved(chain, key, step):
    """The chain with `step` more of the input that this key of its gradient names."""
    if key == "demand":
        return chain.replace(demand=_scaled(chain.demand, step))
    if key == "backorder":
        return chain.replace(backorder=chain.backorder + step)
    if key == "length":  # a lane that ends at the source grows with it
        lanes = [(low, high + step * (high == chain.length)) for low, high in chain.no_stop]
        return chain.replace(length=chain.length + step, no_stop=lanes)
    if key in ("holding", "moving"):
        cost = getattr(chain, key)
        pieces = dict(zip(cost.starts, (piece + step for piece in cost.costs), strict=True))
        return chain.replace(**{key: bs.piecewise(pieces)})
    name, field = key
    stages = [
        dataclasses.replace(s, **{field: getattr(s, field) + step}) if s.name == name else s
        for s in chain.stages
    ]
    return chain.replace(stages=stages)
