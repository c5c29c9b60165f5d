"""The examples in the manual and in the docstrings give what they show."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from support.paths import EXAMPLES, ROOT

import basestock as bs
from basestock._command import main

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```pycon" in p.read_text("utf-8")], ids=lambda p: p.name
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
    for name in sorted(set(bs.__all__) - {"__version__"}):
        for test in doctest.DocTestFinder().find(getattr(bs, name)):
            runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0


def test_commands_and_tables(tmp_path, monkeypatch):
    text = "".join(page.read_text("utf-8") for page in PAGES).replace("\\\n", " ")
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    commands = re.findall(
        r"(?m)^basestock ([^#\n]*)", "".join(re.findall(r"(?s)```sh(.*?)```", text))
    )
    for i, table in enumerate(re.findall(r"(?s)```csv\n(.*?)```", text)):
        Path(f"{i}.csv").write_text(table)
        commands.append(f"solve {i}.csv")
    assert len(commands) >= 4
    assert [main(shlex.split(command)) for command in commands] == [0] * len(commands)


def test_the_result_in_the_readme(run, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = PAGES[0].read_text("utf-8").replace("\\\n", " ")
    found = run(*re.search(r"basestock (solve .*) --output", text)[1].split())
    header, _, *rows = re.search(r"\| sku (.+\n)+", text)[0].splitlines()
    assert 0 < len(rows) <= len(found.rows)
    for row, result in zip(rows, found.rows, strict=False):
        for name, cell in zip(header.split()[1::2], row.split()[1::2], strict=True):
            assert float(cell) == round(float(result[name]), len(cell.partition(".")[2]))


def test_links():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([\w/.-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8")) if anchor else [""]
            assert anchor in [re.sub(r"[^\w-]", "", t.lower().replace(" ", "-")) for t in titles]


def test_chain_files(tmp_path):
    files = [f for p in PAGES for f in re.findall(r"```toml\n(.*?)```", p.read_text("utf-8"), re.S)]
    assert files
    for text in files:
        (tmp_path / "chain.toml").write_text(text, "utf-8")
        assert bs.solve(bs.read_chains(tmp_path / "chain.toml")["chain"]).cost > 0
