"""What a table leaves open, and the headers that it offers as answers."""

import contextlib
import re
from collections.abc import Iterable
from typing import NamedTuple

from basestock._base.errors import InputError

from .histories.read import history_words
from .options import Options
from .sheets.cells import text
from .sheets.header import Words
from .sheets.places import candidates
from .source import Source
from .stage_tables.columns import item_words
from .stage_tables.layout import layout_of

MOST_HEADERS = 300  # a history may have thousands of periods

# Every message that leaves something to the user names the option that settles it.
_MEND = re.compile(
    r"--(?:column|default) (\w+)[= ]|--(time-unit|period|date-order|decimal|sheet|encoding)\b"
)


class Headers(NamedTuple):
    """The header of a table."""

    names: list[str]
    taken: dict[str, str]  # by column, where that is clear


def asked(messages: Iterable[str]) -> dict[str, str]:
    """Return each column or option that these messages ask for, with the first that does."""
    found: dict[str, str] = {}
    for message in messages:
        for column, option in _MEND.findall(message):
            found.setdefault(column or option.replace("-", "_"), message)
    return found


def item_headers(path: object, options: Options) -> Headers:
    """Return the header of an item list, as far as it can be read."""
    words = item_words(options.columns)
    found = _headers(path, words, options)
    with contextlib.suppress(InputError):
        places = layout_of(found.names, words, options).places
        return found._replace(taken={column: place.header for column, place in places.items()})
    return found


def history_headers(options: Options) -> Headers:
    """Return that of a history, with its columns named as for `--column`."""
    names, taken = _headers(options.history, history_words(options.columns), options)
    return Headers(names, {"history_" * (c in ("sku", "site")) + c: x for c, x in taken.items()})


def _headers(path: object, words: Words, options: Options) -> Headers:
    try:
        header = Source("source", path).sheet(words, options).header
    except InputError:
        return Headers([], {})
    places = candidates(header, words).items()
    taken = {column: found[0].header for column, found in places if len(found) == 1}
    return Headers([name for name in map(text, header) if name][:MOST_HEADERS], taken)
