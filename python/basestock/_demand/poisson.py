"""Orders for one unit each, which users describe by a plain number."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from basestock._base.complex import Complex
from basestock._base.floats import Array

from .orders import Orders, Weights, from_the_mode, tail_width
from .process import Demand, moments


class Poisson(float, Demand):
    """A Poisson rate, as `demand_from_moments` returns it. It is a number, with mean and std."""

    _note: str

    def __new__(cls, rate: float, note: str = "") -> "Poisson":
        """Keep a note on what the choice of this model left out."""
        demand = super().__new__(cls, rate)
        vars(demand).update(mean=float(rate), std=math.sqrt(rate), _note=note)
        return demand


def note_on(demand: float | Demand) -> str:
    """Return what was left out in choosing this model from data."""
    return demand._note if isinstance(demand, Poisson) else ""  # noqa: SLF001


@dataclass(frozen=True)
class PoissonOrders(Orders):
    """The process for a Poisson rate."""

    kind = "poisson"
    model = float
    is_single = True

    mean: float

    @classmethod
    def counted(cls, model: Any, lot: int = 1) -> Orders:
        return cls(moments(model)[0] / lot)

    @property
    def rate(self) -> float:
        return self.mean

    @property
    def variance(self) -> float:
        return self.mean

    def exponent(self, s: Complex) -> Complex:
        return self.mean * (np.expm1(s) - s)

    def weights(self, time: float, tail: float) -> Weights:
        return poisson(self.mean * time, tail)

    def size_chances(self, most: float = math.inf) -> Array:
        return np.array([0.0, 1.0])

    def draw_sizes(self, rng: "np.random.Generator", count: int) -> Any:
        return 1


def poisson(mean: float, tail: float) -> Weights:
    """Return Poisson probabilities, without those under `tail`."""
    return from_the_mode(int(mean), tail_width(mean, tail), tail, lambda units: mean / units)
