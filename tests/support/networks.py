"""Networks from the stored cases, and seeded random ones."""

import json
import math
import random

import numpy as np

import basestock as bs

from .paths import ROOT
from .published import demand_of

CASES = {x["name"]: x for x in json.loads((ROOT / "tests/cases/networks.json").read_text())}
AXSATER = json.loads((ROOT / "tests/cases/axsater.json").read_text())
WAREHOUSES = json.loads((ROOT / "tests/cases/warehouses.json").read_text())
EXACT = [name for name, case in CASES.items() if case["exact"]]
FIELDS = "lead_time", "holding", "review_period", "order_multiple", "lead_time_std"


def network_of(name):
    rows = CASES[name]["stages"]
    return bs.Network(
        [bs.Stage(x["name"], **{field: x[field] for field in FIELDS if field in x}) for x in rows],
        [(supplier, x["name"], q) for x in rows for supplier, q in x["suppliers"].items()],
        demand={x["name"]: demand_of(x["demand"]) for x in rows if "demand" in x},
        **{
            price: {x["name"]: x[price] for x in rows if price in x} or None
            for price in ("backorder", "fill_rate")
        },
    )


def fork(demand=(3, 1), hub=None, shop=None, **price):
    """A hub and its shops, with any further fields of each."""
    shops = [f"s{i}" for i in range(len(demand))]
    stages = [bs.Stage("hub", **{"lead_time": 2, "holding": 1} | (hub or {}))]
    stages += [bs.Stage(name, **{"lead_time": 1, "holding": 2} | (shop or {})) for name in shops]
    return bs.Network(
        stages,
        [("hub", name) for name in shops],
        demand=dict(zip(shops, demand, strict=True)),
        **price or {"backorder": 20},
    )


def _prices(rng, names, targets):
    kinds = {
        n: rng.choice(["backorder", "fill_rate", "cycle_service"][: 1 + 2 * targets]) for n in names
    }
    return {
        kind: {
            n: rng.uniform(3, 40) if kind == "backorder" else rng.uniform(0.7, 0.98) for n in own
        }
        for kind in sorted(set(kinds.values()))
        for own in [[n for n in names if kinds[n] == kind]]
    }


def random_tree(seed, size=5, scale=1, tiers=3, targets=True):
    """It has rules at the root, late or instant lanes, and demand at inner stages."""
    rng, stages, links, depths = random.Random(seed), [], [], [1]
    for i in range(size):
        time = rng.choice([0, 0.4, 1, 1.5] if i else [0.5, 2])
        rules = {"lead_time_std": time * rng.choice([0, 0, 0.3])}
        if i:
            above = rng.choice([j for j in range(i) if depths[j] < tiers])
            links.append((str(above), str(i)))
            depths.append(depths[above] + 1)
        else:
            rules |= {
                "review_period": rng.choice([0, 0, 1]),
                "order_multiple": rng.choice([1, 1, 4]),
            }
        stages.append(bs.Stage(str(i), lead_time=time, holding=depths[i] + rng.random(), **rules))
    inner = {supplier for supplier, _ in links}
    names = [s.name for s in stages if s.name not in inner or rng.random() < 0.25]
    demand = {name: scale * rng.uniform(0.2, 1.5) for name in names}
    return bs.Network(stages, links, demand=demand, **_prices(rng, names, targets))


def any_tree(seed, size=5, tiers=3):
    """It has every kind of demand, rule, price and target, at any stage."""
    rng, stages, links, depths = random.Random(seed), [], [], [1]
    kinds = rng.choice([["gamma", "steady"], *[["poisson", "lumpy", "listed"]] * 3])
    scale, periods = rng.choice([0.3, 2, 2, 40]), rng.choice([[1], [0], [0, 1, 2], [0.7, 1, 3.5]])
    for i in range(size):
        time = rng.choice([0, 0.4, 1, 1.5] if i else [0.5, 2, 3])
        if i:
            above = rng.choice([j for j in range(i) if depths[j] < tiers])
            links.append((str(above), str(i), rng.choice([1] * 7 + [3])))
            depths.append(depths[above] + 1)
        rules = {
            "lead_time_std": time * rng.choice([0, 0, 0, 0.3]),
            "review_period": rng.choice(periods),
            "order_multiple": rng.choice([None, None, 4, 6 * math.ceil(scale)]),
            "min_order": rng.choice([0, 0, 0, 10]),
        }
        stages.append(bs.Stage(str(i), lead_time=time, holding=depths[i] + rng.random(), **rules))
    inner, demand = {link[0] for link in links}, {}
    for name in (s.name for s in stages if s.name not in inner or rng.random() < 0.2):
        mean = scale * rng.uniform(0.2, 1.5)
        demand[name] = {
            "poisson": mean,
            "lumpy": bs.NegativeBinomial(mean, (rng.uniform(1.5, 8) * mean) ** 0.5),
            "listed": bs.CompoundPoisson(
                mean / 3, rng.choice([{1: 0.5, 5: 0.5}, {2: 0.5, 4: 0.5}])
            ),
            "gamma": bs.Gamma(mean, rng.uniform(0.4, 1.5) * mean),
            "steady": bs.Gamma(mean, 0.15 * mean),
        }[rng.choice(kinds)]
    return bs.Network(stages, links, demand=demand, **_prices(rng, list(demand), True))


