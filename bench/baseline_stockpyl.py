"""Solves stage chains with Stockpyl, in its own environment: a line of JSON in, and one out."""

import json
import sys
import time

from stockpyl.demand_source import DemandSource
from stockpyl.ssm_serial import optimize_base_stock_levels

for request in sys.stdin:
    count, demand = json.loads(request)
    source = DemandSource(type="P", mean=demand)
    equal = [1 / count] * count
    start = time.perf_counter()
    levels, cost = optimize_base_stock_levels(
        num_nodes=count,
        echelon_holding_cost=equal,
        lead_time=equal,
        stockout_cost=9,
        demand_source=source,
    )
    seconds = time.perf_counter() - start
    in_flow_order = [int(levels[node]) for node in range(count, 0, -1)]
    print(json.dumps([in_flow_order, float(cost), seconds]), flush=True)
