import io
import os
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from support.paths import EXAMPLES
from support.published import named
from support.random_chains import any_chain

import basestock as bs
from basestock._command import main

matplotlib.use("agg")
KINDS = ["levels", "cost_to_go", "marginal_cost"]


def drawn(policy, kind):
    ax = Figure().add_subplot()
    assert policy.plot(kind, ax) is ax
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return ax


def curves(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_levels_show_thresholds_lanes_and_warehouses():
    policy = bs.solve(named("continuous", "sea-leg"))
    ax = drawn(policy, "levels")
    assert [policy.intervals(5)[0, 0], 5] in curves(ax)["level S(x)"].tolist()
    assert [40, 16] in curves(ax)["level at a point"].tolist()
    assert ax.get_yticklabels()[-1].get_text() == "all"
    assert {"no stopping", "warehouse"} <= {text.get_text() for text in ax.get_legend().texts}


@pytest.mark.parametrize("kind", KINDS[1:])
def test_curves_are_the_policys_own(kind):
    policy = bs.solve(named("continuous", "figure-5"))
    x, y = curves(drawn(policy, kind))["k = 3"].T
    np.testing.assert_allclose(y, getattr(policy, kind)(3, x))


@pytest.mark.parametrize("kind", KINDS)
def test_odd_chains_draw(kind):
    instant = [bs.Stage("a", lead_time=0, holding=1)]
    figure_2 = named("continuous", "figure-2")
    for chain in (
        bs.Chain.from_stages(instant, demand=1, backorder=1),
        figure_2.replace(discount=0),
        figure_2.replace(demand=0, discount=0),
        any_chain(4),
    ):
        assert drawn(bs.solve(chain), kind).lines


def test_stock_is_drawn_where_it_waits():
    bars = drawn(bs.solve(named("stages", "three-stages")), "stock").collections[0].get_segments()
    tops = [bar[1] for bar in bars]
    np.testing.assert_allclose(tops, [[0, 3.2878476], [1, 1.1662292], [2, 1.8341401]], rtol=1e-6)
    policy = bs.solve(named("busy", "moving-jumps"))
    bars = drawn(policy, "stock").collections[0].get_segments()
    assert len(bars) <= 101
    assert sum(bar[1, 1] for bar in bars) == pytest.approx(policy.steady_state().stock.sum())


def test_many_ranks_are_thinned():
    policy = bs.solve(named("continuous", "figure-2").replace(length=5, demand=20_000))
    x, y = curves(drawn(policy, "levels"))["level S(x)"].T
    assert len(x) <= 10_000
    assert (x[-1], y.max()) == (5, policy.base_stock(5))


def test_names_stay_text():
    stages = [bs.Stage(r"$\oops$", lead_time=1, holding=1)]
    ax = drawn(bs.solve(bs.Chain.from_stages(stages, demand=1, backorder=9)), "levels")
    assert [text.get_text() for text in ax.child_axes[0].get_xticklabels()] == [
        r"$\oops$",
        "source",
    ]


def test_new_axes_and_unknown_kinds():
    policy = bs.solve(named("stages", "one-stage"))
    assert policy.plot("levels").figure is pyplot.gcf()
    pyplot.close("all")
    with pytest.raises(bs.InputError, match="Did you mean 'cost_to_go'"):
        policy.plot("cost-to-go")


def test_the_error_without_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"basestock\[plot\]"):
        bs.solve(named("stages", "one-stage")).plot("levels")


def test_the_command(tmp_path):
    solve = ["solve", str(EXAMPLES / "figure-4.toml"), "--output", str(tmp_path / "out.csv")]
    for bad in ("plot.doc", "missing/plot.png", "out.csv"):
        assert main([*solve, "--plot", str(tmp_path / bad)]) == 2
        assert not list(tmp_path.iterdir())
    assert main([*solve, "--plot", str(tmp_path / "plot.png")]) == 0
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def under_backend(backend, *arguments):
    variables = os.environ | {"MPLBACKEND": backend}
    return subprocess.run(
        [sys.executable, *arguments], env=variables, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("backend", "command", "name", "start"),
    [
        ("module://matplotlib_inline.backend_inline", ["solve"], "plot.png", b"\x89PNG"),
        ("inline", ["place", "--count", "1"], "plot.pdf", b"%PDF"),
        ("no such backend", ["solve"], "plot.svg", b"<?xml"),
        ("module://no_such_module", ["solve"], "plot.png", b"\x89PNG"),
    ],
)
def test_the_command_needs_no_backend(tmp_path, backend, command, name, start):
    arguments = *command, EXAMPLES / "three-stages.toml", "--plot", tmp_path / name
    result = under_backend(backend, "-m", "basestock", *arguments)
    assert result.returncode == 0, result.stderr
    assert (tmp_path / name).read_bytes().startswith(start)


PLOT = """
import os, basestock as bs
chain = bs.Chain.from_stages([bs.Stage("a", lead_time=1, holding=1)], demand=1, backorder=9)
try:
    print(type(bs.solve(chain).plot("levels").figure.canvas).__name__)
except bs.InputError as error:
    print(error)
print(os.environ["MPLBACKEND"])
"""


@pytest.mark.parametrize(
    ("backend", "start"),
    [
        ("svg", "FigureCanvasSVG"),
        ("no such backend", "FigureCanvas"),
        ("module://absent", "Matplotlib cannot open a figure with the backend 'module://absent'"),
        ("module://json", "Matplotlib cannot open a figure with the backend 'module://json'"),
    ],
)
def test_new_axes_under_any_backend(backend, start):
    outcome, variable = under_backend(backend, "-c", PLOT).stdout.splitlines()
    assert outcome.startswith(start)
    assert variable == backend


def test_the_papers_figures(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "paper_figures.py", tmp_path], check=True)
    assert sorted(path.stem for path in tmp_path.iterdir()) == [f"figure-{n}" for n in range(2, 10)]
