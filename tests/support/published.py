"""Problems with known answers. cases/README.md says where the answers come from."""

import json

import pytest
from numpy.polynomial import Polynomial

import basestock as bs
from support.paths import ROOT


def load(*files, poisson_only=False):
    """The cases, as pytest parameters."""
    found = []
    for file in files:
        for case in json.loads((ROOT / "tests" / "cases" / f"{file}.json").read_text()):
            demand = case["chain"]["demand"]
            if not poisson_only or not isinstance(demand, dict) or demand["kind"] == "poisson":
                found.append(pytest.param(case, id=f"{file}-{case['name']}"))
    return found


def named(file, name):
    return next(chain_of(p.values[0]) for p in load(file) if p.values[0]["name"] == name)


def demand_of(given):
    if not isinstance(given, dict):
        return given
    if given["kind"] == "compound":
        return bs.CompoundPoisson(given["rate"], {int(n): p for n, p in given["sizes"].items()})
    if given["kind"] == "poisson":
        return given["mean"]
    return (bs.Normal if given["kind"] == "normal" else bs.NegativeBinomial)(
        given["mean"], given["std"]
    )


def cost_of(given):
    if not isinstance(given, dict):
        return given
    return bs.piecewise({float(x): Polynomial(p) for x, p in given.items()})


def chain_of(case):
    given = dict(case["chain"])
    given["demand"] = demand_of(given["demand"])
    if "stages" in given:
        stages = [bs.Stage(f"s{i}", **stage) for i, stage in enumerate(given.pop("stages"))]
        return bs.Chain.from_stages(stages, **given)
    for name in ("holding", "moving"):
        given[name] = cost_of(given.get(name, 0))
    given["speeds"] = {float(v): cost_of(m) for v, m in given.get("speeds", {}).items()}
    given["warehouses"] = {float(x): h for x, h in given.get("warehouses", {}).items()}
    return bs.Chain(**given)


def merged(intervals):
    """Join intervals that touch, as the cases do."""
    joined = []
    for low, high in intervals:
        if joined and joined[-1][1] == low:
            joined[-1][1] = high
        else:
            joined.append([low, high])
    return joined
