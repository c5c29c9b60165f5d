"""Gives a file new content, and changes nothing else about it. A failure leaves it as it was."""

import contextlib
import errno
import os
import shutil
import signal
import stat
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO


def is_read_only(path: Path) -> bool:
    """Tell whether a file is protected. Root may write any, so it goes by the owner's rights."""
    is_root = sys.platform != "win32" and os.geteuid() == 0
    return not os.access(path, os.W_OK) or (is_root and not path.stat().st_mode & stat.S_IWUSR)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Open a draft, whose content the file gets only if all goes well."""
    target = Path(os.path.realpath(path))
    draft = _new_draft(target)
    try:
        with draft.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if not target.exists():
            draft.replace(target)
        elif not _swap(draft, target):
            _overwrite(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _new_draft(target: Path) -> Path:
    """Make an empty file beside the target, or elsewhere if its folder takes no new files."""
    name, is_new = f".basestock-{os.urandom(8).hex()}.tmp", not target.exists()
    draft = target.with_name(name)
    try:
        draft.touch(0o666 if is_new else 0o600, exist_ok=False)  # an old file may be private
    except OSError:
        if is_new:
            raise
        draft = Path(tempfile.gettempdir(), name)
        draft.touch(0o600, exist_ok=False)
    return draft


def _swap(draft: Path, target: Path) -> bool:
    """Rename the draft to the target, in one step, if it can pass for the same file."""
    old, new = target.stat(), draft.stat()
    # Other links would keep the old content, and Python cannot set an owner on Windows.
    if old.st_nlink > 1 or draft.parent != target.parent or not hasattr(os, "chown"):
        return False
    try:
        if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
            os.chown(draft, old.st_uid, old.st_gid)
        _copy_attributes(target, draft)
        draft.chmod(stat.S_IMODE(old.st_mode))
        draft.replace(target)
    except OSError:  # such as for a colleague's file, or one that is mounted in a container
        return False
    return True


def _copy_attributes(source: Path, copy: Path) -> None:
    """Make the extended attributes the same. On Linux, they hold the access control list."""
    if sys.platform != "linux":
        return
    try:
        wanted, present = (
            {name: os.getxattr(path, name) for name in os.listxattr(path)}
            for path in (source, copy)
        )
    except OSError as error:
        if error.errno == errno.ENOTSUP:  # the file system has none
            return
        raise
    for name in present.keys() - wanted.keys():  # inherited from the folder
        os.removexattr(copy, name)
    for name, value in wanted.items() - present.items():
        os.setxattr(copy, name, value)


def _overwrite(draft: Path, target: Path) -> None:
    """Copy the draft into the target itself, and put the old content back if that fails."""
    with draft.open("rb") as new, tempfile.TemporaryFile() as backup:
        with target.open("rb") as old:
            shutil.copyfileobj(old, backup)
        backup.flush()
        with _signals_held():
            try:
                _fill(target, new)
            except BaseException:
                _fill(target, backup)
                raise


def _fill(target: Path, content: IO[bytes]) -> None:
    content.seek(0)
    # The file is cut only at the end, so that on a full disk the old content still has its space.
    with target.open("r+b") as stream:
        shutil.copyfileobj(content, stream)
        stream.truncate()
        os.fsync(stream.fileno())


@contextlib.contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C, and other requests to end, until the block is over."""
    is_main = threading.current_thread() is threading.main_thread()  # no other may set handlers
    names = ("SIGINT", "SIGTERM", "SIGHUP") if is_main else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    held: list[int] = []
    handlers = {n: signal.signal(n, lambda number, _: held.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        for number in held:
            signal.raise_signal(number)
