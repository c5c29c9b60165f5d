"""Each kind of model against each function, file and command. docs/what-works.md is its summary.

Every cell gives a checked answer, or the refusal that is listed here. Simulated networks are slow,
so `make test` takes only every pair of their choices, and `make matrix` takes them all.
"""

import contextlib
import copy
import json
import os
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from support.matrix import CELLS, CHAINS, NETWORKS, TARGETS, in_pairs, shorten_searches, toml
from support.workbooks import ods, xls

import basestock as bs
from basestock._command import main
from basestock._methods.networks.on_paths import optimize
from basestock._page.app import make_app
from basestock._page.sessions import SessionStore

SOME = in_pairs([x for x in CELLS if x.kind in NETWORKS]) + [x for x in CELLS if x.kind in CHAINS]
CHOSEN = CELLS if os.environ.get("WHOLE_MATRIX") else SOME
RULE_NAMES = "review_period|order_multiple|order_cost|lead_time_std"


def refusal(cell, use):
    """The words of the error, or None where there is an answer."""
    is_network, is_curve = cell.kind in NETWORKS, cell.kind == "continuous" and not cell.is_whole
    has_speeds, has_rule = cell.kind == "speeds", cell.rule != "plain"
    reasons = {
        "model": {
            "speeds need Poisson": has_speeds and cell.demand != "poisson",
            "NegativeBinomial": cell.demand == "gamma" and cell.kind in CHAINS[1:],
        },
        "evaluate": {"speeds": has_speeds, "levels by stage": is_curve},
        "simulate": {"no ranks or orders": is_curve},
        "backtest": {"speeds": has_speeds, "a curve": is_curve},
        "gradient": {"speeds": has_speeds, "chain of stages": is_curve},
        "ranks": {"no ranks or orders": not cell.is_whole, RULE_NAMES: has_rule},
        "place": {
            "[Nn]etwork": is_network,
            "speeds": has_speeds,
            RULE_NAMES: has_rule,
            "fixed stages": cell.demand == "gamma",
        },
        "ode": {
            "no network": is_network,
            "no reviews": has_rule,
            "only Poisson": cell.demand != "poisson",
        },
        "discount": {"discount": is_network or has_rule or not cell.is_whole},
        "table": {"distribution": cell.demand == "compound_poisson"},
    }
    return next((words for words, holds in reasons[use].items() if holds), None)


def expecting(cell, use):
    words = refusal(cell, use)
    return pytest.raises(bs.InputError, match=words) if words else contextlib.nullcontext()


@pytest.fixture(params=CHOSEN, ids=" ".join)
def cell(request, monkeypatch):
    """Networks get a short search, as only what their levels deliver is checked."""
    shorten_searches(monkeypatch, steps=20, path_work=2e6)
    monkeypatch.setattr(
        "basestock._methods.networks.on_paths.optimize", once_for_each_problem(optimize)
    )
    return request.param


def once_for_each_problem(search):
    """Files, tables, the command and the web app share a search if all ask for the same one."""
    problems, choices = [], []

    def shared(graph, batches, solver, spread, report):
        network = graph.stages, graph.links, graph.demand, graph.objectives
        if (problem := (network, batches.tolist(), solver.seed, solver.stream)) not in problems:
            choices.append(search(graph, batches, solver, spread, report))
            problems.append(problem)
        return copy.deepcopy(choices[problems.index(problem)])

    return shared


def test_the_cell(cell, save, tmp_path, capsys):
    paths = save(toml(cell.document()), "x.toml"), save(json.dumps(cell.document()), "x.json")
    if words := refusal(cell, "model"):
        with expecting(cell, "model"):
            cell.model()
        assert main(["solve", str(paths[0])]) == 2
        assert re.search(words, capsys.readouterr().err)
        return
    model = cell.model()
    policy = bs.solve(model)
    check_solving(cell, model, policy)
    check_runs(cell, policy)
    check_design(cell, model, policy)
    check_discounting(cell, policy)
    assert [bs.read_chains(path)["x"] for path in paths] == [model, model]
    check_commands(cell, paths[0], policy, capsys)
    check_outputs(cell, paths[0], policy, tmp_path)
    check_page(paths[1], policy, tmp_path)
    if cell.has_stages:
        check_tables(cell, policy, tmp_path)


def slack(policy, field):
    errors = getattr(policy.steady_state(), "stderr", None)
    return 5 * getattr(errors, field) if errors else 0


