import csv
import signal
from typing import NamedTuple

import pytest

import basestock as bs
from basestock import _core
from basestock._command import main
from basestock._methods.networks import descent

PATHS = bs.build_info()["simd_paths"]

# A shell's background job ignores Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(params=["python", *PATHS])
def engine_on_each_path(request):
    """The Python engine, and the exact one on each vector path of this processor."""
    if request.param == "python":
        yield "python"
        return
    before = bs.build_info()["simd"]
    assert _core.use_vector_path(request.param)
    yield "exact"
    _core.use_vector_path(before)


@pytest.fixture(params=["python", "exact"])
def engine(request):
    return request.param


class Run(NamedTuple):
    """What the command gave."""

    status: int
    rows: list
    said: str

    def numbers(self, column):
        return [float(row[column]) if row[column] else None for row in self.rows]


@pytest.fixture
def save(tmp_path):
    def write(text, name="items.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def run(capsys):
    def command(*arguments):
        status = main([*map(str, arguments), "--format", "csv"])
        out, err = capsys.readouterr()
        return Run(status, list(csv.DictReader(out.splitlines())), err)

    return command


@pytest.fixture
def sample_paths(monkeypatch):
    """Leave the trees that no exact method takes to the method for any network."""
    monkeypatch.setattr("basestock._methods.SimulatedTree.fits", lambda *_: False)
    monkeypatch.setattr("basestock._methods.VectorizedTrees.supports", lambda *_: ())


@pytest.fixture(params=["simulated_tree", "sample_paths"])
def simulated(request):
    """Each method that simulates a tree."""
    if request.param == "sample_paths":
        request.getfixturevalue("sample_paths")
    return request.param


@pytest.fixture
def briefly(monkeypatch):
    """For tests that do not depend on how good the levels of a simulated network are."""
    monkeypatch.setattr(descent, "STEPS", 30)
    monkeypatch.setattr(descent, "LAST_STEPS", 15)
    monkeypatch.setattr(descent, "MOST_WORK", descent.LEAST_WORK)
    monkeypatch.setattr("basestock._methods.networks.moves.TRIALS", 0)
    monkeypatch.setattr("basestock._methods.networks.on_paths.CHEAP_WORK", 0)


@pytest.fixture
def roughly(briefly, monkeypatch):
    """For tests that do not depend on how precise the figures are either."""
    monkeypatch.setattr("basestock._base.limits.PATH_WORK", 1e7)
