"""Orders whose sizes are listed."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.checks import few_enough, non_negative, number, shown
from basestock._base.complex import Complex
from basestock._base.convolution import convolve
from basestock._base.errors import InputError, LimitError
from basestock._base.floats import Array

from .orders import Orders, Weights, check_lumpy_work, last_size
from .poisson import PoissonOrders, poisson
from .process import SAME, Demand, Setting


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
class CompoundPoissonOrders(Orders):
    """The process for `CompoundPoisson`."""

    kind = "compound_poisson"
    model = CompoundPoisson
    lists_sizes = True

    mean: float
    order_rate: float
    sizes: tuple[int, ...]  # rising
    chances: tuple[float, ...]

    @classmethod
    def counted(cls, model: Any, lot: int = 1) -> Orders:
        chances: dict[int, float] = defaultdict(float)
        for size, chance in model.sizes.items():  # rounded at random, which keeps the mean
            lots, rest = divmod(size, lot)
            chances[lots] += chance * (lot - rest) / lot
            chances[lots + 1] += chance * rest / lot
        sizes = tuple(sorted(size for size, chance in chances.items() if size and chance))
        if sizes == (1,) or not model.mean:
            return PoissonOrders.counted(model, lot)
        total = math.fsum(chances[size] for size in sizes)
        shares = tuple(chances[size] / total for size in sizes)
        return cls(model.mean / lot, model.rate * total, sizes, shares)

    @classmethod
    def largest_lot(cls, model: Any, time: float, most: int) -> int:
        common = math.gcd(*model.sizes)
        if common >= most:  # then a divisor of every size counts exactly
            return max((d for d in range(1, min(most, 10**6) + 1) if common % d == 0), default=1)
        # Halve the lot until rounding sizes to it adds little variance.
        for lot in (*(most >> n for n in range(most.bit_length())), 1):
            lot = max(common, lot - lot % common)
            rounding = sum(p * (n % lot) * (-n % lot) for n, p in model.sizes.items())
            if 4 * math.sqrt(model.rate * time * rounding) <= 5e-4 * model.std * math.sqrt(time):
                break
        return int(lot)

    @property
    def rate(self) -> float:
        return self.order_rate

    @property
    def variance(self) -> float:
        pairs = zip(self.sizes, self.chances, strict=True)
        return self.rate * math.fsum(chance * size**2 for size, chance in pairs)

    @property
    def size_factor(self) -> int:
        return math.gcd(*self.sizes)

    def exponent(self, s: Complex) -> Complex:
        pairs = zip(self.sizes, self.chances, strict=True)
        return self.rate * sum(chance * (np.expm1(size * s) - size * s) for size, chance in pairs)

    def weights(self, time: float, tail: float) -> Weights:
        first, values = 0, np.ones(1)
        # Each size has Poisson orders of its own.
        for size, chance in zip(self.sizes, self.chances, strict=True):
            orders = poisson(self.rate * chance * time, tail)
            spaced = np.zeros((len(orders.values) - 1) * size + 1)
            spaced[::size] = orders.values
            values = convolve(values, spaced, tail)
            kept = np.flatnonzero(values >= tail * values.max())
            first += orders.first * size + int(kept[0])
            values = values[kept[0] : kept[-1] + 1]
        return Weights(first, values)

    def size_chances(self, most: float = math.inf) -> Array:
        count = last_size(self.sizes[-1], most) + 1
        return np.bincount(np.minimum(self.sizes, count), self.chances, count)[:count].astype(float)

    def draw_sizes(self, rng: "np.random.Generator", count: int) -> Any:
        return rng.choice(self.sizes, count, p=self.chances)

    def check_work(self, setting: Setting, lot: int) -> None:
        longest, spread = 25 * self.sizes[-1], math.sqrt(self.variance * setting.length)
        if 20 * spread + longest / 2 > limits.WINDOW:
            raise LimitError(
                f"demand has orders of up to {self.sizes[-1] * lot:,} units, which need a "
                f"window past the limit of {limits.WINDOW:,} ranks. Count in larger units."
            )
        check_lumpy_work(self, longest, len(self.sizes), setting)
