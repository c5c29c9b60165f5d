"""Mends the gradient for normal demand, where levels that are lowered to one upstream hold stock.

Such levels are not quite optimal, so the envelope theorem leaves out part of each slope.
"""

from collections.abc import Callable

import numpy as np

from basestock._base.floats import Array
from basestock._model.line import Line
from basestock._model.results import Gradient, Stock, Thresholds

from .engine import Engine


def with_nesting(engine: Engine, line: Line, thresholds: Thresholds, found: Gradient) -> Gradient:
    """Take the slopes of the cost of stock and backorders by differences, if that is needed."""
    stock, levels = engine.steady_state(line, thresholds, True), thresholds.point_levels[::-1]
    is_lowered = np.append(levels[1:] > np.minimum.accumulate(levels)[:-1], False)
    # Only negative demand can lift stock past such a level.
    if stock.units[is_lowered].sum() <= 1e-9 * (stock.units.sum() + stock.backorders):
        return found
    times = line.column("length")
    rates = np.append(line.customer_holding, line.column("waiting")[:-1])

    def cost(inputs: Array) -> float:
        changed = _changed(line, inputs[0], *inputs[1:].reshape(2, -1))
        return _cost(changed, engine.steady_state(changed, engine.solve(changed), True))

    inputs = np.concatenate([[line.backorder], times, rates])
    known = np.concatenate([[found.backorder], found.exposure, found.waiting])
    slopes = _differences(cost, inputs, known)
    exposure, waiting = slopes[1:].reshape(2, -1)
    added = np.subtract(exposure, found.exposure, out=np.zeros(len(times)), where=times > 0)
    return found._replace(
        backorder=float(slopes[0]),
        demand=float(found.demand + added @ times / line.demand.mean),
        length=found.length + added,
        waiting=waiting,
        exposure=exposure,
    )


def _cost(line: Line, stock: Stock) -> float:
    return stock.idle_cost + line.backorder * stock.backorders


def _changed(line: Line, backorder: float, times: Array, rates: Array) -> Line:
    table = line.table.copy()
    table["length"], table["end"], table["waiting"][:-1] = times, np.cumsum(times), rates[1:]
    return line._replace(table=table, backorder=backorder, customer_holding=rates[0])


def _differences(cost: Callable[[Array], float], inputs: Array, known: Array) -> Array:
    """Return central differences. An input that is 0 keeps its known slope."""
    slopes = known.copy()
    for i in np.flatnonzero(inputs):
        step = 1e-4 * inputs * (np.arange(len(inputs)) == i)
        slopes[i] = (cost(inputs + step) - cost(inputs - step)) / (2 * step[i])
    return slopes
