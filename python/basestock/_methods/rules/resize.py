"""Sizes the stages of a network again, in the forward simulator, as docs/rules-method.md says."""

from typing import Any

import numpy as np

from basestock._base import progress
from basestock._base.deadline import Deadline
from basestock._base.floats import Array
from basestock._methods.method import Solver
from basestock._model.graph import Graph
from basestock._model.network_state import StageFigures, costs_of, standard_error, totals
from basestock._model.rule import PROJECTED, Rule

from .runs import Runs
from .start import Start

FEWEST_STOCKOUTS = 30  # that a run must expect at a store, to size it
MARGIN = 0.5  # of its standard error, by which a service is to pass its target
SUPPLIER_STEP = 0.3  # of a supplier's spread
TIERS = 3  # of suppliers, that are moved apart from each other


def resized(graph: Graph, solver: Solver, name: str) -> tuple[Rule, StageFigures, str]:
    """Return the rule, its figures, and this method's name or that of one which gave those."""
    with progress.part(0, 4):
        start = Start(graph, solver)
    is_new = start.has_span | graph.loses_sales | graph.is_period_end | (graph.rules.order_cost > 0)
    if not is_new.any():  # so the plain rule places the very same orders
        return start.rule(start.shifts), start.plain.figures, start.plain.method
    return (*_Resizer(start, solver).run(), name)


def priced(graph: Graph, rule: Rule, solver: Solver) -> StageFigures:
    """Return the figures of a given rule."""
    runs = Runs(graph, rule, solver)
    found = runs.figures(rule, runs.shortest)
    time = runs.enough(rule, found, runs.shortest)
    return runs.figures(rule, time) if time > runs.shortest else found


