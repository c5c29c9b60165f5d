"""From an engine's derivatives by segment to those by a chain's own arguments."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from basestock._engines.choose import Engine
from basestock._model.chain import Chain
from basestock._model.line import Gradient, Line, Thresholds
from basestock._model.stage import Stage


def by_argument(
    chain: Chain, line: Line, thresholds: Thresholds, engine: Engine
) -> dict[Any, float]:
    """Return the derivatives of the optimal cost, under the keys of `Policy.gradient`."""
    backorder, demand, source, rows = _by_segment(line, thresholds, engine)
    found: dict[Any, float] = {"backorder": backorder, "demand": demand}
    if stages := chain.stages:
        _add_stages(found, stages, rows)
        return found
    longer, paid, inside, waiting, _ = np.transpose(rows)
    moving = float(paid @ line.column("length"))
    # A warehouse and a stated source have rates of their own, which do not follow h.
    places = zip([0, *line.ends], [line.customer_holding, *line.column("waiting")], strict=True)
    follows = [chain.warehouses.get(x) != rate for x, rate in places][:-1]
    source *= chain.source_holding is None
    rise = float(line.polynomials[-1, 0] @ np.arange(line.terms)) / line.at_source("length")
    found["length"] = float(longer[-1]) + source * rise
    found["holding"] = moving + float(inside.sum() + waiting @ follows) + source
    found["moving"] = moving
    return found


def _by_segment(line: Line, thresholds: Thresholds, engine: Engine) -> Any:
    if line.discount and thresholds.lowest == -math.inf:  # every customer waits for ever
        late = line.lot * line.demand / line.discount
        per_demand = (line.backorder + line.at_source("waiting")) / line.discount
        return Gradient(late, per_demand, late, [(0.0,) * 5] * len(line.table))
    return engine.gradient(line, thresholds)


def _add_stages(found: dict[Any, float], stages: Sequence[Stage], rows: list[Any]) -> None:
    for i, stage in enumerate(stages):
        name, time = stage.name, stage.lead_time
        longer, paid, _, holding, _ = rows[~i]
        if stage.stoppable and (stage.transit_holding or 0) < stage.holding:
            holding = 0.0  # its stock waits just inside the lane
        if i + 1 < len(stages):
            after = stages[i + 1]
            if after.transit_holding is None:
                holding += rows[~i - 1][1] * after.lead_time
            elif after.stoppable and after.transit_holding < stage.holding:
                holding = 0.0
        # A longer lane spreads the same added cost more thinly.
        found[name, "lead_time"] = longer - paid * stage.added_cost / time if time else longer
        found[name, "holding"] = holding
        found[name, "added_cost"] = paid
