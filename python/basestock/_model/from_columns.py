"""From the rows of each item to its chain or its network."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from basestock._base.checks import non_negative, shown
from basestock._base.errors import InputError, prefixed
from basestock._demand.estimate import is_underdispersed, over_horizon
from basestock._demand.poisson import poisson_instead
from basestock._demand.process import Demand, models

from . import network
from .cell_checks import at_its_cell
from .chain import Chain, with_notes
from .costing import COSTINGS
from .form import OBJECTIVES
from .network import Network
from .problems import (
    DISTRIBUTIONS,
    HORIZON,
    OF_CHAIN,
    OF_STAGE,
    OPTIONAL,
    UNPRICED,
    Problems,
    listed,
)
from .stage import RULES, Stage


def models_of(problems: Problems) -> list[Any]:
    """Return the chain or the network of each item, or what is wrong with it."""
    if problems.models is None:
        problems.models = list(_made(problems))
    return problems.models


def _made(problems: Problems) -> Iterator[Chain | Network | Exception]:
    by_row = (listed(problems.column(name)) for name in OF_STAGE)
    rows = list(zip(problems.stages.tolist(), *by_row, strict=True))
    of_network = [problems.column(name) for name in (HORIZON, *OF_CHAIN) if problems.links]
    items = zip(
        problems.names,
        problems.disagrees().tolist(),
        problems.horizons().tolist(),
        (problems.shared(UNPRICED) > 0).tolist(),
        zip(*(listed(problems.shared(name)) for name in OF_CHAIN), strict=True),
        strict=True,
    )
    for item, (name, is_split, horizon, is_unpriced, shared) in enumerate(items):
        own, notes = problems.rows(item), tuple(problems.notes.get(name, ()))
        try:
            if (name, False) in problems.errors:
                yield InputError(problems.errors[name, False])
            elif name in problems.links:
                terms = zip(*(listed(column[own]) for column in of_network), strict=True)
                made = _network_of(_stages_of(rows[own]), problems.links[name], terms)
                yield network.with_notes(made, notes)
            elif is_split:
                raise InputError("Its rows disagree.")
            else:
                chain = _chain_of(_stages_of(rows[own]), horizon, shared)
                yield with_notes(chain, notes=notes, is_priced=not is_unpriced, unit=problems.unit)
        except InputError as error:
            yield at_its_cell(problems, item, error)


def _stages_of(rows: Iterable[Any]) -> list[Stage]:
    """Make stages from their names and the columns of `OF_STAGE`."""
    return [
        Stage(
            name,
            lead_time=time,
            holding=holding,
            added_cost=added or 0.0,
            transit_holding=transit,
            stoppable=bool(stoppable),
            rule=RULES[int(rule or 0)],
            **{field: x for field, x in zip(OPTIONAL, optional, strict=True) if x},
        )
        for name, time, holding, added, transit, stoppable, *optional, rule in rows
    ]


def _chain_of(stages: list[Stage], horizon: float, shared: Sequence[Any]) -> Chain:
    """Make a chain, given the columns of `OF_CHAIN`."""
    mean, std, distribution, *objectives, discount, lost_sales, costing = shared
    _check_lost_sales(lost_sales, objectives[-1])
    is_rate = std is None and distribution is None
    return Chain.from_stages(
        stages,
        demand=mean if is_rate else table_demand(mean, std, distribution, horizon),
        **dict(zip(OBJECTIVES, objectives, strict=True)),
        discount=discount or 0.0,
        lost_sales=bool(lost_sales),
        costing=COSTINGS[int(costing or 0)],
    )


def _check_lost_sales(flag: float | None, cost: float | None) -> None:
    if flag == 0 and cost is not None:
        raise InputError("lost_sale_cost is given, but lost_sales is no. Correct one of them.")


def _network_of(stages: list[Stage], links: Any, rows: Iterable[Sequence[Any]]) -> Network:
    """Make a network, given each stage's horizon and columns of `OF_CHAIN`."""
    demand, terms, most = {}, dict[str, Any](), 0.0
    leaving, costings = {}, set()
    for stage, row in zip(stages, rows, strict=True):
        horizon, mean, std, distribution, *objectives, discount, lost_sales, costing = row
        most = max(most, discount or 0)
        costings |= {COSTINGS[int(costing)]} if costing is not None else set()
        with prefixed(f"Stage {shown(stage.name)}: "):
            if mean is None and std:
                raise InputError("demand_std is given, but demand_mean is empty. Give it.")
            if mean is not None:
                demand[stage.name] = table_demand(mean, std, distribution, horizon)
                _check_lost_sales(lost_sales, objectives[-1])
                leaving[stage.name] = bool(lost_sales)
        for measure, value in zip(OBJECTIVES, objectives, strict=True):
            if None not in (mean, value):
                terms.setdefault(measure, {})[stage.name] = value
    if not demand:
        raise InputError("No stage has a demand_mean. Give it on the rows of the stages that sell.")
    if len(costings) > 1:
        raise InputError("The stages differ in costing. Give the item one, on any of its rows.")
    terms |= {"lost_sales": leaving} if any(leaving.values()) else {}
    terms |= {"costing": costings.pop()} if costings else {}
    return Network(stages, links, demand=demand, discount=most, **terms)


def table_demand(
    mean: float, std: float | None, distribution: float | None, horizon: float
) -> float | Demand:
    """Return the model that an item's columns of demand describe."""
    name = None if distribution is None else DISTRIBUTIONS[int(distribution)]
    if std is None:
        if name in models():
            raise InputError(f"distribution is {name}, but demand_std is empty. Give it.")
        return mean
    if name == "negative_binomial" and mean and is_underdispersed(mean, std):
        raise InputError(
            f"demand_std is {std:g}, which is too low for the distribution negative_binomial with "
            f"a demand_mean of {mean:g}. Leave distribution empty, and a model will be chosen."
        )
    if name != "poisson":
        found: Demand = models()[name](mean, std) if name else over_horizon(mean, std, horizon or 1)
        return found
    if math.isclose(non_negative("std", std) ** 2, non_negative("mean", mean), rel_tol=0.02):
        return mean
    return poisson_instead(mean, f"demand_std is {std:g}, which Poisson demand does not use.")