class _Resizer:
    """All stores move at once, as each has hardly any effect on the others."""

    def __init__(self, start: Start, solver: Solver) -> None:
        self.start, self.graph, self.deadline = start, start.graph, solver.deadline or Deadline()
        graph, self.shifts = start.graph, start.shifts.copy()
        rule = start.rule(self.shifts)
        self.runs = runs = Runs(graph, rule, solver)
        self.time, self.tried = runs.shortest, dict[bytes, StageFigures]()
        self.long = runs.enough(rule, self.at(self.shifts), runs.shortest)
        self.use(max(self.time, self.long / 6))
        self.is_projected = start.alone.rule.kind == PROJECTED
        self.least_move = np.where(self.is_projected, 0, start.grain)
        self.step = np.maximum(self.rounded(start.spread / 4), self.least_move)
        self.goals = np.array([graph.fill_rates, graph.objective("cycle_service")])
        self.has_goal = self.goals.any(axis=0)
        # A stockout is short by about half the spread.
        stockouts = 2 * graph.mean * (1 - start.alone.figures.fill_rate[0]) / start.spread
        is_seen = (stockouts * self.time > FEWEST_STOCKOUTS) & ~start.is_idle
        self.is_priced = graph.is_store & (graph.shortage_costs > 0) & is_seen & ~graph.is_free
        self.is_aimed = graph.is_store & (graph.targets > 0) & is_seen
        # A goal on a supplier, or one that a run can hardly see, only ever raises its level here.
        self.is_sized = self.is_priced | self.has_goal
        self.slopes = -np.ones((2, len(graph))) / start.spread  # of the log of what is missed
        self.rates, self.worth = graph.shortage_costs.copy(), np.zeros(len(graph))

    def use(self, time: float) -> None:
        """Run for this long from now on."""
        self.time, self.tried = time, self.tried if time == self.time else {}

    def at(self, shifts: Array) -> StageFigures:
        """Return the figures at these shifts."""
        rule = self.start.rule(shifts)
        if (key := np.array(rule).tobytes()) not in self.tried:
            self.tried[key] = self.runs.figures(rule, self.time)
        return self.tried[key]

    def rounded(self, moves: Array, way: Any = np.round) -> Array:
        """Round moves to what levels allow. A projected rule has any chance."""
        return np.where(self.is_projected, moves, self.start.on_grain(moves, way))

    def run(self) -> tuple[Rule, StageFigures]:
        """Size the stores, move the suppliers, and meet each target on a longer run."""
        self.size_stores()
        for done in range(3):
            progress.tell((1 + done / 2) / 4)
            if not self.move_suppliers():
                break
            self.size_stores()
        progress.tell(3 / 4)
        self.use(self.time if self.deadline.has_passed() else self.long)
        for attempt in range(8):
            moves = self.to_goals(self.at(self.shifts))
            moves = np.where(self.is_aimed & (attempt == 0), moves, moves.clip(0))
            if not (moves := self.within_bounds(moves)).any():
                break
            self.shifts += moves
        return self.start.rule(self.shifts), self.at(self.shifts).priced(self.rates)

    def missed(self, found: StageFigures) -> Array:
        """Return what each stage misses of its units and of its cycles, with a margin."""
        shares = np.nan_to_num([found.fill_rate, found.cycle_service], nan=1).swapaxes(0, 1)
        margin = np.minimum(MARGIN * standard_error(shares), (1 - self.goals) / 4)
        return np.asarray((1 - shares[0] + margin + (1 - self.goals) / 1000).clip(max=1))

    def to_goals(self, found: StageFigures) -> Array:
        """Return the least moves that should meet each goal."""
        excess = np.log(self.missed(found) / (1 - self.goals))
        # Where any amount will do, it aims a little high, and stays put if it is already close.
        is_real = self.least_move == 0
        moves = np.where(is_real & (excess > -0.03) & (excess <= 0), 0, excess + 0.01 * is_real)
        moves = np.where(self.goals > 0, -moves / self.slopes, -np.inf).max(axis=0)
        return self.rounded(moves.clip(-4 * self.step, 4 * self.step), np.ceil)

    def within_bounds(self, moves: Array) -> Array:
        """Keep each level at its lowest or above."""
        return np.asarray(np.maximum(moves, np.minimum(self.start.lowest - self.shifts, 0)))

    def size_stores(self) -> None:
        """Try a step to each side, and move each store to its least cost or to its target."""
        graph, step = self.graph, self.step
        for _ in range(16 * self.is_sized.any()):
            if self.deadline.has_passed():
                return
            low, middle, high = (
                self.at(self.shifts + x * step * self.is_sized) for x in (-1, 0, 1)
            )
            missed = np.array([self.missed(x) for x in (low, middle, high)])
            is_short = missed[1] > 1 - self.goals
            change = np.where(is_short, missed[2] / missed[1], missed[1] / missed[0])
            self.slopes = np.log(change).clip(-3, -0.02) / step
            spent = [self.spent(x) for x in (low, middle, high)]
            short = [(x.backorders + x.lost)[0] for x in (low, middle, high)]
            implied = _ratio(spent[1] - spent[0], short[0] - short[1])
            self.rates = np.where(graph.targets > 0, implied, graph.shortage_costs)
            by_cycle = self.goals[1] > 0
            self.worth = _ratio(spent[2] - spent[0], np.choose(by_cycle, missed[0] - missed[2]))
            less, here, more = np.array(spent) + graph.shortage_costs * np.array(short)
            curvature = np.maximum(less + more - 2 * here, abs(less - more) / 6 + 1e-300)
            cheapest = self.rounded(step * (less - more) / (2 * curvature))
            moves = np.where(self.is_priced, cheapest, np.where(self.is_aimed, -np.inf, 0))
            moves = np.where(self.has_goal, np.maximum(moves, self.to_goals(middle)), moves)
            self.shifts += (moves := self.within_bounds(moves))
            if (abs(moves) <= step).all():
                return

    def spent(self, found: StageFigures) -> Array:
        """Return what each stage pays for its stock and its orders."""
        graph = self.graph
        ordering = costs_of(graph, self.start.steps, found)["ordering_cost"]
        return np.asarray(found.stock[0] * graph.column("holding") + ordering[0])

    def cost(self, shifts: Array) -> float:
        """Return the cost, with what a store misses priced at what it costs that store to mend."""
        graph, found = self.graph, self.at(shifts)
        if (self.missed(found) > 1 - self.goals)[:, ~graph.is_store & (shifts < self.shifts)].any():
            return np.inf  # as a supplier would be lowered past its goal
        missed = np.choose(self.goals[1] > 0, self.missed(found))
        priced = totals(graph, self.start.steps, found.priced(graph.shortage_costs))["total_cost"]
        return float(priced[0, 0] + (self.worth * self.is_aimed) @ missed)

    def move_suppliers(self) -> bool:
        """Move each tier of suppliers while that lowers the cost. Tell whether any has moved."""
        graph, before = self.graph, self.shifts.copy()
        can_move = ~graph.is_store & ~graph.is_free
        # A run cannot show what a supplier is worth to a store that it hardly ever sees short.
        if (graph.is_store & ~(self.is_priced | self.is_aimed | self.start.is_idle)).any():
            return False
        depth = graph.longest_to(np.ones(len(graph)))
        tiers = np.ceil(depth * min(1, TIERS / depth[can_move].max(initial=1)))
        step = np.maximum(self.rounded(SUPPLIER_STEP * self.start.spread), self.least_move)
        for tier in np.unique(tiers[can_move]).tolist():
            for sign in -1, 1:
                moves, count = sign * step * (can_move & (tiers == tier)), 0
                while count < 6 and not self.deadline.has_passed():
                    trial = self.shifts + self.within_bounds(moves)
                    if self.cost(trial) >= self.cost(self.shifts) * (1 - 5e-4):
                        break
                    self.shifts, count = trial, count + 1
                if count:
                    break
        return bool((self.shifts != before).any())


def _ratio(spent: Array, saved: Array) -> Array:
    return np.where(saved > 0, spent / np.where(saved > 0, saved, 1), 0).clip(0)
