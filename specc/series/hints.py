"""What a file says in words about a column: its unit, its time zone, and which end of a step it marks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from specc.series.spelling import folded, words

Around = Sequence[Sequence[str]]
"""The cells of the rows above and below a table."""

OFFSETS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2}
OFFSETS |= {"EET": 2, "EEST": 3, "JST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
OFFSETS |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
"""Hours ahead of UTC."""

# A header that names one of these means the clock that people live by, with its summer time.
_CIVIL = {"CET": "CET", "CEST": "CET", "MEZ": "CET", "MESZ": "CET", "EET": "EET", "EEST": "EET", "WET": "WET"}
_CIVIL |= {"BST": "Europe/London", "EDT": "EST5EDT", "CDT": "CST6CDT", "MDT": "MST7MDT", "PDT": "PST8PDT"}
_FIXED = ("UTC", "GMT", "JST", "AEST", "EST", "MST", "PST")
_ZONE_LABEL = r"(?i)\W*(?:time[ _]?zone|tz|zeitzone|fuseau horaire|zona horaria|utc[ _]offset)\b\W*?(?:[:=]|$)(.*)"

_WATTS = r"[kMGT]?Wh?"
_UNIT = re.compile(
    rf"(?i)(?:{_WATTS}|[kMGT]J|t|kg|m3|m³|[a-z]{{3}}(?=/{_WATTS})|[€$£](?=/))(?:p?/(?:{_WATTS}p?|m2|m²|h|d|t|kg))?"
    r"|%|p\.?u\.?|m/s|°C"
)
_END = {"end", "ending", "ended", "ende", "bis", "until", "to", "fin", "fim", "hasta"}
_START = {"start", "beginning", "begin", "beginn", "von", "from", "début", "inicio", "início"}


def marks(name: str) -> str | None:
    """`start` or `end`, if the name of a time column says which."""
    found = set(words(name))
    return "start" if found & _START else "end" if found & _END else None


def unit_cell(text: str) -> str | None:
    """The unit that is all of `text`, but for brackets. `KWH` is `kWh`, but `mW` stays what it is."""
    text = text.strip().strip("[]()").strip().removeprefix("in ")
    if not _UNIT.fullmatch(text) or text.casefold() == "t":
        return None

    def respelt(match: re.Match[str]) -> str:
        prefix = match[1] if match[0].startswith("mW") else match[1].upper().replace("K", "k")
        return f"{prefix}W{match[2].lower()}"

    return re.sub(r"(?i)\b([kmgt]?)w(h?)\b", respelt, text)


def _bracketed(text: str) -> str | None:
    return next(filter(None, map(unit_cell, reversed(re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)))), None)


def _labelled(around: Around, label: str) -> Iterator[str]:
    """What stands after a label: in its cell, to its right or under it. The pattern's group is the cell's rest."""
    for row, below in zip(around, [*around[1:], ()], strict=False):
        for index, cell in enumerate(row):
            if found := re.match(label, cell):
                yield from filter(None, [found[1].strip(), *row[index + 1 : index + 2], *below[index : index + 1]])


def _said_of(name: str, around: Around) -> list[str]:
    """The word that follows `name in`, as in `load in kW`."""
    text = "\n".join(", ".join(row) for row in around)
    return re.findall(rf"(?i)(?<!\w){name} (?:is |are )?(?:given )?in ([^\s,;]*[^\s,;.])", text)


def unit_of_column(name: str, around: Around) -> str | None:
    suffix = re.search(r"(?i)(?:^|[ _])([kmg]wh?|%|\w+/\w+)$", name)
    if unit := _bracketed(name) or (suffix and unit_cell(suffix[1])):
        return unit
    quoted = re.escape(name)
    said = [*_said_of(quoted, around), *_labelled(around, rf"(?i){quoted}[ _]units?\b:?(.*)")]
    legend = [line for line in map(", ".join, around) if folded(line).startswith(f"{folded(name)}:")]
    return next(filter(None, [*map(unit_cell, said), *map(_bracketed, legend)]), None)


def offset_seconds(text: str) -> int | None:
    """Of a text like `+01:00`, `-0700` or `UTC+1`."""
    found = re.fullmatch(r"(?i)(?:utc|gmt)? ?([-+])([01]?[0-9]|2[0-4])(?::?([0-5][0-9]))?", text)
    return int(f"{found[1]}1") * (int(found[2]) * 3600 + int(found[3] or 0) * 60) if found else None


def _fixed(text: str) -> tzinfo | None:
    seconds = offset_seconds(text)
    return None if seconds is None or abs(seconds) > 14 * 3600 else timezone(timedelta(seconds=seconds))


def _zone_in(text: str) -> tzinfo | None:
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
    return None if hours is None else timezone(timedelta(hours=hours)) if hours else UTC


def zone_of_column(name: str, around: Around) -> tzinfo | None:
    """The zone that the file states for this very column."""
    return next(filter(None, map(_zone_in, [name, *_said_of(re.escape(name), around)])), None)


def zone_of_file(around: Around) -> tzinfo | None:
    for text in _labelled(around, _ZONE_LABEL):
        if re.fullmatch(r"[-+]?(?:1[0-4]|[0-9])(?:\.[0-9]{1,2})?", text):
            return timezone(timedelta(hours=float(text)))
        if zone := _fixed(text) or _zone_in(text):
            return zone
    return next(filter(None, map(_zone_in, _said_of("(?:times|time ?stamps)", around))), None)
