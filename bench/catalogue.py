"""The command on a table of four-stage items, from CSV to CSV."""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

_MEASURED = """
import resource, sys
from basestock._command import main
status = main(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
sys.exit(status)
"""


def write_table(path: Path, items: int) -> None:
    """Write seeded items with lanes of about 1/4, rising holding rates and demand about 16."""
    rng = np.random.default_rng(6)
    with path.open("w") as file:
        file.write("sku,stage,lead_time,holding,demand_mean,backorder\n")
        for first in range(0, items, 1000):
            times = rng.uniform(0.1, 0.4, (1000, 4)).round(2).tolist()
            rates = rng.uniform(0.1, 0.4, (1000, 4)).cumsum(1).round(2).tolist()
            means = rng.uniform(2, 30, 1000).round(1).tolist()
            for i, (t, h, mean) in enumerate(zip(times, rates, means, strict=True), first):
                file.write(
                    f"A{i:07},plant,{t[0]},{h[0]},,\nA{i:07},hub,{t[1]},{h[1]},,\n"
                    f"A{i:07},depot,{t[2]},{h[2]},,\nA{i:07},store,{t[3]},{h[3]},{mean},9\n"
                )


def copy_with_csv_module(source: Path, output: Path) -> None:
    """Read the rows, convert their numbers, and write rows like the command's."""
    with source.open(newline="") as given, output.open("w", newline="") as written:
        reader, writer = csv.reader(given), csv.writer(written)
        writer.writerow(next(reader))
        for sku, stage, *cells in reader:
            time, rate, _, _ = [float(cell) if cell else None for cell in cells]
            writer.writerow(
                [sku, stage, 26, 11, time / 7, rate / 7, rate / 13, 9.0, "poisson", "", ""]
            )


def solve_alone(source: Path, output: Path) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of the command, in a process of its own."""
    command = [sys.executable, "-c", _MEASURED, "solve", source, "--output", output]
    start = time.perf_counter()
    peak = int(subprocess.run(command, check=True, capture_output=True).stdout)
    return time.perf_counter() - start, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        table, result = Path(folder, "items.csv"), Path(folder, "levels.csv")
        for count in 100_000, 1_000_000:
            write_table(table, count)
            start = time.perf_counter()
            copy_with_csv_module(table, result)
            print(count, time.perf_counter() - start, solve_alone(table, result))
