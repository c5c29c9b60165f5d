"""How much is solved: a bar on standard error, or word to a listener."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_WIDTH = 20
_listener: ContextVar[Callable[[float], None]] = ContextVar("listener", default=lambda _: None)


def listen(listener: Callable[[float], None]) -> None:
    """Hear what share of this thread's work is done."""
    _listener.set(listener)


def tell(share: float) -> None:
    """Tell any listener."""
    _listener.get()(share)


@contextlib.contextmanager
def part(number: int, count: int) -> Iterator[None]:
    """Count what is done inside as one of several equal parts, from 0."""
    outer = _listener.get()
    token = _listener.set(lambda share: outer((number + share) / count))
    try:
        yield
    finally:
        _listener.reset(token)


class Progress:
    """One bar. A `passing` one waits until the work has proved long, and is wiped at its end."""

    def __init__(self, wanted: bool, passing: bool = False) -> None:
        is_open = sys.stderr is not None and not getattr(sys.stderr, "closed", False)
        self.is_on, self.passing = wanted and is_open, passing
        self.due = time.monotonic() + 0.5 * passing
        self.line = ""

    @classmethod
    def if_watched(cls, wanted: bool) -> "Progress":
        """Return a passing bar, which shows only on a terminal."""
        bar = cls(wanted, passing=True)
        bar.is_on = bar.is_on and sys.stderr.isatty()
        return bar

    def show(self, done: int, total: int) -> None:
        """Draw the bar, at most ten times a second."""
        self._draw(done / total, f"{done:,} of {total:,} solved ({100 * done // total}%)")

    def show_share(self, share: float) -> None:
        """Do the same for one piece of work."""
        self._draw(share, f"{share:.0%} solved")

    def _draw(self, share: float, words: str) -> None:
        tell(share)
        is_last = share == 1 and not self.passing
        if self.is_on and (is_last or time.monotonic() >= self.due):
            self.due = time.monotonic() + 0.1
            bar = ("#" * int(_WIDTH * share)).ljust(_WIDTH, "-")
            self.line = f"[{bar}] {words}"
            self._write(f"{self.line}\r")

    def close(self) -> None:
        """Wipe the bar, or go on to the next line."""
        if self.line:
            self._write(" " * len(self.line) + "\r" if self.passing else "\n")

    def _write(self, text: str) -> None:
        with contextlib.suppress(OSError):  # a long run may outlive its terminal
            print(text, end="", file=sys.stderr, flush=True)
