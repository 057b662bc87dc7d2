"""What a file says in words about a column: its unit, its time zone, and what its stamps mark."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from specc.series.spelling import Kind, folded, kind_of, words

Around = Sequence[Sequence[str]]
"""The cells of the rows above and below a table."""

OFFSETS = {
    "Z": 0, "UTC": 0, "GMT": 0,
    "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3,
    "JST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
    "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip
"""Hours ahead of UTC."""

# A header that names one of these means the clock that people live by, with its summer time.
_CIVIL = {
    "CET": "CET",
    "CEST": "CET",
    "MEZ": "CET",
    "MESZ": "CET",
    "EET": "EET",
    "EEST": "EET",
    "WET": "WET",
    "BST": "Europe/London",
    "EDT": "EST5EDT",
    "CDT": "CST6CDT",
    "MDT": "MST7MDT",
    "PDT": "PST8PDT",
}
_FIXED = ("UTC", "GMT", "JST", "AEST", "EST", "MST", "PST")
_ZONE_LABEL = (
    r"(?i)\W*(?:time[ _]?zone|tz|zeitzone|fuseau horaire|zona horaria|utc[ _]offset)\b"
    r"\W*?(?:[:=]|$)(.*)"
)
_LARGEST_OFFSET = 14 * 3600

_WATTS = r"[kMGT]?Wh?"
_UNIT = re.compile(
    rf"(?i)(?:{_WATTS}|[kMGT]J|t|kg|m3|m³|[a-z]{{3}}(?=/{_WATTS})|[€$£](?=/))"
    rf"(?:p?/(?:{_WATTS}p?|m2|m²|h|d|t|kg))?"
    r"|%|p\.?u\.?|m/s|°C"
)
_END = {"end", "ending", "ended", "ende", "bis", "until", "to", "fin", "fim", "hasta"}
_START = {"start", "beginning", "begin", "beginn", "von", "from", "début", "inicio", "início"}


def marks(name: str) -> str | None:
    """`start` or `end`, if the name of a time column says which."""
    found = set(words(name))
    if found & _START:
        return "start"
    return "end" if found & _END else None


def unit_cell(text: str) -> str | None:
    """The unit that `text` consists of, apart from brackets, or None.

    Letter case is mended: `KWH` becomes `kWh`, but `mW` stays as it is.
    """
    text = text.strip().strip("[]()").strip().removeprefix("in ")
    text = re.sub(r" m(?:\*\*|\^)?-2$", "/m2", text).replace("m^", "m")
    if not _UNIT.fullmatch(text) or text.casefold() == "t":
        return None

    def respelt(match: re.Match[str]) -> str:
        prefix = match[1] if match[0].startswith("mW") else match[1].upper().replace("K", "k")
        return f"{prefix}W{match[2].lower()}"

    return re.sub(r"(?i)\b([kmgt]?)w(h?)\b", respelt, text)


def _bracketed(text: str) -> str | None:
    """The last unit in brackets."""
    in_brackets = re.findall(r"[(\[（]([^()\[\]（）]*)[)\]）]", text)
    return next(filter(None, map(unit_cell, reversed(in_brackets))), None)


def _labelled(around: Around, label: str) -> Iterator[str]:
    """The texts that follow a label: in its own cell, to its right or under it.

    `label` is a pattern whose first group is the rest of the label's cell.
    """
    for row, below in zip(around, [*around[1:], ()], strict=False):
        for index, cell in enumerate(row):
            if found := re.match(label, cell):
                right = row[index + 1 : index + 2]
                under = below[index : index + 1]
                yield from filter(None, [found[1].strip(), *right, *under])


def _said_of(name: str, around: Around) -> list[str]:
    """The word that follows `name in`, as in `load in kW`."""
    text = "\n".join(", ".join(row) for row in around)
    return re.findall(rf"(?i)(?<!\w){name} (?:is |are )?(?:given )?in ([^\s,;]*[^\s,;.])", text)


def unit_of_column(name: str, around: Around) -> str | None:
    """The unit in a column's name, or else the one that the rows around the table give it."""
    suffix = re.search(r"(?i)(?:^|[ _])([kmg]wh?|%|\w+/\w+)$", name)
    if unit := _bracketed(name) or (suffix and unit_cell(suffix[1])):
        return unit
    if not around:  # This saves compiling two patterns for each column.
        return None
    quoted = re.escape(name)
    said = [*_said_of(quoted, around), *_labelled(around, rf"(?i){quoted}[ _]units?\b:?(.*)")]
    legend = [
        line for line in map(", ".join, around) if folded(line).startswith(f"{folded(name)}:")
    ]
    return next(filter(None, [*map(unit_cell, said), *map(_bracketed, legend)]), None)


