"""Solves problems with Stockpyl, in its own environment: a line of JSON in, and one out."""

import json
import sys
import time

from stockpyl.demand_source import DemandSource
from stockpyl.rq import r_q_poisson_exact
from stockpyl.ssm_serial import optimize_base_stock_levels


def stages(count: int, demand: float) -> tuple[list[int], float]:
    """Return the levels of a stage chain in flow order, and their cost."""
    equal = [1 / count] * count
    levels, cost = optimize_base_stock_levels(
        num_nodes=count,
        echelon_holding_cost=equal,
        lead_time=equal,
        stockout_cost=9,
        demand_source=DemandSource(type="P", mean=demand),
    )
    return [int(levels[node]) for node in range(count, 0, -1)], float(cost)


def batch(*arguments: float) -> tuple[list[int], float]:
    """Return the reorder point and order quantity of one stage, and their cost."""
    point, quantity, cost = r_q_poisson_exact(*arguments)
    return [int(point), int(quantity)], float(cost)


for request in sys.stdin:
    problem, *arguments = json.loads(request)
    start = time.perf_counter()
    answer = {"stages": stages, "batch": batch}[problem](*arguments)
    print(json.dumps([*answer, time.perf_counter() - start]), flush=True)
