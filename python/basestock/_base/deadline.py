"""A limit on the time that a search may take."""

import contextlib
import math
from collections.abc import Iterator
from time import monotonic

from . import cancel
from .checks import number, shown
from .errors import InputError, LimitError


def checked_time_limit(seconds: object) -> float:
    """Return a limit in seconds, which is infinite for None."""
    if seconds is None or (isinstance(seconds, float) and seconds == math.inf):
        return math.inf
    if (checked := number("time_limit", seconds)) <= 0:
        raise InputError(f"time_limit is {shown(seconds)}. Give seconds above 0, or leave it out.")
    return checked


class Deadline:
    """Runs from when it is made. `cut_short` tells whether it has ended any search."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.end, self.cut_short = monotonic() + seconds, False

    def left(self) -> float:
        """Return the seconds that are left, or 0."""
        return max(0.0, self.end - monotonic())

    def has_passed(self) -> bool:
        """Ask only where there is more to do, since a yes is remembered."""
        self.cut_short |= not self.left()
        return self.cut_short

    @contextlib.contextmanager
    def abandoning(self, share: float) -> Iterator[None]:
        """Raise `LimitError` in work that has no best so far, after this share of the time left."""
        outer, own = cancel.watcher(), Deadline(share * self.left())

        def is_over() -> bool:
            if own.has_passed():
                raise LimitError("The time limit has passed.")
            return outer()

        cancel.watch(is_over)
        try:
            yield
        finally:
            cancel.watch(outer)
            self.cut_short |= own.cut_short
