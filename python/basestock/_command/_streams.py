"""Where the command reads and writes: the files that its options name, and the terminal."""

import argparse
import contextlib
import io
import itertools
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from .. import _extras
from .._chain import Chain
from .._checks import known
from .._errors import InputError
from .._files import StageTable, open_source
from .._report import printable


def say(message: str) -> None:
    """Write a line to standard error."""
    print(f"basestock: {printable(message)}", file=sys.stderr)


def suffix(path: Path | None) -> str:
    """Return a path's suffix, in lower case and without its point."""
    return path.suffix.lower()[1:] if path else ""


def read_input(options: argparse.Namespace) -> Chain | StageTable:
    """Read the file, once it is sure that no output would replace it."""
    paths = {"the input": options.file, "--output": options.output, "--plot": options.plot}
    given = [(role, path) for role, path in paths.items() if path]
    for (first, a), (second, b) in itertools.combinations(given, 2):
        both_exist = os.path.isfile(a) and os.path.isfile(b)
        if a.samefile(b) if both_exist else os.path.realpath(a) == os.path.realpath(b):
            raise InputError(f"{b}: {second} is the same file as {first}. Choose another path.")
    found = open_source(options.file, options.decimal, options.encoding, options.sheet)
    if options.sku is None:
        return found
    if isinstance(found, Chain):
        raise InputError(f"{options.file}: --sku is for tables, and this is one chain. Drop it.")
    if options.sku not in found.names:
        known("--sku", options.sku, found.names[:20])
    index = found.names.index(options.sku)
    return found[index : index + 1]


def output_format(given: str | None, output: Path | None) -> str:
    """Return the format that was asked for, or that the output's suffix stands for."""
    ending = suffix(output)
    form = given or (ending if ending in ("csv", "json", "xlsx") else "table")
    if not given and ending in ("xls", "xlsm", "ods", "tsv"):
        raise InputError(f"{output}: .{ending} is not written. Use .csv, .xlsx or .json.")
    if form == "xlsx":
        _extras.require("xlsx")
        if not output and sys.stdout.isatty():
            raise InputError("A workbook cannot be shown. Name a file with --output.")
    return form


@contextlib.contextmanager
def destination(path: Path | None, form: str = "bytes") -> Iterator[IO[Any]]:
    """Open a draft that replaces the file only if all goes well. No path is standard output."""
    with _binary(path) as stream:
        if form in ("xlsx", "bytes"):
            yield stream
            return
        # A table is for the terminal, whatever that can show. CSV and JSON are always UTF-8.
        has_locale = sys.stdout.encoding.lower() not in ("ascii", "ansi_x3.4-1968")
        encoding = sys.stdout.encoding if form == "table" and has_locale and not path else "utf-8"
        text = io.TextIOWrapper(stream, encoding, "backslashreplace", newline="")
        try:
            yield text
        finally:
            text.detach()


@contextlib.contextmanager
def _binary(path: Path | None) -> Iterator[IO[bytes]]:
    if path is None:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    draft = None
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            with path.open("wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".basestock-{os.urandom(4).hex()}.tmp")
        with draft.open("xb") as stream:
            if path.exists():
                shutil.copymode(path, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"{path}: Cannot write the file ({error.strerror}). Choose another path."
        ) from None
    finally:
        if draft:
            with contextlib.suppress(OSError):
                draft.unlink()
