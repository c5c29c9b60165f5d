"""Columns that say which stage supplies which. Until there are networks, an item is one line."""

import re
from collections.abc import Container, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from basestock._base.checks import shown
from basestock._base.errors import InputError
from basestock._files.sheets.cells import NOTHING, Unreadable
from basestock._files.sheets.header import bare

from .table import StageTable

_PLACE = r"(stage|location|loc|site|node|warehouse|plant|dc|facility|echelon|point)?"
_ENDING = rf"s?{_PLACE}(names?|ids?|codes?)?"
_UPSTREAM = re.compile(
    r"((supplied|fed|served|replenished|provided|delivered|sourced)(by|from)|supplier|vendor"
    r"|(ships?|shipped|shipping|supply|sources?|orders?|ordered|comes?|receives?|received|buys?"
    r"|replenish|transfer)?from|supply|supplying|sourc(e|ing)|(supply|replenishment)source"
    rf"|sourceofsupply|origin|parent|upstream(supplier)?|predecessor|prev(ious)?|feeder){_ENDING}"
)
_DOWNSTREAM = re.compile(
    r"((ships?|shipped|supplies|delivers?|feeds)?to|supplies|feeds|serves|destination|downstream"
    rf"|successor|child(ren)?|next){_ENDING}"
)
# These may instead say where a whole item comes from or goes to, and do so on each of its rows.
_OF_ITEM = re.compile(rf"(supplier|vendor|origin|destination){_ENDING}")
_LIST, _PAIR = re.compile(r"[;|+\r\n]"), re.compile(r"[,&/]| and ")

Link = tuple[str, str, str]  # a stage, one that it supplies, and the column that says so


def is_link(name: str) -> bool:
    """Tell whether a column of this name may hold other stages of the item."""
    return bool(_UPSTREAM.fullmatch(_key(name)) or _DOWNSTREAM.fullmatch(_key(name)))


@lru_cache(256)
def _key(name: str) -> str:
    return bare(re.sub(r"\(.*\)|\[.*\]", "", name))


def _is_explicit(column: str) -> bool:
    """Tell whether a column is supplied_by itself, which can mean nothing else."""
    return _key(column) == "suppliedby"


def in_flow_order(
    table: StageTable, columns: Sequence[tuple[str, Any]]
) -> tuple[StageTable, set[str]]:
    """Order each item's rows by their links, and refuse the items that are not one line.

    `columns` are names with their cells, by the table's rows. The names of those that name a stage
    are returned too.
    """
    if not columns:
        return table, set()
    stages = table.stages.tolist()
    known = {_folded(stage) for stage in set(stages) if stage}
    listed = [(name, cells.tolist()) for name, cells in columns if _may_link(name, cells, known)]
    order, faults, used = np.arange(len(stages)), {}, set()
    for item, (start, end) in enumerate(pairwise(table.starts.tolist()) if listed else ()):
        own, links = stages[start:end], []
        try:
            for name, cells in listed:
                for link in _links(name, own, cells[start:end]):
                    links.append(link)
                    used.add(name)
            if not links:
                _check_unlinked(own, [(name, cells[start:end]) for name, cells in listed])
            line = _line(own, links) if links else own
            if line != own and len(line) == len(own):  # or else a name repeats, which is a fault
                rows = {stage: row for row, stage in enumerate(own, start)}
                order[start:end] = [rows[stage] for stage in line]
        except InputError as error:
            faults[table.names[item]] = f"{table.where(item)}, {error}"
    return table.with_rows(order).refusing(faults), used


def _may_link(name: str, cells: Any, stages: set[str]) -> bool:
    """Tell whether a column is worth reading item by item. Most only name outside firms."""
    return _is_explicit(name) or any(
        cell.written.startswith("=")  # a formula with no result could name any stage
        if isinstance(cell, Unreadable)
        else _folded(cell) in stages or _listed(cell, stages)
        for cell in set(cells)
    )


