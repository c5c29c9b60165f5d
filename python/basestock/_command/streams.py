"""The files that the command's options name: its input, its result and its plot."""

import argparse
import contextlib
import io
import itertools
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any

from basestock._base import extras
from basestock._base.checks import known
from basestock._base.errors import InputError
from basestock._files import StageTable, open_source
from basestock._model.chain import Chain
from basestock._views import figures

from .destination import check_destination, destination, stream_behind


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
        extras.require("xlsx")
    return form


def check_outputs(options: argparse.Namespace, form: str) -> None:
    """Refuse a result or a plot that could not be written, before any work is done."""
    check_destination(options.output, form)
    if options.plot:
        figures.check_format(suffix(options.plot))
        check_destination(options.plot, "plot")
        if not options.output and stream_behind(options.plot) == 1:
            raise InputError(
                f"{options.plot}: --plot is standard output, where the result goes too. "
                "Choose another path, or name a file for the result with --output."
            )


@contextlib.contextmanager
def outputs(
    options: argparse.Namespace, form: str, drawings: Mapping[str, Callable[[Any], object]]
) -> Iterator[IO[Any]]:
    """Open the result's destination. The plot follows the result, so a failure changes neither."""
    picture = io.BytesIO()
    if options.plot and drawings:
        figures.save(drawings, picture, suffix(options.plot))

    def write_plot() -> None:
        if content := picture.getvalue():
            with destination(options.plot, "plot") as stream:
                stream.write(content)

    with destination(options.output, form) as stream:
        try:
            yield stream
            stream.flush()
        except BrokenPipeError:  # whoever reads only the first rows still wants the plot
            write_plot()
            raise
        write_plot()
