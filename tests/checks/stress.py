"""Solves many seeded chains in two ways. Usage: stress.py [KIND [COUNT [FIRST_SEED]]]."""

import faulthandler
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))
from support.hard_chains import check, hard_chain
from support.large_chains import check_long_steps, large_chain


def hard(seed):
    return check(hard_chain(seed))


def large(seed):
    check_long_steps(large_chain(seed, 10 ** np.random.default_rng(seed).uniform(5, 6)))
    return "same"


def largest(seed):
    check_long_steps(large_chain(seed, 1e7))
    return "same"


KINDS = {"hard": (hard, 100_000), "large": (large, 300), "largest": (largest, 6)}


def outcome(run, seed):
    patience = 3600 if run is largest else 300
    faulthandler.dump_traceback_later(patience, exit=True)  # a hang ends the run, and shows where
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return run(seed)
    except Exception as error:
        print(run.__name__, seed, repr(error)[:200], flush=True)
        return "fault"
    finally:
        faulthandler.cancel_dump_traceback_later()


def count_faults(kind, count=None, first=0):
    run, usual = KINDS[kind]
    seeds = range(int(first), int(first) + int(count or usual))
    with ProcessPoolExecutor() as pool:
        tally = Counter(pool.map(partial(outcome, run), seeds, chunksize=1 + len(seeds) // 2000))
    print(kind, dict(tally), flush=True)
    return tally["fault"]


if __name__ == "__main__":
    faults = count_faults(*sys.argv[1:]) if sys.argv[1:] else sum(map(count_faults, KINDS))
    sys.exit(faults > 0)
