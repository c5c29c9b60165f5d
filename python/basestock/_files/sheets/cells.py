"""What a cell means: a name, a word, or a number in any of the ways that people write them."""

import contextlib
import datetime
import math
import numbers
import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

from basestock._base.checks import is_missing, shown
from basestock._model.costing import COSTINGS
from basestock._model.problems import DISTRIBUTIONS
from basestock._model.stage import RULES

from .columns import IN_UNITS, POWERS, SHARES
from .header import CURRENCIES, bare
from .units import shown_unit, split_cell

TOTAL = re.compile(r"(?i)(sub|grand)?[- ]?totals?:?")
POINT, COMMA = 1, 2
MARKS = {".": POINT, ",": COMMA}
NOTHING = {"", "-", "\u2013", "\u2014", "na", "n/a", "nan", "null", "none", "<na>", "\\n"}

_YES_OR_NO = dict.fromkeys(("yes", "y", "true", "t", "x"), 1.0)
_YES_OR_NO |= dict.fromkeys(("no", "n", "false", "f"), 0.0)
WORDS = {
    "stoppable": _YES_OR_NO,
    "lost_sales": _YES_OR_NO,
    "rule": {bare(name): float(i) for i, name in enumerate(RULES)},
    "costing": {bare(name): float(i) for i, name in enumerate(COSTINGS)},
    "in_stock": _YES_OR_NO | {"instock": 1.0, "outofstock": 0.0},
    "distribution": {bare(name): float(i) for i, name in enumerate(DISTRIBUTIONS)}
    | {"auto": math.nan},
}
_WORD_REMEDIES = {
    "stoppable": "Give yes or no.",
    "lost_sales": "Give yes or no.",
    "rule": f"Give one of {', '.join(RULES)}, or leave it empty.",
    "costing": f"Give one of {', '.join(COSTINGS)}, or leave it empty.",
    "in_stock": "Give yes or no.",
    "distribution": f"Give one of {', '.join(DISTRIBUTIONS)}, or leave it empty.",
}
INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a\0"
_CURRENCY = re.compile(
    r"(?:US|[ACRS]|AU|CA|HK|NZ)?\$|[¢-¥\u20a0-\u20c0]|(?<![A-Za-z])"
    rf"(?:{CURRENCIES.upper()}|kr\.?|zł|Kč)(?![A-Za-z])"
)
_MONEY = "is an amount of money. Give a number of units."
_GROUPED = re.compile(r"[1-9]\d{0,2}([ '.,])(?:\d{2,3}\1)*\d{3}")
_NUMBER = re.compile(r"([-+]?)(\d[\d '.,]*|[.,]\d+)(?:[eE]([-+]?\d{1,4}))?(%?)")
DOUBTFUL = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class Formatted(NamedTuple):
    """A number in a workbook that is shown as a percentage, a code, money or with a unit."""

    value: float
    shown: str
    currency: str = ""
    code: str = ""  # as a name, such as W-0014. With this, a percent sign is only text beside it.

    def __str__(self) -> str:
        return self.code or self.shown


class Unreadable(NamedTuple):
    """A cell of a workbook whose value cannot be trusted, such as #REF!, and the reason."""

    written: str
    reason: str

    def __str__(self) -> str:
        return self.written

    @property
    def error(self) -> str:
        """The cause and the remedy."""
        return f"{shown(self.written)} {self.reason}"


class CellValue(NamedTuple):
    """A cell's value. With `doubt`, that mark was read as decimal but may separate thousands."""

    value: float
    mark: int = 0  # the decimal mark that the cell shows
    doubt: int = 0
    currency: str = ""
    error: str = ""
    days: float = 0  # in the unit of time that the cell states


def error_cell(code: str) -> Unreadable:
    """Return a cell that shows an error, such as #N/A."""
    return Unreadable(code, "is an error. Fix the formula, or give the value itself.")


def text(cell: Any) -> str:
    """Return a cell as a name."""
    if isinstance(cell, str):
        name = cell.strip().strip(INVISIBLE).strip()
        # Excel's way to keep leading zeros in a CSV file.
        return name[2:-1] if name[:2] == '="' and name[-1] == '"' and name.count('"') == 2 else name
    if is_missing(cell):
        return ""
    if isinstance(cell, int) and cell.bit_length() > 10_000:  # which `str` refuses
        return shown(cell)
    if type(cell).__name__ == "Decimal":  # as a database gives a code
        return re.sub(r"\.0+$", "", str(cell))
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def folded(name: str) -> str:
    """Drop case, and the differences in how an accent or a wide letter can be stored."""
    return (name if name.isascii() else unicodedata.normalize("NFKC", name)).casefold()


@lru_cache(4096)
def code_key(name: str) -> str:
    """Drop what may differ between two copies of a code: case, spaces, and the zeros of 0412.0."""
    key = re.sub(r"^(\d+)\.0+$", r"\1", " ".join(folded(name).split()))
    return key.lstrip("0") or key[:1]


