"""What a stream of costs is worth today, with continuous discounting."""

import math

from .polynomials import Coefficients


def annuity(time: float, discount: float) -> float:
    """Return the present value of paying the rate 1 for this time."""
    return -math.expm1(-discount * time) / discount if discount * time > 1e-17 else time


def discounted_integral(p: Coefficients, distance: float, discount: float) -> float:
    """Return the present value of paying the rate p while travelling from s = 1 down to s = 0."""
    z = discount * distance
    total, moment = 0.0, annuity(1, z)  # the integral of s^n exp(-z (1 - s))
    for n, coefficient in enumerate(p):
        if n > z:  # the recurrence is unstable here, but the series in z falls fast
            moment, term, order = 0.0, 1 / (n + 1), n + 1
            while moment + term != moment:
                moment, order = moment + term, order + 1
                term *= -z / order
        elif n:
            moment = (1 - n * moment) / z
        total += coefficient * moment
    return total * distance


def start_up_wait(length: float, discount: float) -> float:
    """Return r times the integral of t exp(-r t) from 0 to `length`.

    A chain that starts empty delivers nothing until then, so this is r times its discounted
    backorders so far, per unit of demand.
    """
    return discount * discounted_integral([length, -length], length, discount)
