"""Lets Ctrl-C end work on other threads, as only the main one receives signals."""

from collections.abc import Callable
from contextvars import ContextVar

_is_over: ContextVar[Callable[[], bool]] = ContextVar("is_over", default=lambda: False)


def watch(is_over: Callable[[], bool]) -> None:
    """End this thread's work once the function returns true."""
    _is_over.set(is_over)


def watcher() -> Callable[[], bool]:
    """Return what this thread watches, for the threads that it starts."""
    return _is_over.get()


def check() -> None:
    """Raise if this thread's work is no longer wanted. The core calls it ten times a second."""
    if _is_over.get()():
        raise KeyboardInterrupt
