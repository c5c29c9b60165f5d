"""The time and memory of a million ranks."""

import time

from chains import long_chain
from timing import duration, peak_memory

import basestock as bs

if __name__ == "__main__":
    start = time.perf_counter()
    level = bs.solve(long_chain(1_000_000)).base_stock(5)
    print(f"{level:,} ranks: {duration(time.perf_counter() - start)}, peak {peak_memory()}")
