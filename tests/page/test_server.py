"""The web app's server. tests/browser drives the web app itself."""

import contextlib
import io
import mimetypes
import os
import re
import shlex
import shutil
import signal
import socket
import sys
import threading
import time
import urllib.request

import openpyxl
import pytest
from support.paths import EXAMPLES
from support.server import serving

import basestock as bs
from basestock._base import limits
from basestock._command import main
from basestock._page.app import make_app
from basestock._page.server import listening
from basestock._page.sessions import SessionStore

HOME = "http://127.0.0.1:8000"
PLUMBING = EXAMPLES / "plumbing-supplies.csv"
SHOP = EXAMPLES / "bike-shop"
SHOP_OPTIONS = {"period": "week", "defaults": {"holding_rate": "25%"}}


class Tab:
    def __init__(self, store):
        self.store, self.app = store, make_app(store, 8000)

    def send(self, path, **options):
        return self.app.test_client().open(path, base_url=HOME, buffered=True, **options)

    def ask(self, path, **body):
        answer = self.send(f"/api/{path}", method="POST", json=body)
        return answer.json if answer.is_json else answer.data

    def upload(self, path, name=None):
        options = {"data": path.read_bytes(), "query_string": {"name": name or path.name}}
        return self.send("/api/files", method="POST", **options).json["key"]

    def open(self, path, history=None, **options):
        history = history and self.upload(history)
        return self.ask("open", file=self.upload(path), history=history, options=options)


@pytest.fixture
def tab(tmp_path):
    (tmp_path / "uploads").mkdir()
    return Tab(SessionStore(tmp_path / "uploads", None))


def cells(workbook):
    return list(openpyxl.load_workbook(workbook).active.values)


def change(column, value, stage="", item=0):
    return {"item": item, "stage": stage, "column": column, "value": value}


def test_the_totals_are_those_of_the_table(tab):
    found, table = tab.ask("catalogue", run=tab.open(PLUMBING)["run"]), bs.solve_table(PLUMBING)
    firsts = [list(table["sku"]).index(sku) for sku in dict.fromkeys(table["sku"])]
    demand = [getattr(x.demand, "mean", x.demand) for x in bs.read_chains(PLUMBING).values()]
    assert found["advised"] == pytest.approx(
        {
            "stock": table["expected_stock"].sum(),
            "stock_value": None,  # as the list has no unit costs
            "cost": table["cost"][firsts].sum(),
            "fill_rate": table["fill_rate"][firsts] @ demand / sum(demand),
        }
    )
    assert found["today"]["cost"] == pytest.approx(table["current_cost"][firsts].sum())
    assert found["columns"]["saving"] == table["saving"][firsts].tolist()


def test_the_curve_gives_every_item_one_target(tab):
    moved = [change("lead_time", 2, "Trade counter")]
    points = tab.ask("curve", run=tab.open(PLUMBING)["run"], changes=moved)
    first, *others = bs.read_chains(PLUMBING).values()
    last = bs.Stage("Trade counter", lead_time=2, holding=first.stages[-1].holding)
    chains = [first.replace(stages=[*first.stages[:-1], last]), *others]
    for point in points[::4]:
        states = [bs.solve(x.replace(fill_rate=point["target"])).steady_state() for x in chains]
        assert point["stock"] == pytest.approx(sum(state.stock.sum() for state in states))
    assert len(points) == 9


