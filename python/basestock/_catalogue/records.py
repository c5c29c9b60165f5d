"""Many policies as records, beside today's levels."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

from basestock._base.checks import shown
from basestock._base.errors import InputError
from basestock._model.given_rule import GivenRule
from basestock._model.problems import Problems
from basestock._policies.base import BasePolicy, solution_of
from basestock._solutions.solutions import Solutions, header

from .solve import compare_with_today


def to_records(
    results: Iterable[Any],
    skus: Iterable[Any] | None = None,
    *,
    current: Mapping[Any, Any] | None = None,
) -> list[dict[str, float | str | None]]:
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
        ``{code: {stage: echelon level}}``, as `read_levels` returns it, with local levels for a
        network. It adds today's cost and fill rate, and the saving.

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
    each = {i: solution_of(x) for i, x in enumerate(listed) if isinstance(x, BasePolicy)}
    for result in (x for x in listed if not isinstance(x, BasePolicy | Exception)):
        raise InputError(f"results holds {shown(result)}. Give what solve_many returns.")
    rules = [(current or {}).get(sku) for sku in codes]
    rules = [x if isinstance(x, Exception | None) else GivenRule(x, is_todays=True) for x in rules]
    models = [each[i].model if i in each else error for i, error in enumerate(listed)]
    found = Solutions(Problems.of(models, list(codes), rules))
    found.each, found.errors = each, {i: x for i, x in enumerate(listed) if i not in each}
    names = header(current is not None)
    rows = compare_with_today(found, None).tabulate().word().rows(names)
    records = [dict(zip(names, row, strict=True)) for row in rows]
    is_solved, bounds = found.by_item["control"] != "", pairwise(found.problems.starts.tolist())
    return [
        x
        for has_rows, (i, j) in zip(is_solved, bounds, strict=True)
        for x in (records[i:j] if has_rows else [records[i] | {"stage": None}])
    ]
