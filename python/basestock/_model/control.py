"""Chooses between echelon and installation control, for items whose stages are linked by name."""

import contextlib
from collections import defaultdict
from typing import Any

import numpy as np

from basestock._base.errors import InputError
from basestock._base.floats import Array, Mask

from . import graph
from .problems import Control, Problems, Supply

BATCH_OR_REVIEW = ("review_period", "order_multiple", "min_order", "order_cost")


def gathers(problems: Problems) -> Mask:
    """Mark the rows whose stage does not reorder each sale at once."""
    marks = np.zeros(len(problems.stages), bool)
    for column in problems.numbers.keys() & set(BATCH_OR_REVIEW):
        values = problems.numbers[column]
        marks |= (values > 0) & ((values != 1) | (column in ("review_period", "order_cost")))
    return marks


def control_of(
    stages: list[str], links: list[Supply], demand: Array, gathering: Mask, floors: Array
) -> Control:
    """Return echelon control for one line with one demand, whose stages pass on each sale at once.

    The two kinds are then the same. Otherwise a supplier sees only the orders that it gets.
    A supplier with a floor on its fill rate needs installation control too.
    """
    suppliers, supplied, quantities = map(set, zip(*links, strict=True))
    is_line = len(suppliers) == len(supplied) == len(links) == len(stages) - 1
    is_line &= len(set(stages)) == len(stages) and quantities == {1} and bool(suppliers - supplied)
    stated = demand[~np.isnan(demand)]
    # As any value of a chain, its demand may stand on one row or be the same on all.
    has_one_demand = len(stated) < 2 or (len(stated) == len(stages) and not np.ptp(stated))
    hides_sales = gathering[[name in supplied for name in stages]].any()
    hides_sales |= (floors[[name in suppliers for name in stages]] > 0).any()
    return "echelon" if is_line and has_one_demand and not hides_sales else "installation"


def longest_routes(problems: Problems, rows: Any, links: list[Supply]) -> Array:
    """Sum the lead times and review periods on the longest route to each stage of a network."""
    periods = problems.numbers["review_period"][rows] if "review_period" in problems.numbers else 0
    times = problems.numbers["lead_time"][rows] + np.fmax(periods, 0)
    places = {name: i for i, name in enumerate(problems.stages[rows].tolist())}
    joined, above = [graph.Link(places[a], places[b], 1) for a, b, _ in links], defaultdict(list)
    for supplier, stage, _ in joined:
        above[stage].append(supplier)
    with contextlib.suppress(InputError):  # which is reported when the network is made
        for i in graph.flow_order(list(places), joined):
            times[i] += times[above[i]].max(initial=0)
    return np.asarray(times)