def unit_of_time(name: str) -> str | None:
    """The unit of time in a column's name, like `length [min]`."""
    found = re.search(r"[(\[](s|min|h|d|seconds|minutes|hours|days)[)\]]", name.lower())
    return found[1] if found else None


def offset_seconds(text: str) -> int | None:
    """The offset from UTC in a text like `+01:00`, `-0700` or `UTC+1`."""
    found = re.fullmatch(r"(?i)(?:utc|gmt)? ?([-+])([01]?[0-9]|2[0-4])(?::?([0-5][0-9]))?", text)
    if not found:
        return None
    sign, hours, minutes = found.groups()
    seconds = int(hours) * 3600 + int(minutes or 0) * 60
    return -seconds if sign == "-" else seconds


def _fixed(text: str) -> tzinfo | None:
    seconds = offset_seconds(text)
    if seconds is None or abs(seconds) > _LARGEST_OFFSET:
        return None
    return timezone(timedelta(seconds=seconds))


def _zone_in(text: str) -> tzinfo | None:
    """The zone that a text mentions: by its IANA name, its offset or its abbreviation."""
    for name in re.findall(r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+)+", text):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name)
    shifted = re.search(r"(?i)(?:utc|gmt) ?[-+][0-9:]+", text.replace("−", "-"))
    if shifted and (zone := _fixed(shifted[0])):
        return zone
    # `est` is also a French word, and short for an estimate.
    found = [word.upper() for word in re.findall(r"[^\W_]+", text) if word != "est"]
    if civil := [_CIVIL[word] for word in found if word in _CIVIL]:
        return ZoneInfo(civil[0])
    hours = next((OFFSETS[word] for word in found if word in _FIXED), None)
    if hours is None:
        return None
    return timezone(timedelta(hours=hours)) if hours else UTC


def zone_of_column(name: str, around: Around) -> tzinfo | None:
    """The zone that the file states for this very column."""
    return next(filter(None, map(_zone_in, [name, *_said_of(re.escape(name), around)])), None)


def date_order(name: str) -> str | None:
    """`day-first` or `month-first`, if a column's name shows the form: `Date (MM/DD/YYYY)`."""
    if re.search(r"(?i)\bmm[-/.]dd[-/.]yy", name):
        return "month-first"
    return "day-first" if re.search(r"(?i)\bdd[-/.]mm[-/.]yy", name) else None


def zone_at_hours(text: str) -> tzinfo | None:
    """The fixed zone that lies this many hours ahead of UTC, like `-6.0`."""
    if re.fullmatch(r"[-+]?(?:1[0-4]|[0-9])(?:\.[0-9]{1,2})?", text):
        return timezone(timedelta(hours=float(text)))
    return None


def _zone_of_station(around: Around) -> tzinfo | None:
    """The zone in TMY3's first row: number, name, state, zone, latitude, longitude, height."""
    cells = [cell for cell in around[0] if cell] if around else []
    kinds = [kind_of(cell) is Kind.NUMBER for cell in cells]
    if kinds != [True, False, False, True, True, True, True]:
        return None
    return zone_at_hours(cells[3])


def zone_of_file(around: Around) -> tzinfo | None:
    """The zone that the rows around the table state for all its times."""
    if zone := _zone_of_station(around):
        return zone
    for text in _labelled(around, _ZONE_LABEL):
        if zone := zone_at_hours(text) or _fixed(text) or _zone_in(text):
            return zone
    return next(filter(None, map(_zone_in, _said_of("(?:times|time ?stamps)", around))), None)
