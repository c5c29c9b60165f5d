"""Lets Ctrl-C end work on other threads, as only the main one receives signals."""

import threading

_watched = threading.local()


def watch(event: threading.Event) -> None:
    """End this thread's work once the event is set."""
    _watched.event = event


def check() -> None:
    """Raise if this thread's work is no longer wanted. The core calls it ten times a second."""
    event = getattr(_watched, "event", None)
    if event and event.is_set():
        raise KeyboardInterrupt
