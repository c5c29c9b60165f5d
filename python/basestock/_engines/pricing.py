"""The discounted cost of any levels, from the passes of any engine."""

import math
from typing import TYPE_CHECKING

import numpy as np

from basestock._engines.reference.numerics import start_up_wait
from basestock._engines.reference.orders import shares_beyond, size_chances
from basestock._model.line import Line, Stock, Thresholds

if TYPE_CHECKING:
    from .choose import Engine


def price(line: Line, thresholds: Thresholds, stock: Stock | None, engine: "Engine") -> float:
    """Price levels from their steady state, as docs/method.md derives it."""
    r, length, at_source = line.discount, line.length, thresholds.point_levels[-1]
    backorder = line.backorder + line.at_source("waiting")
    demand = line.demand * line.lot
    if stock is None:
        return math.inf if at_source > 0 else demand * backorder / r

    def running(stock: Stock) -> float:
        return stock.keeping_cost + backorder * math.exp(-r * length) * stock.backorders

    if r == 0 or thresholds.lowest == 0:
        return running(stock) + backorder * demand * start_up_wait(length, r)
    # An empty chain starts above a negative level, which the steady state alone does not show.
    capped = thresholds._replace(
        levels=np.where(thresholds.levels < 0, thresholds.levels, math.inf),
        point_levels=np.where(thresholds.point_levels < 0, thresholds.point_levels, math.inf),
    )
    capped.point_levels[-1] = min(0, at_source)
    # The units of one order have the ranks 0, -1, ..., and all below the lowest level cost alike.
    depth = -capped.lowest / line.lot
    places = np.arange(min(int(depth) + 1, len(size_chances(line)) - 1))
    shares = -np.diff(np.append(shares_beyond(line, places), 0))
    ranks = (-line.lot * places).astype(float)
    late = (
        engine.costs(line, capped, ranks, np.full(len(ranks), length))[0] @ shares if demand else 0
    )
    return (
        running(stock)
        - running(Stock(*engine.steady_state(line, capped, False)))
        + demand * float(late)
    )
