"""Runs work in chunks, on threads or on any executor, and gives the results in order."""

import contextlib
import contextvars
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sized
from functools import partial
from typing import Any, TypeVar

from basestock._base import cancel
from basestock._base.checks import shown
from basestock._base.errors import InputError
from basestock._base.progress import Progress, heard_by
from basestock._base.threads import pool, thread_count

from .cluster import Cluster, NoWorkersWarning, is_client

_MANY = 2**14  # items, past which large chunks take about equally long
_REFRESH = 0.2  # seconds between two looks at work that is under way
_Done = TypeVar("_Done", bound=Sized)


def in_order(
    work: Callable[[Any], _Done],
    items: Any,
    most: int,
    threads: int | None,
    executor: Any,
    progress: Progress,
    failed: Callable[[Any, Exception], _Done] | None = None,
) -> Generator[_Done, None, None]:
    """Yield `work(chunk)` for slices of `items`, or `failed(chunk, error)` if an executor loses it.

    A chunk has up to `most` items. Close the generator to cancel what is left.
    """
    count = thread_count(threads)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(
            f"executor is {shown(executor)}. Give a concurrent.futures executor or a Dask client."
        )
    if is_client(executor):
        executor = Cluster(executor)
    # Small enough to share out evenly, and large enough to hide the cost of handing one over.
    if executor is not None:
        count = max(4, executor.threads if isinstance(executor, Cluster) else 12)
    size = max(1, min(most, len(items) // (count * (4 if len(items) > _MANY else 8))))
    chunks = (items[i : i + size] for i in range(0, len(items), size))
    counter = _Counter(progress, len(items))
    with contextlib.ExitStack() as stack:
        if executor is not None:
            results = _submitted(work, chunks, executor, 1024, failed)
        elif count > 1 and len(items) > 1:
            threaded = stack.enter_context(pool(count))
            heard = partial(counter.heard, work, False)
            results = _submitted(heard, chunks, threaded, 16 * count, None, counter.wait)
        else:
            results = (counter.heard(work, True, chunk) for chunk in chunks)
        stack.callback(results.close)
        stack.callback(progress.close)
        for result in results:
            cancel.check()
            counter.done += len(result) * (executor is not None)
            counter.show()
            yield result


class _Counter:
    """Counts the items that are done, in whatever order, and within chunks that are under way."""

    def __init__(self, progress: Progress, total: int) -> None:
        self.total, self.done, self.lock = total, 0.0, threading.Lock()
        self.progress, self.outside = progress, contextvars.copy_context()

    def show(self) -> None:
        # In the caller's context, so that it tells the caller's listener and not a chunk's.
        self.outside.run(self.progress.show, round(self.done, 6), self.total)

    def heard(self, work: Callable[[Any], _Done], shows: bool, chunk: Any) -> _Done:
        """Do the work, and count what it tells of. Only the caller's own thread `shows` that."""
        counted = 0.0

        def hear(share: float) -> None:
            nonlocal counted
            with self.lock:
                self.done += max(share - counted, 0) * len(chunk)
            counted = max(share, counted)
            if shows:
                self.show()

        with heard_by(hear):
            found = work(chunk)
        hear(1)
        return found

    def wait(self, future: Any) -> None:
        from concurrent.futures import wait

        while not wait([future], _REFRESH).done:
            cancel.check()
            self.show()


def _submitted(
    work: Callable[[Any], _Done],
    chunks: Iterator[Any],
    executor: Any,
    ahead: int,
    failed: Callable[[Any, Exception], _Done] | None,
    wait: Callable[[Any], None] = lambda _: None,
) -> Generator[_Done, None, None]:
    pending: deque[tuple[Any, Any]] = deque()

    def submit(chunk: Any) -> Any:
        try:
            return executor.submit(_Task(partial(work, chunk)))
        except Exception as error:
            return error

    def oldest() -> _Done:
        chunk, future = pending[0]
        try:
            if isinstance(future, Exception):
                raise future
            wait(future)
            result: _Done = future.result()
        except Exception as error:
            # A filter may have made the warning an error, and it is not this chunk's doing.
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

    def __init__(self, call: Callable[[], Any]) -> None:
        self.call = call

    def __call__(self) -> Any:
        return self.call()


def threads_for_each(items: int, threads: int | None, executor: Any) -> int:
    """Share out the threads among items that are solved side by side, and can each use several."""
    return 1 if executor is not None else max(1, thread_count(threads) // max(items, 1))
