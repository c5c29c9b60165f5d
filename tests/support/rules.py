"""Shops with any rule, and the cases for them."""

import json
from pathlib import Path

import numpy as np

import basestock as bs


def cases(name):
    return json.loads((Path(__file__).parents[1] / "cases" / f"{name}.json").read_text())


def demand(mean, std):
    return mean if std is None else bs.NegativeBinomial(mean, std)


def shop(demand, terms, **stage):
    stage = {"lead_time": 2, "holding": 1, "review_period": 1} | stage
    return bs.Chain.from_stages([bs.Stage("shop", **stage)], demand=demand, **terms)


def textbook(mean, std, terms, **stage):
    return shop(demand(mean, std), terms | {"costing": "period_end"}, **stage)


def given(chain, point, level):
    return bs.evaluate(chain, reorder_points={"shop": point}, local_levels={"shop": level})


def rule_of(policy):
    return policy.reorder_points["shop"], policy.local_levels["shop"]


def any_shop(seed):
    """One of any demand, timing, rule, price or target, and costing."""
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    mean = float(np.exp(rng.uniform(-1, one_of(3, 3, 8))))
    model = one_of(
        mean,
        bs.NegativeBinomial(mean, (mean * (1.2 + mean**0.6)) ** 0.5),
        bs.CompoundPoisson(min(mean, 300) / 3, {1: 0.5, 5: 0.5}),
        bs.Gamma(mean, mean * one_of(0.1, 0.5, 1.5)),
        bs.Normal(mean, mean / 6),
    )
    mean, is_lost = getattr(model, "mean", model), one_of(False, True, True)
    period, time = one_of(0, 1, 1, 0.25, 2), one_of(1, 2, 4, 1.5, 0.3)
    price = {"lost_sale_cost" if is_lost else "backorder": one_of(20, 100)}
    terms = one_of({"fill_rate": one_of(0.9, 0.95, 0.99)}, {"cycle_service": 0.9}, price)
    terms |= {
        "lost_sales": is_lost,
        "costing": one_of("continuous", "period_end" if period else "continuous"),
    }
    return shop(
        model,
        terms,
        lead_time=time,
        lead_time_std=time * one_of(0, 0, 0, 0.25),
        review_period=period,
        rule=one_of(
            "min_max", "batches" if is_lost else "min_max", "projected" if period else "min_max"
        ),
        order_multiple=one_of(None, None, 6),
        min_order=one_of(0, round(mean * one_of(1, 3))),
        order_cost=one_of(0, 0, 3 * mean),
    )
