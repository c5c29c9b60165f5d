"""The examples in the manual and in the docstrings give what they show."""

import doctest
import re
from pathlib import Path

import pytest

import basestock as bs

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if ">>>" in p.read_text("utf-8")], ids=lambda p: p.name
)
def test_python_examples(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    runner = doctest.DocTestRunner()
    names = {}
    for block in re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.S):
        text = re.sub(r"(?m)^\n(?=\S)", "<BLANKLINE>\n", block)
        test = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
        runner.run(test, clear_globs=False)
        names = test.globs
    assert runner.tries > 0
    assert runner.failures == 0


def test_docstrings():
    runner = doctest.DocTestRunner()
    for name in set(bs.__all__) - {"__version__"}:
        for test in doctest.DocTestFinder().find(getattr(bs, name)):
            runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0


def test_chain_files(tmp_path):
    files = [f for p in PAGES for f in re.findall(r"```toml\n(.*?)```", p.read_text("utf-8"), re.S)]
    assert files
    for text in files:
        (tmp_path / "chain.toml").write_text(text, "utf-8")
        assert bs.solve(bs.read_chains(tmp_path / "chain.toml")["chain"]).cost > 0
