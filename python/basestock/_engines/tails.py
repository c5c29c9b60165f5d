"""How far into the tails of demand a line needs to look."""

import math

from basestock._base.floats import LEAST_TAIL, ROUNDING
from basestock._costs.polynomials import magnitude
from basestock._model.line import Line


def negligible_tail(line: Line) -> float:
    """Return a probability too small to move a margin, next to the least that is added to one."""
    largest = line.backorder + line.customer_holding
    rate, r = line.customer_holding, line.discount
    changes = [largest, line.backorder]
    for _, segment in line.segments():
        if segment.stoppable:
            step = segment.length / max(1, (line.orders.rate + r) * segment.length)
            changes += [segment.holding_start - rate, magnitude(segment.drag) * step]
            rate = segment.holding_end
        else:
            excess = abs(segment.outlay[0] - rate) + magnitude(segment.outlay[1:])
            changes += [r * segment.toll, min(1, r * segment.length) * excess]
        if segment.waiting < math.inf:
            changes.append(segment.waiting - rate)
            rate = segment.waiting
    if largest == 0:
        return ROUNDING
    # Where even one order is rare, the whole cost is as small as its chance.
    smallest = min(abs(c) for c in changes if c) * min(1, line.orders.rate * line.length or 1)
    return max(ROUNDING * smallest / largest, LEAST_TAIL)
