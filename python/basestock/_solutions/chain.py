"""A chain's solution: an engine's thresholds, and the figures that follow from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from basestock._base.errors import InputError, UnboundedError
from basestock._base.floats import Array
from basestock._base.notes import Note
from basestock._demand.poisson import notes_on
from basestock._demand.process import kind_of, moments
from basestock._engines.choose import nearest
from basestock._engines.engine import Engine
from basestock._model.chain import Chain, as_graph, check_one_speed, form_of, ordering_rule
from basestock._model.graph import Graph
from basestock._model.itinerary import Itinerary
from basestock._model.line import Line
from basestock._model.profile import Profile
from basestock._model.results import Costs, Stock, Thresholds
from basestock._model.rule import Rule
from basestock._model.steady_state import SteadyState, account

from . import chain_notes, rule_notes
from .solution import OF_STATE, Solution, stage_columns
from .unbounded import why_idle, why_unbounded

if TYPE_CHECKING:
    from basestock._simulation.run import Simulation

_Level = TypeVar("_Level")


@dataclass(eq=False)
class ChainSolution(Solution):
    """Levels on a chain. The line has the backorder rate that was used."""

    control, stderr = "echelon", 0.0

    model: Chain
    line: Line
    engine_name: str
    thresholds: Thresholds
    known_stock: Stock | None = None
    is_optimal: bool = True
    given_points: Array | None = None  # in flow order, if the rule was given by its reorder points
    method: str = "serial"
    own_notes: tuple[Note, ...] = ()

    @property
    def selling(self) -> list[str]:
        return [stage.name for stage in self.model.stages[-1:]] or [""]

    @property
    def lead_time(self) -> float:
        return self.line.length

    @property
    def engine(self) -> Engine:
        """The engine for further questions."""
        return nearest(self.engine_name, self.line)

    @property
    def cost(self) -> float:
        if self.thresholds.cost == math.inf:
            raise self.lacks("cost")
        return self.thresholds.cost

    @cached_property
    def profile(self) -> Profile:
        """The level as a step function of position."""
        return Profile(self.line, self.thresholds)

    @property
    def running(self) -> Thresholds:
        """The levels. With no demand nobody waits, so "nothing moves" is just a level of 0."""
        found = self.thresholds
        if self.line.demand.mean:
            return found
        levels, points = (np.where(s == -np.inf, 0, s) for s in (found.levels, found.point_levels))
        return found._replace(levels=levels, point_levels=points)

    def levels(self) -> dict[str, float]:
        """Return the echelon level of each stage."""
        form, line, running = form_of(self.model), self.line, self.running
        stages = form.layout.stages
        if running.cost == math.inf:
            raise self.lacks("levels")
        points = running.point_levels
        if stages and form.route.stoppable_time and line.demand.mean:  # units may wait in a lane
            upstream = self.profile.index(line.ends) + 1
            points = np.minimum(points, np.append(self.profile.effective, np.inf)[upstream])
        levels, lowest, is_whole = {}, math.inf, line.demand.is_whole
        given = points.tolist()  # from the customer up
        for stage in stages:
            if (level := given.pop()) < lowest:
                lowest = int(level) if is_whole and level > -math.inf else level
            levels[stage.name] = lowest
        return levels

    def local_levels(self, levels: dict[str, float]) -> dict[str, float]:
        """Take from each echelon level the next one."""
        none = 0 if self.line.demand.is_whole else 0.0
        pairs = zip(levels, pairwise([*levels.values(), none]), strict=True)
        return {name: level - below if level != below else none for name, (level, below) in pairs}

    @cached_property
    def rule(self) -> Rule:
        form, demand = form_of(self.model), self.line.demand
        levels = np.array(list(self.local_levels(self.levels()).values()), float)
        periods = np.array([stage.review_period for stage in form.layout.stages])
        batches = self.batches
        rule = Rule.from_levels(levels, batches, periods, self.pack_gcd(levels), demand.is_whole)
        return rule if self.given_points is None else rule._replace(reorder_point=self.given_points)

    @property
    def batches(self) -> Array:
        ordering, batches = form_of(self.model).ordering, self.thresholds.batches
        if batches is None:
            single = float(self.line.demand.is_whole)
            batches = ordering.batch if ordering else np.full(len(self.model.stages), single)
        elif self.thresholds.cost == math.inf and self.line.rules.order_cost.any():
            raise self.lacks("batches")
        return batches[::-1]

    def named(self, values: Array, are_units: bool = True) -> dict[str, float]:
        plain = (self.as_level(x) if are_units and x.is_integer() else x for x in values.tolist())
        return {stage.name: x for stage, x in zip(self.model.stages, plain, strict=True)}

    def pack_gcd(self, local_levels: Array) -> int:
        """Return the greatest divisor of all orders, batches and suppliers' levels, or else 0."""
        factor, amounts = self.line.demand.size_factor, [*self.batches, *local_levels[:-1]]
        return factor and math.gcd(factor, *(int(x) for x in amounts if math.isfinite(x)))

    @property
    def safety_stock(self) -> Array:
        times = np.array([stage.lead_time for stage in self.model.stages])
        return self.rule.safety_stock(self.line.demand.mean, times)

    def simulate(self, orders: int, seed: int) -> "Simulation":
        from basestock._simulation import chains

        if self.line.demand.mean == 0:
            raise InputError("demand is 0, so there are no orders to simulate. Use steady_state().")
        self.check_steady()
        given = self.model, self.line, self.thresholds, self.rule, self.engine
        return chains.simulate(*given, orders, seed, self.control == "echelon")

    def replay(self, sales: Mapping[str, Array], length: float, start: float) -> SteadyState:
        from basestock._simulation import chains

        check_one_speed(self.model, "backtest")
        if self.has_curve:
            raise InputError(
                f"demand is {self.model.demand!r}, so the levels are a curve, which backtest "
                "cannot follow. Place some warehouses first, or give a chain of stages."
            )
        self.check_steady()
        (series,) = sales.values()
        given = self.model, self.line, self.thresholds, self.rule, self.engine
        return chains.replay(*given, series, length, start, self.control == "echelon")

    def as_graph(self) -> Graph:
        if not self.model.stages:
            raise InputError(
                "The chain has no stages, so there is nothing to order. Use base_stock(x), or "
                "place some warehouses first."
            )
        return as_graph(self.model)

    def as_parts(self) -> Any:
        from basestock._simulation import chains

        if any(stage.stoppable for stage in self.model.stages):
            raise InputError(
                "Units may wait along its lane, where a rolling back-test has no level to change. "
                "Back-test it without rolling, or drop stoppable."
            )
        self.check_steady()
        given = self.model, self.line, self.thresholds, self.rule
        _, spec = chains.replay_spec(*given, self.control == "echelon")
        return [(np.arange(len(self.model.stages)), spec)]

    def as_level(self, level: _Level) -> _Level | float:
        """Turn a finite scalar level into an int, unless levels are real numbers."""
        if not isinstance(level, float):
            return level
        return int(level) if math.isfinite(level) and self.line.demand.is_whole else float(level)

    @property
    def has_curve(self) -> bool:
        """Whether the level is a real number that changes along a lane."""
        return self.line.demand.is_stream and bool(np.isfinite(self.thresholds.levels).any())

    def speed(self, ranks: Array, x: Array) -> Array:
        """Return how fast each rank leaves its position."""
        way = Itinerary.of(self.line, self.thresholds)
        return np.where(
            ranks <= self.profile.level(x), way.speeds[way.choice(ranks, way.leg(x))], 0
        )

    @property
    def has_steady_state(self) -> bool:
        """Whether the source releases some units, but not all."""
        return self.known_stock is not None or math.isfinite(self.running.point_levels[-1])

    def stock(self) -> Stock:
        """Return where units idle in the steady state."""
        if self.known_stock is None:
            self.check_steady()
            every_point = bool(self.model.stages)
            self.known_stock = self.engine.steady_state(self.line, self.running, every_point)
        return self.known_stock

    def steady_state(self) -> SteadyState:
        names = [stage.name for stage in self.model.stages]
        return account(names, self.line, self.stock(), self.line.demand.mean)

    @property
    def proved(self) -> bool:
        costs, has_target = [s.order_cost for s in self.model.stages], self.model.backorder is None
        # Under a target the levels are the best for some backorder rate, which proves less.
        is_open = any(costs[1:]) or (has_target and (len(costs) != 1 or any(costs)))
        # Negative demand can lift stock past a level that is lowered to the one upstream.
        is_lowered = (self.thresholds.point_levels > self.thresholds.effective_points).any()
        is_open |= bool(is_lowered and self.line.demand.can_be_negative)
        return self.is_optimal and self.accuracy == "exact" and not is_open

    @property
    def lower_bound(self) -> float | None:
        """Its own cost, where the paper proves that no policy of any kind costs less."""
        is_least = self.proved and self.model.backorder is not None and not self.line.ordering
        return self.thresholds.cost if is_least and self.thresholds.cost < math.inf else None

    @cached_property
    def notes(self) -> list[Note]:
        form, demand = form_of(self.model), self.line.demand
        times = {stage.name: stage.lead_time + stage.review_period for stage in self.model.stages}
        notes = [*notes_on(self.model.demand), *self.engine.warnings(demand, times)]
        notes += [chain_notes.EXTRAPOLATED] * self.has_curve
        if form.ordering and self.is_optimal and not demand.mean:
            notes += [chain_notes.NO_DEMAND] * bool(form.ordering.batch.max() > demand.is_whole)
        if self.line.ordering and self.has_steady_state:
            names, batches, factor = list(times)[::-1], self.batches[::-1], demand.size_factor
            notes += chain_notes.on_ordering(names, self.line, batches, form.unit)
            shared = self.pack_gcd(self.rule.level)
            if factor > 1 and any(math.gcd(factor, int(batch)) > shared for batch in batches):
                notes.append(chain_notes.BY_OPENING_STOCK)
            notes += chain_notes.on_grid(self.stock().doubt)
            if self.is_optimal and chain_notes.FIXED_LOT in notes:
                rule_notes.with_savings(as_graph(self.model), [notes])
        notes += [*form.notes, *self.own_notes]
        return notes if self.has_steady_state else [*notes, Note("no_flow", self.why_no_flow())]

    def columns(self) -> tuple[dict[str, Any], dict[str, Any]]:
        form, demand, by_stage = form_of(self.model), self.line.demand, {}
        by_item = {
            "cost": self.thresholds.cost if self.thresholds.cost < math.inf else math.nan,
            "backorder": self.line.backorder,
            "distribution": kind_of(self.model.demand).kind,
            "demand_mean": demand.mean,
            "demand_std": moments(self.model.demand)[1],
            "is_whole": demand.is_whole,
            "has_target": form.terms.goal is not None,
            "is_unpriced": not form.is_priced,
        }
        if self.model.stages:
            by_stage = stage_columns(self.rule, self.safety_stock)
            by_stage["echelon_level"] = list(self.levels().values())
        if self.has_steady_state:
            state = self.steady_state()
            by_item |= {x: getattr(state, x) for x in OF_STATE} | {"stock": state.stock.sum()}
            by_stage |= {"expected_stock": list(state.stage_stock.values())} if by_stage else {}
        return by_item, by_stage

    def stretches(self) -> dict[str, Array]:
        """Return columns for the stretches of one level, from the customer up.

        A single point is listed too if it is the source, or if its level differs from both
        neighbours'. Stock waits at a stretch's start, and is NaN if there is no steady state.
        """
        profile = self.profile
        steps, effective = profile.steps, profile.effective
        kept = np.ones(len(steps), dtype=bool)
        kept[2:-1:2] = (steps[2:-1:2] != steps[1:-2:2]) & (steps[2:-1:2] != steps[3::2])
        kept[0] = len(steps) == 1
        index = np.flatnonzero(kept)
        changes = (steps[index[1:]] != steps[index[:-1]]) | (index[1:] == len(steps) - 1)
        first, last = index[np.append(True, changes)], index[np.append(changes, True)]
        stock = np.full(len(first), math.nan)
        if self.has_steady_state:
            rows = last.searchsorted(profile.index(self.stock().positions))
            stock[:] = np.bincount(rows, self.stock().units, len(first))
        start, end = profile.edges[first // 2], profile.edges[(last + 1) // 2]
        levels = {"level": steps[first], "effective_level": effective[first]}
        return {"start": start, "end": end, **levels, "expected_stock": stock}

    def cost_to_go(self, ranks: Array, x: Array) -> Costs:
        """Return J and its slope, for arrays of one shape."""
        order = np.argsort(x, axis=None, kind="stable")
        values, slopes = np.empty(x.shape), np.empty(x.shape)
        if order.size:
            asked = ranks.flat[order], x.flat[order]
            found = self.engine.cost_to_go(self.line, self.thresholds, *asked)
            values.flat[order], slopes.flat[order] = found.values, found.slopes
        return Costs(values, slopes)

    def check_steady(self) -> None:
        """Refuse a policy that has no steady state."""
        if not self.has_steady_state:
            raise self.lacks("steady state")

    def check_ranks(self) -> None:
        """Refuse a chain whose ranks do not move one by one."""
        if not self.line.demand.is_whole:
            raise InputError(
                f"demand is {self.model.demand!r}, which is not in whole units, and so has no "
                "ranks or orders. Use levels and steady_state(), or give a Poisson rate or a "
                "NegativeBinomial."
            )
        if rule := ordering_rule(self.model):
            raise InputError(
                f"Ranks do not move one by one, as {rule}. So they have no intervals or "
                "cost-to-go. Use levels and steady_state()."
            )

    def check_cost_to_go(self) -> None:
        """Refuse a policy that has no cost-to-go."""
        if self.line.speeds and not (self.line.demand.mean or self.line.discount):
            raise InputError(
                "demand and discount are 0, where a chain with speeds has no cost-to-go. "
                "Give a demand above 0."
            )
        if not (self.is_optimal or self.line.demand.mean):
            raise InputError(
                "demand is 0, and given levels have a cost-to-go only where units are sold. "
                "Give a demand above 0."
            )
        self.check_ranks()

    def lacks(self, figure: str) -> UnboundedError:
        """Return the error for a figure that needs a flow of units."""
        return UnboundedError(f"The policy has no {figure}. {self.why_no_flow()}")

    def why_no_flow(self) -> str:
        """Say why the source releases every unit, or none."""
        every = self.thresholds.point_levels[-1] > 0
        if self.is_optimal:
            return why_unbounded(self.model) if every else why_idle(self.line)
        return f"The level given at the source is {'inf' if every else '-inf'}. Give a finite one."

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # no profile
