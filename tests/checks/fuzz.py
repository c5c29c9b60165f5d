"""Fuzzes the readers, which may raise only InputError. Usage: fuzz.py KIND [libFuzzer options]."""

import contextlib
import io
import random
import re
import shutil
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["basestock", "tomllib"]):
    import basestock as bs
    import basestock._files

ROOT = Path(__file__).resolve().parents[2]
WORKBOOK = zipfile.ZipFile(ROOT / "tests/data/libreoffice.xlsx")
SHOP = ROOT / "examples/bike-shop"
SHEET = "xl/worksheets/sheet1.xml"
WORDS = """
    sku stage lead_time holding added_cost transit_holding stoppable demand_mean demand_std
    distribution backorder fill_rate discount current_local_level current_echelon_level format
    length moving no_stop warehouses position start cost polynomial demand mean std history sizes
    units probability rate normal poisson negative_binomial compound_poisson source_holding
    nan inf -inf null true yes 1e308 1e-320 1e59 1,250 95% sep= NaN Infinity
    review_period order_multiple min_order order_cost lead_time_std cycle_service unit_cost
    holding_rate site Item Qty Date MOQ weekly days Total jan 2024-01 2024-W53 31/12/2024 01/02/03
"""
VALUES = [
    *b'0 -1 1e-300 1e60 1e999 1e-60 0.5 1e9 1e17 [] {} [[]] [0] [[1,2]] "" true 1979-05-27'.split(),
    *[b"9" * 5000, b"", b"{polynomial = [1, 1e50]}", b"{mean = 1e-200, std = 1e-200}"],
]


def in_a_workbook(sheet):
    """Random bytes would never get past the zip's checksums."""
    with zipfile.ZipFile(data := io.BytesIO(), "w") as book:
        for name in WORKBOOK.namelist():
            book.writestr(name, sheet if name == SHEET else WORKBOOK.read(name))
    return data.getvalue()


def mutate(data, most, seed):
    """Mostly swap whole words and values, which keeps a file well formed enough to go deep."""
    rng = random.Random(seed)
    tokens = list(re.finditer(rb'[-\w.%$]+|"[^"\n]*"|\[[^][]*\]|\{[^{}]*\}|(?<=,)(?=,)', data))
    if not tokens or rng.random() < 0.3:
        return atheris.Mutate(data, most)
    word = rng.choice(WORDS.split()).encode()
    new = rng.choice([word, b'"%s"' % word, rng.choice(VALUES), rng.choice(tokens)[0]])
    old = rng.choice(tokens)
    return (data[: old.start()] + new + data[old.end() :])[:most]


def read(data):
    if KIND == "history":
        PATH.write_bytes(data)
        with contextlib.suppress(bs.InputError):
            bs.read_chains(SHOP / "items.csv", history=PATH, errors="return")
        return
    PATH.write_bytes(in_a_workbook(data) if KIND == "xlsx" else data)
    for reader in [bs.read_chains, bs.read_levels][: 2 if KIND == "csv" else 1]:
        with contextlib.suppress(bs.InputError):
            reader(PATH, errors="return")


if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", UserWarning)
    KIND = sys.argv[1]
    suffix = "csv" if KIND == "history" else KIND
    with tempfile.TemporaryDirectory() as folder:
        PATH, corpus, words = (Path(folder, name) for name in (f"in.{suffix}", "corpus", "words"))
        corpus.mkdir()
        for path in [*ROOT.glob(f"examples/*.{KIND}"), *ROOT.glob(f"tests/data/*.{KIND}")]:
            shutil.copy(path, corpus)
        if KIND == "csv":
            shutil.copy(SHOP / "items.csv", corpus)
        if KIND == "history":
            (corpus / "long").write_bytes((SHOP / "sales.csv").read_bytes()[:500])
            (corpus / "wide").write_text("Item,Jan 2024,Feb 2024,Mar 2024\n00412,3,,5\n977,0,-1,2")
        if KIND == "xlsx":
            (corpus / "libreoffice.xlsx").write_bytes(WORKBOOK.read(SHEET))
        words.write_text("".join(f'"{word}"\n' for word in WORDS.split()))
        options = [f"-dict={words}", "-seed=1", "-timeout=30", "-verbosity=0", *sys.argv[2:]]
        atheris.Setup(
            [sys.argv[0], str(corpus), "-print_final_stats=1", *options],
            read,
            custom_mutator=mutate,
        )
        atheris.Fuzz()
