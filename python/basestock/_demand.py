"""The models of demand, and the rule that chooses one from data."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._checks import few_enough, non_negative, number, shown
from ._errors import InputError, LimitError

SAME = 1e-9  # probabilities and variances that agree this closely are taken to agree


class Demand:
    """A model of demand, with its `mean` and `std` per unit of time."""

    mean: float
    std: float
    _note = ""  # what the choice of this model could not keep, for the report


class Poisson(float, Demand):
    """A Poisson rate, as `demand_from_moments` returns it. It is a number, with mean and std."""

    def __init__(self, rate: float) -> None:
        self.mean, self.std = float(rate), math.sqrt(rate)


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
class _ByMoments(Demand):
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


class NegativeBinomial(_ByMoments):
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


class Normal(_ByMoments):
    """Normal demand, for stages that are not stoppable and no discounting.

    Levels are real numbers, and the fill rate is the chance of positive net stock. There are no
    ranks or orders, so `Policy.intervals`, cost-to-go and `simulate` are refused.

    Parameters
    ----------
    mean, std : float
        Of the demand in one unit of time. ``std`` may be 0.
    """


def demand_from_moments(mean: float, std: float) -> Demand:
    """Choose the model of demand that has this mean and standard deviation.

    A variance above the mean gives `NegativeBinomial`, and an equal one a Poisson rate. A lower
    one gives `Normal`, unless ``std`` is over half the mean. Normal demand would then often be
    negative, so the result is a Poisson rate, and the report says that it overstates the variance.

    Parameters
    ----------
    mean, std : float
        Of the demand in one unit of time.

    Returns
    -------
    demand
        For `Chain`. It has the attributes ``mean`` and ``std``.

    Examples
    --------
    >>> demand_from_moments(5, 4)
    NegativeBinomial(mean=5.0, std=4.0)
    """
    given = _ByMoments(mean, std)
    mean, std = given.mean, given.std
    if math.isclose(std**2, mean, rel_tol=SAME):
        return Poisson(mean)
    if std**2 > mean:
        return NegativeBinomial(mean, std)
    if std <= mean / 2:
        return Normal(mean, std)
    return _poisson(mean, f"The std given, {std:.6g}, is too low for so slow an item to keep.")


def fit_demand(history: Iterable[float]) -> Demand:
    """Choose the model of demand from its history, by the rule of `demand_from_moments`.

    Parameters
    ----------
    history : iterable of float
        The demand in each period, which must be the chain's unit of time. NaN or None marks a
        gap. The variance is the sample's, with n - 1. A single period gives a Poisson rate.

    Returns
    -------
    demand
        For `Chain`. It has the attributes ``mean`` and ``std``.

    Examples
    --------
    >>> fit_demand([0, 0, 9, float("nan"), 0, 1]).mean
    2.0
    """
    is_sequence = isinstance(history, Iterable) and getattr(history, "ndim", 1) == 1
    if not is_sequence or isinstance(history, str | bytes | Mapping | set):
        raise InputError(f"history is {shown(history)}. Give a list of the demand in each period.")
    periods = [
        non_negative(f"history[{i}]", value) for i, value in enumerate(history) if not _gap(value)
    ]
    if not periods:
        raise InputError("history has no figures. Give the demand of at least one period.")
    if len(periods) == 1:
        return _poisson(periods[0], "One period of history shows no variance to keep.")
    offsets = np.array(periods) - periods[0]  # so that a constant history has no variance at all
    return demand_from_moments(math.fsum(periods) / len(periods), float(offsets.std(ddof=1)))


def _gap(value: object) -> bool:
    marked = value is None or value is np.ma.masked or type(value).__name__ == "NAType"
    return marked or (isinstance(value, float | np.floating) and math.isnan(value))


def _poisson(mean: float, note: str) -> Poisson:
    demand = Poisson(mean)
    demand._note = note
    return demand


def moments(demand: float | Demand) -> tuple[float, float]:
    """Return the mean and the standard deviation per unit of time."""
    return (demand.mean, demand.std) if isinstance(demand, Demand) else (demand, math.sqrt(demand))


def distribution(demand: float | Demand) -> str:
    """Return the model's name, as files spell it."""
    return next((name for name, kind in MODELS.items() if isinstance(demand, kind)), "poisson")


MODELS = {
    "compound_poisson": CompoundPoisson,
    "negative_binomial": NegativeBinomial,
    "normal": Normal,
}
