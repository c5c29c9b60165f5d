"""Where a result goes: onto a stream that is open already, into a device, or in place of a file."""

import contextlib
import errno
import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from basestock._base.errors import InputError
from basestock._files.replace import is_read_only, replacing

from .terminal import is_closed

# These formats are valid only as a whole file. The others are text, which can be appended.
_WHOLE = {"xlsx": "A workbook", "plot": "A plot"}
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})")
_MOST_LINKS = 40


def check_destination(path: Path | None, form: str) -> None:
    """Refuse a destination that is unwritable or would be damaged. None means standard output.

    Call it before opening any file, which could take a descriptor that `path` names by mistake.
    """
    if path is None and is_closed(sys.stdout):
        raise InputError("Standard output is closed. Name a file with --output.")
    with _explained(path):
        if path is None:
            with contextlib.suppress(io.UnsupportedOperation):  # it may be held in memory
                _check_stream("Standard output", sys.stdout.fileno(), form)
        elif (stream := stream_behind(path)) is not None:
            _check_stream(str(path), stream, form)
        else:
            _check_file(path)


def _check_stream(name: str, stream: int | Path, form: str) -> None:
    if isinstance(stream, int):
        os.write(stream, b"")  # fails unless it is open for writing
    if form not in _WHOLE:
        return
    if isinstance(stream, int) and os.isatty(stream):
        raise InputError(f"{_WHOLE[form]} cannot be shown. Name a file with {_option(form)}.")
    status = os.stat(stream)
    if stat.S_ISREG(status.st_mode) and status.st_size:
        raise InputError(
            f"{name}: {_WHOLE[form]} cannot be added to a file that has content already. "
            f"Name a file of its own with {_option(form)}."
        )


def _option(form: str) -> str:
    return "--plot" if form == "plot" else "--output"


def _check_file(path: Path) -> None:
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        folder = Path(os.path.realpath(path)).parent
        if not folder.is_dir():
            raise
        if not os.access(folder, os.W_OK):
            raise OSError(errno.EACCES, "Its folder is read-only") from None
        return
    if stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, "It is a folder")
    if stat.S_ISREG(mode) and is_read_only(path):
        raise InputError(
            f"{path}: The file is read-only. Make it writable, or choose another path."
        )


def stream_behind(path: Path) -> int | Path | None:
    """Return the open stream that a path stands for, as /dev/stdout does, or None.

    That is a descriptor of this process, or a path to one of another process.
    """
    # Links are followed one at a time, as the last would lead past the descriptor to its file.
    step = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(step))
        step = os.path.join(folder, os.path.basename(step))
        if found := _DESCRIPTOR.fullmatch(step):
            is_ours = found["process"] in (None, os.path.basename(os.path.realpath("/proc/self")))
            return int(found["number"]) if is_ours else _standard_stream(path) or path
        if not os.path.islink(step):
            break
        step = os.path.join(folder, os.readlink(step))
    return _standard_stream(path)


def _standard_stream(path: Path) -> int | None:
    """Return 1 or 2 if standard output or standard error is redirected to this file."""
    for descriptor in 1, 2:
        with contextlib.suppress(OSError):
            if path.is_file() and os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


@contextlib.contextmanager
def destination(path: Path | None, form: str) -> Iterator[IO[Any]]:
    """Open what has passed `check_destination`, for bytes or for text as the form needs."""
    with _explained(path), _binary(path) as stream:
        if form in _WHOLE:
            # A zip writer seeks back to fill in its headers, which fails on a file opened by `>>`.
            whole = io.BytesIO()
            yield whole
            _write_all(stream, whole.getbuffer())
            return
        is_shown = form == "table" and path is None
        encoding = _terminal_encoding() if is_shown else "utf-8"
        text = io.TextIOWrapper(stream, encoding, "backslashreplace", newline="")
        try:
            yield text
        finally:
            text.detach()


def _write_all(stream: IO[bytes], content: memoryview) -> None:
    while content:  # under `python -u`, standard output may take only a part
        content = content[stream.write(content) :]


def _terminal_encoding() -> str:
    """Return what the terminal can show. ASCII only means that no locale is set."""
    encoding = sys.stdout.encoding
    return "utf-8" if encoding.lower() in ("ascii", "ansi_x3.4-1968") else encoding


@contextlib.contextmanager
def _binary(path: Path | None) -> Iterator[IO[bytes]]:
    if path is None:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif (behind := stream_behind(path)) is not None:
        with open(behind, "ab", closefd=not isinstance(behind, int)) as stream:
            yield stream
    elif path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        with path.open("wb") as stream:
            yield stream
    else:
        with replacing(path) as stream:
            yield stream


@contextlib.contextmanager
def _explained(path: Path | None) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # no fault: the reader has seen enough
        raise
    except OSError as error:
        cause = "It is not open for writing" if error.errno == errno.EBADF else error.strerror
        if path is None:
            raise InputError(
                f"Cannot write the result to standard output ({cause}). Name a file with --output."
            ) from None
        raise InputError(f"{path}: Cannot write the file ({cause}). Choose another path.") from None
