"""Orders of logarithmic sizes, whose sum over any time is negative binomial."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.complex import Complex, log_excess
from basestock._base.errors import InputError, LimitError
from basestock._base.floats import LEAST_TAIL, Array

from .lots import Lots
from .orders import Orders, Weights, check_lumpy_work, from_the_mode, last_size, tail_width
from .poisson import PoissonOrders
from .process import SAME, ByMoments, Process, Setting


class NegativeBinomial(ByMoments):
    """Demand that varies more than Poisson demand: Poisson orders, of logarithmic sizes.

    Parameters
    ----------
    mean, std : float
        Of the units ordered in one unit of time. The variance must be at least the mean.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.std**2 < self.mean * (1 - SAME):
            raise InputError(
                f"std is {self.std:g}, so the variance, {self.std**2:g}, is below the mean, "
                f"{self.mean:g}. A negative binomial cannot do that. Use Normal(mean, std), or a "
                "Poisson rate, or let demand_from_moments choose."
            )


@dataclass(frozen=True)
class NegativeBinomialOrders(Orders):
    """The process for `NegativeBinomial`."""

    kind = "negative_binomial"
    model = NegativeBinomial

    mean: float
    std: float
    stand_in: Process | None = None

    @classmethod
    def of(cls, model: Any, setting: Setting) -> Process:
        """Keep single units wherever the core can put them on panels."""
        found = super().of(model, setting)
        if isinstance(found, Lots) and _fits_panels(model.mean, model.std, setting):
            return cls(model.mean, model.std, found)
        return found

    @classmethod
    def counted(cls, model: Any, lot: int = 1) -> Orders:
        orders = cls(model.mean / lot, model.std / lot)
        q = orders.ratio if model.mean else 0
        if q == 1:
            raise LimitError(
                f"demand has a variance of {model.std**2 / model.mean:.3g} times its mean, past "
                "the limit of 1e16. Count in larger units."
            )
        return orders if q > 1e-15 else PoissonOrders.counted(model, lot)

    @property
    def ratio(self) -> float:
        """The q for which P(size = j) is proportional to q^j / j."""
        return 1 - self.mean / self.variance

    @property
    def rate(self) -> float:
        q = self.ratio  # as it was rounded, so that the mean is kept
        return self.mean * (1 - q) / q * -math.log1p(-q)

    @property
    def variance(self) -> float:
        return self.std**2

    def exponent(self, s: Complex) -> Complex:
        step, odds = np.expm1(s), self.ratio * self.variance / self.mean
        return self.mean * (step - s + step * log_excess(odds * step))

    def weights(self, time: float, tail: float) -> Weights:
        q = self.ratio
        shape, scale = self.rate * time / -math.log1p(-q), 1 / (1 - q)
        mean, tail = shape * q * scale, max(tail / scale, LEAST_TAIL)
        width = scale * tail_width(mean / scale, tail)
        mode = int(max(0, mean - q * scale))
        return from_the_mode(mode, width, tail, lambda units: q * (units - 1 + shape) / units)

    def size_chances(self, most: float = math.inf) -> Array:
        q = self.ratio
        sizes = np.arange(1, last_size(2 - 100 / math.log(q), most) + 1)
        return np.append(0, q**sizes / sizes / -math.log1p(-q))

    def draw_sizes(self, rng: "np.random.Generator", count: int) -> Any:
        return rng.logseries(self.ratio, count)

    def check_work(self, setting: Setting, lot: int) -> None:
        check_lumpy_work(self, 40 / (1 - self.ratio), 0, setting)


def _fits_panels(mean: float, std: float, setting: Setting) -> bool:
    """Tell whether the core takes this on panels, by the rules of cpp/serial/panels/passes.cpp."""
    order = std**2 / mean
    runs = setting.ends[limits.CROWD :] - setting.ends[: -limits.CROWD]
    is_crowded = (runs * mean / order < 8).any()
    is_exact = order < limits.PANEL_ORDER and mean * setting.length < limits.PANEL_DEMAND
    return is_exact and not (is_crowded or setting.stoppable_time)
