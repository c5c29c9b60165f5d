"""What merged cells mean, in a header and under it. A range is never listed cell by cell."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from .cells import Formatted, Unreadable, text
from .header import NAMES, column_of, score
from .workbook import Row, Span

_ACROSS = "is merged across columns. Unmerge the cells, and give each column its own value."


def best_header(head: dict[int, dict[int, Any]], merges: list[Span]) -> tuple[int, list[Any]]:
    """Return the last line and the names of the header that has most known columns."""
    filled = {line: dict(cells) for line, cells in head.items()}
    merges = [span for span in merges if span.left in head.get(span.top, ())]
    # A known name that is merged down makes a header of several lines.
    tall = [s for s in merges if s.bottom > s.top and column_of(head[s.top][s.left])]
    for span in tall:
        for line in filled:
            if span.top < line <= span.bottom:
                filled[line][span.left] = head[span.top][span.left]
    line = max(filled, key=lambda line: score(filled[line].values()), default=0)
    tall = [span for span in tall if span.top <= line <= span.bottom]
    top = min((span.top for span in tall), default=line)
    bottom = max((span.bottom for span in tall), default=line)

    stacks: defaultdict[int, list[Any]] = defaultdict(list)
    lines = [line for line in head if top <= line <= bottom]
    for line in lines:
        for column, name in head[line].items():
            stacks[column].append(name)
    titles = {
        column: head[span.top][span.left]
        for span in merges
        if top <= span.top <= span.bottom < bottom
        for column in stacks
        if span.left < column <= span.right
    }
    width = max(stacks, default=-1) + 1
    return bottom, [_name(stacks[column], titles.get(column)) for column in range(width)]


def _name(stack: list[Any], title: Any) -> Any:
    """Name a column by its cells in the header. "std" under a title "Demand" is "Demand std"."""
    words = [title, *stack] if title else stack
    if len(words) < 2:
        return words[0] if words else None
    joined = " ".join(map(text, words))
    return next(filter(column_of, [joined, *stack[::-1]]), joined)


def unmerged(
    rows: Iterable[Row], merges: list[Span], header: list[Any], header_line: int
) -> Iterator[Row]:
    """Give each row under the header the values of the ranges that reach down to it."""
    used = {i: column for i, name in enumerate(header) if (column := column_of(name))}
    numeric = [i for i, column in used.items() if column not in NAMES]
    wide = [s for s in merges if s.top <= header_line <= s.bottom and s.left in numeric]
    named = [i for i, name in enumerate(header) if name is not None]
    starting = defaultdict(list)
    for span in merges:
        starting[span.top].append(span)

    covered: dict[int, tuple[int, Any]] = {}  # by column: the last line, and the value
    for line, cells in rows:
        covered = {i: cover for i, cover in covered.items() if cover[0] >= line}
        cells = {i: cell for i, cell in cells.items() if i not in covered}  # they are not shown
        for span in wide:  # under a name that is merged across, the number may be in any column
            beside = (cells[i] for i in cells if span.left < i <= span.right and i not in named)
            if numbers := list(filter(_is_number, beside)):
                cells.setdefault(span.left, numbers[0])
        # A range may also cross empty rows and headings, which must not become stages.
        own = {used[i] for i in cells if i in used}
        is_stage = own - {"sku"} or (own and any(used.get(i) == "stage" for i in covered))
        for span in starting.get(line, ()):
            if (value := cells.get(span.left)) is not None:
                # Text often runs across empty cells. A number could be meant for any of them.
                across = Unreadable(text(value), _ACROSS) if _is_number(value) else None
                for i in named:
                    if span.left <= i <= span.right:
                        covered[i] = span.bottom, value if i == span.left else across
        if is_stage:
            cells |= {i: value for i, (_, value) in covered.items()}
        yield line, cells


def _is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(re.fullmatch(r"\W*\d[\W\d]*", cell))
    return isinstance(cell, int | float | Formatted)
