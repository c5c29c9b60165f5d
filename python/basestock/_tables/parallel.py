"""Runs work in chunks, on threads or on any executor, and gives the results in order."""

import contextlib
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any

from basestock._base import cancel
from basestock._base.checks import shown
from basestock._base.errors import InputError

from .cluster import Cluster, NoWorkersWarning, is_client

MOST_THREADS = 256


def in_order(
    work: Callable[[Any], list[Any]],
    items: Any,
    *,
    threads: int | None,
    executor: Any,
    progress: bool,
    failed: Callable[[Any, Exception], list[Any]],
) -> Generator[list[Any], None, None]:
    """Yield `work(chunk)` for slices of `items`, or `failed(chunk, error)` if an executor loses it.

    Close the generator to cancel what is left.
    """
    count = min(threads or _cores(), MOST_THREADS)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(
            f"executor is {shown(executor)}. Give a concurrent.futures executor or a Dask client."
        )
    if is_client(executor):
        executor = Cluster(executor)
    # Small enough to share out evenly, and large enough to hide the cost of handing one over.
    size = max(1, min(512, len(items) // (16 * count if executor is None else 100)))
    chunks = (items[i : i + size] for i in range(0, len(items), size))
    with contextlib.ExitStack() as stack:
        if executor is not None:
            results = _submitted(work, chunks, executor, 1024, failed)
        elif count > 1 and len(items) > 1:
            results = _submitted(work, chunks, stack.enter_context(_pool(count)), 16 * count, None)
        else:
            results = (work(chunk) for chunk in chunks)
        stack.callback(results.close)
        meter = stack.enter_context(contextlib.closing(_Meter(len(items), progress)))
        for result in results:
            meter.advance(len(result))
            yield result


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def _pool(count: int) -> Iterator[Any]:
    from concurrent.futures import ThreadPoolExecutor

    over = threading.Event()
    with ThreadPoolExecutor(count, "basestock", cancel.watch, (over.is_set,)) as pool:
        try:
            yield pool
        finally:
            over.set()


def _submitted(
    work: Callable[[Any], list[Any]],
    chunks: Iterator[Any],
    executor: Any,
    ahead: int,
    failed: Callable[[Any, Exception], list[Any]] | None,
) -> Generator[list[Any], None, None]:
    pending: deque[tuple[Any, Any]] = deque()

    def submit(chunk: Any) -> Any:
        try:
            return executor.submit(_Task(partial(work, chunk)))
        except Exception as error:
            return error

    def oldest() -> list[Any]:
        chunk, future = pending[0]
        try:
            if isinstance(future, Exception):
                raise future
            result: list[Any] = future.result()
        except Exception as error:
            # A filter may have made the warning an error, and it is no fault of this chunk.
            if failed is None or isinstance(error, NoWorkersWarning):
                raise
            result = failed(chunk, error)
        pending.popleft()
        return result

    try:
        for chunk in chunks:
            pending.append((chunk, submit(chunk)))
            if len(pending) > ahead:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for _, future in pending:
            with contextlib.suppress(Exception):
                future.cancel()


class _Task:
    """A call that an executor cannot look into."""

    __name__ = "basestock"

    def __init__(self, call: Callable[[], list[Any]]) -> None:
        self.call = call

    def __call__(self) -> list[Any]:
        return self.call()


class _Meter:
    """A line of progress on a terminal, once the work has proved long."""

    def __init__(self, total: int, wanted: bool) -> None:
        self.total, self.done, self.width = total, 0, 0
        is_open = sys.stderr is not None and not getattr(sys.stderr, "closed", False)
        self.is_on = wanted and is_open and sys.stderr.isatty()
        self.due = time.monotonic() + 0.5

    def advance(self, count: int) -> None:
        self.done += count
        if self.is_on and time.monotonic() >= self.due:
            self.due = time.monotonic() + 0.1
            line = f"{self.done:,} of {self.total:,} solved ({self.done / self.total:.0%})"
            self.width = len(line)
            self._show(line)

    def close(self) -> None:
        if self.width:
            self._show(" " * self.width)

    def _show(self, line: str) -> None:
        with contextlib.suppress(OSError):  # a long run may outlive its terminal
            print(line, end="\r", file=sys.stderr, flush=True)
