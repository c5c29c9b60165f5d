"""Every kind of model, demand, ordering rule and target, and each in every format of file."""

import itertools
import json
from typing import NamedTuple

from numpy.polynomial import Polynomial

import basestock as bs

CHAINS = "stages", "stoppable stages", "continuous", "speeds"
NETWORKS = "tree", "assembly", "any network"
DEMANDS = {
    "poisson": {"mean": 4},
    "compound_poisson": {"rate": 2, "sizes": {1: 0.5, 3: 0.5}},
    "negative_binomial": {"mean": 4, "std": 3},
    "normal": {"mean": 4, "std": 0.8},
    "gamma": {"mean": 4, "std": 2},
}
RULES = {
    "plain": {},
    "review": {"review_period": 1},
    "batch": {"order_multiple": 6},
    "order cost": {"order_cost": 8},
    "late": {"lead_time_std": 0.3},
}
TARGETS = {"backorder": 20, "fill_rate": 0.9, "cycle_service": 0.9}

_MODELS = {
    "poisson": lambda mean: mean,
    "compound_poisson": bs.CompoundPoisson,
    "negative_binomial": bs.NegativeBinomial,
    "normal": bs.Normal,
    "gamma": bs.Gamma,
}
_LINKS = {
    "tree": [("a", "c"), ("a", "d")],
    "assembly": [("a", "c"), ("b", "c")],
    "any network": [("a", "c"), ("b", "c"), ("a", "d")],
}
_STAGES = {"a": (2, 0.5), "b": (1, 0.5), "c": (1, 2), "d": (0.5, 1.5)}  # lead time and holding
_LINE = {"length": 3, "moving": 0.5, "source_holding": 0}
_HOLDING = [2, -0.5]


class Cell(NamedTuple):
    kind: str
    demand: str
    rule: str  # of the first stage
    target: str

    @property
    def has_stages(self):
        return self.kind not in ("continuous", "speeds")

    @property
    def is_whole(self):
        return self.demand not in ("normal", "gamma")

    def stages(self):
        names = sorted({name for link in _LINKS.get(self.kind, ["ac"]) for name in link})
        rows = [{"name": x, "lead_time": _STAGES[x][0], "holding": _STAGES[x][1]} for x in names]
        rows[0] |= RULES[self.rule]
        if self.kind == "stoppable stages":
            rows[-1] |= {"stoppable": True, "transit_holding": 1}
        return rows

    def selling(self):
        return [row["name"] for row in self.stages() if row["name"] in "cd"]

    def suppliers(self, name):
        return [a for a, b in _LINKS.get(self.kind, ["ac"]) if b == name]

    def flow(self, name):
        """The mean units that a stage orders in a unit of time."""
        return 4 * sum(name in (x, *self.suppliers(x)) for x in self.selling())

    def cost(self, stock, batches):
        """That of this stock by stage, of the units in lanes and of orders."""
        total = 0
        for row in self.stages():
            name = row["name"]
            lane = row.get("transit_holding", sum(_STAGES[x][1] for x in self.suppliers(name)))
            rate = min(row["holding"], lane) if row.get("stoppable") else row["holding"]
            per_unit = lane * row["lead_time"] + row.get("order_cost", 0) / (batches[name] or 1)
            total += rate * stock[name] + self.flow(name) * per_unit
        return total

    def net_stock(self, levels, batches):
        """Each stage's stock less what it owes, if its suppliers are never short."""
        found = {}
        for row in self.stages():
            name, time = row["name"], row["lead_time"] + row.get("review_period", 0) / 2
            found[name] = levels[name] - (batches[name] - self.is_whole) / 2
            found[name] -= self.flow(name) * time
        return found

    def model(self):
        demand = _MODELS[self.demand](**DEMANDS[self.demand])
        price = {self.target: TARGETS[self.target]}
        if not self.has_stages:
            speeds = {3: 9} if self.kind == "speeds" else {}
            return bs.Chain(
                **_LINE, holding=Polynomial(_HOLDING), speeds=speeds, demand=demand, **price
            )
        stages = [bs.Stage(**row) for row in self.stages()]
        if self.kind in CHAINS:
            return bs.Chain.from_stages(stages, demand=demand, **price)
        demands = dict.fromkeys(self.selling(), demand)
        return bs.Network(stages, _LINKS[self.kind], demand=demands, **price)

    def document(self):
        """What its chain file holds."""
        demand = {"distribution": self.demand} | DEMANDS[self.demand]
        if "sizes" in demand:
            demand["sizes"] = [{"units": n, "probability": p} for n, p in demand["sizes"].items()]
        found = {"demand": demand, self.target: TARGETS[self.target]}
        if not self.has_stages:
            found["speeds"] = [{"speed": 3, "moving": 9}] * (self.kind == "speeds")
            return found | _LINE | {"holding": {"polynomial": _HOLDING}}
        if self.kind in NETWORKS:
            found |= {"links": _LINKS[self.kind], "demand": dict.fromkeys(self.selling(), demand)}
        return found | {"stages": self.stages()}

    def rows(self):
        """What its item list holds."""
        found, own = [], DEMANDS[self.demand]
        sales = {"demand_mean": own.get("mean", 4), "demand_std": own.get("std")}
        sales |= {"distribution": self.demand, self.target: TARGETS[self.target]}
        for stage in self.stages():
            name = stage.pop("name")
            row = {"sku": "x", "stage": name} | stage | (sales if name in self.selling() else {})
            suppliers = [a for a, b in _LINKS.get(self.kind, ()) if b == name] or [None]
            found += [row | {"supplied_by": supplier} for supplier in suppliers]
        return found


CELLS = [
    cell
    for cell in itertools.starmap(
        Cell, itertools.product(CHAINS + NETWORKS, DEMANDS, RULES, TARGETS)
    )
    if cell.has_stages or cell.rule == "plain"
]


def in_pairs(cells):
    """Few of the cells, among which any two choices that occur together still do."""
    chosen, seen = [], set()
    while True:
        best = max(cells, key=lambda cell: len(set(itertools.combinations(cell, 2)) - seen))
        if seen.issuperset(itertools.combinations(best, 2)):
            return chosen
        chosen.append(best)
        seen.update(itertools.combinations(best, 2))


def toml(document):
    def value(x):
        if isinstance(x, dict):
            return "{" + ", ".join(f"{key} = {value(y)}" for key, y in x.items()) + "}"
        return f"[{', '.join(map(value, x))}]" if isinstance(x, list) else json.dumps(x)

    return "".join(f"{key} = {value(x)}\n" for key, x in document.items())


def shorten_searches(monkeypatch, steps, path_work):
    """Give networks less work, for tests that check only what their rules deliver."""
    for name, value in {
        "_methods.networks.descent.STEPS": steps,
        "_methods.networks.descent.LAST_STEPS": steps // 2,
        "_methods.networks.descent.MOST_WORK": 1e5,
        "_methods.networks.moves.TRIALS": 0,
        "_methods.networks.on_paths.TRIAL_WORK": 1e5,
        "_methods.networks.on_paths.CHEAP_WORK": 0,
        "_base.limits.PATH_WORK": path_work,
        "_methods.networks.simulated_tree.WORK_SHARE": 0.1,  # as trees are quick anyway
    }.items():
        monkeypatch.setattr(f"basestock.{name}", value)
