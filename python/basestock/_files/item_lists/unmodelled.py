"""Columns that would change the answer, but that are not read: most have no place in the model."""

import re
from functools import lru_cache
from typing import Any

from basestock._base.checks import shown
from basestock._base.notes import Note
from basestock._files.sheets.cells import NOTHING, text
from basestock._files.sheets.columns import ANY_LEAD, ANY_ORDER, OF_ITEMS
from basestock._files.sheets.units import words

SPLIT = "shares of supply"
# What is not modelled, and the words that name it anywhere in a header. A space is a gap or none.
UNMODELLED = {
    "a share of customers who wait": "back order (fraction|share|probability)",
    "a ban on backorders": "(allow|accept) back orders?|back order(s|ing)? (allowed|accepted)",
    "a shelf life": "(shelf|product|useful) life|life time|exp(iry|iration|ires?| date)"
    "|perish(able|ability)?|best before|use by|spoilage|obsolescence",
    "a capacity": "capacit(y|ies|ated)|(storage|stock|space|production|supply) limit|throughput"
    f"|max(imum)? (storage|space|production|supply|{ANY_ORDER})",
    "an order lead time": f"({ANY_ORDER}|customer|demand|information|info|quoted|promised|safety)"
    f" {ANY_LEAD}|({ANY_ORDER}|information) (delay|processing time)|service time"
    "|(gr|goods receipt) processing",
    "a loss of yield": "yield|scrap|shrink(age)?|wast(e|age)|(defect|reject|loss)(ive)? rate",
    "demand that changes over time": "season(al|ality)?|trend|growth|promo(tion(al)?)? (up)?lift",
    "correlated demand": "(auto )?correlation",
    SPLIT: "^(share|split|quota)$|(supply|sourcing|supplier|source) (share|split|ratio|quota)"
    "|share of supply",
    "a budget": "^((stock|inventory) )?budget( limit)?$",
    "returns": "returns? (rate|qty|quantity)|^returns$",
    "a quantity discount": "(quantity|qty|volume|bulk) discounts?|price breaks?",
    "several units in a product": "(qty|quantity|usage) per (parent|assembly|unit)"
    "|bom (qty|quantity)",
}

# Those that the model does have, under another name.
MODELLED_AS = {column.about: name for name, column in OF_ITEMS.items() if column.about}
_WORDS = UNMODELLED | {about: OF_ITEMS[name].words for about, name in MODELLED_AS.items()}

# Names that have such words but set no rule: "Pack size unit" is a label, and "On order qty" is a
# record of what has happened.
_NO_RULE = re.compile(
    r"(?<! per) (id|no|nr|number|code|name|description|notes?|comments?|uom|unit)$"
    r"|^(on|open|last|outstanding|total|sales) (orders?|po|purchase)|^back order (qty|quantity)"
)
_NO = {"no", "n", "false", "f", "off", "never"}
_ABSENT = NOTHING | _NO | {"unlimited", "inf", "infinite", "continuous"}


NO_SPLIT = Note(
    "shares_of_supply",
    "Shares of supply are not modelled: a stage with several suppliers needs goods from them all.",
)


def unmodelled(name: str) -> str | None:
    """Return what a column of this name stands for, if that is not modelled."""
    short = re.sub(r"\(.*\)|\[.*\]", " ", name[:200])
    spellings = [
        re.sub(r" ?\d+", "", words(x.replace("/", " "))).strip() for x in (short, name[:200])
    ]
    if _NO_RULE.search(spellings[0]):
        return None
    for subject, pattern in _WORDS.items():
        whole_words = rf"\b({pattern.replace(' ', ' ?')})(days|weeks|months|qty|quantity)?\b"
        if any(re.search(whole_words, spelling) for spelling in spellings):
            return subject
    return None


def matters(subject: str, cell: Any) -> bool:
    """Tell whether a cell says something other than what the model assumes."""
    written = text(cell).casefold()
    is_zero = set(re.findall(r"\d", written)) == {"0"}
    if subject == "a ban on backorders":  # the column says whether they are allowed
        return is_zero or written in _NO
    return not (is_zero or written in _ABSENT)


@lru_cache(256)
def note(columns: tuple[str, ...]) -> Note:
    """Say, on an item's result, which of its columns were left out."""
    return Note(
        "ignored_cells", f"These levels ignore what is in: {', '.join(map(shown, columns))}."
    )
