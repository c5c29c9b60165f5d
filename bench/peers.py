"""basestock against Stockpyl."""

import itertools
import json
import math
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from chains import solved, stage_chain
from timing import Figure, Session, timed

HERE = Path(__file__).parent
BUILD = HERE.parent / "build" / "bench"
STAGE_CHAINS = (4, 16), (64, 16), (4, 200)


def stockpyl(session: Session) -> Iterator[Figure]:
    """Compare with Stockpyl, which cuts the tails of demand short, and so is less accurate."""
    command = [BUILD / "stockpyl" / "bin" / "python", HERE / "baseline_stockpyl.py"]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True, bufsize=1) as peer:

        def ask(size: tuple[int, int]) -> Any:
            print(json.dumps(size), file=peer.stdin)
            return json.loads(peer.stdout.readline())

        for size in STAGE_CHAINS:
            (levels, cost, _), (ours, our_cost) = ask(size), solved(stage_chain(*size))
            assert list(itertools.accumulate(levels, min)) == list(ours.values()), (levels, ours)
            assert math.isclose(cost, our_cost, rel_tol=1e-2), (cost, our_cost)
            timers = (lambda size=size: ask(size)[2]), timed(solved, partial(stage_chain, *size))
            yield session.race(f"Stockpyl / basestock, stages {size}", *timers, 5, at_least=5000)