@pytest.mark.parametrize(
    ("file", "history", "changes"),
    [
        (
            SHOP / "items.csv",
            SHOP / "sales.csv",
            [change("lead_time", 5), change("fill_rate", 0.9, item=3)],
        ),
        (PLUMBING, None, [change("review_period", 1, "Regional depot")]),
        (EXAMPLES / "warehouse-and-stores.csv", None, [change("fill_rate", 0.99, "North")]),
        (EXAMPLES / "three-stages.toml", None, [change("order_multiple", 5, "plant")]),
        (EXAMPLES / "bicycle.toml", None, [change("lead_time", 9, "tube")]),
        (EXAMPLES / "figure-4.toml", None, [change("lead_time", 5)]),
    ],
    ids=lambda x: getattr(x, "name", ""),
)
def test_the_command_writes_the_same_workbook(file, history, changes, tab, tmp_path, monkeypatch):
    run = tab.open(file, history, **SHOP_OPTIONS if history else {})["run"]
    for path in filter(None, (file, history)):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(tab.ask("command", run=run, changes=changes)["command"])[1:]) == 0
    plain, found = (
        cells(io.BytesIO(tab.ask("workbook", run=run, changes=x))) for x in ([], changes)
    )
    assert plain != found == cells("levels.xlsx")
    shown = tab.ask("item", run=run, item=0, changes=changes)
    assert shown["figures"]["cost"] == pytest.approx(found[1][found[0].index("cost")])
    assert bool(shown["levels"]) == (file.stem in ("three-stages", "figure-4"))
    assert any(stage["price"] for stage in tab.ask("inputs", run=run, item=0)["stages"])


def test_the_curve_leaves_out_what_the_totals_do(tab, save):
    text = "sku,lead_time,holding,demand_mean,fill_rate\nA,2,1,5,95%\n"
    one, other = (tab.open(save(text + more))["run"] for more in ("", "B,4,1,900,100%"))
    points = tab.ask("curve", run=one)
    assert len(points) == 9
    assert points == tab.ask("curve", run=other)


def test_a_column_that_is_named_by_hand_is_asked_for_its_unit(tab, save):
    path = save("Item,WBZ Tage,Verbrauch/Woche,Fill rate,Holding,Review period\nA,14,5,90%,1,0")
    columns = {"lead_time": "WBZ Tage", "demand_mean": "Verbrauch/Woche"}
    assert tab.open(path, columns=columns)["questions"].keys() == columns.keys()
    found = tab.open(path, columns=columns, units={"lead_time": "day", "demand_mean": "week"})
    assert (found["questions"], found["unit"]) == ({}, "week")
    assert tab.ask("item", run=found["run"], item=0)["stages"][0]["local_level"] == 15
    assert "--unit lead_time=day" in tab.ask("command", run=found["run"])["command"]


def test_a_request_cannot_name_a_file_of_stock_flags(tab):
    named = tab.open(SHOP / "items.csv", SHOP / "sales.csv", in_stock=str(PLUMBING), **SHOP_OPTIONS)
    assert "--in-stock" not in tab.ask("command", run=named["run"])["command"]


def test_the_back_test_is_the_commands(tab, run):
    key = tab.open(SHOP / "items.csv", SHOP / "sales.csv", **SHOP_OPTIONS)["run"]
    pasts = [tab.ask("past", run=key, item=i) for i in range(6)]
    options = "--history", SHOP / "sales.csv", "--period", "week", "--default", "holding_rate=25%"
    expected = run("backtest", SHOP / "items.csv", *options, "--holdout", pasts[0]["holdout"])
    for name in "promised_fill_rate", "delivered_fill_rate", "delivered_stock", "current_stock":
        *items, _ = expected.numbers(name)
        assert [past["trial"][name] for past in pasts] == pytest.approx(items)
    assert tab.ask("past", run=tab.open(PLUMBING)["run"], item=0) is None


def test_one_tabs_changes_do_not_reach_another(tab):
    run = tab.open(PLUMBING)["run"]
    before = tab.ask("catalogue", run=run)
    assert tab.ask("catalogue", run=run, changes=[change("fill_rate", 0.5)]) != before
    other = tab.open(PLUMBING)["run"]
    tab.send(f"/api/forget?key={other}", method="POST")
    assert "no longer" in tab.ask("catalogue", run=other)["error"]
    assert tab.ask("catalogue", run=run) == before


