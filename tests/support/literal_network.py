"""The rule of a network, followed literally with exact fractions, one instant at a time."""

import math
from collections import defaultdict, deque
from fractions import Fraction


def follow(network, levels, batches, sales, start):
    """Replay whole sales. Stages list suppliers first, and every time is a multiple of 1/120."""
    stages = {stage.name: stage for stage in network.stages}
    parts = {name: {a: Fraction(q) for a, b, q in network.links if b == name} for name in stages}
    stock, position = ({name: Fraction(x) for name, x in levels.items()} for _ in range(2))
    queues = {name: deque() for name in stages}  # of (instant, {buyer: amount})
    aside = {name: dict.fromkeys(parts[name], Fraction(0)) for name in stages}
    ordered, started, due = defaultdict(Fraction), defaultdict(Fraction), defaultdict(Fraction)
    held, owed, sold, filled = (defaultdict(Fraction) for _ in range(4))
    end = 120 * len(next(iter(sales.values())))
    periods = [round(120 * stage.review_period) for stage in stages.values() if stage.review_period]
    holds, owes, since = {}, {}, 0  # as they have stood since that instant
    for now in range(end + 1):
        asked = {name: {} for name in stages}
        for name, series in sales.items():
            count = series[now // 120] if now < end else 0
            if any((2 * i + 1) * 60 == now % 120 * count for i in range(count)):
                asked[name][None] = Fraction(1)
                sold[name] += now >= 120 * start
        is_review = any(now % period == 0 for period in periods)
        is_delivery = any((name, now) in due for name in stages)
        if 0 < now < end and not (is_review or is_delivery or any(asked.values())):
            continue  # as nothing changes
        for name in holds if now > 120 * start else ():
            instants = now - max(since, math.ceil(120 * start))
            held[name] += instants * holds[name]
            owed[name] += instants * owes[name]
        if now == end:
            break
        for name, stage in reversed(stages.items()):
            position[name] -= sum(asked[name].values())
            if not stage.review_period or now % round(120 * stage.review_period) == 0:
                amount = (levels[name] - position[name]) // batches[name] * batches[name]
                position[name] += amount
                ordered[name] += amount
                for supplier, quantity in parts[name].items() if amount else ():
                    asked[supplier][name] = quantity * amount
        for name, stage in stages.items():
            have = [
                math.floor(total) if q != 1 else total
                for a, q in parts[name].items()
                for total in [started[name] + aside[name][a] / q]
            ]
            sets = min(have, default=ordered[name]) - started[name]
            started[name] += sets
            for supplier, quantity in parts[name].items():
                aside[name][supplier] -= sets * quantity
            if sets:
                due[name, now + round(120 * stage.lead_time)] += sets
            stock[name] += due.pop((name, now), 0)
            queue = queues[name]
            queue.extend([(now, asked[name])] * bool(asked[name]))
            while queue and stock[name] > 0:
                when, orders = queue[0]
                share = min(1, stock[name] / sum(orders.values()))
                for buyer, amount in orders.items():
                    stock[name] -= share * amount
                    orders[buyer] -= share * amount
                    if buyer:
                        aside[buyer][name] += share * amount
                    elif when == now >= 120 * start:
                        filled[name] += share * amount
                if share == 1:
                    queue.popleft()
        since = now
        for name in stages:
            holds[name] = stock[name] + sum(aside[other].get(name, 0) for other in stages)
            owes[name] = sum(orders.get(None, 0) for _, orders in queues[name])
    time = end - 120 * start
    return (
        {name: float(held[name] / time) for name in stages},
        {name: float(owed[name] / time) for name in sales},
        {name: float(filled[name] / sold[name]) if sold[name] else 1 for name in sales},
    )
