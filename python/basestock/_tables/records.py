"""The results for an item, as the plain values that files and data frames hold."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from basestock._base.checks import shown
from basestock._base.errors import BasestockError, InputError
from basestock._demand.models import distribution
from basestock._serial.evaluate import beside
from basestock._serial.policy import Policy
from basestock._views.report import demand_warnings

STAGE_COLUMNS = ("stage", "echelon_level", "local_level", "expected_stock")
TODAY_COLUMNS = ("current_cost", "current_fill_rate", "saving")


class Figures(NamedTuple):
    """What holds for a whole item. A figure that does not exist is None."""

    cost: float | None = None
    fill_rate: float | None = None
    backorder: float | None = None
    distribution: str | None = None
    current_cost: float | None = None
    current_fill_rate: float | None = None
    saving: float | None = None
    note: str | None = None
    error: str | None = None

    def stated(self, with_today: bool) -> tuple[Any, ...]:
        """Return the values of `figure_columns`."""
        return self if with_today else self[:4] + self[7:]


class Item(NamedTuple):
    """An item's code, its rows of `STAGE_COLUMNS`, and its figures."""

    sku: Any
    stages: list[tuple[Any, ...]]
    figures: Figures


def figure_columns(with_today: bool) -> list[str]:
    """Return the names of the figures, with or without those of today's levels."""
    return [name for name in Figures._fields if with_today or name not in TODAY_COLUMNS]


def failed_item(sku: Any, stages: Sequence[str | None], error: str) -> Item:
    """Return rows that carry an error."""
    return Item(sku, [(name, None, None, None) for name in stages], Figures(error=error))


def solved_item(sku: Any, policy: Policy, today: Any = None, note: str = "") -> Item:
    """Describe a policy, beside today's levels if any. A fault in those keeps the optimal ones."""
    chain, notes = policy.chain, demand_warnings(policy)
    if ignored := getattr(chain, "_note", None):  # the columns of its table that are not modelled
        notes.append(ignored)
    levels = policy.levels if chain.stages else {}
    stock = policy._stock if policy._has_steady_state else None
    units = stock.by_segment(len(levels)) if stock and levels else [None] * len(levels)
    local = policy._local(levels)
    stages = list(zip(levels, levels.values(), local, units, strict=True))
    cost = policy._thresholds.cost
    if not stock:
        notes.append(policy._why_no_flow())
    figures = Figures(
        cost if cost < math.inf else None,
        _fill_rate(policy) if stock else None,
        policy.backorder,
        distribution(chain.demand),
        note=" ".join([note, *notes]).strip() or None if note or notes else None,
    )
    if today is not None:
        figures = _with_today(figures, policy, today)
    return Item(sku, stages or [(None,) * len(STAGE_COLUMNS)], figures)


def saving(current: float, optimal: float) -> float:
    """Return the difference of two costs. They come from different passes, which round apart."""
    return 0.0 if abs(current - optimal) <= 1e-11 * abs(optimal) else current - optimal


def _fill_rate(policy: Policy) -> float:
    return policy._stock.fill_rate if policy._line.demand else 1.0


def _with_today(figures: Figures, policy: Policy, today: Any) -> Figures:
    if isinstance(today, Exception):
        return figures._replace(error=str(today))
    try:
        current = beside(policy, today)
        return figures._replace(
            current_cost=current.cost,
            current_fill_rate=_fill_rate(current),
            saving=saving(current.cost, policy.cost),
        )
    except BasestockError as error:
        return figures._replace(error=f"The current levels cannot be priced. {error}")


def to_records(
    results: Iterable[Any],
    skus: Iterable[Any] | None = None,
    *,
    current: Mapping[Any, Any] | None = None,
) -> list[dict[str, Any]]:
    """Turn results into a record per stage, with the columns of the command's CSV.

    Parameters
    ----------
    results : list of Policy, or mapping of code to Policy
        As `solve_many` returns them. An exception gives one record, with its message in
        ``error``. So does a chain without stages, with its cost and fill rate.
    skus : iterable, optional
        The code of each result in a list, such as the dict from `read_chains`. The default is
        its position.
    current : mapping, optional
        ``{code: {stage: echelon level}}``, as `read_levels` returns it. It adds today's cost and
        fill rate, and the saving.

    Returns
    -------
    list of dict
        For ``pandas.DataFrame(records)``, or for
        ``polars.DataFrame(records, infer_schema_length=None)``.
        Without that argument, Polars takes its types from the first 100 records, and may cut
        later levels to integers. A figure that does not exist is None.
    """
    if not isinstance(results, Iterable):
        raise InputError(f"results is {shown(results)}. Give the list that solve_many returns.")
    if isinstance(results, Mapping):
        results, skus = results.values(), results if skus is None else skus
    listed = list(results)
    codes = range(len(listed)) if skus is None else list(skus)
    if len(codes) != len(listed):
        raise InputError(f"skus has {len(codes)} codes for {len(listed)} results. Give one each.")
    columns = ["sku", *STAGE_COLUMNS, *figure_columns(current is not None)]
    records = []
    for sku, result in zip(codes, listed, strict=True):
        if not isinstance(result, Policy | Exception):
            raise InputError(f"results holds {shown(result)}. Give what solve_many returns.")
        try:
            if isinstance(result, Exception):
                item = failed_item(sku, [None], str(result))
            else:
                item = solved_item(sku, result, (current or {}).get(sku))
        except BasestockError as error:
            item = failed_item(sku, [None], str(error))
        figures = item.figures.stated(current is not None)
        records += [dict(zip(columns, (sku, *row, *figures), strict=True)) for row in item.stages]
    return records