def read(column: str, cell: Any, decimal: str | None) -> CellValue:
    """Read one cell of a column of numbers or words. An empty one is NaN."""
    if isinstance(cell, Unreadable):
        return CellValue(math.nan, error=cell.error)
    written = text(cell)
    if written.casefold() in NOTHING:
        return CellValue(math.nan)
    if column == "review_period" and written.casefold() == "continuous":
        return CellValue(0.0)
    if column in WORDS:
        if bare(written) in WORDS[column]:
            return CellValue(WORDS[column][bare(written)])
        if column in ("stoppable", "lost_sales") and re.fullmatch(r"[01]([.,]0+)?", written):
            return CellValue(float(written[0]))
        if column == "in_stock" and _NUMBER.fullmatch(written):  # which may be the stock itself
            return CellValue(float(written[0] != "-" and bool(re.search("[1-9]", written))))
        return _error(written, f"is not known. {_WORD_REMEDIES[column]}")
    if isinstance(cell, Formatted):
        if cell.currency and column in IN_UNITS:
            return _error(written, _MONEY)
        is_per_hundred = cell.code and "%" in cell.shown and column in (*SHARES, "discount")
        value = cell.value / 100 if is_per_hundred else cell.value
        found = _percentage(column, written) or read(column, value, decimal)
        return found._replace(currency=_sign(cell.currency), days=shown_unit(column, cell.shown))
    if isinstance(cell, numbers.Rational) and cell.denominator != 1:  # written as 1/3
        try:
            return CellValue(float(cell))
        except OverflowError:
            return _error(written, "is too large. Give a smaller number.")
    is_real = isinstance(cell, numbers.Real) or type(cell).__name__ == "Decimal"
    if is_real and not isinstance(cell, bool):
        with contextlib.suppress(ValueError):  # NumPy counts a span of time as a number
            return CellValue(float(written))
    if isinstance(cell, datetime.timedelta) and POWERS.get(column, 0) > 0:
        return CellValue(cell / datetime.timedelta(days=1), days=1)
    found = _number(column, written, decimal)
    if found.error and (parts := split_cell(column, written)):
        with_unit = _number(column, parts[0], decimal)
        return found if with_unit.error else with_unit._replace(days=parts[1])
    return found


def currency_in(shown: str) -> str:
    """Return the sign or the code of a currency in some text, if it has one."""
    return found[0] if (found := _CURRENCY.search(shown)) else ""


def _sign(currency: str) -> str:
    """Keep $, but not USD, so that two ways to write one currency do not seem to be two."""
    return currency if len(currency) == 1 else ""


def _error(written: str, reason: str) -> CellValue:
    return CellValue(math.nan, error=f"{shown(written)} {reason}")


def _percentage(column: str, written: str) -> CellValue | None:
    is_wrong = "%" in written and column not in (*SHARES, "discount")
    return _error(written, "is a percentage. Give the amount itself.") if is_wrong else None


def _number(column: str, written: str, decimal: str | None) -> CellValue:
    plain = re.sub(r"\s", " ", written).replace("\u2212", "-").replace("\u2019", "'").lstrip("'")
    currencies = _CURRENCY.findall(plain)
    ends = [part.strip() for part in _CURRENCY.split(plain, 1)]
    if all(re.search(r"\d", end) for end in ends):  # a sign amid digits is no prefix or suffix
        ends = [plain]
    plain = "".join(ends).replace(" %", "%")
    if currencies and column in IN_UNITS:
        return _error(written, _MONEY)
    if currencies and plain == "-":  # accounting formats show zero as "$ -"
        return CellValue(0.0)
    plain = re.sub(r"^\((.*)\)$|^(.*\d)-$", lambda found: f"-{found[1] or found[2]}", plain)
    if not (found := _NUMBER.fullmatch(plain)):
        example = "3 or 3 weeks" if POWERS.get(column, 0) > 0 else "4 or 4 per week"
        remedy = f"such as {example}" if column in POWERS else "with no unit"
        if POWERS.get(column, 0) > 0 and re.search(r"(?i)\d ?m\b|[a-z] ?\+", written):
            return _error(written, "is unclear. Give one time in words, such as 2 months.")
        return _error(written, f"is not a number. Give one, {remedy}.")
    sign, digits, power, percent = found.groups()
    if error := _percentage(column, written):
        return error

    def value(whole: str, fraction: str) -> float:
        return float(f"{sign}{whole}.{fraction}e{int(power or 0) - 2 * len(percent)}")

    # Try each decimal mark, and see which give a well-formed number.
    readings = {}
    for mark in decimal or ".,":
        whole, _, fraction = digits.partition(mark)
        if re.fullmatch(r"\d*", fraction) and (not whole or whole.isdecimal()):
            readings[mark] = value(whole, fraction)
        elif re.fullmatch(r"\d*", fraction) and _GROUPED.fullmatch(whole) and not power:
            readings[mark] = value(re.sub(r"\D", "", whole), fraction)
    currency = _sign("".join(currencies))
    if len(readings) == 1:
        ((mark, number),) = readings.items()
        return CellValue(number, MARKS[mark], 0, currency)
    if not readings:
        with_mark = f" with the decimal mark {decimal!r}" if decimal else ""
        return _error(written, f"is not a number{with_mark}. Check its separators.")
    if not DOUBTFUL.fullmatch(digits):
        return CellValue(readings["."], currency=currency)
    # 1,250 or 1.250: read the mark as decimal, and record the doubt for the whole table to settle.
    # A percentage leaves no doubt, since no rate is thousands of percent.
    return CellValue(readings[digits[-4]], 0, 0 if percent else MARKS[digits[-4]], currency)
