"""Runs the flow simulator on independent random paths, for the solvers of networks.

Each path warms up and is then measured, so memory does not grow with the run. Paths are summed in
groups, and the errors come from leaving out one group at a time.
"""

import copy
import math
from typing import Any, NamedTuple

import numpy as np

from basestock._base import cancel
from basestock._base.floats import Array
from basestock._base.threads import Mapper
from basestock._engines.choose import run_paths, with_tables
from basestock._model.graph import Graph
from basestock._model.network_state import StageFigures, least_rates
from basestock._model.rule import BATCHES, Rule
from basestock._model.simulation_spec import Counts, Curves, SimulationSpec

from .plan import check_warm_up, draws, spec_of

GROUPS = 32
STRATIFIED = 17  # warm-ups in a path, over which the core's draws are fully stratified
PATH_WORK = 200_000  # pieces on a path, few enough to stay in the cache
LONG_PATH_WORK = 10_000_000  # which it may reach, so that less of it is warm-up


class Sampler(NamedTuple):
    """Runs paths on threads. Each path has its own random numbers, so threads change nothing."""

    seed: int
    spread: Mapper = map

    def stream(self, number: int) -> "Sampler":
        """Return one whose paths are independent of these."""
        seeds = np.random.SeedSequence([self.seed, number])
        return self._replace(seed=int(seeds.generate_state(1, np.uint64)[0]))

    def run(
        self, spec: SimulationSpec, first: int, groups: int, paths: int
    ) -> list[tuple[Counts, Curves]]:
        """Return the sums over each group of this many paths."""
        cancel.check()
        firsts = range(first, first + groups * paths, paths)
        return list(self.spread(lambda x: run_paths(spec, self.seed, x, paths)[:2], firsts))

    @staticmethod
    def paced(
        graph: Graph, levels: Array, batches: Array, **shortcuts: bool
    ) -> tuple[SimulationSpec, float]:
        """Return a spec, and its work per unit of time as one short path shows it."""
        spec = spec_of(graph, levels, batches, **shortcuts)
        end = spec.start + max(spec.start, 100 / draws(spec))
        check_warm_up(spec.start, end * draws(spec))
        spec = with_tables(spec)
        return spec, run_paths(spec._replace(end=end), 0, 0, 1)[2] / end


class Run:
    """The paths of a connected network so far."""

    def __init__(self, graph: Graph, levels: Array, batches: Array, sampler: Sampler) -> None:
        self.graph, self.sampler = graph, sampler
        self.spec, self.pace = sampler.paced(graph, levels, batches)
        longest = max(self.spec.start, LONG_PATH_WORK / self.pace)
        self.length = max(PATH_WORK / self.pace, min(STRATIFIED * self.spec.start, longest))
        self._clear()

    def _clear(self) -> None:
        self.rounds = 0  # the paths in each group
        self.sums = np.zeros((GROUPS, len(Counts._fields), len(self.graph)))
        self.curve_sums: Any = 0

    def anew(self, levels: Array, other_levels: dict[int, Array]) -> "Run":
        """Return an empty run that will meet the same orders, at levels no lower than its first."""
        found = copy.copy(self)
        found.spec = self.spec._replace(level=levels, other_levels=other_levels)
        found._clear()  # noqa: SLF001
        return found

    def on_other_paths(self, sampler: Sampler) -> "Run":
        """Return an empty run that is laid out alike."""
        found = self.anew(self.spec.level, {})
        found.sampler = sampler
        return found

    @property
    def round_work(self) -> float:
        """The work of one further path in each group."""
        return GROUPS * self.pace * (self.spec.start + self.length)

    @property
    def time(self) -> float:
        """How long all paths together have been measured."""
        return GROUPS * self.rounds * self.length

    def fit(self, time: float) -> int:
        """Before the first round, size the paths to measure this long, and return the rounds."""
        rounds = math.ceil(time / GROUPS / self.length)
        self.length = max(time / GROUPS / rounds, self.spec.start)
        return rounds

    def extend(self, rounds: int) -> "Run":
        """Add this many paths to each group."""
        spec = self.spec._replace(end=self.spec.start + self.length)
        found = self.sampler.run(spec, GROUPS * self.rounds, GROUPS, rounds)
        self.sums += [counts for counts, _ in found]
        self.curve_sums += np.sum([curves for _, curves in found], axis=0)
        self.rounds += rounds
        return self

    def outcome(self) -> StageFigures:
        """Return the estimate from all groups, and from all but each."""
        return stage_figures(self.graph, self.spec, self.sums, self.time / GROUPS)

    def curves(self) -> Curves:
        """Return shares and means at the other levels, with a row for each stage that has them."""
        stages, counts = list(self.spec.other_levels), Counts(*self.sums.sum(axis=0))
        sums = Curves(*self.curve_sums.reshape(len(Curves._fields), len(stages), -1))
        units = np.where(self.graph.own_mean > 0, counts.sold, counts.asked)[stages, None]
        late = sums.late / np.where(units > 0, units, 1)
        short = sums.cycles_short / np.where(counts.cycles > 0, counts.cycles, 1)[stages, None]
        return Curves(late, short, sums.backorders / self.time)


def stage_figures(
    graph: Graph, spec: SimulationSpec, sums: Array, each: float, rule: Rule | None = None
) -> StageFigures:
    """Return the estimate from groups that each ran this long. A replay is one group.

    The forward simulator's runs come with their `rule`.
    """
    is_replay = len(sums) == 1
    left_out = np.vstack([0 * sums[:1], sums[is_replay:]])
    counts = Counts(*(sums.sum(axis=0) - left_out).swapaxes(0, 1))
    time = each * (len(sums) - np.sign(np.arange(len(left_out))))[:, None]

    def share(short: Array, among: Array, otherwise: Any) -> Array:
        return np.where(among > 0, 1 - short / np.where(among > 0, among, 1), otherwise).clip(0, 1)

    # Where no order has come, a replay has failed nobody. A random run can only go by the level.
    sells, unseen = graph.own_mean > 0, (spec.level > 0) | is_replay
    fill_rate = np.where(
        sells,
        share(counts.sold_late, counts.sold, unseen),
        share(counts.asked_late, counts.asked, unseen),
    )
    cycle_service = share(counts.cycles_short, counts.cycles, np.nan)
    point = spec.level - spec.batch if rule is None or not rule.kind.any() else rule.reorder_point
    cycle_service *= (spec.cover > 0) | (point + spec.pack_gcd * ~spec.loses_sales >= 0)
    # Stock is a difference of large sums, which leaves rounding where there is none.
    is_held = counts.stock > 1e-11 * counts.asked * graph.column("lead_time").max()
    return StageFigures(
        stock=np.where(is_held, counts.stock / time, 0),
        transit=np.maximum(counts.transit / time, 0),
        flow=counts.ordered / time,
        sold=counts.sold / time,
        backorders=counts.backorders / time,
        fill_rate=fill_rate,
        cycle_service=np.where(sells, cycle_service, np.nan),
        backorder_rate=least_rates(graph, counts.stockout_time / time),
        lost=counts.sold_late * spec.loses_sales / time,
        orders=counts.orders * (rule is not None and rule.kind != BATCHES) / time,
    )
