"""What advice for continuous review would deliver in a system that orders once a day."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import BasestockError
from basestock._base.notes import Note, Option, Remedy
from basestock._base.words import counted
from basestock._methods import solver
from basestock._model.from_columns import models_of
from basestock._model.given_rule import GivenRule
from basestock._model.problems import Problems
from basestock._solutions.solutions import Solutions

from .changes import Change, changed

TRIED = 5  # chains, of those whose demand in a day is largest next to its spread
ROUGH = 0.01  # of the work that an estimate may take


class DailyReview:
    """Prices the advice again for the items that a day's wait should harm most."""

    def __init__(self, problems: Problems, engine: str) -> None:
        self.problems, self.advice = problems, dict[int, Any]()
        self.engine = "auto" if engine == "ode" else engine  # which takes no review
        self.is_open = problems.in_any_row(np.isnan(problems.column("review_period")))
        self.chosen = self._most_harmed() if problems.unit.days and self.is_open.any() else []

    def watch(self, parts: Iterable[Solutions]) -> Iterator[Solutions]:
        """Pass the list's solutions on, and keep those of the chosen items."""
        first = 0
        for part in parts:
            own = [i for i in self.chosen if first <= i < first + len(part)]
            self.advice |= {i: part.record(i - first, ["fill_rate", "backorder"]) for i in own}
            first += len(part)
            yield part

    def remarks(self) -> list[Note]:
        """Say what is assumed, if any stage has no review period."""
        if not self.is_open.any():
            return []
        tried, effect = [], "service is lower than shown"
        for i, item in self.advice.items():
            with contextlib.suppress(BasestockError):  # as a discount, say, allows no review
                if item["fill_rate"] is not None:
                    tried.append((self._fill_rate(i, item), item["fill_rate"], i))
        if harmed := [x for x in tried if x[0] < x[1]]:  # which a rough estimate may not show
            daily, promised, i = min(harmed, key=lambda x: x[0] - x[1])
            effect = f"{shown(self.problems.names[i])} would fill {daily:.1%}, not {promised:.1%}"
        text = (
            f"No review period is given for {counted(int(self.is_open.sum()))}, so orders are "
            "taken to go out the minute that stock falls. With a daily review, as in most systems, "
            f"{effect}."
        )
        option = Option("defaults", "review_period", "daily" if self.problems.unit.days else "TIME")
        return [Note("no_review", text, Remedy("Give {}, or 0 if they do.", option))]

    def _most_harmed(self) -> list[int]:
        problems, last = self.problems, self.problems.starts[1:] - 1
        mean, std = problems.shared("demand_mean"), problems.shared("demand_std")
        batch = np.fmax(problems.column("order_multiple"), problems.column("min_order"))[last]
        with np.errstate(all="ignore"):
            variance = np.where(np.isnan(std), mean, std**2) * problems.column("lead_time")[last]
            spread = np.sqrt(variance + np.nan_to_num(batch) ** 2 / 12)
            harm = np.where(self.is_open, mean / spread, np.nan)
        ranked = np.argsort(-harm, kind="stable")[: np.count_nonzero(harm > 0)]
        # A network has to be simulated, so one is tried only if there is no chain.
        chains = ranked[~problems.among(problems.links)[ranked]]
        return list(chains[:TRIED].tolist() or ranked[:1].tolist())

    def _fill_rate(self, index: int, advice: Any) -> float:
        own = replace(self.problems[[index]], sales=None)  # so that demand stays as it is
        is_open, day = np.isnan(own.column("review_period")), 1 / own.unit.days
        changes = [Change("review_period", day, "", stage) for stage in own.stages[is_open]]
        if isinstance(model := models_of(changed(own, changes))[0], Exception):
            raise model
        levels = {row["stage"]: row["local_level"] for row in advice["stages"]}
        batches = {row["stage"]: row["order_quantity"] for row in advice["stages"]}
        rule = GivenRule(local_levels=levels, order_quantities=batches, is_todays=True)
        if maxima := {x.name: levels[x.name] for x in model.stages if x.rule == "min_max"}:
            points = {row["stage"]: row["reorder_point"] for row in advice["stages"]}
            rule = rule._replace(local_levels=maxima, reorder_points=points)
        rough = solver(self.engine, threads=1)._replace(share=ROUGH)
        # Any price gives the same service, and spares a solve.
        price = "lost_sale_cost" if model.lost_sales is True else "backorder"
        if isinstance(model.lost_sales, bool):
            model = model.replace(**{price: advice["backorder"] or 1})
        daily = rough.evaluate_one(model, rule)
        return float(daily.steady_state().fill_rate)
