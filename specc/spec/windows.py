"""The keys `months`, `days` and `hours`, with which schedules and tariffs name a window of time.

Each takes a range, or several with commas between them or as a list. A range may wrap. Ranges of
months and days include both ends, and a range of hours leaves out its end.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Annotated

from specc.spec.fields import Read
from specc.spec.section import Section, key
from specc.wording import Invalid, shown

_MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAY = 86_400
_DASH = r"\s*[-–]\s*"
_CLOCK = r"([01]?[0-9]|2[0-4]):([0-5][0-9])"
_RANGES = {"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}]}


def _ranges(value: object, what: str, advice: str) -> list[str]:
    items = value if isinstance(value, list) else [value]
    if not items or not all(isinstance(item, str) for item in items):
        raise Invalid(f"{shown(value)} does not name {what}", advice)
    return [part.strip() for item in items for part in str(item).split(",")]


def _named(value: object, names: Sequence[str], what: str, advice: str) -> tuple[int, ...]:
    """The places among `names` that the ranges cover. A name may be cut to three letters."""
    places = {own.lower(): i for i, name in enumerate(names) for own in (name, name[:3], name[:4])}
    covered: set[int] = set()
    for text in _ranges(value, what, advice):
        ends = [places.get(end.lower(), -1) for end in re.split(_DASH, text)]
        if len(ends) > 2 or -1 in ends:
            raise Invalid(f"{shown(text)} does not name {what}", advice)
        length = (ends[-1] - ends[0]) % len(names) + 1
        covered.update((ends[0] + i) % len(names) for i in range(length))
    return tuple(sorted(covered))


def _months(value: object, _: object) -> tuple[int, ...]:
    advice = "write them like `Jul`, `Nov-Mar` or `[Jan-Feb, Jun]`"
    return tuple(place + 1 for place in _named(value, _MONTHS, "months", advice))


def _days(value: object, _: object) -> tuple[int, ...]:
    advice = "write them like `Sun`, `Mon-Fri` or `[Mon, Thu-Sat]`"
    return _named(value, _DAYS, "days of the week", advice)


def _hours(value: object, _: object) -> tuple[tuple[int, int], ...]:
    advice = 'write them like "08:00-20:00" or "22:30-06:00", in quotes'
    spans = []
    for text in _ranges(value, "hours", advice):
        found = re.fullmatch(f"{_CLOCK}{_DASH}{_CLOCK}", text)
        if not found:
            raise Invalid(f"{shown(text)} is not a range of hours", advice)
        first, end = (3600 * int(found[i]) + 60 * int(found[i + 1]) for i in (1, 3))
        if first >= _DAY or end > _DAY:
            raise Invalid(f"{shown(text)} goes beyond the end of the day", advice)
        if first == end:
            advice = "the end is not included; for the whole day, leave `hours` out"
            raise Invalid(f"{shown(text)} ends where it begins", advice)
        spans += [(first, end)] if first < end else [(first, _DAY), (0, end)]
    return tuple(sorted(span for span in spans if span[0] < span[1]))


Days = Annotated[tuple[int, ...], Read(_days, _RANGES)]


class WindowKeys(Section):
    """A window of local time. A step is in it if it starts there."""

    months: Annotated[tuple[int, ...], Read(_months, _RANGES)] = key(
        "Its months, like `Nov-Mar`. Default: all.", tuple(range(1, 13))
    )
    days: Days = key("Its days of the week, like `Mon-Fri`. Default: all.", tuple(range(7)))
    hours: Annotated[tuple[tuple[int, int], ...], Read(_hours, _RANGES)] = key(
        "Its times of day, like `22:30-06:00`, without the end. Default: all.", ((0, _DAY),)
    )
