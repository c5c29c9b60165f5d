"""What an exact method for one connected network offers."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from basestock._base.floats import Array
from basestock._engines.engine import Engine
from basestock._model.graph import Graph
from basestock._model.network_state import Outcome


class Choice(NamedTuple):
    """The levels that a method has found."""

    levels: Array
    batches: Array
    proved: bool
    lower_bound: float | None = None  # on the cost of stock at stages and of backorders
    outcome: Outcome | None = None  # if it was found on the way


class Method(ABC):
    """It is for a graph whose stages all serve some demand."""

    def __init__(self, graph: Graph, engine: Engine) -> None:
        self.graph, self.engine = graph, engine

    @abstractmethod
    def fits(self, batches: Array) -> bool:
        """Tell whether it is exact for the graph, with these batches."""

    @abstractmethod
    def solve(self, batches: Array) -> Choice:
        """Choose the levels, and better batches if it can."""

    @abstractmethod
    def price(self, levels: Array, batches: Array) -> Outcome | None:
        """Return what levels deliver, or None if it is not exact for them."""