@lru_cache(4096)
def _folded(name: str) -> str:
    """Drop what often differs between two columns: case, spaces, and the zeros of 0100 or 100.0."""
    return re.sub(r"^0*(\d+?)(\.0+)?$", r"\1", " ".join(name.casefold().split()))


def _listed(cell: str, stages: Container[str]) -> list[str]:
    """Return the stages that a cell names, alone or in a list, as `_folded` gives them."""
    found = []
    for entry in _LIST.split(cell):
        # One match among the pieces of "Acme A/S" or "Smith, Plant & Co" is chance.
        pieces = [name for piece in _PAIR.split(entry) if (name := _folded(piece)) in stages]
        found += [_folded(entry)] if _folded(entry) in stages else pieces * (len(pieces) > 1)
    return found


def _links(column: str, stages: list[str], cells: list[Any]) -> Iterator[Link]:
    """Yield the links in an item's cells. A name that is none of its stages is outside it."""
    is_upstream, is_explicit = bool(_UPSTREAM.fullmatch(_key(column))), _is_explicit(column)
    if _OF_ITEM.fullmatch(_key(column)) and len(set(cells)) == 1 and isinstance(cells[0], str):
        return
    exact, folded = set(stages), {_folded(stage): stage for stage in stages if stage}
    for i, (stage, cell) in enumerate(zip(stages, cells, strict=True)):
        if isinstance(cell, Unreadable) and len(stages) > 1:
            raise InputError(f"column {column}: {cell.fault}")
        if not (cell and stage and isinstance(cell, str)):
            continue
        if same := cell if cell in exact else folded.get(_folded(cell)):
            # A first stage is often named after the firm that a Supplier column names too.
            is_end = i == (0 if is_upstream else len(stages) - 1)
            others = [] if same == stage and is_end and not is_explicit else [same]
        else:
            others = [folded[name] for name in _listed(cell, folded)]
        for other in others:
            yield (other, stage, column) if is_upstream else (stage, other, column)


def _check_unlinked(stages: list[str], columns: list[tuple[str, list[Any]]]) -> None:
    """Refuse an outside supplier for a later stage, as of two shops whose hub has no row."""
    for column, cells in columns:
        for stage, cell in zip(stages[1:], cells[1:], strict=True) if _is_explicit(column) else ():
            if stage and cell.casefold() not in NOTHING:
                reason = (
                    f"{shown(stage)} is supplied by {shown(cell)}, which is no stage of the item"
                )
                raise _no_line(column, reason)


def _line(stages: list[str], links: list[Link]) -> list[str]:
    """Return the stages in the order that goods flow."""
    after: dict[str, str] = {}
    before: dict[str, str] = {}
    for a, b, column in links:
        if a == b:
            raise _no_line(column, f"{shown(a)} supplies itself")
        if after.setdefault(a, b) != b:
            raise _no_line(column, f"{shown(a)} supplies both {shown(after[a])} and {shown(b)}")
        if before.setdefault(b, a) != a:
            raise _no_line(
                column, f"{shown(b)} is supplied by both {shown(before[b])} and {shown(a)}"
            )
    firsts = [stage for stage in dict.fromkeys(stages) if stage and stage not in before]
    if len(firsts) > 1:
        raise _no_line(
            column, f"No stage of the item supplies {shown(firsts[0])} or {shown(firsts[1])}"
        )
    line = firsts
    while line and line[-1] in after:
        line.append(after[line[-1]])
    if looped := before.keys() - line:
        raise _no_line(column, f"{shown(min(looped))} is supplied from a loop")
    return line


def _no_line(column: str, reason: str) -> InputError:
    return InputError(
        f"column {column}: {reason}, so the stages are not one line. Networks are not solved. "
        "Have each stage supply only the next, or give each line its own code in sku."
        + " If the column means something else, rename it."
        * (not _is_explicit(column))
    )
