"""Reads a history of either shape."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError, prefixed
from basestock._base.floats import Array
from basestock._files.options import Options
from basestock._files.sheets.cells import TOTAL, text
from basestock._files.sheets.header import USUAL, WEAK, Heading, Sheet, Words
from basestock._files.sheets.places import (
    USUAL_NAMES,
    WEAK_NAMES,
    Place,
    candidates,
    not_enough,
    only,
    taken,
)
from basestock._files.sheets.rows import by_column
from basestock._files.source import Source

from .history import History, Key
from .long import SUM, keys_in, long_history, year_place
from .wide import Wide, dated

# What --column takes for a history. The last two are for headers that differ from the item list's.
COLUMNS = ("date", "quantity", "history_sku", "history_site")
_OWN = ("sku", "site", "date", "quantity")

_EVENT = (
    "(order(ed)?|invoiced?|sales?|sold|transaction|txn|posting|ship(ped|ping|ment)?|deliver(y|ed)"
    "|document|doc|issued?|billing|billed|demand|usage|purchase|movement|line|net)"
)
_UNITS = "(qty|quantity|units|pieces|pcs)"
_OTHER_NAMES = {
    USUAL: USUAL_NAMES
    | {
        "date": f"{_EVENT}?(date|datetime|timestamp)|dateof{_EVENT}|{_EVENT}(on|at|day)",
        "quantity": f"{_EVENT}?{_UNITS}|{_UNITS}{_EVENT}|demand|usage|consumption",
    },
    WEAK: WEAK_NAMES
    | {
        "date": "(year|iso|calendar|sales)?(day|week|month|period)"
        "(start(ing)?|beginning|commencing|end(ing)?|of)?(date)?|ds|time|createdat",
        "quantity": "sales|sold|volume|y",
    },
}


def history_words(named: Mapping[str, str]) -> Words:
    """Return the names that a history is read by, given the user's own."""
    return Words(_OWN, _OTHER_NAMES, [["sku"], ["date"], ["quantity"]], _given(named))


def _given(named: Mapping[str, str]) -> dict[str, str]:
    mine = {name: named.get(f"history_{name}", named.get(name)) for name in _OWN}
    return {name: header for name, header in mine.items() if header is not None}


def read_history(options: Options) -> tuple[History, set[str]]:
    """Return the history, and which of the user's names for columns it has."""
    source, named = Source("history", options.history), options.columns
    known, given = history_words(named), _given(named)

    def opened() -> Sheet:
        return source.sheet(known, options)

    with prefixed(source.prefix):
        sheet = opened()
        found = {c: p for c, p in candidates(sheet.header, known).items() if given.get(c) != ""}
        periods = dated(sheet.header, ())
        wanted = ("sku", "site") if periods else _OWN
        places = {column: only(column, found[column]) for column in wanted if column in found}
        rest = set(range(len(sheet.header))) - set(periods)
        if periods and "sku" not in places and len(rest) == 1 and not places:
            places["sku"] = Place(at := rest.pop(), text(sheet.header[at]), Heading("sku", WEAK))
        if not periods:
            places |= year_place(sheet.header)
        _check_complete(sheet, places, is_wide=bool(periods))
        if periods:
            history = _wide_history(sheet, places, Wide(sheet.header, periods, options))
        else:
            history = long_history(sheet, opened, places, options)
    remarks = [f"The history has {history.remarks[0]}."]
    remarks += [f"In the history, took {taken(places)}."] * bool(taken(places))
    used_at = {*periods, *(place.at for place in places.values())}
    if unused := [
        shown(x) for i, x in enumerate(map(text, sheet.header)) if x and i not in used_at
    ]:
        remarks.append(f"Columns of the history not used: {', '.join(unused[:30])}.")
    remarks += [f"The history is the sheet {sheet.title!r}."] * bool(sheet.title)
    remarks += [f"The history was read as {sheet.encoding}."] * bool(sheet.encoding)
    faults = {row: f"{source.prefix}{fault}" for row, fault in history.faults.items()}
    used = {name for name, header in named.items() if known.has(sheet.header, header)}
    return history._replace(faults=faults, remarks=remarks), used


def _check_complete(sheet: Sheet, places: Mapping[str, Place], is_wide: bool) -> None:
    needed = ["sku"] if is_wide else ["sku", "date", "quantity"]
    if missing := [column for column in needed if column not in places]:
        options = " ".join(f"--column {'history_' * (c == 'sku')}{c}=HEADER" for c in missing)
        mends = [
            f"Name them with {options} (columns=).",
            "A history has an item, a date and a quantity on each line, or a column for each "
            "period.",
        ]
        raise not_enough(sheet.header, places, missing, mends)


def _wide_history(sheet: Sheet, places: Mapping[str, Place], wide: Wide) -> History:
    keys: list[Key] = []
    lines: list[Any] = []
    faults: dict[int, str] = {}
    above = ""
    for (numbers, cells), shifted in by_column(
        sheet, [*(p.at for p in places.values()), *wide.columns]
    ):
        faults |= {len(keys) + i: f": {fault}" for i, fault in shifted.items()}
        for code, site in keys_in(cells, places):  # a site with no code is of the item above
            above = above if (code, site) == SUM else code or above * bool(site)
            keys.append(SUM if (code, site) == SUM else (above, site))
        lines += list(numbers)
        wide.add(cells, len(numbers))
    if not keys:
        raise InputError("The history has a header but no sales. Add a row for each item.")
    sales = wide.take(wide.marks(), sheet.delimiter)
    faults = {row: f", {fault}" for row, fault in wide.faults.items()} | faults
    located = {row: f"{sheet.row_word} {lines[row]}{fault}" for row, fault in faults.items()}
    warnings = [*wide.warnings, *_drop_sums(keys, sales)]
    return History(wide.calendar.period, keys, sales, located, [wide.calendar.remark], warnings)


def _drop_sums(keys: list[Key], sales: Array) -> Iterator[str]:
    """Drop each row that heads an item's sites with their sum, and warn of other repeats."""
    by_code = defaultdict(list)
    for row, (code, _) in enumerate(keys):
        by_code[code].append(row)
    for first, *rest in by_code.values():
        if rest and not keys[first][1] and all(keys[row][1] for row in rest):
            parts = np.nansum(sales[rest], axis=0)
            keys[first] = SUM if np.allclose(np.nan_to_num(sales[first]), parts) else keys[first]
    counts = Counter(key for key in keys if key[0] and not TOTAL.fullmatch(key[0]))
    if repeated := [code for (code, _), count in counts.items() if count > 1]:
        yield (
            f"The history has several rows for some items, such as {shown(repeated[0])}, and they "
            "are added up. Remove any that are not sales."
        )
