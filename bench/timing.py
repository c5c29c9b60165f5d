"""Times rivals in turn, so that a ratio is not skewed by the machine's drift."""

import resource
import statistics
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


class Race(NamedTuple):
    """The seconds per call of a slow and a fast way to do one thing, round by round."""

    slow: list[float]
    fast: list[float]

    def __str__(self) -> str:
        ratios = [slow / fast for slow, fast in zip(self.slow, self.fast, strict=True)]
        times = " against ".join(duration(statistics.median(t)) for t in (self.fast, self.slow))
        spread = f"{min(ratios):,.1f} to {max(ratios):,.1f}"
        return f"{statistics.median(ratios):,.1f} x ({spread}), {times}"


def seconds(work: Callable[[], object], least: float = 0.2) -> float:
    """Return the time of one call, from as many as fill `least` seconds."""
    calls, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < least or not calls:
        work()
        calls += 1
    return elapsed / calls


def race(slow: Callable[[], object], fast: Callable[[], object], rounds: int = 5) -> Race:
    """Time both, taking turns."""
    pairs = [(seconds(slow), seconds(fast)) for _ in range(rounds)]
    return Race([pair[0] for pair in pairs], [pair[1] for pair in pairs])


def peak_memory() -> str:
    """Write the most memory that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{peak * (1 if sys.platform == 'darwin' else 1024) / 1e6:.0f} MB"


def duration(time_taken: float) -> str:
    """Write seconds in a handy unit."""
    size, unit = next((s, u) for s, u in _UNITS if time_taken >= s or u == "us")
    return f"{time_taken / size:.3g} {unit}"


_UNITS = (1, "s"), (1e-3, "ms"), (1e-6, "us")
