"""The errors that basestock raises."""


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