@pytest.mark.parametrize(
    ("text", "asked", "answers"),
    [
        (
            "Artikel;Zeit;Bedarf;Service level\nA;3;20;95%",
            {"lead_time", "demand_mean", "fill_rate", "cycle_service"},
            {
                "columns": {
                    "lead_time": "Zeit",
                    "demand_mean": "Bedarf",
                    "fill_rate": "Service level",
                },
                "time_unit": "week",
            },
        ),
        (
            "Item,LT (days),Demand,Fill rate,Holding\nA,3,2,95%,1",
            {"time_unit"},
            {"time_unit": "week"},
        ),
        ('Item,LT,Demand,Fill rate,Holding\nA,3,"1,250",95%,1', {"decimal"}, {"decimal": "."}),
        ("Item,LT,Demand,Holding\nA,3,2,1", {"fill_rate"}, {"defaults": {"fill_rate": "95%"}}),
    ],
)
def test_what_a_file_leaves_open_is_asked(text, asked, answers, tab, save):
    found = tab.open(path := save(text))
    assert found["questions"].keys() - {"review_period"} == asked
    assert found["items"]["names"] == text.replace(";", ",").split("\n")[0].split(",")
    settled = tab.open(path, **answers)
    assert not asked & settled["questions"].keys()
    assert tab.ask("catalogue", run=settled["run"])["advised"]["stock"] > 0


def test_a_missing_review_period_is_asked_for(tab, save):
    path = save("Item,Lead time (days),Demand per day,Fill rate,Holding per day\nA,3,20,95%,1")
    assert tab.open(path)["questions"].keys() == {"review_period"}
    for answer, period in ("daily", 1), ("0", 0):
        found = tab.open(path, defaults={"review_period": answer})
        stage = bs.Stage("A", lead_time=3, holding=1, review_period=period)
        policy = bs.solve(bs.Chain.from_stages([stage], demand=20, fill_rate=0.95))
        assert found["questions"] == {}
        (row,) = tab.ask("item", run=found["run"], item=0)["stages"]
        assert row["local_level"] == policy.levels["A"]


@pytest.mark.parametrize(
    ("name", "text"), [("a.toml", "length = ["), ("a.csv", ""), ("a.xlsx", "PK\3\4")]
)
def test_a_bad_file_gives_the_commands_message(name, text, tab, save, run, monkeypatch):
    monkeypatch.chdir((path := save(text, name)).parent)
    said = re.sub(r" Give --.*?\.(?= [A-Z])", "", run("solve", name).said)  # the form has those
    assert f"basestock: {tab.open(path)['error']}\n" == said


def test_names_stay_text(tab, save):
    names = ["=1+1", "<b>x</b>", "-5 @ \"a\",'b'"]
    rows = "".join('"{}",1,1,2,9\n'.format(name.replace('"', '""')) for name in names)
    found = tab.open(save(f"sku,lead_time,holding,demand_mean,backorder\n{rows}"))
    assert found["names"] == names
    book = openpyxl.load_workbook(io.BytesIO(tab.ask("workbook", run=found["run"])))
    assert [(x.value, x.data_type) for x in book.active["A"][1:]] == [(x, "s") for x in names]
    command = tab.ask("command", run=found["run"], changes=[change("lead_time", 2, item=2)])
    assert 'lead_time=2,"-5 @ ""a"",\'b\'"' in shlex.split(command["command"])


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "shop.example:8000"},
        {"Host": "127.0.0.1:8001"},
        {"Host": "localhost.shop.example:8000"},
        {"Origin": "http://shop.example"},
        {"Origin": "http://127.0.0.1:8001"},
        {"Origin": "null"},
    ],
)
def test_strangers_are_refused(headers, tab):
    for path, method in ("/", "GET"), ("/api/start", "GET"), ("/api/files", "POST"):
        assert tab.send(path, method=method, headers=headers).status_code == 403
        assert tab.send(path, method=method, headers={"Origin": HOME}).status_code == 200


def test_it_reads_only_what_it_was_given(tab, save, tmp_path):
    assert "no longer" in tab.ask("open", file=str(PLUMBING))["error"]
    items = tab.upload(SHOP / "items.csv", "../../escape.csv")
    assert [x.parent.parent for x in tmp_path.rglob("*escape*")] == [tmp_path / "uploads"]
    assert (
        "demand_mean"
        in tab.ask("open", file=items, options={"history": str(SHOP / "sales.csv")})["error"]
    )
    assert tab.send("/static/../app.py").status_code == 404
    tab.send(f"/api/forget?key={items}", method="POST")
    assert not list((tmp_path / "uploads").iterdir())