def check_solving(cell, model, policy):
    state = policy.steady_state()
    if cell.kind in CHAINS:  # a network has only one figure for both
        assert state.total_cost == pytest.approx(policy.cost, rel=1e-6)
    if cell.has_stages:
        check_accounts(cell, policy)
    assert "nan" not in str(policy)
    if cell.target != "backorder":
        assert getattr(state, cell.target) >= TARGETS[cell.target] - slack(policy, cell.target)
    with expecting(cell, "evaluate"):
        priced = bs.evaluate(model, policy, seed=1).cost  # the solve's seed would repeat its paths
        assert priced == pytest.approx(policy.cost, rel=1e-6, abs=2 * slack(policy, "total_cost"))
    with expecting(cell, "ode"):
        assert bs.solve(model, engine="ode").cost == pytest.approx(policy.cost, rel=1e-5)
    (record, *_) = bs.to_records([policy])
    assert record["cost"] == policy.cost
    ax = policy.plot(ax=Figure().add_subplot())
    assert ax.lines or ax.collections


def check_accounts(cell, policy):
    """The cost follows from the stock and backorders, and those follow from the levels."""
    state, batches = policy.steady_state(), policy.order_quantities
    owed = state.stage_backorders if cell.kind in NETWORKS else {"c": state.backorders}
    rates = {row["stage"]: row["backorder"] for row in bs.to_records([policy])}
    if cell.target == "backorder":
        rates = dict.fromkeys(owed, TARGETS["backorder"])
    late = sum(rates[name] * units for name, units in owed.items())
    assert policy.cost == pytest.approx(cell.cost(state.stage_stock, batches) + late, rel=1e-6)
    # What the first stage is short of, the stages that it supplies are waiting for.
    echelon, net = ["a", *cell.selling()], cell.net_stock(policy.local_levels, batches)
    held = sum(state.stage_stock[name] for name in echelon) - state.backorders
    errors = getattr(state, "stderr", None)
    allowed = 5 * sum(errors.stage_stock[name] for name in echelon) if errors else 0
    allowed += slack(policy, "backorders")
    assert held == pytest.approx(sum(net[name] for name in echelon), rel=1e-6, abs=allowed)


def check_runs(cell, policy):
    state = policy.steady_state()
    with expecting(cell, "simulate"):
        run = bs.simulate(policy, orders=50_000, seed=1)
        for field in "fill_rate", "holding_cost":
            allowed = 5 * getattr(run.stderr, field) + slack(policy, field)
            assert getattr(run, field) == pytest.approx(getattr(state, field), abs=allowed)
    with expecting(cell, "backtest"):
        # Even sales at the mean rate move as much, and are served no worse than random ones.
        sales = dict.fromkeys(cell.selling(), [4] * 200) if cell.kind in NETWORKS else [4] * 200
        found = bs.backtest(policy, sales)
        assert found.in_transit == pytest.approx(state.in_transit, rel=0.05)
        assert found.backorders <= state.backorders + slack(policy, "backorders")


def check_design(cell, model, policy):
    with expecting(cell, "place"):
        one, none = (
            bs.place_warehouses(priced(policy), n, candidates=[1, 2][: 2 - cell.has_stages])
            for n in (1, 0)
        )
        assert policy.cost * (1 - 1e-6) <= one.cost < none.cost
    if cell.kind in NETWORKS:
        for name in set(dir(bs.Policy)) - set(dir(policy)):
            if not name.startswith("_"):
                with pytest.raises(AttributeError, match=rf"no attribute '{name}'\. \w"):
                    getattr(policy, name)
        return
    with expecting(cell, "gradient"):
        slope, late = policy.gradient()["backorder"], policy.steady_state().backorders
        assert slope == pytest.approx(late, rel=1e-5)
        # Those come from one pass. A target's rate is just above a kink, so the step is upward.
        step = 1e-3 * policy.backorder
        dearer = bs.solve(model.replace(backorder=policy.backorder + step))
        assert slope == pytest.approx((dearer.cost - policy.cost) / step, rel=0.01)
    with expecting(cell, "ranks"):
        # A unit whose customer waits never stops, so its cost rises by what it pays on the way.
        x, speed = 0.4, policy.speed(0, 0.4)
        moving = model.speeds.get(speed, model.moving)
        rates = [cost(x) if callable(cost) else cost for cost in (model.holding, moving)]
        assert policy.marginal_cost(0, x) * speed == pytest.approx(policy.backorder + sum(rates))
        assert (policy.cost_to_go(0, 0), policy.intervals(0)[0, 0]) == (0, 0)


def check_discounting(cell, policy):
    """A slight discount gives the average cost."""
    with expecting(cell, "discount"):
        slight = bs.solve(priced(policy).replace(discount=1e-7))
        assert slight.cost == pytest.approx(policy.cost, rel=1e-5)


