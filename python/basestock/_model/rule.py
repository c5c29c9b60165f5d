"""What each stage orders."""

from typing import Any, NamedTuple

import numpy as np

from basestock._base.floats import Array, Mask

from .ordering import Ordering
from .stage import RULES

BATCHES, MIN_MAX, PROJECTED = range(len(RULES))


class Rule(NamedTuple):
    """Columns by stage, with suppliers first. `order` is their meaning.

    A position is the stock on hand and on order, less what is owed. Under installation control a
    stage owes what it has been asked for. Under echelon control it counts each sale at once.
    """

    reorder_point: Array
    level: Array  # the local one. Under batches it is the highest that the position gets.
    batch: Array  # 1 for single units, and 0 for any amount. Under other kinds, the least order.
    review_period: Array  # 0 for continuous review
    kind: Array  # its place in `RULES`
    multiple: Array  # that the orders of those other kinds are of, or 0
    chance: Array  # of no shortage, under a projected rule

    @classmethod
    def from_levels(
        cls, level: Array, batch: Array, review_period: Array, pack_gcd: Any, is_whole: Any
    ) -> "Rule":
        """Return the rule that keeps positions as high as these levels do, from any opening stock.

        A stage that buys and ships only multiples of `pack_gcd` keeps any loose units that it
        starts with, so its reorder point must allow for them.
        """
        is_counted = is_whole | ((pack_gcd > 1) & (pack_gcd % 1 == 0))
        point = level - batch + pack_gcd - np.where(is_counted, 1, pack_gcd / 1000)
        kind, chance = np.zeros((2, len(level)))
        return cls(point, level, batch, review_period, kind, batch, chance)

    def order(self, position: Array) -> Array:
        """Return what each stage orders at a review. A projected rule needs due dates too."""
        short = self.reorder_point - position
        count = np.floor(short / np.where(self.batch > 0, self.batch, 1)) + 1
        batches = np.where(self.batch > 0, count * self.batch, short)
        found = np.where(self.kind == BATCHES, batches, self.allowed(self.level - position))
        return np.where(short < 0, 0, found)

    def allowed(self, amounts: Array) -> Array:
        """Return the least orders that reach these amounts, for the kinds that have no batches."""
        amounts, step = np.maximum(amounts, self.batch), np.where(self.multiple, self.multiple, 1)
        return np.where(self.multiple > 0, np.ceil(amounts / step - 1e-9) * step, amounts)

    @property
    def smallest_order(self) -> Array:
        """The batch, or what is ordered at the reorder point itself."""
        if not self.kind.any():
            return self.batch
        at_point = self.allowed(self.level - self.reorder_point)
        return np.where(self.kind == MIN_MAX, at_point, self.batch)

    @property
    def order_step(self) -> Array:
        """The amount that every order is a multiple of."""
        return np.where(self.kind == BATCHES, self.batch, self.multiple)

    def safety_stock(self, mean_demand: Any, lead_time: Array) -> Array:
        """Return the reorder point, less the mean demand over the lead time and review period."""
        return np.asarray(self.reorder_point - mean_demand * (lead_time + self.review_period))

    def at(self, stages: Any) -> "Rule":
        """Return the rule of some stages."""
        return Rule(*(column[stages] for column in self))

    def with_rows(self, stages: Any, other: "Rule") -> "Rule":
        """Return a copy in which these stages have another rule."""
        found = Rule(*(np.array(column, float) for column in self))
        for column, values in zip(found, other, strict=True):
            column[stages] = values
        return found


def stated_rule(
    points: Array,
    levels: Array,
    batches: Array,
    is_min_max: Mask,
    rules: Ordering,
    pack_gcd: Any,
    is_whole: Any,
) -> Rule:
    """Return the rule of these numbers. A stage in batches may have NaN for its point or level."""
    batches, has_point = np.where(is_min_max, rules.batch, batches), ~np.isnan(points)
    levels = np.where(has_point & ~is_min_max, highest_position(points, batches, pack_gcd), levels)
    found = Rule.from_levels(levels, batches, rules.review_period, pack_gcd, is_whole)
    return found._replace(
        reorder_point=np.where(has_point, points, found.reorder_point),
        kind=np.where(is_min_max, MIN_MAX, found.kind),
        multiple=np.where(is_min_max, rules.multiple, batches),
    )


def kinds_of(named: Array, loses_sales: Any, rules: Ordering) -> Array:
    """Return the kind that each stage follows. If customers wait, there is nothing to project."""
    plain = np.where(rules.can_vary_orders(), MIN_MAX, BATCHES)
    return np.where((named == PROJECTED) & np.logical_not(loses_sales), plain, named)


def highest_position(reorder_point: Array, batch: Array, pack_gcd: Any) -> Array:
    """Return the level that goes with a reorder point, for stages that hold no loose units."""
    highest, step = reorder_point + batch, np.where(pack_gcd > 0, pack_gcd, 1)
    packs = np.floor((highest + 1e-14 * np.abs(highest)) / step)  # as 0.7 + 0.1 is under 0.8
    return np.where(pack_gcd > 0, packs * step, highest)
