import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

import basestock as bs
from basestock._cli import main

EXAMPLES = Path(__file__).parent.parent / "examples"
STAGES = EXAMPLES / "three-stages.toml"


@pytest.fixture
def solve(capsys):
    def run(*arguments):
        status = main(["solve", *map(str, arguments)])
        return status, *capsys.readouterr()

    return run


def test_python_dash_m():
    def run(*arguments):
        return subprocess.check_output([sys.executable, "-m", "basestock", *arguments], text=True)

    assert run("--version") == f"basestock {bs.__version__}\n"
    assert "solve" in run("--help")
    assert run("solve", STAGES) == f"{bs.solve(bs.read_chains(STAGES)['three-stages'])}\n"


def test_csv(solve):
    status, out, _ = solve(STAGES, "--format", "csv")
    rows = list(csv.DictReader(out.splitlines()))
    assert status == 0
    assert [(row["stage"], row["echelon_level"], row["local_level"]) for row in rows] == [
        ("plant", "26", "11"),
        ("depot", "15", "6"),
        ("store", "9", "9"),
    ]
    assert float(rows[2]["expected_stock"]) == pytest.approx(3.2878475878861577)
    assert float(rows[2]["fill_rate"]) == pytest.approx(0.824885935458542)
    assert float(rows[0]["cost"]) == pytest.approx(72.04674102090091)


def test_json_is_strict(solve):
    _, out, _ = solve(EXAMPLES / "import-by-sea.toml", "--format", "json")
    result = json.loads(out, parse_constant=pytest.fail)
    assert result["format"] == 1
    assert result["cost"] == pytest.approx(13.009665890580527)
    assert result["steady_state"]["moving_cost"] == pytest.approx(5.5)
    assert sum(row["expected_stock"] for row in result["stretches"]) == pytest.approx(6.0625451)
    levels = {(row["start"], row["end"]): row["level"] for row in result["stretches"]}
    assert (levels[3, 31], levels[40, 40]) == ("inf", 16)


def test_a_fill_rate_in_a_file(solve, tmp_path):
    path = tmp_path / "chain.toml"
    path.write_text(STAGES.read_text().replace("backorder = 37.12", "fill_rate = 0.95"))
    assert "(target 95%, backorder rate" in solve(path)[1]
    assert json.loads(solve(path, "--format", "json")[1])["fill_rate"] >= 0.95


def test_the_suffix_chooses_the_format(solve, tmp_path):
    assert solve(STAGES, "--output", tmp_path / "out.JSON") == (0, "", "")
    assert json.loads((tmp_path / "out.JSON").read_text())["stages"][0]["echelon_level"] == 26


def test_a_name_is_no_formula(solve, tmp_path):
    path = tmp_path / "chain.toml"
    path.write_text(STAGES.read_text().replace("plant", "=SUM(A1)"))
    assert "\n'=SUM(A1),26" in solve(path, "--format", "csv")[1]


def test_a_failure_is_one_message_and_keeps_the_output(solve, tmp_path):
    path, output = tmp_path / "chain.toml", tmp_path / "out.csv"
    path.write_text(STAGES.read_text().replace("backorder", "backorders"))
    output.write_text("yesterday's")
    status, out, err = solve(path, "--output", output)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert str(path) in err
    assert "Did you mean 'backorder'" in err
    assert output.read_text() == "yesterday's"


def test_a_failed_write_keeps_the_output(solve, tmp_path, monkeypatch):
    def fill_the_disk(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    output = tmp_path / "out.csv"
    output.write_text("yesterday's")
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    status, _, err = solve(STAGES, "--output", output)
    assert status == 2
    assert "No space left" in err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["yesterday's"]


def test_the_input_is_never_overwritten(solve, tmp_path):
    path = tmp_path / "chain.toml"
    path.write_text(STAGES.read_text())
    assert solve(path, "--output", path)[0] == 2
    assert path.read_text() == STAGES.read_text()


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_free_stock_is_explained_in_every_format(solve, tmp_path, form):
    path = tmp_path / "chain.toml"
    path.write_text(STAGES.read_text().replace("holding = 4", "holding = 0"))
    status, _, err = solve(path, "--format", form)
    assert status == 2
    assert "holding at 'depot' is 0" in err
