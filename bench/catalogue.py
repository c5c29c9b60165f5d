"""A table of four-stage items, and the least that Python can do with it."""

import csv
from pathlib import Path

import numpy as np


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
