"""Matplotlib figures to draw on: a new one on screen, or one that is saved to a file."""

from collections.abc import Callable
from typing import IO, TYPE_CHECKING

from basestock._base import extras
from basestock._base.checks import known
from basestock._base.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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


def save(draw: Callable[["Figure"], object], stream: IO[bytes], suffix: str) -> None:
    """Draw on a figure that needs no display."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    draw(figure)
    figure.savefig(stream, format=suffix, dpi=150)