def priced(policy):
    if isinstance(policy, bs.NetworkPolicy):
        return policy.network
    return policy.chain.replace(backorder=policy.backorder)


def check_commands(cell, path, policy, capsys):
    assert main(["solve", str(path), "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == policy.cost
    status = main(["place", str(path), "--count", "0", "--format", "json"])
    out, err = capsys.readouterr()
    if words := refusal(cell, "place"):
        assert (status, bool(re.search(words, err))) == (2, True)
    else:
        assert json.loads(out)["unrestricted_cost"] == pytest.approx(policy.cost, rel=1e-6)


def check_outputs(cell, path, policy, folder):
    for suffix in "txt", "csv", "xlsx":
        assert main(["solve", str(path), "--output", str(folder / f"out.{suffix}")]) == 0
    assert (folder / "out.txt").read_text("utf-8") == f"{policy}\n"
    for rows in pd.read_csv(folder / "out.csv"), pd.read_excel(folder / "out.xlsx"):
        assert list(rows["cost"]) == pytest.approx([policy.cost] * len(rows), rel=1e-12)
        if cell.has_stages:
            points = dict(zip(rows["stage"], rows["reorder_point"], strict=True))
            assert points == pytest.approx(policy.reorder_points, rel=1e-12)


def check_page(path, policy, folder):
    client = make_app(SessionStore(folder, None), 80).test_client()
    key = client.post(f"/api/files?name={path.name}", data=path.read_bytes()).json["key"]
    ask = {"run": client.post("/api/open", json={"file": key}).json["run"], "item": 0}
    assert client.post("/api/item", json=ask).json["figures"]["cost"] == policy.cost
    assert client.post("/api/inputs", json=ask).json["stages"]


def check_tables(cell, policy, folder):
    frame = pd.DataFrame(cell.rows())
    with expecting(cell, "table"):
        read = [bs.read_chains(source)["x"] for source in in_every_form(frame, folder)]
        assert read == [cell.model()] * 7
        assert bs.solve_many(read[:1])[0].cost == pytest.approx(policy.cost, rel=1e-9)
        frame_today = frame.assign(current_local_level=frame["stage"].map(policy.local_levels))
        found = bs.solve_table(frame_today, errors="raise")
        assert list(found["reorder_point"]) == pytest.approx(list(policy.reorder_points.values()))
        assert not found["saving"].any()
        if cell.kind in NETWORKS:  # whose own levels are not priced again
            check_saving(cell, policy, frame)
        levels = policy.local_levels if cell.kind in NETWORKS else policy.levels
        assert bs.read_levels(frame_today)["x"] == pytest.approx(levels)
    if cell.demand == "poisson":  # sales choose their own model, so one kind is enough
        check_back_test(cell, frame, folder)


def check_saving(cell, policy, frame):
    """Levels so high that nothing is ever short have a cost in closed form."""
    ample, batches = dict.fromkeys(policy.local_levels, 80), policy.order_quantities
    found = bs.solve_table(frame.assign(current_local_level=80), errors="raise")
    today = cell.cost(cell.net_stock(ample, batches), batches)
    allowed = today * (1e-6 if policy.exact else 0.01)  # four of the errors that a run aims for
    assert found["saving"][0] == pytest.approx(today - policy.cost, abs=allowed)


def in_every_form(frame, folder):
    columns = frame.astype(object).where(frame.notna(), None).to_dict("list")
    paths = [folder / f"x.{suffix}" for suffix in ("csv", "xlsx", "xls", "ods")]
    frame.to_csv(paths[0], index=False)
    frame.to_excel(paths[1], index=False)
    rows = [["yes" if x is True else x for x in row] for row in zip(*columns.values(), strict=True)]
    xls(paths[2], {"items": [list(columns), *rows]})
    ods(paths[3], {"items": [list(columns), *rows]})
    return [frame, pl.DataFrame(columns), columns, *paths]


def check_back_test(cell, frame, folder):
    days = np.arange("2024-01-01", "2024-04-10", dtype="datetime64[D]").astype(str)
    lines = [f"x,{site},{day},4" for site in cell.selling() for day in days]
    (folder / "sales.csv").write_text("\n".join(["sku,site,date,quantity", *lines]))
    frame.drop(columns="distribution").to_csv(folder / "x.csv", index=False)
    options = ["--history", folder / "sales.csv", "--holdout", 50, "--output", folder / "x.json"]
    assert main(["backtest", *map(str, [folder / "x.csv", *options])]) == 0
    total = json.loads((folder / "x.json").read_text())["total"]
    assert total["units_sold"] == 200 * len(cell.selling())
    assert total["promised_fill_rate"] - 0.1 < total["delivered_fill_rate"] <= 1
