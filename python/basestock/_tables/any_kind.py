"""Solves chains and networks that come mixed."""

from collections.abc import Sequence
from typing import Any

from basestock._base.errors import BasestockError
from basestock._engines.choose import named
from basestock._model.network import Network
from basestock._networks.result import NetworkResult
from basestock._networks.solve import solve_network
from basestock._serial.result import Result
from basestock._serial.solve import solve_each

Solved = Result | NetworkResult | Exception


def solve_mixed(models: Sequence[Any], engine: str, with_stock: bool) -> list[Solved]:
    """Return a result or an error for each. The chains go to the engine together."""
    chains = iter(solve_each([x for x in models if not isinstance(x, Network)], engine, with_stock))
    return [_solved(x, engine) if isinstance(x, Network) else next(chains) for x in models]


def _solved(network: Network, engine: str) -> Solved:
    try:
        return solve_network(network, named(engine))
    except BasestockError as error:
        return error.with_traceback(None)
