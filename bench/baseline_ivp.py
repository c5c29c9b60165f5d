"""The paper's procedure on SciPy's solve_ivp, for a chain with constant costs."""

from collections.abc import Callable
from typing import Any

from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import basestock as bs


def lower_thresholds(chain: bs.Chain, method: str, tolerance: float) -> list[float]:
    """Return where each rank starts to move, up to the highest that leaves the source.

    It integrates margins, as the ODE engine does, but not the cost-to-go. It looks for a start
    only with a sign test at the source, which is enough for the long chains.
    """
    demand, drag = chain.demand, chain.discount * chain.moving

    def integrate(slope: Callable[..., float], start: float, margin: float) -> Any:
        def stop(x: float, y: Any) -> float:
            return y[0] + tolerance

        stop.terminal, stop.direction = True, -1
        span, limits = (start, chain.length), {"rtol": tolerance, "atol": tolerance * drag / demand}
        return solve_ivp(
            slope, span, [margin], method, dense_output=True, events=stop, **limits
        ).sol

    def next_rank(below: Any) -> Any:
        def gain(x: float) -> float:
            return demand * below(x)[0] - drag

        if below.t_max < chain.length or gain(chain.length) <= 0:
            return None
        start = below.t_min
        if gain(start) < 0:
            start = brentq(gain, start, chain.length, xtol=1e-14)
        return integrate(lambda x, y: gain(x) - (demand + chain.discount) * y[0], start, 0)

    rank = integrate(lambda x, y: -chain.discount * y[0] - drag, 0, chain.backorder + chain.holding)
    starts = []
    while rank is not None:
        starts.append(rank.t_min)
        rank = next_rank(rank)
    return starts
