"""Solves hard chains with both engines. Usage: stress.py [COUNT [FIRST_SEED]]."""

import faulthandler
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))
from hard_chains import check, hard_chain


def outcome(seed):
    faulthandler.dump_traceback_later(120, exit=True)  # a hang ends the run, and shows where
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return check(hard_chain(seed))
    except Exception as error:
        print(seed, repr(error)[:200], flush=True)
        return "fault"
    finally:
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    count, first = [*map(int, sys.argv[1:]), *[100_000, 0][len(sys.argv) - 1 :]]
    with ProcessPoolExecutor() as pool:
        tally = Counter(pool.map(outcome, range(first, first + count), chunksize=50))
    print(dict(tally))
    sys.exit(tally["fault"] > 0)
