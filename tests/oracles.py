"""Answers by other methods, which share nothing with the engines."""

import numpy as np
from scipy import stats


def chen_zheng(chain):
    """Echelon levels in flow order, and the cost, of a textbook chain of stages."""
    stages = chain.stages[::-1]
    local = np.array([stage.holding for stage in stages] + [0])
    mean = chain.demand * chain.length
    reach = int(mean + 14 * np.sqrt(mean) + 40)
    y = np.arange(-reach * len(stages) - 1, reach)
    cost = (chain.backorder + local[0]) * np.maximum(-y, 0)
    levels = []
    for stage, echelon in zip(stages, -np.diff(local), strict=True):
        demand = stats.poisson.pmf(np.arange(reach + 1), chain.demand * stage.lead_time)
        cost, y = np.convolve(cost + echelon * y, demand, "valid"), y[reach:]
        best = np.argmin(cost)
        cost[best:] = cost[best]
        levels.append(y[best])
    return np.minimum.accumulate(levels[::-1]).tolist(), cost[-1]


def grid_cost_to_go(chain, ranks, steps):
    """J_0(L) to J_ranks(L) by value iteration on a grid, with an error of order 1 / steps.

    It is the paper's equations (1) and (2), for a chain in which units may wait anywhere.
    """
    step, demand, r = chain.length / steps, chain.demand, chain.discount
    late = chain.backorder * (np.arange(ranks + 1) == 0)

    def floor(moving, rate):
        best = [min(moving[0], (chain.backorder + rate) / r if r else np.inf)]
        for value in moving[1:]:
            best.append(min(value, (rate + demand * best[-1]) / (demand + r)))
        return np.array(best)

    middles = (np.arange(steps) + 0.5) * step
    cost = floor(np.r_[0, np.full(ranks, np.inf)], chain.holding(0))
    for h, m in zip(chain.holding(middles), chain.moving(middles), strict=True):
        ordered = np.r_[cost[0], cost[:-1]]
        cost = floor(cost + step * (late + h + m + demand * (ordered - cost) - r * cost), h)
    return cost


def inventory_figures(chain, levels):
    """The stock by stage, backorders and fill rate of echelon levels, from inventory positions."""
    positions, chances, stock = np.array([levels[0]]), np.ones(1), []
    for stage, next_level in zip(chain.stages, [*levels[1:], 0], strict=True):
        demand = np.arange(int(3 * chain.demand * stage.lead_time) + 60)
        joint = np.outer(chances, stats.poisson.pmf(demand, chain.demand * stage.lead_time)).ravel()
        inventory = np.subtract.outer(positions, demand).ravel()
        stock.append(joint @ np.maximum(inventory - next_level, 0))
        positions, index = np.unique(np.minimum(inventory, next_level), return_inverse=True)
        chances = np.bincount(index, joint)
    return stock, -chances @ positions, joint @ (inventory > 0)
