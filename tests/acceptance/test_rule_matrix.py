"""Each rule, kind of shortage and costing against each function, file and command.

`make test` takes every pair of the choices, and `make matrix` takes them all.
"""

import itertools
import json
import os
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support.matrix import DEMANDS, Cell, in_pairs, shorten_searches, toml
from test_matrix import check_outputs, check_page

import basestock as bs
from basestock._command import main

OBJECTIVES = {
    "backorder": {"backorder": 20},
    "fill rate": {"fill_rate": 0.9},
    "cycle service": {"cycle_service": 0.9},
    "lost sale cost": {"lost_sale_cost": 20},
    "lost fill rate": {"fill_rate": 0.9, "lost_sales": True},
}
ORDERS = {
    "plain": {},
    "minimum": {"min_order": 7, "order_multiple": 2},
    "order cost": {"order_cost": 8},
    "late": {"lead_time_std": 0.3},
}


class RuleCell(NamedTuple):
    kind: str
    demand: str
    rule: str  # of every stage, which all review each period
    orders: str
    objective: str
    costing: str

    has_stages = True

    @property
    def plain(self):
        return Cell(self.kind.replace("one stage", "stages"), self.demand, "plain", "backorder")

    def changed(self, stages):
        own = {"rule": self.rule, "review_period": 1} | ORDERS[self.orders]
        return [x | own for x in stages[-1 if self.kind == "one stage" else 0 :]]

    def document(self):
        found = self.plain.document() | {"costing": self.costing}
        del found["backorder"]
        return found | OBJECTIVES[self.objective] | {"stages": self.changed(found["stages"])}

    def frame(self):
        terms = OBJECTIVES[self.objective] | {"costing": self.costing}
        return pd.DataFrame(
            [(terms if x.pop("backorder", 0) else {}) | x for x in self.changed(self.plain.rows())]
        )


KINDS = "one stage", "stages", "tree", "assembly", "any network"
CHOICES = (
    KINDS,
    DEMANDS,
    ("batches", "min_max", "projected"),
    ORDERS,
    OBJECTIVES,
    ("continuous", "period_end"),
)
CELLS = list(itertools.starmap(RuleCell, itertools.product(*CHOICES)))


@pytest.fixture(params=CELLS if os.environ.get("WHOLE_MATRIX") else in_pairs(CELLS), ids=" ".join)
def cell(request, monkeypatch):
    """Networks get short runs, as only what their rules deliver is checked."""
    shorten_searches(monkeypatch, steps=10, path_work=5e6)
    return request.param


def test_the_cell(cell, save, tmp_path, capsys):
    path = save(toml(cell.document()), "x.toml")
    model = bs.read_chains(path)["x"]
    policy = bs.solve(model)
    state, run = policy.steady_state(), bs.simulate(policy, orders=50_000, seed=1)
    for name in OBJECTIVES[cell.objective].keys() & {"fill_rate", "cycle_service"}:
        assert getattr(state, name) >= 0.9 - 0.005 * (not policy.exact)
    allowed = 5 * np.hypot(policy.stderr, run.stderr.total_cost) + 1e-3 * policy.cost
    assert run.total_cost == pytest.approx(policy.cost, abs=allowed)
    assert (state.lost > 0, state.backorders > 0) == (model.lost_sales, not model.lost_sales)
    again = bs.evaluate(model, policy, seed=1)
    assert again.cost == pytest.approx(policy.cost, rel=1e-6, abs=7 * policy.stderr)
    assert "nan" not in str(policy)
    ax = policy.plot(ax=Figure().add_subplot())
    assert ax.lines or ax.collections

    assert not any(policy.order({name: 9 + x for name, x in policy.local_levels.items()}).values())
    assert all(policy.order(dict.fromkeys(policy.local_levels, -20)).values())
    selling = cell.plain.selling()
    even = bs.backtest(policy, {name: [4] * 200 for name in selling})
    assert even.fill_rate > state.fill_rate - 0.03

    assert main(["solve", str(path), "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == policy.cost
    check_outputs(cell, path, policy, tmp_path)
    check_page(path, policy, tmp_path)
    if cell.demand != "compound_poisson":
        check_tables(cell, model, policy)


def check_tables(cell, model, policy):
    frame = cell.frame()
    assert bs.read_chains(frame)["x"] == model
    found = bs.solve_table(frame, errors="raise")
    assert dict(zip(found["stage"], found["reorder_point"], strict=True)) == pytest.approx(
        policy.reorder_points
    )
    assert found["cost"][0] == pytest.approx(policy.cost)
    if cell.demand != "poisson":  # sales choose their own model, so one kind is enough
        return
    days = np.arange("2024-01-01", "2024-03-01", dtype="datetime64[D]")
    lines = itertools.product(cell.plain.selling(), days)
    history = pd.DataFrame(lines, columns=["site", "date"]).assign(sku="x", quantity=4)
    items = frame.drop(columns="distribution")
    for holdout, rolling in (30, False), (5, True):
        totals = bs.backtest_table(
            items, history=history, holdout=holdout, rolling=rolling, errors="raise"
        ).totals
        assert totals["promised_fill_rate"] - 0.1 < totals["delivered_fill_rate"] <= 1
