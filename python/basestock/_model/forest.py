"""Many listed distribution trees as one graph, made from their columns with no `Stage`."""

from typing import Any

import numpy as np

from basestock._base.floats import Array

from .form import OBJECTIVES
from .from_columns import table_demand
from .graph import Graph, Link, Objective, Places, flow_order
from .network import never_negative
from .problems import HORIZON, Problems, listed


class ListedTrees(Graph):
    """Each item's stages are together, with its root first. `rows` are theirs in the list."""

    def __init__(self, problems: Problems) -> None:
        self.problems, self.starts = problems, problems.starts
        rows: list[int] = []
        links: list[Link] = []
        for item, name in enumerate(problems.names):
            names, first = problems.stages[problems.rows(item)].tolist(), len(rows)
            places = {stage: i for i, stage in enumerate(names)}
            own = [Link(places[a], places[b], quantity) for a, b, quantity in problems.links[name]]
            order = flow_order(names, own)
            new = {old: first + i for i, old in enumerate(order)}
            links += [Link(new[a], new[b], quantity) for a, b, quantity in own]
            rows += [first + i for i in order]
        self.rows: Places = np.array(rows)
        terms = "demand_mean", "demand_std", "distribution", HORIZON, *OBJECTIVES
        self.models, objectives = dict[int, Any](), {}
        for i, row in enumerate(zip(*(listed(self.given(x)) for x in terms), strict=True)):
            if row[0] is not None:
                self.models[i] = table_demand(*row[:4])
                pairs = zip(OBJECTIVES, row[4:], strict=True)
                objectives[i] = next(Objective(x, value) for x, value in pairs if value is not None)
        demand = {i: never_negative(model) for i, model in self.models.items()}
        self._link(problems.stages[self.rows].tolist(), links, demand, objectives)

    def given(self, field: str) -> Array:
        return self.problems.column(field)[self.rows]

    def summed(self, by_stage: Array) -> Array:
        return np.add.reduceat(by_stage, self.starts[:-1], axis=-1)
