"""The command line."""

import argparse
import itertools
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from . import _engines, _output, _plot
from ._chain_file import read_chains
from ._errors import BasestockError, InputError
from ._report import demand_notes, printable
from ._solve import solve
from ._version import __version__


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            _solve(options)
    except BasestockError as error:
        _say(str(error))
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        _say(f"Cannot write the result ({error.strerror}).")
        return 2
    return 0


def _say(message: str) -> None:
    print(f"basestock: {printable(message)}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="basestock", description="Optimal base-stock levels for serial supply chains."
    )
    parser.add_argument("--version", action="version", version=f"basestock {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    about = "Find the optimal base-stock levels of the chain in a file."
    command = commands.add_parser("solve", help=about, description=about)
    command.add_argument("file", type=Path, metavar="FILE", help="a TOML or JSON chain file")
    command.add_argument(
        "--format",
        choices=list(_output.FORMATS),
        help="the form of the result (default: by the output's suffix, or a table)",
    )
    command.add_argument("--output", type=Path, metavar="PATH", help="write the result to a file")
    command.add_argument(
        "--plot", type=Path, metavar="PATH", help="draw the levels to a .png, .svg or .pdf file"
    )
    command.add_argument(
        "--engine", choices=_engines.NAMES, default="auto", help="what solves it (default: auto)"
    )
    return parser


def _solve(options: argparse.Namespace) -> None:
    source, output, plot = options.file, options.output, options.plot
    (chain,) = read_chains(source).values()
    _check_apart({"the input": source, "--output": output, "--plot": plot})
    form = options.format or (_suffix(output) if _suffix(output) in _output.FORMATS else "table")
    if _suffix(output) in ("xlsx", "xls"):
        raise InputError(f"{output}: Workbooks are not written. Give a name that ends in .csv.")
    figure = _plot.blank_figure(_suffix(plot)) if plot else None
    try:
        policy = solve(chain, engine=options.engine)
        text = _output.FORMATS[form](policy)
    except BasestockError as error:
        raise type(error)(f"{source}: {error}") from None

    if form != "table":
        for note in demand_notes(policy)[1:]:
            _say(note)
    files = {output: text.encode()} if output else {}
    if figure:
        files[plot] = _plot.picture(policy, figure, _suffix(plot))
    _output.write(files)
    if not output:
        _print(text, form)


def _suffix(path: Path | None) -> str:
    return path.suffix.lower()[1:] if path else ""


def _check_apart(paths: dict[str, Path | None]) -> None:
    given = [(role, path) for role, path in paths.items() if path]
    for (first, a), (second, b) in itertools.combinations(given, 2):
        both_exist = os.path.isfile(a) and os.path.isfile(b)
        if a.samefile(b) if both_exist else os.path.abspath(a) == os.path.abspath(b):
            raise InputError(f"{b}: {second} is the same file as {first}. Choose another path.")


def _print(text: str, form: str) -> None:
    # A table is for the terminal, whatever that can show. CSV and JSON are always UTF-8.
    has_locale = sys.stdout.encoding.lower() not in ("ascii", "ansi_x3.4-1968")
    encoding = sys.stdout.encoding if form == "table" and has_locale else "utf-8"
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode(encoding, "backslashreplace"))
    sys.stdout.buffer.flush()
