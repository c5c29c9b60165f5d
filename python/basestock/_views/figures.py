"""Matplotlib figures to draw on: a new one on screen, or one that is saved to a file."""

from collections.abc import Callable, Mapping
from typing import IO, TYPE_CHECKING

from basestock._base import extras
from basestock._base.checks import known
from basestock._base.errors import InputError

from .text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def new_axes() -> "Axes":
    """Open a pyplot figure."""
    extras.require("plot")
    import matplotlib.pyplot as plt

    try:
        figure = plt.figure(figsize=(8, 4.5), layout="constrained")
    except (ImportError, AttributeError, RuntimeError, ValueError) as error:
        # The first figure loads the backend, which may be any module.
        raise InputError(
            f"Matplotlib cannot open a figure with the backend {plt.get_backend()!r} ({error}). "
            "Install it, choose another with MPLBACKEND or matplotlib.use, or give axes as ax."
        ) from error
    return figure.add_subplot()


def check_format(suffix: str) -> None:
    """Refuse a kind of file that cannot be saved."""
    extras.require("plot")
    from matplotlib.backend_bases import FigureCanvasBase

    # The format left out would run the names of stages through TeX.
    formats = set(FigureCanvasBase.get_supported_filetypes()) - {"pgf"}
    known("suffix for a plot", suffix, sorted(formats))


def save(
    drawings: Mapping[str, Callable[["Axes"], object]], stream: IO[bytes], suffix: str
) -> None:
    """Draw a panel under each title, on a figure that needs no display."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 1 + 3.5 * len(drawings)), layout="constrained")
    for i, (title, draw) in enumerate(drawings.items(), 1):
        ax = figure.add_subplot(len(drawings), 1, i)
        draw(ax)
        ax.set_title(printable(title)[:60], parse_math=False, usetex=False)
    figure.savefig(stream, format=suffix, dpi=150)
