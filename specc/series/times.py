"""Finds the columns that say when each row is, and puts them together."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any

import numpy as np
import pyarrow as pa

from specc.arrays import Ints
from specc.series import hints
from specc.series.dates import DAY, day_of, parse_clock, parse_date
from specc.series.numbers import read_numbers
from specc.series.options import ReadOptions
from specc.series.selection import Selection, require_column
from specc.series.sheet import Sheet
from specc.series.spelling import STAMP, Kind, kind_of, words
from specc.series.stamps import Stamps, marks_of_clock, read_clock, read_stamps, whole
from specc.series.table import refuse
from specc.units.instants import ISO_STAMP
from specc.wording import listed, shown

_PARTS = {
    "year": "year yr yyyy jahr année annee año ano anno jaar",
    "month": "month mo mm monat mois mes mês mese maand",
    "day": "day dy dd tag jour día dia giorno dag",
    "hour": "hour hr hh he stunde heure hora ora uur",
    "minute": "minute min minuto minuut",
}
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "datum", "zeit", "zeitstempel", "fecha", "epoch", "unix", "utc"}
_PLAIN = r"[0-9]+(?:[.,][0-9]+)?(?:e\+[0-9]+)?"
_COUNTS = {
    "days, as a spreadsheet counts them": (1e4, 1e5, DAY, -25569 * DAY),
    "seconds since 1970": (1e8, 1e10, 1, 0),
    "milliseconds since 1970": (1e11, 1e13, 1e-3, 0),
}
"""The range of such a number, the seconds in one, and the instant of its zero."""


@dataclass
class TimeColumns:
    """Indices of columns."""

    stamps: list[int] = field(default_factory=list)
    clocks: list[int] = field(default_factory=list)
    parts: dict[str, int] = field(default_factory=dict)
    counts: dict[int, str] = field(default_factory=dict)
    """Those of `stamps` that are plain numbers, with what they count."""

    @property
    def indices(self) -> list[int]:
        return [*self.stamps, *self.clocks, *self.parts.values()]

    def hoped(self, sheet: Sheet) -> dict[int, Any]:
        """Arrow reads ISO stamps by itself, and fastest."""
        types = dict.fromkeys(self.indices, pa.string()) | dict.fromkeys(self.parts.values(), pa.float64())
        for index in self.stamps:
            text = sheet.sample[0].cell(index)
            # Offsets that change from row to row may be the ends of intervals: `06:00-07:00`.
            if re.fullmatch(ISO_STAMP, text) and len({cell[16:] for cell in _sampled(sheet, index)}) < 3:
                types[index] = pa.timestamp("s", "UTC" if re.search("[-+Z]", text[10:]) else None)
        return types


@dataclass(frozen=True, eq=False)
class Timing:
    stamps: Stamps
    index: int
    """The column that messages point at."""
    zone: tzinfo | None
    """What the file states in words."""


def _sampled(sheet: Sheet, index: int) -> list[str]:
    return [cell for row in sheet.sample[:30] if (cell := row.cell(index))]


def _is_compact(text: str) -> bool:
    found = re.match(STAMP, text)
    return bool(found and parse_date(found["date"], True) is not None and "1900" < text < "2200")


def _counted(texts: list[str]) -> str | None:
    numbers = [float(text.replace(",", ".")) for text in texts if re.fullmatch(_PLAIN, text)]
    fits = (what for what, (low, high, _, _) in _COUNTS.items() if all(low <= n < high for n in numbers))
    return next(fits, None) if len(numbers) == len(texts) else None


def find_time_columns(sheet: Sheet, options: ReadOptions) -> TimeColumns:
    """Empty for a file with no time column."""
    named = None if options.time_column is None else require_column(sheet, options.time_column)
    found = _by_content(sheet, named)
    if named is not None and named not in found.indices:
        message = f"column {shown(sheet.names[named])} holds no time stamps"
        raise refuse(sheet.header, message, "correct `time_column`, or write stamps like `2030-01-31T06:00Z`")
    if not found.stamps:
        return found if found.parts.keys() >= {"year", "month", "day"} else TimeColumns()
    # `HR` is an hour beside a date that repeats, and else Croatia.
    if not any(_lacks_hours(_sampled(sheet, index)) for index in found.stamps):
        found.parts = {part: index for part, index in found.parts.items() if len(sheet.names[index]) > 3}
    return found


def _by_content(sheet: Sheet, named: int | None) -> TimeColumns:
    found, numeric = TimeColumns(), []
    for index, name in enumerate(sheet.names):
        kinds = [kind_of(cell) for cell in _sampled(sheet, index)]
        kind = max(kinds, key=kinds.count, default=Kind.BLANK)
        first = words(name)[:1]
        part = next((part for part, names in _PARTS.items() if first and first[0] in names.split()), None)
        if kind in (Kind.STAMP, Kind.CLOCK):
            (found.stamps if kind is Kind.STAMP else found.clocks).append(index)
        elif kind is Kind.NUMBER and part and _is_part(name):
            found.parts.setdefault(part, index)
        elif kind is Kind.NUMBER and (index == named or _TIME_WORDS & set(words(name))):
            numeric.append(index)
    for index in [] if found.stamps and named not in numeric else numeric:
        if all(map(_is_compact, _sampled(sheet, index))):
            found.stamps.append(index)
        elif what := _counted(_sampled(sheet, index)):
            found.stamps.append(index)
            found.counts[index] = what
    return found


def _has_clock(texts: list[str]) -> bool:
    return any(parse_clock(stamp["clock"] or "") for text in texts if (stamp := re.match(STAMP, text)))


def _lacks_hours(texts: list[str]) -> bool:
    return len(set(texts)) < len(texts) and not _has_clock(texts)


def _is_part(name: str) -> bool:
    """`Hour (UTC)` and `hour ending` are parts of a time, but `day ahead price` and `min load` are not."""
    rest = set(words(name)[1:]) - {"of", "day", "local", "ending", "beginning"}
    return all(word.upper() in hints.OFFSETS for word in rest)


def read_times(cells: Selection, found: TimeColumns, options: ReadOptions) -> Timing:
    sheet = cells.sheet
    timed = bool(found.clocks or "hour" in found.parts)
    if found.stamps:
        index, stamps = _choose(cells, found, options, timed)
    else:
        index, stamps = found.parts["day"], Stamps(_days_from_parts(cells, found.parts))
    used = [index] if found.stamps else [found.parts[part] for part in ("year", "month", "day")]
    if timed and not (stamps.seconds % DAY).any():
        more, clock = _time_of_day(cells, found, options)
        stamps, used = replace(clock, seconds=stamps.seconds + clock.seconds, zoned=stamps.zoned), used + more
        sheet.note(f"the time is put together from {listed(shown(sheet.names[at]) for at in used)}")
    names = [sheet.names[at] for at in reversed(used)]
    marks = stamps.marks or next(filter(None, map(hints.marks, names)), None)
    zone = next(filter(None, (_zone(sheet, at) for at in reversed(used))), None) or hints.zone_of_file(sheet.around)
    return Timing(replace(stamps, marks=marks), index, zone)


def _zone(sheet: Sheet, index: int) -> tzinfo | None:
    return hints.zone_of_column(sheet.names[index], sheet.around)


def _choose(cells: Selection, found: TimeColumns, options: ReadOptions, timed: bool) -> tuple[int, Stamps]:
    """Of several columns, one that says its zone. The rest must be the same times, or the ends of the steps."""
    sheet, indices = cells.sheet, found.stamps
    if options.time_column and (named := require_column(sheet, options.time_column)) in indices:
        indices = [named]
    if len(indices) == 1:
        return indices[0], _read(cells, found, indices[0], options, timed)

    def rank(index: int) -> tuple[bool, ...]:
        texts, name = _sampled(sheet, index), sheet.names[index]
        stamp = re.match(STAMP, texts[0])
        zoned, stated = bool(stamp and stamp["zone"]), _zone(sheet, index) is not None
        varies, is_start = len(set(texts)) > 1, hints.marks(name) != "end"
        return varies, is_start, zoned, stated, _has_clock(texts), name.casefold() == "time"

    best = max(map(rank, indices))
    read = {index: _read(cells, found, index, options, timed) for index in indices if rank(index) == best}
    index = min(read, key=lambda at: read[at].seconds[0])
    # Stamps in different zones, each stated in words, differ and yet say the same.
    if not all(_agree(read[index], other) or _zone(sheet, at) != _zone(sheet, index) for at, other in read.items()):
        message = f"{listed(shown(sheet.names[at]) for at in read)} hold different time stamps"
        raise refuse(sheet.header, message, f"name the one to use, like `time_column: {sheet.names[index]}`")
    sheet.note(f"of the columns of time stamps, {shown(sheet.names[index])} is used")
    return index, read[index]


def _agree(first: Stamps, other: Stamps) -> bool:
    lead = np.median(other.seconds - first.seconds)
    return first.seconds.size < 2 or lead in (0, abs(np.median(np.diff(first.seconds))))


def _read(cells: Selection, found: TimeColumns, index: int, options: ReadOptions, timed: bool) -> Stamps:
    if index not in found.counts:
        return read_stamps(cells, index, options, timed)
    _, _, length, zero = _COUNTS[found.counts[index]]
    cells.sheet.note(f"the stamps are {found.counts[index]}")
    numbers = np.clip(read_numbers(cells, index, options.decimal)[0], -1e20, 1e20)
    # A spreadsheet writes too few decimals of a day to keep the seconds.
    grain = 60 if zero else 1
    return Stamps(whole(cells, index, np.rint(numbers * length / grain) * grain + zero), zoned=not zero)


def _part(cells: Selection, index: int, most: int) -> Ints:
    numbers, _ = read_numbers(cells, index, "point")
    good = (numbers >= 0) & (numbers <= most) & (np.rint(numbers) == numbers)
    return whole(cells, index, np.where(good, numbers, np.nan), f"write a whole number, up to {most}")


def _days_from_parts(cells: Selection, parts: dict[str, int]) -> Ints:
    year, month, day = (_part(cells, parts[name], most) for name, most in (("year", 9999), ("month", 12), ("day", 31)))
    dates, rows = np.unique(year * 10_000 + month * 100 + day, return_inverse=True)
    days = np.array([day_of(at // 10_000, at // 100 % 100, at % 100) for at in dates.tolist()], dtype=np.float64)
    return whole(cells, parts["day"], days[rows], "this month has no such day")


def _time_of_day(cells: Selection, found: TimeColumns, options: ReadOptions) -> tuple[list[int], Stamps]:
    """The columns used, and the seconds since midnight."""
    sheet = cells.sheet
    if found.clocks:
        named = options.time_column and require_column(sheet, options.time_column)
        index = min(found.clocks, key=lambda at: (at != named, hints.marks(sheet.names[at]) == "end"))
        return [index], read_clock(cells, index)
    used = [found.parts[name] for name in ("hour", "minute") if name in found.parts]
    clock = 3600 * _part(cells, used[0], 24) + (60 * _part(cells, used[1], 60) if used[1:] else 0)
    return used, Stamps(clock, marks=marks_of_clock(clock))
