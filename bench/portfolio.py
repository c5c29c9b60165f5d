"""A seeded portfolio with the spread of the company chains in Willems (2008).

There, demand over the lead time has a median of 52 units and a maximum of 12 million. It varies
more than Poisson demand at 73% of the demand points, and less at 18%.
"""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import basestock as bs


def items(count: int = 5000) -> Iterator[tuple[list[bs.Stage], float, float, float]]:
    """Yield the stages of each item, the mean and std of its demand, and its backorder rate."""
    rng = np.random.default_rng(2008)
    scores = rng.standard_normal(count)
    scores -= np.median(scores)
    for volume in 52 * (12e6 / 52) ** (scores / scores.max()):
        times = rng.integers(1, 15, rng.integers(1, 11)).astype(float)
        if len(times) > 1 and rng.random() < 0.37:  # a third of all items
            times[rng.integers(len(times))] = 0
        rates = np.cumsum(rng.uniform(0.1, 1, len(times)))
        stages = [bs.Stage(str(i), lead_time=times[i], holding=rates[i]) for i in range(len(times))]
        mean = volume / times.sum()
        # The std is 0.1 to 10 times the mean, on the side of Poisson's drawn, if that side fits.
        poisson = float(np.clip(-np.log10(mean) / 2, -1, 1))
        side = rng.choice([1, poisson, -1], p=[0.73, 0.09, 0.18])
        yield stages, mean, mean * 10 ** rng.uniform(*sorted([side, poisson])), rates[-1] * 19


def columns() -> dict[str, Any]:
    """Return the items as a table, each with a fill rate of 95%."""
    names = "sku", "stage", "lead_time", "holding", "demand_mean", "demand_std"
    rows = [
        (sku, stage.name, stage.lead_time, stage.holding, mean, std)
        for sku, (stages, mean, std, _) in enumerate(items())
        for stage in stages
    ]
    return dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True)) | {
        "fill_rate": 0.95
    }


def main(fill_rate: float | None = None) -> None:
    """Build and solve every item, on one core. Print the whole time, the median and the most."""
    seconds = []
    for stages, mean, std, backorder in list(items()):
        start = time.perf_counter()
        demand = bs.demand_from_moments(mean, std)
        terms = {"fill_rate": fill_rate} if fill_rate else {"backorder": backorder}
        policy = bs.solve(bs.Chain.from_stages(stages, demand=demand, **terms))
        figures = [*policy.levels.values(), policy.cost]
        seconds.append(time.perf_counter() - start)
        assert np.isfinite(figures).all()
    print(sum(seconds), np.median(seconds), max(seconds))
