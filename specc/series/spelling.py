"""How numbers, dates and names are spelt in cells.

The patterns suit both Python's `re` and Arrow's RE2.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from functools import cache, lru_cache

SPACES = " \u00a0\u202f\u2009"
GROUPING = f"'’{SPACES}"


def _number(decimal: str, thousands: str) -> str:
    """The pattern of a number with these marks, and perhaps a percent sign."""
    in_thousands = rf"[1-9][0-9]{{0,2}}(?:[{thousands}{GROUPING}][0-9]{{3}})+"
    in_lakhs = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    whole = rf"{in_thousands}|{in_lakhs}|[0-9]+"
    mantissa = rf"(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return rf"^[-+−]?(?:{mantissa})(?:[eE][-+]?[0-9]+)?(?:[{SPACES}]?%)?$"


WITH_POINT = _number(".", ",")
WITH_COMMA = _number(",", ".")
MISSING = (
    r"(?i)^(?:|-+|–|—|\.|\?|nan|<?#?n/?a>?|n\.a\.|n/e|null|none|#[a-z/0]+[!?]"
    r"|n[./]?d\.?|#nv|k\. ?a\.|missing|no data|\\n)$"
)

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
_YEAR = "(?:[0-9]{4}|[0-9]{2})"
_DATE = "|".join(
    [
        r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}",
        rf"[0-9]{{1,2}}[-/.] ?[0-9]{{1,2}}[-/.] ?{_YEAR}",
        rf"[0-9]{{1,2}}\.?[-/ ]?{_MONTH}[-/ ,]*{_YEAR}",
        rf"{_MONTH} [0-9]{{1,2}},? [0-9]{{4}}",
        r"[12][0-9]{3}[01][0-9][0-3][0-9]",
    ]
)
_AM_PM = rf"(?:[{SPACES}]?[ap]\.? ?m\.?)"
_MINUTES = r"[:.h][0-9]{2}(?:[:.][0-9]{2}(?:[.,][0-9]+)?)?"
_ZONE = r"z|(?:utc|gmt)?[-+][0-9]{1,2}(?::?[0-9]{2})?|[a-z]{3,4}"
STAMP = (
    rf"(?i)^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<date>{_DATE})"
    rf"(?:[t:_,{SPACES}]*(?P<clock>[0-9]{{4}}(?:[0-9]{{2}})?|[0-9]{{1,2}}(?:{_MINUTES})?{_AM_PM}?)"
    rf"(?: ?\(?(?P<zone>{_ZONE})\)?)?)?(?P<until>(?: ?[–/] ?| - | to )[0-9].*)?$"
)
CLOCK = (
    rf"(?i)^(?P<clock>[0-9]{{1,2}}(?:[:h][0-9]{{2}}(?::[0-9]{{2}}(?:\.[0-9]+)?)?{_AM_PM}?"
    rf"|{_AM_PM}))"
    r"(?P<until>(?: ?[-–] ?| to )[0-9].*)?$"
)
MONTH_STAMP = (
    rf"(?i)^(?:[12][0-9]{{3}}(?:[-/m][01][0-9]|[-/ ]{_MONTH})|[01]?[0-9][-/][12][0-9]{{3}}"
    rf"|{_MONTH}[-/ ,]*[12][0-9]{{3}})$"
)
"""A month of a year, with no day."""
SHORT_MONTH = rf"(?i)^(?:{_MONTH}[- ][0-9]{{2}}|(?:19|20)[0-9]{{2}}(?:0[1-9]|1[0-2]))$"
"""`Jan-30` or `203001`, which only their column shows to be a month."""
HOUR_RANGE = r"^(?P<clock>[0-9]{1,2})(?P<until>\s?[-–]\s?[0-9]{1,2})$"


class Kind(Enum):
    BLANK = auto()
    """Also a mark like `n/a`."""
    NUMBER = auto()
    STAMP = auto()
    CLOCK = auto()
    TEXT = auto()


_PATTERNS = [
    (Kind.NUMBER, WITH_POINT),
    (Kind.BLANK, MISSING),
    (Kind.NUMBER, WITH_COMMA),
    (Kind.STAMP, STAMP),
    (Kind.CLOCK, CLOCK),
    (Kind.STAMP, MONTH_STAMP),
]
_REMEMBERED_CELLS = 1 << 12
"""The top rows of a table are looked at several times, and repeat their values."""
_compiled = cache(re.compile)
"""The patterns are slow to compile, and a spec without data files needs none of them."""


@lru_cache(_REMEMBERED_CELLS)
def kind_of(cell: str) -> Kind:
    return next((kind for kind, pattern in _PATTERNS if _compiled(pattern).match(cell)), Kind.TEXT)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """`point`, `comma`, both or neither: what those cells use that can be read in only one way."""
    found = {
        (bool(re.match(WITH_POINT, cell)), bool(re.match(WITH_COMMA, cell))) for cell in set(cells)
    }
    return {"point" if point else "comma" for point, comma in found if point != comma}


def folded(name: str) -> str:
    """A name without the differences that do not count: case, spaces and the form of accents."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("\u200b", "").split())


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def matches(asked: str, names: Sequence[str]) -> list[int]:
    """The indices of the names that fit best: as written, folded, or without a bracketed unit."""
    if asked in names:
        return [index for index, name in enumerate(names) if name == asked]
    target = folded(asked)
    if found := [index for index, name in enumerate(names) if folded(name) == target]:
        return found
    without_units = (re.sub(r"[(\[][^()\[\]]*[)\]]", "", folded(name)) for name in names)
    return [index for index, name in enumerate(without_units) if name == target]
