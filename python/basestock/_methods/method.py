"""What a method offers, and how a batch of problems is shared out among methods."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from itertools import compress
from typing import Any, ClassVar, NamedTuple

from basestock._base import cancel, progress
from basestock._base.checks import shown
from basestock._base.deadline import Deadline
from basestock._base.errors import BasestockError, InputError
from basestock._engines.engine import Engine
from basestock._model.chain import Chain
from basestock._model.from_columns import models_of
from basestock._model.network import Network
from basestock._model.problems import Problems
from basestock._solutions.solution import Accuracy, Solution
from basestock._solutions.solutions import Solutions

_EITHER = "Give a basestock.Chain or a basestock.Network."


class Method(ABC):
    """A way to find an item's rule, or the figures of a given one.

    One that works in columns overrides `solve`. Any other overrides `solve_one` and `evaluate_one`.
    An item that it leaves without a solution or an error goes on to the next method.
    """

    name: ClassVar[str]
    accuracy: ClassVar[Accuracy] = "exact"  # at best, as a solution's notes may lower it
    is_in_columns: ClassVar[bool] = False  # so that it gives no item a `Solution`

    @abstractmethod
    def supports(self, problems: Problems) -> Sequence[Any]:
        """Mark the items that it is for."""

    def solve(self, problems: Problems, solver: "Solver") -> Solutions:
        """Find the best rules."""
        return one_by_one(problems, lambda _, model: self.solve_one(model, solver))

    def evaluate(self, problems: Problems, solver: "Solver") -> Solutions:
        """Find the figures of the problems' given rules."""
        rules = problems.rules or []
        return one_by_one(problems, lambda i, model: self.evaluate_one(model, rules[i], solver))

    def solve_one(self, model: Any, solver: "Solver") -> Solution | None:
        """Do the work of `solve` for one chain or network."""
        return None

    def evaluate_one(self, model: Any, rule: Any, solver: "Solver") -> Solution | None:
        """Do that of `evaluate`."""
        return None


def one_by_one(problems: Problems, work: Callable[[int, Any], Solution | None]) -> Solutions:
    """Call a function with each item's place and model. An error costs no other item."""
    found = Solutions(problems)
    for i, model in enumerate(models_of(problems)):
        cancel.check()
        try:
            if isinstance(model, Exception):  # as the item could not be read
                found.errors[i] = model
                continue
            if not isinstance(model, Chain | Network):
                raise InputError(f"chain is {shown(model)}. {_EITHER}")
            with progress.part(i, len(problems)) if isinstance(model, Network) else nullcontext():
                solution = work(i, model)
            if solution:
                found.each[i] = solution
        except BasestockError as error:
            found.errors[i] = problems.located(i, error)
    return found


class Solver(NamedTuple):
    """Methods in the order that they are tried, and the settings that they share."""

    methods: Sequence[Method]
    engine: Engine
    seed: int = 0
    threads: int | None = None  # for each item
    stream: int = 0  # of random numbers, which differs for each component of a network
    share: float = 1  # of the work that one item may take
    time_limit: float = math.inf  # in seconds, for each item
    deadline: Deadline | None = None  # of the item at hand, once its search has begun

    def solve(self, problems: Problems) -> Solutions:
        """Give each item to the first method that solves it."""
        return self._share_out(problems, lambda method, own: method.solve(own, self))

    def evaluate(self, problems: Problems) -> Solutions:
        """Do the same with given rules."""
        return self._share_out(problems, lambda method, own: method.evaluate(own, self))

    def solve_one(self, model: Any) -> Any:
        """Return the solution of a batch of one, or None if no method takes it."""
        return self.solve(Problems.of([model])).only()

    def evaluate_one(self, model: Any, rule: Any) -> Any:
        """Do the same with a given rule."""
        return self.evaluate(Problems.of([model], rules=[rule])).only()

    def after(self, method: Method) -> "Solver":
        """Return a solver with only the methods that come later."""
        return self._replace(methods=self.methods[self.methods.index(method) + 1 :])

    def one_by_one(self) -> "Solver":
        """Return a solver that gives each item a `Solution`."""
        return self._replace(methods=[x for x in self.methods if not x.is_in_columns])

    def untimed(self) -> "Solver":
        """Return a solver with no time limit."""
        return self._replace(time_limit=math.inf, deadline=None)

    def time_left(self) -> float:
        """Return the seconds that the item at hand may still take."""
        return self.deadline.left() if self.deadline else self.time_limit

    def _share_out(
        self, problems: Problems, work: Callable[[Method, Problems], Solutions]
    ) -> Solutions:
        for method in self.methods:
            if not any(marks := method.supports(problems)):
                continue
            if all(marks):
                found = work(method, problems)
            else:
                found, items = Solutions(problems), list(compress(range(len(problems)), marks))
                found.put(items, work(method, problems[items]))
            if left := found.unsolved():
                found.put(left, self.after(method)._share_out(problems[left], work))  # noqa: SLF001
            return found
        return Solutions(problems)
