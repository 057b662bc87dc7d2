"""One date, or one time of day, from its text. Each gives None for a text that is no such thing."""

from __future__ import annotations

import re
from datetime import date

from specc.series.spelling import MONTH_STAMP, MONTHS, SHORT_MONTH

DAY = 86_400
WEEK = 7 * DAY
TYPICAL_YEAR = 2001
"""Where a year that has no number of its own is put on the calendar."""
_MONTH_NAMES = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_EPOCH = date(1970, 1, 1)
_FIRST_SHORT_YEAR = 69  # as in POSIX: 69 is 1969, and 68 is 2068


def day_of(year: int, month: int, day: int) -> int | None:
    """The seconds from 1970 to the day's beginning."""
    try:
        return (date(year, month, day) - _EPOCH).days * DAY
    except (ValueError, OverflowError):
        return None


def parse_date(text: str, day_first: bool) -> int | None:
    """The seconds from 1970 to the beginning of a date.

    `day_first` matters only if the year comes last and the month is a number.
    """
    parts = re.findall("[0-9]+", text)
    if name := re.search("|".join(MONTHS), text.casefold()):
        parts.insert(1, str(MONTHS.index(name[0]) + 1))
        day_first = True
    elif len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3 or not all(parts):
        return None
    first, second, last = map(int, parts)
    if len(parts[0]) == 4:
        return day_of(first, second, last)
    year = last
    if len(parts[2]) <= 2:
        year += 1900 if last >= _FIRST_SHORT_YEAR else 2000
    return day_of(year, second, first) if day_first else day_of(year, first, second)


def month_named(text: str) -> int | None:
    """The number of the month whose English name or abbreviation this is."""
    name = text.casefold().rstrip(".")
    found = (at for at, month in enumerate(_MONTH_NAMES, 1) if month.startswith(name))
    return next(found, None) if len(name) >= 3 else None


def parse_month(text: str) -> int | None:
    """The seconds from 1970 to the beginning of a month like `2030-01` or `Jan 2030`."""
    if not (re.match(MONTH_STAMP, text) or re.match(SHORT_MONTH, text)):
        return None
    numbers = [text[4:], text[:4]] if text.isdecimal() else re.findall("[0-9]+", text)
    *month, year = sorted(numbers, key=len)
    number = int(month[0]) if month else month_named(re.sub("[^A-Za-z]", "", text))
    return parse_date(f"1/{number or 0}/{year}", day_first=True)


def parse_clock(text: str) -> int | None:
    """The seconds since midnight, up to 24:00. An empty text is midnight."""
    parts = re.findall("[0-9]+", text)
    if len(parts) == 1 and len(parts[0]) > 2:
        parts = re.findall("..", parts[0])
    hour, minute, second = map(int, [*parts, "0", "0", "0"][:3])
    if half := re.search("[ap]", text.casefold()):
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if half[0] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    # A fraction is rounded, because a spreadsheet's times come from floats: 00:59:59.999.
    if len(parts) > 3 and parts[3] >= "5":
        seconds += 1
    return seconds if minute < 60 and second < 60 and seconds <= DAY else None
