"""Times rivals in turn, so that a ratio is not skewed by the machine's drift."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

Timer = Callable[[], float]  # returns the seconds of one piece of work


class Figure(NamedTuple):
    """A measure, round by round, and the bound that it should keep."""

    name: str
    values: list[float]
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def median(self) -> float:
        """The figure to quote."""
        return statistics.median(self.values)

    @property
    def is_met(self) -> bool:
        """Whether the median keeps its bound."""
        return (self.at_least or 0) <= self.median <= (self.at_most or self.median)

    def row(self) -> str:
        """Write a row of a Markdown table."""
        measured = _brief(self.median)
        if len(self.values) > 1:
            measured += f" ({_brief(min(self.values))} to {_brief(max(self.values))})"
        bounds = {"≥": self.at_least, "≤": self.at_most}
        target = "".join(f"{sign} {bound:,}" for sign, bound in bounds.items() if bound)
        missed = "" if self.is_met else ": **missed**"
        return f"| {self.name} | {measured} | {target}{missed} | {self.detail} |"


class Session(NamedTuple):
    """How thoroughly to measure."""

    quick: bool

    def race(self, name: str, one: Timer, other: Timer, rounds: int = 7, **bound: Any) -> Figure:
        """Return the ratio of two times, taken in turns."""
        pairs = [(one(), other()) for _ in range(2 if self.quick else rounds)]
        times = (duration(statistics.median(side)) for side in zip(*pairs, strict=True))
        return Figure(name, [a / b for a, b in pairs], detail=" / ".join(times), **bound)


def timed(work: Callable[[Any], object], make: Callable[[], Any] = lambda: None) -> Timer:
    """Return a timer of `work`, which gets a new input from `make` for every call."""

    def timer() -> float:
        calls, elapsed, batch = 0, 0.0, 1
        while elapsed < 0.1:
            inputs = [make() for _ in range(batch)]
            start = time.perf_counter()
            for given in inputs:
                work(given)
            elapsed += time.perf_counter() - start
            calls, batch = calls + batch, min(2 * batch, 100)
        return elapsed / calls

    return timer


def alone(code: str) -> tuple[list[float], float]:
    """Run code in a new process. Return the numbers that it prints, and its peak megabytes."""
    # The peak in getrusage would start from this process's own.
    peak = "print(next(row for row in open('/proc/self/status') if 'VmHWM' in row).split()[1])"
    command = [sys.executable, "-c", f"{code}\n{peak}"]
    run = subprocess.run(command, check=True, capture_output=True, cwd=Path(__file__).parent)
    *numbers, kibibytes = map(float, run.stdout.split())
    return numbers, kibibytes * 1024 / 1e6


def duration(seconds: float) -> str:
    """Write seconds in a handy unit."""
    size, unit = next((s, u) for s, u in _UNITS if seconds >= s or u == "µs")
    return f"{_brief(seconds / size)} {unit}"


def _brief(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


_UNITS = (1, "s"), (1e-3, "ms"), (1e-6, "µs")