def test_uploads_have_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 10)
    monkeypatch.setattr(limits, "UPLOADS_BYTES", 15)
    tab = Tab(SessionStore(tmp_path, None))
    found = [tab.send("/api/files", method="POST", data=b"x" * n).status_code for n in (11, 10, 10)]
    assert found == [413, 200, 400]
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(
    "body",
    [{"item": 5}, {"item": -1}, {"item": "0"}, {"item": 0, "changes": [3]}, {"run": []},
     {"item": 0, "changes": [change("lead_time", "1")]}, {"item": 0, "changes": [change(None, 1)]}],
)  # fmt: skip
def test_a_bad_request_gets_a_message(body, tab):
    assert tab.ask("item", **{"run": tab.open(PLUMBING)["run"]} | body)["error"]


def test_long_work_shows_progress_and_can_be_cancelled(tab, save, sample_paths):
    rows = "".join(f"s{i},hub,1,2,1,30,0.99\n" for i in range(50))
    names = "stage,supplied_by,lead_time,holding,demand_mean,demand_std,fill_rate"
    key, answers = tab.upload(save(f"{names}\nhub,,2,1,,,\n{rows}")), []
    worker = threading.Thread(target=lambda: answers.append(tab.ask("open?work=w", file=key)))
    worker.start()
    while worker.is_alive() and not tab.send("/api/progress/w").json["share"]:
        time.sleep(0.01)
    tab.send("/api/forget?key=w", method="POST")
    worker.join()
    assert answers == [{"error": "Cancelled."}]
    assert not tab.store.runs


def test_a_port_in_use(capsys):
    with socket.create_server(("127.0.0.1", 0)) as other:
        assert main(["serve", "--no-browser", "--port", str(port := other.getsockname()[1])]) == 2
    assert f"Port {port} is in use. Give another with --port" in capsys.readouterr().err


def test_a_missing_file_or_extra(capsys, monkeypatch):
    assert main(["serve", "none.csv"]) == 2
    assert "none.csv: Cannot read the file" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "plotly", None)
    assert main(["serve"]) == 2
    assert "basestock[page]" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGTERM")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_the_command_serves_on_loopback_and_tidies_up(tmp_path, name):
    if signal.getsignal(getattr(signal, name)) == signal.SIG_IGN:
        pytest.skip("The server would ignore it too, as under nohup.")
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    with serving(PLUMBING, env=os.environ | {"TMPDIR": str(tmp_path)}) as (process, address):
        assert address.startswith("http://127.0.0.1:")
        with fetch(f"{address}api/start") as answer:
            assert b"plumbing-supplies.csv" in answer.read()
        with fetch(f"{address}plotly.js") as answer:
            assert "default-src 'self'" in answer.headers["Content-Security-Policy"]
        fetch(f"{address}api/files", b"sku").close()
        assert list(tmp_path.rglob("file"))
        process.send_signal(getattr(signal, name))
        process.wait(30)
    assert (process.returncode, list(tmp_path.iterdir())) == (0, [])


def test_scripts_keep_their_type_whatever_the_system_says(tmp_path):
    mimetypes.add_type("text/plain", ".js")
    client = make_app(SessionStore(tmp_path, None), 80).test_client()
    for path in "/static/main.js", "/plotly.js":
        with client.get(path) as answer:
            assert answer.mimetype == "text/javascript"


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_cancels_work_before_the_server_waits_for_it(name, monkeypatch):
    closed, before = [], signal.getsignal(number := getattr(signal, name))
    monkeypatch.setattr(SessionStore, "close", lambda store: closed.append(store))
    with listening(0, None) as server, contextlib.closing(server):
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(number)
        assert closed
        server.task_dispatcher.shutdown()
    assert signal.getsignal(number) is before
