"""The errors that basestock raises."""

import contextlib
from collections.abc import Iterator


class BasestockError(Exception):
    """The base class of every error that basestock raises."""


class InputError(BasestockError, ValueError):
    """The input is invalid."""


class LimitError(InputError):
    """The input is past a documented limit."""


class UnboundedError(BasestockError):
    """A figure does not exist, because the source releases every unit or none."""


class NumericalError(BasestockError):
    """An engine cannot reach its accuracy."""


class NoTargetError(UnboundedError, InputError):
    """A target has no meaning, as the chain has no steady state at any backorder rate."""


class MissingExtraError(BasestockError, ImportError):
    """An optional feature lacks its library."""


@contextlib.contextmanager
def prefixed(place: str, kind: type[BasestockError] = InputError) -> Iterator[None]:
    """Start the message of any such error with where it arose."""
    try:
        yield
    except kind as error:
        raise type(error)(f"{place}{error}") from None
