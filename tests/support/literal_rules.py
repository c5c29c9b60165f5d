"""Min-max rules and lost sales as the manual words them, with no code from the package."""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import spsolve


def chances(mean, std, time=1, count=400):
    """The probabilities of 0, 1, ... units over a time. A std of None is Poisson."""
    if std is None or time == 0:
        return stats.poisson.pmf(np.arange(count), mean * time)
    p = mean / std**2
    return stats.nbinom.pmf(np.arange(count), mean * time * p / (1 - p), p)


def min_max(point, level, least=0, pack=1):
    def order(position):
        wanted = max(level - position, least)
        return pack * math.ceil(wanted / pack) if position <= point else 0

    return order


def in_batches(point, batch):
    return lambda position: batch * ((point - position) // batch + 1) if position <= point else 0


def long_run(start, moves):
    """The share of steps in each state, given the (state, chance) pairs that follow one."""
    places, states, entries = {start: 0}, [start], []
    for i, state in enumerate(states):
        for after, chance in moves(state):
            if after not in places:
                places[after] = len(states)
                states.append(after)
            entries.append((chance, places[after], i))
    values, rows, columns = zip(*entries, strict=True)
    count = len(states)
    matrix = (
        sparse.csr_matrix((values, (rows, columns)), (count, count)) - sparse.eye(count)
    ).tolil()
    matrix[0] = 1
    return dict(
        zip(states, np.atleast_1d(spsolve(matrix.tocsc(), np.eye(1, count)[0])), strict=True)
    )


def with_backorders(order, level, mean, std, lead_time):
    """The figures at the end of each period, from the chain of positions after ordering."""
    each, before, after = (chances(mean, std, t) for t in (1, lead_time, lead_time + 1))
    units, sizes = np.arange(len(each)), np.flatnonzero(each > 1e-15).tolist()
    law = long_run(level, lambda y: ((y - d + order(y - d), each[d]) for d in sizes))
    found = defaultdict(float)
    for y, share in law.items():
        owed = after @ (units - y).clip(0)
        found["stock"] += share * after @ (y - units).clip(0)
        found["backorders"] += share * owed
        found["fill_rate"] += share * (1 - (owed - before @ (units - y).clip(0)) / mean)
        found["orders"] += share * sum(each[d] for d in sizes if order(y - d))
    return found


def with_lost_sales(order, level, mean, std, lead_time):
    """The same from the chain of the stock and the amounts due. `order` takes those two."""
    each = chances(mean, std)
    units = np.arange(len(each))

    def opening(state):
        """The stock that meets a period's demand, and what is due after it."""
        due = (*state[1:], order(state[0], state[1:]))
        return (state[0], due) if lead_time else (state[0] + due[0], (0,))

    def moves(state):
        stock, (arriving, *due) = opening(state)
        for sold in range(stock + 1):
            yield (stock - sold + arriving, *due), each[sold] if sold < stock else each[sold:].sum()

    found = defaultdict(float)
    for state, share in long_run((level, *[0] * (lead_time - 1)), moves).items():
        stock, _ = opening(state)
        found["stock"] += share * each @ (stock - units).clip(0)
        found["lost"] += share * each @ (units - stock).clip(0)
        found["orders"] += share * bool(order(state[0], state[1:]))
    return found


def left_at_arrival(stock, due, mean, std, lead_time):
    """The law of the stock that is left when an order that is placed now comes in."""
    law, now = np.eye(1, 400, stock)[0], 0
    for time, amount in [*sorted(due.items()), (lead_time, 0)]:
        sold = np.convolve(law[::-1], chances(mean, std, time - now))
        law = np.append(sold[:399], sold[399:].sum())[::-1]
        law, now = np.append(np.zeros(amount), law)[:400], time
    return law


def run_by_period(order, lead_times, suppliers, sales, opening, lost):
    """Run a tree whose stages review each period. Return by period its stock and units short.

    `order` is a policy's. Stages come after their suppliers, who share a short period's goods pro
    rata and otherwise serve first come, first served.
    """
    stock, waiting = dict(opening), dict.fromkeys(opening, 0.0)
    lanes, books = {x: defaultdict(float) for x in stock}, {x: [] for x in stock}
    stocks, shorts = defaultdict(list), defaultdict(list)
    for now in range(len(next(iter(sales.values())))):
        on_hand = {x: stock[x] - waiting[x] - sum(sum(o.values()) for o in books[x]) for x in stock}
        due = {x: {t - now: units for t, units in lanes[x].items()} for x in stock}
        for x, supplier in suppliers.items():
            if owed := sum(orders.get(x, 0) for orders in books[supplier]):
                due[x][lead_times[x]] = due[x].get(lead_times[x], 0) + owed
        placed = order(on_hand, due)
        for x in stock:
            if x not in suppliers:
                lanes[x][now + lead_times[x]] += placed[x]
            stock[x] += lanes[x].pop(now, 0)
            books[x].append({y: placed[y] for y in suppliers if suppliers[y] == x})
            while books[x] and (stock[x] > 1e-9 or not sum(books[x][0].values())):
                orders = books[x][0]
                share = min(1, stock[x] / (sum(orders.values()) or 1e-300))
                for y, units in orders.items():
                    lanes[y][now + lead_times[y]] += share * units
                    stock[x], orders[y] = stock[x] - share * units, (1 - share) * units
                books[x] = books[x][not sum(orders.values()) :]
            if x in sales:
                served = min(stock[x], waiting[x] + sales[x][now])
                short = waiting[x] + sales[x][now] - served
                shorts[x].append(min(short, sales[x][now]))
                stock[x], waiting[x] = stock[x] - served, 0 if lost else short
            stocks[x].append(stock[x])
    return stocks, shorts
