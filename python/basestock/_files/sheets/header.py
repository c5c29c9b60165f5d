"""The columns of a stage table, and how to find them in a header."""

import difflib
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from basestock._base.errors import InputError
from basestock._model.form import PRICES
from basestock._model.stage import ORDERING_FIELDS

NEEDED = ("stage", "lead_time", "holding", "demand_mean")
OF_STAGE = ("lead_time", "holding", "added_cost", "transit_holding", "stoppable", *ORDERING_FIELDS)
OF_CHAIN = ("demand_mean", "demand_std", "distribution", *PRICES, "discount")
# Older tables could have any text under these names, and must still open.
LENIENT = (*ORDERING_FIELDS, "cycle_service")
CURRENT = ("current_local_level", "current_echelon_level")
VERSION = "basestock_format"
NAMES = ("sku", "stage")
COLUMNS = (*NAMES, *OF_STAGE, *OF_CHAIN, *CURRENT, VERSION)

SEARCHED_ROWS = 200  # how far down the header is looked for
BLOCK_ROWS = 4096

_TWO_MEANINGS = {
    "unitcost": "added_cost for what one lane adds to a unit's cost, or holding for the cost of "
    "keeping a unit for a unit of time",
    "currentlevel": "current_local_level for one stage's own level, or current_echelon_level for "
    "the level of a stage and all after it",
}
_OTHER_NAMES = {
    "sku": r"(item|product|part|article|material)(code|id|no|number)?",
    "stage": r"location|site|node|name",
    "demand_mean": r"(mean|average|avg)?demand(rate|avg|average)?|mean",
    "demand_std": r"(demand)?(sd|std?d?e?v?|sigma|standarddeviation|variance)(demand)?",
    "fill_rate": r"service(level)?",
    "backorder": r"(stockout|shortage|penalty)(cost)?",
}
_UNIT = re.compile(
    r"(in|per|a|working|business|calendar|(hour|day|week|month|year|period|unit|piece|item)s?"
    r"|h|hrs?|d|wks?|mo|yrs?|pcs?|ea|each|qty|kg|usd|eur|gbp|chf|jpy|cad|aud)?"
)

Cells: TypeAlias = list[Any] | NDArray[Any]  # an array holds only numbers, or only text


class Block(NamedTuple):
    """Some rows of cells, with the line of each."""

    lines: Sequence[int]
    rows: list[Any]


class Columns(NamedTuple):
    """The same, for a source that keeps its cells by column."""

    lines: Any
    column: Callable[[int], Cells]  # by its place in the header


class Sheet(NamedTuple):
    """A header and the cells under it, from any kind of source."""

    header: Sequence[Any]
    blocks: Iterator[Block] | Iterator[Columns]
    delimiter: str | None = None  # given only for CSV, whose cells are all text
    row_word: str = "Line"
    encoding: str | None = None  # if it had to be assumed


def bare(name: object) -> str:
    """Drop case, and all but letters and digits."""
    return re.sub(r"[\W_]", "", str(name)).casefold()


_BY_BARE = {bare(column): column for column in COLUMNS}


def column_of(name: object) -> str | None:
    """Return the known column that a cell names, if any."""
    return _BY_BARE.get(bare(name)) if isinstance(name, str) else None


def is_unit(words: str) -> bool:
    """Tell whether words only give a unit, as "weeks", "%" and "$ per unit/day" do."""
    return all(_UNIT.fullmatch(word) for word in re.split(r"[\W_]+", words.casefold()))


def score(row: Iterable[Any]) -> int:
    """Count the known columns in a row."""
    return len({bare(cell) for cell in row if isinstance(cell, str)} & _BY_BARE.keys())


def no_header() -> InputError:
    """Return the error for a source with no row that names two known columns."""
    return InputError(
        f"No header was found in the first {SEARCHED_ROWS} rows. Add one with the columns sku, "
        f"{', '.join(NEEDED)} and backorder. The command `basestock template` writes an example."
    )


def locate(header: Sequence[Any]) -> dict[str, int]:
    """Return the place of each known column."""
    places: dict[str, int] = {}
    named = [_BY_BARE.get(bare(name)) for name in header]
    for i, column in enumerate(named):
        if column in LENIENT and named.count(column) > 1:
            continue  # which one is meant? Each gets a warning as a column that is not used.
        if column and places.setdefault(column, i) != i:
            raise InputError(
                f"The column {column} is there twice, as columns {places[column] + 1} and "
                f"{i + 1}. Keep one of them."
            )
    return places


def check_complete(places: dict[str, int], doubts: list[str]) -> None:
    """Refuse a header that lacks a needed column. The doubts may say what it was meant to be."""
    missing = [column for column in NEEDED if column not in places]
    missing += ["backorder or fill_rate or cycle_service"] * places.keys().isdisjoint(PRICES)
    if missing:
        lack = f"The header lacks {', '.join(missing)}. Add what is missing."
        raise InputError(" ".join([lack, *doubts[:5]]))


def suggestion(name: str, places: dict[str, int], by_spelling: bool) -> str | None:
    """Say which known column a name may be meant as.

    Without `by_spelling`, a similar spelling suggests only a column that is needed and missing.
    """
    name = bare(name)
    if name in _TWO_MEANINGS:
        return f"It could mean two things. Use {_TWO_MEANINGS[name]}."
    absent = {key: column for key, column in _BY_BARE.items() if column not in (*places, VERSION)}
    near = [_BY_BARE[key] for key in difflib.get_close_matches(name[:40], _BY_BARE, 1, 0.8)]
    near += [c for key, c in absent.items() if key in name or (len(name) > 6 and name in key)]
    if not by_spelling:
        near = [column for column in near if column in NEEDED and column not in places]
    near += [c for c in absent.values() if re.fullmatch(_OTHER_NAMES.get(c, "-"), name)]
    return f"Did you mean {near[0]!r}?" if near else None
