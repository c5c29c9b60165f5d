"""Lays out the paths of a network: how finely demand is drawn, and how long the warm-up is."""

import math
from functools import reduce
from typing import cast

import numpy as np

from basestock._base.floats import Array
from basestock._demand.gamma import GammaProcess
from basestock._demand.normal import NormalProcess
from basestock._demand.orders import Orders
from basestock._demand.process import Demand, Process, kind_of, moments
from basestock._model.course import Course, Links
from basestock._model.graph import Graph
from basestock._model.ordering import common_measure

from .lead_times import cycle_length

STEPS = 64  # at least, in a lead time. A grid loses a third of one step's variance.
ROUGH = 8  # times as long a step will do for slopes
FAST = 4  # orders in a step, past which demand is drawn on the grid


def course_of(graph: Graph, levels: Array, batches: Array, is_rough: bool = False) -> Course:
    """Describe a connected network. The paths end where they start, until given a length."""
    lead, std, period = map(graph.column, ("lead_time", "lead_time_std", "review_period"))
    std = np.where(std > 1e-9 * lead, std, 0)
    demand = {i: _process(model) for i, model in graph.demand.items()}
    grid, step = (
        _grid(graph, lead + period, period) * (ROUGH if is_rough else 1),
        np.zeros(len(graph)),
    )
    for i, process in demand.items():
        step[i] = (
            0
            if isinstance(process, Orders) and process.rate * grid[i] <= (1 if is_rough else FAST)
            else grid[i]
        )
    portion, largest = _portions(graph, demand, batches)
    cover = lead + period + 6 * std + 12 * std * std / np.where(lead, lead, 1)
    # Under a level below its batch, a stage may start with a backlog that only an order clears.
    backlog = 3 * (batches - levels + largest) / graph.mean + 10 * graph.variance / graph.mean**2
    start = graph.longest_to(cover + backlog * (levels < batches - portion)).max()
    start += graph.longest_to(period).max() + cover[list(demand)].max()
    return Course(
        level=levels,
        lead_time=lead,
        lead_time_std=std,
        lead_time_cycle=np.maximum(list(map(cycle_length, lead, std)), lead / 16) * (std > 0),
        review_period=period,
        batch=batches,
        portion=portion,
        is_whole=graph.is_whole,
        has_tiny_batch=batches**2 < graph.variance * grid,
        step=step,
        cover=cover,
        has_target=graph.price("fill_rate") + graph.price("cycle_service") > 0,
        gets_reviewed_orders=np.array(
            [
                i not in demand and all(period[link.stage] == period[i] for link in links)
                for i, links in enumerate(graph.below)
            ]
        ),
        links=Links(*np.array(graph.links, float).reshape(-1, 3).T),
        demand=demand,
        sales={},
        start=float(start),
        end=float(start),
        other_levels={},
    )


def draws(course: Course) -> float:
    """Return the orders and steps of demand that are drawn in a unit of time."""
    return sum(
        1 / step if (step := course.step[i]) else cast(Orders, process).rate
        for i, process in course.demand.items()
    )


def _process(model: float | Demand) -> Process:
    if issubclass(kind := kind_of(model), Orders):
        return kind.counted(model)
    mean, std = moments(model)
    return GammaProcess(mean, std) if std > 1e-12 * mean else NormalProcess(mean, 0)


def _grid(graph: Graph, times: Array, periods: Array) -> Array:
    """Return a step for each stage that suits its suppliers too. All grids and reviews nest."""
    shortest = np.where(times > 0, times, math.inf)
    for i, links in enumerate(graph.above):
        above = min((shortest[link.supplier] for link in links), default=math.inf)
        shortest[i] = min(shortest[i], max(above, times[i] / 4))
    base = min(periods[periods > 0], default=min(times[times > 0], default=1))
    wanted = np.where(shortest < math.inf, shortest, base) / STEPS
    return np.asarray(base * 2.0 ** np.floor(np.log2(wanted / base)))


def _portions(graph: Graph, demand: dict[int, Process], batches: Array) -> tuple[Array, Array]:
    """Return what divides each stage's batch and all that it is asked for, and the most of that."""
    portion, largest, granule = np.zeros((3, len(graph)))  # the last divides its own orders
    for i in reversed(range(len(graph))):
        sizes = {link.quantity * granule[link.stage] for link in graph.below[i]}
        sizes |= {demand[i].size_factor} if i in demand else set()
        is_whole, batch = graph.is_whole[i], batches[i]
        asked = reduce(lambda a, b: common_measure(a, b, is_whole), sorted(sizes))
        portion[i], largest[i] = common_measure(batch, asked, is_whole), max(sizes)
        granule[i] = asked if math.isclose(portion[i], batch) else batch
    return portion, largest
