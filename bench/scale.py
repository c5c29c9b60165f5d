"""Many ranks, many items and two threads."""

import math
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from hashlib import sha256
from pathlib import Path

import catalogue
from chains import long_chain, solved, stage_chain
from timing import Figure, Session, Timer, alone, duration, timed

import basestock as bs


def ranks(session: Session) -> Iterator[Figure]:
    """Show how time and memory grow with the ranks."""
    assert math.isclose(  # from a run in extended precision
        bs.solve(long_chain(10_000).replace(demand=2000)).intervals(10009)[0, 0],
        4.999880843754967,
        rel_tol=1e-12,
    )
    thousand, tenth, million = (timed(solved, partial(long_chain, 10**n)) for n in (3, 5, 6))
    yield session.race("1,000,000 / 100,000 ranks", million, tenth, 5, at_most=13)
    per_rank = (lambda: million() / 1e6), (lambda: thousand() / 1e3)
    yield session.race("Time per rank, 1,000,000 / 1,000 ranks", *per_rank, 5, at_most=2)
    _, peak = alone("import chains; chains.solved(chains.long_chain(10**6))")
    yield Figure("1,000,000 ranks, MB for the process", [peak], at_most=200)


def threads(session: Session) -> Iterator[Figure]:
    """Compare one thread with two. Hashing, which needs no GIL, shows what the machine allows."""
    batches = {
        "1,000 chains of 100 ranks": lambda: [long_chain(100) for _ in range(1000)],
        "10,000 of stages (4, 16)": lambda: [stage_chain(4, 16) for _ in range(10_000)],
    }
    for name, make in batches.items():
        timers = (timed(partial(bs.solve_many, threads=n), make) for n in (1, 2))
        yield session.race(f"`solve_many`, one thread / two, {name}", *timers, 11, at_least=1.8)

    def hashing(count: int) -> Timer:
        def work(data: list[bytes]) -> None:
            with ThreadPoolExecutor(count) as pool:
                list(pool.map(sha256, data))

        return timed(work, lambda: [b"x" * 2**22] * 16)

    yield session.race("Hashing, one thread / two", hashing(1), hashing(2), 11)


def tables(session: Session) -> Iterator[Figure]:
    """Time the command from CSV to CSV, with its start-up."""
    count, peaks = 10_000 if session.quick else 100_000, []
    with tempfile.TemporaryDirectory() as folder:
        small, large, result = (Path(folder, f"{name}.csv") for name in ("a", "b", "result"))

        def command(table: Path) -> Timer:
            arguments = ["solve", str(table), "--output", str(result)]
            code = f"from basestock._command import main; assert main({arguments}) == 0"
            return timed(lambda _: peaks.append(alone(code)[1]))

        catalogue.write_table(small, count)
        plain = timed(lambda _: catalogue.copy_with_csv_module(small, result))
        name = f"{count:,} items, CSV to CSV / the `csv` module"
        yield session.race(name, command(small), plain, 3, at_most=3)
        catalogue.write_table(large, 10 * count)
        growth = command(large)()
        base = command(small)()
        detail = f"{duration(growth)} / {duration(base)}"
        yield Figure(f"{10 * count:,} / {count:,} items", [growth / base], None, 11, detail)
        yield Figure(f"{10 * count:,} items, MB for the process", [max(peaks)], at_most=2000)


def portfolio(session: Session) -> Iterator[Figure]:
    """Solve a portfolio with a very wide spread of demand, item by item."""
    if not session.quick:
        (whole, median, slowest), peak = alone("import portfolio; portfolio.main()")
        detail = f"Median item {duration(median)}"
        yield Figure("Portfolio of 5,000 items, in seconds", [whole], None, 10, detail)
        yield Figure("Its slowest item, in seconds", [slowest], at_most=1)
        yield Figure("Its peak, in MB", [peak], at_most=500)
