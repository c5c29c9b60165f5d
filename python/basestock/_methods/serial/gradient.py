"""From an engine's derivatives by segment to those by a chain's own arguments."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from basestock._base.errors import InputError
from basestock._model.chain import Chain, check_one_speed, form_of, ordering_rule
from basestock._model.line import Line
from basestock._model.ordering import common_measure
from basestock._model.results import Gradient
from basestock._model.stage import Stage
from basestock._solutions.chain import ChainSolution

from .real_slopes import corrected


def by_argument(solution: ChainSolution) -> dict[Any, float]:
    """Return the derivatives of the optimal cost, under the keys of `Policy.gradient`."""
    check_one_speed(solution.model, "gradient")
    if not (solution.model.stages or solution.line.demand.is_whole):
        raise InputError(
            f"demand is {solution.model.demand!r}, which has a gradient only on a chain of stages. "
            "Give stages, or take the difference of two solves."
        )
    if form_of(solution.model).is_general:
        raise InputError(
            f"The cost has no gradient here, as {ordering_rule(solution.model)}. Take the "
            "difference of two solves."
        )
    if not solution.is_optimal:
        raise InputError(
            "The policy follows given levels, and only the optimal cost has a gradient here. "
            "Use solve(chain).gradient()."
        )
    if solution.thresholds.cost == math.inf:
        raise solution.lacks("gradient")
    chain, line, slopes = solution.model, solution.line, _by_segment(solution)
    own = _by_stage(chain.stages, slopes) if chain.stages else _by_cost(chain, line, slopes)
    found = {"backorder": slopes.backorder, "demand": slopes.demand + _first_sale(solution)} | own
    return found | corrected(solution, found)


def _first_sale(solution: ChainSolution) -> float:
    """Return what ordering rules add to the slope in demand, where there is no demand yet."""
    line, rules = solution.line, form_of(solution.model).ordering
    if line.demand.mean or rules is None:
        return 0
    if (rules.batch > line.demand.is_whole).any() or (rules.order_cost > 0)[rules.batch == 0].any():
        return math.inf
    periods, after = rules.review_period, np.append(0, rules.review_period[:-1])
    timing = np.array(list(map(common_measure, periods, after))) * (rules.lead_time_std == 0)
    waiting = line.rates[:-1] @ (after - timing)
    return float((line.backorder * (periods - timing).sum() + waiting) / 2 + rules.order_cost.sum())


def _by_segment(solution: ChainSolution) -> Gradient:
    line = solution.line
    if line.discount and solution.thresholds.lowest == -math.inf:  # every customer waits for ever
        late = line.demand.mean / line.discount
        per_demand = (line.backorder + line.source_rate) / line.discount
        return Gradient(late, per_demand, late, *np.zeros((6, len(line.table))))
    return solution.engine.gradient(line, solution.thresholds)


def _by_cost(chain: Chain, line: Line, slopes: Gradient) -> dict[Any, float]:
    lengths, last_holding = line.column("length"), line.column("holding")[-1]
    moving = float(slopes.paid @ lengths)
    # A warehouse and a stated source have rates of their own, which do not follow h.
    places = zip([0, *line.ends], line.rates, strict=True)
    follows = [chain.warehouses.get(x) != rate for x, rate in places][:-1]
    source = slopes.source * (chain.source_holding is None)
    rise = float(last_holding @ np.arange(len(last_holding)) / lengths[-1])  # h' at the source
    return {
        "length": float(slopes.length[-1]) + source * rise,
        "holding": moving + float(slopes.idle.sum() + slopes.waiting @ follows) + source,
        "moving": moving,
    }


def _by_stage(stages: Sequence[Stage], slopes: Gradient) -> dict[Any, float]:
    found = {}
    longer, paid, waiting = (c[::-1].tolist() for c in (slopes.length, slopes.paid, slopes.waiting))
    for i, (stage, after) in enumerate(zip_longest(stages, stages[1:])):
        holding = waiting[i]
        if stage.stoppable and (stage.transit_holding or 0) < stage.holding:
            holding = 0.0  # its stock waits just inside the lane
        if after and after.transit_holding is None:
            holding += paid[i + 1] * after.lead_time  # the next lane's rate follows this one
        elif after and after.stoppable and (after.transit_holding or 0) < stage.holding:
            holding = 0.0  # its stock waits just inside the next lane
        # A longer lane spreads the same added cost more thinly.
        thinner = paid[i] * stage.added_cost / stage.lead_time if stage.lead_time else 0
        found[stage.name, "lead_time"] = longer[i] - thinner
        found[stage.name, "holding"] = holding
        found[stage.name, "added_cost"] = paid[i]
    spread = zip(stages, slopes.lead_time_std[::-1].tolist(), strict=True)
    return found | {(stage.name, "lead_time_std"): slope for stage, slope in spread}
