"""What a table's numbers call for once they are all there: a note, a rounding or a warning."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from basestock._base.checks import shown
from basestock._base.floats import Mask
from basestock._base.notes import Note, Remedy, naming, warning
from basestock._base.words import some_codes
from basestock._demand.estimate import is_underdispersed
from basestock._files.sheets.cells import CellValue, folded
from basestock._files.sheets.units import NAME, stated_count
from basestock._model.current_rules import round_levels
from basestock._model.form import OBJECTIVES
from basestock._model.problems import CURRENT, POINT, QUANTITY, Problems
from basestock._model.stage import ORDERING_FIELDS

from .current import complete_rules
from .draft import ROLE, SUPPLIER, Draft
from .plausible import on_times

_FRACTIONS = Note(
    "fractions",
    "If it is sold in fractions of a unit, as by the tonne, give the distribution gamma.",
)
_NO_CUSTOMERS = Note(
    "unused_target",
    "Its fill_rate is ignored, as it has no customers. For the orders from other stages, give a "
    "min_fill_rate.",
)
_UPSIDE_DOWN = warning(
    "upside_down", "Holding rates fall all the way to the customer. Are the rows upside down?"
)


def check_items(draft: Draft, defaults: Mapping[str, CellValue]) -> None:
    """Run every check."""
    _drop_unusable(draft)
    _complete_lost_sales(draft)
    complete_rules(draft)
    table = draft.table
    table.remarks += on_times(draft)
    round_levels(table, _is_whole(table))
    for doubt in _on_meanings(draft, defaults):
        table.warn("column_meaning", doubt)
    if "demand_std" in draft.numbers:
        mean, std = table.shared("demand_mean"), table.shared("demand_std")
        with np.errstate(all="ignore"):
            is_less = np.isnan(table.shared("distribution")) & is_underdispersed(mean, std)
            # Whole units with so small a variance would hardly ever differ from one number.
            is_fine = std**2 * np.where((time := table.horizons()) > 0, time, 1) < 0.25
        table.note(is_less & (std > 0) & (is_fine | ~table.is_chosen_normal()), _FRACTIONS)
    codes = "".join(table.names)
    has_one_case = codes.isascii() and codes in (codes.upper(), codes.lower())
    if not has_one_case and len(set(map(folded, table.names))) < len(table):
        twin = Counter(map(folded, table.names)).most_common(1)[0][0]
        twins = " and ".join(shown(code) for code in table.names if folded(code) == twin)
        how = "case" if twins.isascii() else "case, or in how letters are stored"
        doubt = f"The codes {twins} differ only in {how}, and are read as different items."
        table.warn("similar_codes", doubt)
    table.note(_has_unused_target(table, defaults), _NO_CUSTOMERS)
    table.note(falls := _is_upside_down(table), _UPSIDE_DOWN)
    falling = [table.names[i] for i in np.flatnonzero(falls).tolist()]
    if upside_down := [code for code in falling if (code, False) not in table.errors]:
        table.warn(
            "upside_down",
            f"Holding rates fall all the way to the customer for {some_codes(upside_down)}, so "
            "the rows may be upside down. List stages in the order that goods flow.",
        )


def _has_unused_target(table: Problems, defaults: Mapping[str, CellValue]) -> Mask:
    """Mark the suppliers with no customers that have a fill rate, other than from a default."""
    target = table.shared("fill_rate")
    default = defaults["fill_rate"].value if "fill_rate" in defaults else 0
    is_given = (target > 0) & (target != default) & np.isnan(table.shared("min_fill_rate"))
    return np.asarray(
        is_given & (table.shared(ROLE) == SUPPLIER) & ~(table.shared("demand_mean") > 0)
    )


def _is_upside_down(table: Problems) -> Mask:
    """Mark the items whose holding rates fall all the way to the customer."""
    holding, first, last = table.numbers["holding"], table.starts[:-1], table.starts[1:] - 1
    rises = np.cumsum(np.append(False, ~(holding[1:] <= holding[:-1])))
    return np.asarray((rises[first] == rises[last]) & (holding[last] < holding[first]))


def _on_meanings(draft: Draft, defaults: Collection[str]) -> Iterator[str]:
    """Doubt the columns whose headers often stand for something else."""
    headers, places = draft.table.headers, draft.layout.places
    if re.search(r"(?i)re.?order.?(point|level)|\b(rop|min)\b", headers.get(CURRENT[0], "")):
        yield (
            f"{shown(headers[CURRENT[0]])} is taken as the level that orders lift stock to. "
            f"If it is a reorder point, name it as {POINT} instead."
        )
    for column in "min_order", "order_multiple", POINT, QUANTITY:
        packs = re.search(r"(?i)cases|packs|cartons|boxes|pallets", headers.get(column, ""))
        if packs and packs[0].casefold() not in headers.get("demand_mean", "").casefold():
            yield (
                f"{shown(headers[column])} is taken to count the units that demand does. If it "
                f"counts {packs[0].casefold()}, multiply it by the units in one."
            )
    for column in "demand_std", "lead_time_std":
        if re.search(r"(?i)variance|variation|\b(var|cv|cov)\b", headers.get(column, "")):
            yield (
                f"{shown(headers[column])} is taken as a standard deviation. If it is another "
                "measure of spread, such as its square, convert it first."
            )
    for place in places.values():
        count, is_sure = stated_count(place.header)
        if count != 1 and not is_sure and place.heading.days:
            yield (
                f"{shown(place.header)} is taken to be for one {NAME[place.heading.days]}. If it "
                f"is for {count:g} together, convert it first."
            )
    # An export from a stock system has the units that are owed under this name.
    if "backorder" in places and "backorder" not in headers and not draft.layout.is_whole:
        rates = draft.table.shared("backorder")
        has_target = not {*places, *defaults}.isdisjoint(OBJECTIVES[1:3])
        option = naming("backorder", "")
        if (has_target and not np.isnan(rates).any()) or (rates == 0).any():
            yield Note(
                "column_meaning",
                f"{shown(places['backorder'].header)} is taken as the cost of a customer's wait "
                "for one unit, in place of a target.",
                Remedy("If it counts the units owed, leave it out with {}.", option),
            )


def _is_whole(table: Problems) -> Mask:
    is_supplier = table.shared(ROLE) == SUPPLIER  # whose units depend on the stages below it
    return np.asarray(table.is_whole() & ~is_supplier)


def _complete_lost_sales(draft: Draft) -> None:
    """Ignore cells that contradict another price, and mark the items that have a cost of loss."""
    table = draft.table
    for column, rivals in ("lost_sale_cost", OBJECTIVES[:3]), ("lost_sales", OBJECTIVES[:1]):
        if column in draft.layout.optional and draft.layout.places[column].header != column:
            has_rival = ~np.isnan([table.shared(name) for name in rivals]).all(axis=0)
            is_given = table.column(column) >= (column == "lost_sales")
            reason = f"The item also has {' or '.join(rivals)}. Give it only one of them."
            draft.reject(column, is_given & table.by_row(has_rival), reason)
    if "lost_sale_cost" in draft.numbers:  # so that sales stay lost if a target takes its place
        is_open = ~np.isnan(table.shared("lost_sale_cost")) & np.isnan(table.shared("lost_sales"))
        table.put("lost_sales", table.by_row(is_open), 1)


def _drop_unusable(draft: Draft) -> None:
    """Ignore values that would fail an item, in optional columns that go by another word."""
    table, layout = draft.table, draft.layout
    for column in sorted(filter(layout.is_guessed, layout.optional & draft.numbers.keys())):
        values = draft.numbers[column]
        is_negative = (values < 0) & (column != POINT)
        unusable = {"It is negative, or too large.": is_negative | (np.abs(values) > 1e12)}
        if column in (*ORDERING_FIELDS, QUANTITY):
            is_barred = (table.column("discount") > 0) | (table.column("stoppable") > 0)
            is_barred |= (table.column("backorder") == 0) | (table.column("holding") == 0)
            is_barred = table.by_row(table.in_any_row(is_barred)) & (values > 0)
            unusable["The item has a discount, a stoppable lane or a rate of 0."] = is_barred
        if column == "order_multiple":
            is_part = np.floor(values) < values
            unusable["Demand is in whole units."] = is_part & table.by_row(_is_whole(table))
        if column == "lead_time_std":
            unusable["It is too large for the lead time."] = values > 10 * table.column("lead_time")
        if column == "demand_std":
            is_split = table.shared(column) < np.fmax.reduceat(values, table.starts[:-1])
            is_split |= table.shared("demand_mean") == 0
            is_split = table.by_row(is_split) & (values > 0)
            unusable["It does not fit the item's other rows."] = is_split
        for reason, rows in unusable.items():
            draft.reject(column, rows, reason)
