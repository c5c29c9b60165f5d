"""The models of demand."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from basestock._base.checks import few_enough, non_negative, number, shown
from basestock._base.errors import InputError, LimitError

SAME = 1e-9  # probabilities and variances that agree this closely are taken to agree


class Demand:
    """A model of demand, with its `mean` and `std` per unit of time."""

    mean: float
    std: float
    _note = ""  # what the choice of this model could not keep, for the report


class Poisson(float, Demand):
    """A Poisson rate, as `demand_from_moments` returns it. It is a number, with mean and std."""

    def __new__(cls, rate: float, note: str = "") -> "Poisson":
        demand = super().__new__(cls, rate)
        demand.mean, demand.std, demand._note = float(rate), math.sqrt(rate), note
        return demand


@dataclass(frozen=True)
class CompoundPoisson(Demand):
    """Orders at Poisson times, each for a random number of units.

    Parameters
    ----------
    rate : float
        The orders per unit of time.
    sizes : mapping of int to float
        ``{units: probability}``.

    Attributes
    ----------
    mean, std : float
        Of the units ordered in one unit of time.

    Examples
    --------
    >>> CompoundPoisson(2, {1: 0.5, 2: 0.25, 4: 0.25}).mean
    4.0
    """

    rate: float
    sizes: Mapping[int, float] = field(hash=False)

    def __post_init__(self) -> None:
        rate = non_negative("rate", self.rate)
        if not isinstance(self.sizes, Mapping) or not self.sizes:
            raise InputError(f"sizes is {shown(self.sizes)}. Give {{units: probability}}.")
        few_enough("sizes", len(self.sizes), "entries")
        sizes = {}
        for size, chance in self.sizes.items():
            if not (units := number("A size in sizes", size)).is_integer() or units < 1:
                raise InputError(
                    f"sizes has the size {shown(size)}. Give whole numbers, from 1 up."
                )
            if units > 1e15:
                raise LimitError(f"sizes has {units:g}, past the limit of 1e15. Use a larger unit.")
            sizes[int(units)] = non_negative(f"The probability in sizes of {units:.0f}", chance)
        total = math.fsum(sizes.values())
        if abs(total - 1) > SAME:
            raise InputError(
                f"The probabilities in sizes sum to {total:.12g}. Make them sum to 1, by dividing "
                "each by that sum."
            )
        kept = _Sizes({size: chance / total for size, chance in sorted(sizes.items()) if chance})
        mean, variance = (rate * math.fsum(p * size**n for size, p in kept.items()) for n in (1, 2))
        self.__dict__.update(rate=rate, sizes=kept, mean=mean, std=math.sqrt(variance))


class _Sizes(Mapping[int, float]):
    """A mapping that cannot be changed, and that pickles, which a mapping proxy does not."""

    def __init__(self, chances: dict[int, float]) -> None:
        self._chances = chances

    def __getitem__(self, size: int) -> float:
        return self._chances[size]

    def __iter__(self) -> Any:
        return iter(self._chances)

    def __len__(self) -> int:
        return len(self._chances)

    def __repr__(self) -> str:
        return repr(self._chances)


@dataclass(frozen=True)
class ByMoments(Demand):
    """A model that is given by its mean and standard deviation."""

    mean: float
    std: float

    def __post_init__(self) -> None:
        self.__dict__.update(
            mean=non_negative("mean", self.mean), std=non_negative("std", self.std)
        )
        if self.mean == 0 < self.std:
            raise InputError(
                f"std is {self.std:g}, but mean is 0, and demand cannot be negative. "
                "Give a std of 0, or a mean above 0."
            )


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


class Normal(ByMoments):
    """Normal demand, for stages that are not stoppable and no discounting.

    Levels are real numbers, and the fill rate is the chance of positive net stock. There are no
    ranks or orders, so `Policy.intervals`, cost-to-go and `simulate` are refused.

    Parameters
    ----------
    mean, std : float
        Of the demand in one unit of time. ``std`` may be 0.
    """


def moments(demand: float | Demand) -> tuple[float, float]:
    """Return the mean and the standard deviation per unit of time."""
    return (demand.mean, demand.std) if isinstance(demand, Demand) else (demand, math.sqrt(demand))


def distribution(demand: float | Demand) -> str:
    """Return the model's name, as files spell it."""
    if isinstance(demand, float):
        return "poisson"
    return next(name for name, kind in MODELS.items() if isinstance(demand, kind))


MODELS: dict[str, Any] = {
    "compound_poisson": CompoundPoisson,
    "negative_binomial": NegativeBinomial,
    "normal": Normal,
}