def warehouse_of(case):
    """A case of warehouses.json."""
    hub, shops = case["warehouse"], case["shops"]
    names = [f"s{i}" for i in range(len(shops["mean"]))]
    rules = {"review_period": hub["review"], "order_multiple": hub["pack"]}
    stages = [bs.Stage("w", lead_time=hub["lead_time"], holding=hub["holding"], **rules)]
    stages += [
        bs.Stage(name, lead_time=time, holding=holding, review_period=1, order_multiple=pack)
        for name, time, holding, pack in zip(
            names, shops["lead_time"], shops["holding"], shops["pack"], strict=True
        )
    ]
    demand = dict(zip(names, map(bs.NegativeBinomial, shops["mean"], shops["std"]), strict=True))
    targets = dict(zip(names, shops["fill_rate"], strict=True))
    return bs.Network(stages, [("w", x) for x in names], demand=demand, fill_rate=targets)


def random_assembly(seed, size=4, scale=1, kind=None, targets=False):
    rng = random.Random(seed)
    links = [(str(i), str(rng.randrange(i)), rng.choice([1, 1, 2])) for i in range(1, size)]
    holding = [0.0] * size
    for i in reversed(range(size)):
        holding[i] = rng.uniform(0.1, 1) + sum(
            q * holding[int(a)] for a, b, q in links if b == str(i)
        )
    times = [rng.choice([0, 0.5, 1, 1, 2.5]) for _ in range(size)]
    stages = [bs.Stage(str(i), lead_time=times[i], holding=holding[i]) for i in range(size)]
    mean = scale * rng.uniform(0.5, 2)
    demand = {
        "poisson": mean,
        "lumpy": bs.NegativeBinomial(mean, (2.5 * mean) ** 0.5),
        "compound": bs.CompoundPoisson(mean / 2, {1: 0.5, 3: 0.5}),
        "gamma": bs.Gamma(mean, 0.7 * mean**0.5),
    }[kind or ["poisson", "lumpy", "compound", "gamma"][seed % 4]]
    price = {"fill_rate": rng.uniform(0.7, 0.98)} if targets else {"backorder": 9 * holding[0]}
    return bs.Network(stages, links, demand={"0": demand}, **price)


def any_network(rng):
    stages = [
        bs.Stage(
            str(i),
            lead_time=rng.choice([0, 0.25, 1, 1.5]),
            holding=1,
            review_period=rng.choice([0, 0, 0.5, 1, 1.5]),
            order_multiple=rng.choice([1, 1, 2, 5]),
        )
        for i in range(5)
    ]
    pairs = [(a, b) for b in range(5) for a in range(b) if rng.random() < 0.45]
    links = [(str(a), str(b), rng.choice([1, 1, 1, 2])) for a, b in pairs]
    selling = [str(i) for i in range(5) if all(a != i for a, _ in pairs) or rng.random() < 0.3]
    return bs.Network(stages, links, demand=dict.fromkeys(selling, 2), backorder=5)


def on_one_beat(seed):
    """Any network whose reviews and deliveries are on whole days, and in which only stores sell."""
    rng = random.Random(seed)
    links = [(a, b, rng.choice([1, 1, 2])) for a, b in ("ac", "bc", "bd", "ce", "de", "cf", "ag")]
    stages = [
        bs.Stage(
            name,
            lead_time=rng.choice([0, 1, 3] if name < "e" else [0, 0.3, 2]),
            holding=1,
            review_period=1 if name == "a" else rng.choice([1, 1, 2, 3]),
            order_multiple=rng.choice([1, 1, 2, 5]),
        )
        for name in "abcdefg"
    ]
    demand = {"e": 2, "f": bs.NegativeBinomial(3, 4), "g": 0.05}
    return bs.Network(stages, links, demand=demand, backorder=5)


def scores(run, state):
    """Return how many standard errors each figure of a run is from another, which may be exact."""

    def score(figure, floor):
        error = np.hypot(figure(run.stderr), figure(state.stderr) if state.stderr else 0)
        return (figure(run) - figure(state)) / (error + floor * (1 + figure(state)))

    fields = "stage_stock", "stage_fill_rate", "stage_cycle_service", "stage_backorders"
    keys = [(field, name) for field in fields for name in getattr(state, field)]
    found = [score(lambda x, key=key: getattr(x, key[0])[key[1]], 2e-5) for key in keys]
    return np.array([*found, score(lambda x: x.total_cost, 0)])


def gaps(network, state):
    """Yield by how much each target is passed, with the standard error of that."""
    for measure in "fill_rate", "cycle_service":
        given, field = getattr(network, measure) or {}, f"stage_{measure}"
        targets = given if hasattr(given, "keys") else dict.fromkeys(network.demand, given)
        for name, target in targets.items():
            error = getattr(state.stderr, field)[name] if state.stderr else 0
            yield getattr(state, field)[name] - target, error


def objective(policy):
    """Backorders under a target cost nothing here, as the target is a constraint."""
    state, rates = policy.steady_state(), policy.network.backorder or 0
    rates = rates if hasattr(rates, "keys") else dict.fromkeys(policy.network.demand, rates)
    return state.stock_cost + sum(b * state.stage_backorders[x] for x, b in rates.items())


def without_exact_methods(monkeypatch):
    """Leave the choice of levels to simulation."""
    for method in "SerialLine", "DistributionTree", "AssemblyTree":
        monkeypatch.setattr(f"basestock._methods.{method}.choose", lambda *_: None)
