"""The demand of each listed item, where the core takes it with no lots and no stand-in."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.floats import Mask
from basestock._demand.estimate import is_overdispersed
from basestock._demand.gamma import GRAINS_SHAPE, LEAST_SHAPE, GammaProcess
from basestock._demand.negative_binomial import NegativeBinomialOrders
from basestock._demand.normal import NormalProcess
from basestock._demand.poisson import PoissonOrders
from basestock._demand.process import Process
from basestock._model.form import Terms
from basestock._model.ordering import Ordering
from basestock._model.ordering_checks import OrderingChecks
from basestock._model.problems import DISTRIBUTIONS, Problems
from basestock._model.stage import ORDERING_FIELDS


def demand_kinds(problems: Problems) -> Iterator[tuple[type[Process], Mask]]:
    """Yield each kind with its items, but for any near the size that needs other handling."""
    mean, std, named = map(problems.shared, ("demand_mean", "demand_std", "distribution"))
    length = problems.summed(problems.column("lead_time"))
    is_plain = ~(problems.shared("discount") > 0)
    with np.errstate(all="ignore"):
        is_lumpy, is_normal = is_overdispersed(mean, std), problems.is_chosen_normal()
        volume, shape, order = mean * length, (mean / std) ** 2 * length, std**2 / mean
        is_wide = std * np.sqrt(length) > 2 * limits.LOT_STD
    is_countable = volume < limits.NO_STOP_DEMAND / 2
    fits_panels = is_wide & (shape < limits.NO_STOP_DEMAND / 4) & (volume < limits.PANEL_DEMAND / 2)
    fits_panels &= problems.sizes <= limits.CROWD
    has_orders = (order > 1 + 1e-6) & (order < limits.PANEL_ORDER / 2)
    is_skewed = (shape > 2 * LEAST_SHAPE) & (shape < GRAINS_SHAPE / 2)
    for kind, is_chosen, fits in (
        (PoissonOrders, ~(is_lumpy | is_normal), is_countable),
        (NegativeBinomialOrders, is_lumpy, has_orders & (is_countable | fits_panels)),
        (NormalProcess, is_normal, is_plain & ((std == 0) | (shape < 1e26))),
        (GammaProcess, False, is_plain & is_skewed),
    ):
        fits = fits & np.where(np.isnan(named), is_chosen, named == DISTRIBUTIONS.index(kind.kind))
        if fits.any():
            yield kind, fits


def demand_of(problems: Problems, kind: Any) -> Process:
    """Return a process whose parameters are columns, for the items read backwards."""
    names = ["demand_mean"] if kind is PoissonOrders else ["demand_mean", "demand_std"]
    found: Process = kind(*(problems.shared(name)[::-1] for name in names))
    return found


def rules_of(problems: Problems, is_whole: bool) -> Ordering:
    """Return how the stages order, for demand that is whole or not."""
    given = {name: np.fmax(problems.column(name), 0) for name in ORDERING_FIELDS}
    return Ordering.from_columns(given, is_whole)


def is_refused(problems: Problems, rules: Ordering, demand: Process) -> Any:
    """Mark the items that could not have reviews or batches."""
    terms = Terms._make(problems.shared(name)[::-1] for name in Terms._fields)
    checks = OrderingChecks(rules.reversed(), problems.reversed_starts, demand, terms)
    lead_time, holding = problems.column("lead_time"), problems.column("holding")
    with np.errstate(all="ignore"):
        return checks.run(lead_time[::-1], holding[::-1])[::-1]
