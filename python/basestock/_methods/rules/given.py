"""From what a user gives to `evaluate`, to a rule of any kind."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from basestock._base import limits
from basestock._base.checks import shown
from basestock._base.errors import InputError, LimitError
from basestock._base.floats import Array, Mask
from basestock._model.chain import Chain, as_graph
from basestock._model.given_rule import GivenRule, by_name, in_batches
from basestock._model.graph import Graph
from basestock._model.network import Network, graph_of
from basestock._model.packs import pack_gcds
from basestock._model.rule import BATCHES, MIN_MAX, PROJECTED, Rule, stated_rule
from basestock._solutions.orders import projector_of


def as_rule(model: Chain | Network, given: GivenRule, best: Any) -> tuple[Any, Rule]:
    """Return the model with any given packs, and the rule. `best` is its solution, if needed."""
    if given.policy:
        return model, _of_policy(graph_of_model(model), given.policy)
    quantities, graph = given.quantities(model.stages), graph_of_model(model)
    is_min_max = _are_min_max(graph, given)
    for name in (
        graph.names[i] for i in np.flatnonzero(is_min_max) if graph.names[i] in quantities
    ):
        least = quantities.pop(name)  # which is no pack there
        stages = [x.replace(min_order=least) if x.name == name else x for x in model.stages]
        model = model.replace(stages=stages)
    if quantities:
        model = model.replace(stages=in_batches(model.stages, quantities))
    graph = graph_of_model(model)
    rules, names = graph.rules, graph.names
    is_advised = (rules.order_cost > 0) & ~is_min_max & ~np.isin(names, list(quantities))
    batches = np.where(is_advised, best.batches, rules.batch) if is_advised.any() else rules.batch
    packs = pack_gcds(graph, np.where(is_min_max, rules.multiple, batches))
    levels, points = _levels(model, graph, given), np.full(len(graph), np.nan)
    if given.reorder_points is not None:
        points = by_name("reorder_points", given.reorder_points, names)
    rule = stated_rule(points, levels, batches, is_min_max, rules, packs, graph.is_whole)
    _check(graph, rule)
    return model, rule


def graph_of_model(model: Chain | Network) -> Graph:
    """Return the stages and links of either kind of model."""
    return graph_of(model) if isinstance(model, Network) else as_graph(model)


def _are_min_max(graph: Graph, given: GivenRule) -> Mask:
    """Mark the stages that get a minimum and a maximum. Other levels are for plain batches."""
    has_both = given.reorder_points is not None and isinstance(given.local_levels, Mapping)
    has_level = np.isin(graph.names, list(given.local_levels) if has_both else [])
    if given.is_todays:
        return has_level
    for i in np.flatnonzero((graph.column("rule") == MIN_MAX) & ~has_level).tolist():
        raise InputError(
            f"Stage {shown(graph.names[i])} has the rule 'min_max', which takes a minimum and a "
            "maximum. Give both reorder_points and local_levels."
        )
    return np.asarray(has_level & (graph.column("rule") != BATCHES))


def _levels(model: Chain | Network, graph: Graph, given: GivenRule) -> Array:
    """Return the local levels. Beside reorder points, a stage may have none."""
    names, are_whole = graph.names, graph.is_whole & (graph.mean > 0)
    if given.levels is not None:
        levels = by_name("levels", given.levels, names, are_whole)
        if isinstance(model, Network):
            return levels
        return -np.diff(np.minimum.accumulate(levels), append=0) + 0.0
    own = given.local_levels
    if given.reorder_points is not None and isinstance(own, Mapping | None):
        own = dict.fromkeys(names, 0) | dict(own or {})
    return by_name("local_levels", own, names, are_whole)


def _of_policy(graph: Graph, policy: Any) -> Rule:
    """Follow another policy's levels, with this model's packs and reviews."""
    places = policy.named(np.arange(len(policy.rule.level), dtype=float))
    other = policy.rule.at(by_name("levels", places, graph.names).astype(np.intp))
    rules, is_whole = graph.rules, graph.is_whole
    can_project = graph.loses_sales & (rules.review_period > 0) & (graph.own_mean > 0)
    chance = other.chance * can_project
    kind = np.where((other.kind == PROJECTED) & (chance == 0), MIN_MAX, other.kind)
    keeps_batch = (kind != MIN_MAX) & rules.allows(other.batch)
    batches = np.where(keeps_batch, other.batch, rules.batch)
    multiple = np.where(kind == BATCHES, batches, rules.multiple)
    levels = graph.rounded(other.level)
    rule = Rule.from_levels(
        levels, batches, rules.review_period, pack_gcds(graph, multiple), is_whole
    )
    is_same = (kind != BATCHES) | ((batches == other.batch) & (levels == other.level))
    points = np.where(is_same, other.reorder_point, rule.reorder_point)
    rule = rule._replace(reorder_point=points, kind=kind, multiple=multiple, chance=chance)
    rule = with_projected_levels(graph, rule)
    _check(graph, rule)
    return rule


def with_projected_levels(graph: Graph, rule: Rule) -> Rule:
    """Give each projected stage the level that goes with its chance."""
    levels, points = rule.level.copy(), rule.reorder_point.copy()
    for i in np.flatnonzero(rule.chance).tolist():
        own = map(float, rule._replace(reorder_point=0 * points, level=0 * levels).at(i))
        levels[i] = projector_of(graph.demand[i], graph.stages[i], *own).level()
        points[i] = levels[i] - graph.is_whole[i]
    return rule._replace(reorder_point=points, level=levels)


def _check(graph: Graph, rule: Rule) -> None:
    spans, is_min_max = rule.level - rule.reorder_point, rule.kind == MIN_MAX
    may_be_negative = len(graph) == 1 and not graph.loses_sales[0]
    for i, name in enumerate(graph.names):
        if not np.isfinite(spans[i]) or (rule.level[i] < 0 and not may_be_negative):
            raise InputError(
                f"The level of {shown(name)} is {rule.level[i]:g}. Give a finite one"
                f"{'' if may_be_negative else ' of 0 or more'}."
            )
        if is_min_max[i] and (spans[i] < 0 or (spans[i] == 0 and graph.is_whole[i])):
            raise InputError(
                f"The level of {shown(name)} is {rule.level[i]:g}, which is not above its reorder "
                f"point of {rule.reorder_point[i]:g}. Give a maximum that is above the minimum."
            )
        if spans[i] > limits.BATCH and is_min_max[i]:
            raise LimitError(
                f"The level of {shown(name)} is {spans[i]:g} above its reorder point, past the "
                f"limit of {limits.BATCH:g}. Count in larger units."
            )
