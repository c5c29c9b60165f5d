"""How much is solved: a bar on standard error, or word to a listener."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

_PATIENCE = 0.5  # seconds
_FORMAT = "{percentage:3.0f}% solved |{bar}| %s{elapsed}, {remaining} left"
_COUNT = "{n:,.0f} of {total:,}, "
_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


def listen(listener: Callable[[float], None]) -> None:
    """Hear what share of this thread's work is done."""
    _listener.set(listener)


def tell(share: float) -> None:
    """Tell any listener."""
    if listener := _listener.get():
        listener(share)


def is_heard() -> bool:
    """Tell whether there is one, which then shows the progress."""
    return _listener.get() is not None


@contextlib.contextmanager
def heard_by(listener: Callable[[float], None] | None) -> Iterator[None]:
    """Tell only this listener about what is done inside."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextlib.contextmanager
def part(number: int, count: int) -> Iterator[None]:
    """Count what is done inside as one of several equal parts, from 0."""
    outer = _listener.get()
    with heard_by(outer and (lambda share: outer((number + share) / count))):
        yield
        tell(1)


class Progress:
    """One bar. A `passing` one waits until the work has proved long, and is wiped at its end."""

    def __init__(self, wanted: bool, passing: bool = False) -> None:
        is_open = sys.stderr is not None and not getattr(sys.stderr, "closed", False)
        self.is_on, self.passing = wanted and is_open, passing
        self.bar: Any = None

    @classmethod
    def if_watched(cls, wanted: bool) -> "Progress":
        """Return a passing bar, which shows only on a terminal."""
        bar = cls(wanted, passing=True)
        bar.is_on = bar.is_on and sys.stderr.isatty()
        return bar

    def show(self, done: float, total: int = 1) -> None:
        """Move the bar, and tell any listener."""
        tell(done / total)
        if not self.is_on:
            return
        from tqdm import tqdm  # which is slow to load

        with contextlib.suppress(OSError):  # a long run may outlive its terminal
            if self.bar is None:
                wait = _PATIENCE * self.passing
                form = _FORMAT.replace("%s", _COUNT * (total > 1))
                self.bar = tqdm(
                    total=total, leave=not self.passing, delay=wait, bar_format=form, miniters=0
                )
            self.bar.update(done - self.bar.n)

    def close(self) -> None:
        """Wipe the bar, or go on to the next line."""
        if self.bar is not None:
            with contextlib.suppress(OSError):
                self.bar.close()
