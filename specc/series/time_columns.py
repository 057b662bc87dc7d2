"""Finds the columns that say when each row is, from the header and a sample of the rows."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa

from specc.series import hints
from specc.series.dates import DAY, month_named, parse_clock, parse_date
from specc.series.options import ReadOptions
from specc.series.selection import require_column
from specc.series.sheet import Sheet
from specc.series.spelling import HOUR_RANGE, SHORT_MONTH, STAMP, Kind, kind_of, words
from specc.series.table import refuse
from specc.units.instants import ISO_STAMP
from specc.wording import shown

_PART_NAMES = {
    "year": "year yr yyyy jahr année annee año ano anno jaar",
    "month": "month mo mm monat mois mes mês mese maand",
    "day": "day dy dd tag jour día dia giorno dag",
    "hour": "hour hr hh he stunde heure hora ora uur",
    "minute": "minute min minuto minuut",
    "period": "period periode période periodo período interval sp",
}
_PART_QUALIFIERS = {"of", "day", "local", "ending", "beginning", "number", "id"}
_MARKET_WORDS = {"settlement", "trading", "delivery"}
STEPS_IN_DAY = {
    steps + extra * steps // 24: steps for steps in (24, 48, 96, 144, 288) for extra in (-1, 0, 1)
}
"""The usual number of steps in a day, by the number that a day with a clock change may have."""
_TIME_WORDS = {
    "time",
    "timestamp",
    "timesteps",
    "snapshot",
    "datetime",
    "date",
    "datum",
    "zeit",
    "zeitstempel",
    "fecha",
    "epoch",
    "unix",
    "utc",
}
_PLAIN_NUMBER = r"[0-9]+(?:[.,][0-9]+)?(?:e\+[0-9]+)?"
_SAMPLED_ROWS = 30
_LONGEST_ABBREVIATION = 3


class Serial(NamedTuple):
    """A way to write an instant as a plain number."""

    description: str
    low: float
    high: float
    """Numbers from `low` up to `high` are taken to be of this kind."""
    unit_seconds: float
    origin: int = 0
    """The instant of the number 0, in seconds since 1970."""
    resolution: int = 1
    """Instants are rounded to this many seconds."""
    zoned: bool = True


_SERIALS = (
    # A spreadsheet writes too few decimals of a day to keep the seconds.
    Serial(
        "days, as a spreadsheet counts them",
        1e4,
        1e5,
        DAY,
        origin=-25569 * DAY,
        resolution=60,
        zoned=False,
    ),
    Serial("seconds since 1970", 1e8, 1e10, 1),
    Serial("milliseconds since 1970", 1e11, 1e13, 1e-3),
)


@dataclass
class TimeColumns:
    """The indices of the columns that hold a time, or a part of one."""

    stamps: list[int] = field(default_factory=list)
    """Dates, with or without a time of day."""
    clocks: list[int] = field(default_factory=list)
    """Times of day."""
    parts: dict[str, int] = field(default_factory=dict)
    """The columns of the `year`, `month`, `day`, `hour`, `minute` and `period` of the day."""
    serials: dict[int, Serial] = field(default_factory=dict)
    """Those of `stamps` that are plain numbers."""

    @property
    def indices(self) -> list[int]:
        return [*self.stamps, *self.clocks, *self.parts.values()]

    def preferred_types(self, sheet: Sheet) -> dict[int, Any]:
        """The Arrow type to try for each column. Arrow parses ISO stamps itself, and fastest."""
        types = dict.fromkeys(self.indices, pa.string())
        types |= dict.fromkeys(self.parts.values(), pa.float64())
        for index in self.stamps:
            text = sheet.sample[0].cell(index)
            # Offsets that change from row to row may be the ends of intervals: `06:00-07:00`.
            endings = {cell[len("2030-01-31T06:00") :] for cell in sampled(sheet, index)}
            if re.fullmatch(ISO_STAMP, text) and len(endings) < 3:
                has_offset = re.search("[-+Z]", text[len("2030-01-31") :])
                types[index] = pa.timestamp("s", "UTC" if has_offset else None)
        return types


def find_time_columns(sheet: Sheet, options: ReadOptions, months: bool = True) -> TimeColumns:
    """The sheet's time columns. The result is empty if they do not add up to a date.

    `months` says whether a column of months is enough.
    """
    named = None if options.time_column is None else require_column(sheet, options.time_column)
    found = _by_content(sheet, named)
    if named is not None and named not in found.indices:
        message = f"column {shown(sheet.names[named])} holds no time stamps"
        suggestion = "correct `time_column`, or write stamps like `2030-01-31T06:00Z`"
        raise refuse(sheet.header, message, suggestion)
    if not found.stamps:
        is_monthly = months and not options.step and _is_monthly(sheet, found)
        is_dated = found.parts.keys() >= {"year", "month", "day"}
        return found if is_dated or is_monthly else TimeColumns()
    # Abbreviations count only beside a date that repeats. Otherwise `HR` is Croatia.
    if not any(_lacks_hours(sampled(sheet, index)) for index in found.stamps):
        found.parts = {
            part: index
            for part, index in found.parts.items()
            if len(sheet.names[index]) > _LONGEST_ABBREVIATION and part != "period"
        }
    return found


def dates_without_year(sheet: Sheet) -> list[int]:
    """The columns of the month, the day and any time of day, if no column gives their year."""
    found = _by_content(sheet, None)
    lacks_year = found.parts.keys() >= {"month", "day"} and "year" not in found.parts
    return found.indices if lacks_year and not found.stamps else []


def _is_monthly(sheet: Sheet, found: TimeColumns) -> bool:
    """Whether each row is a month: of a stated year, or one of the twelve of no year."""
    if found.clocks or found.parts.keys() - {"year"} != {"month"}:
        return False
    months = [tuple(map(row.cell, found.parts.values())) for row in sheet.sample]
    return len(set(months)) == len(months) and ("year" in found.parts or len(months) == 12)


def _are_hour_ranges(texts: list[str]) -> bool:
    """Whether each cell runs from an hour to the next, like `06 - 07`."""
    if not all(re.match(HOUR_RANGE, text) for text in texts):
        return False
    hours = (map(int, re.findall("[0-9]+", text)) for text in texts)
    return all((end - start) % 24 == 1 for start, end in hours)


def _are_short_months(name: str, texts: list[str]) -> bool:
    """Whether these are months like `Jan-30`, and not days; or like `203001`, and not numbers."""
    if len(texts) < 2 or not all(re.match(SHORT_MONTH, text) for text in texts):
        return False
    if texts[0].isdecimal():
        return part_named(name) in ("month", "period") or bool(_TIME_WORDS & set(words(name)))
    return texts[0][:3] != texts[1][:3] and (
        texts[0][-2:] == texts[1][-2:] or texts[1][:3] == "Jan"
    )


def _counts_periods(texts: list[str]) -> bool:
    """Whether a column numbers the steps of a day, as opposed to naming a year or a length."""
    return len(set(texts)) > 1 and all(text.isdecimal() and len(text) <= 3 for text in texts)


def sampled(sheet: Sheet, index: int) -> list[str]:
    """The cells of a column's first rows, without the blank ones."""
    return [cell for row in sheet.sample[:_SAMPLED_ROWS] if (cell := row.cell(index))]


def has_clock(texts: list[str]) -> bool:
    """Whether any of these stamps has a time of day other than 00:00."""
    return any(
        parse_clock(stamp["clock"] or "") for text in texts if (stamp := re.match(STAMP, text))
    )


def _by_content(sheet: Sheet, named: int | None) -> TimeColumns:
    """Classify each column by its most common kind of cell. `named` is the stated time column."""
    found = TimeColumns()
    numeric = []
    for index, name in enumerate(sheet.names):
        if index in sheet.labels:
            continue
        texts = sampled(sheet, index)
        kinds = [kind_of(cell) for cell in texts]
        kind = max(kinds, key=kinds.count, default=Kind.BLANK)
        if kind is Kind.STAMP or _are_short_months(name, texts):
            found.stamps.append(index)
        elif kind is Kind.CLOCK or (kind is Kind.TEXT and _are_hour_ranges(texts)):
            found.clocks.append(index)
        elif kind is Kind.TEXT and all(map(month_named, texts)):
            found.parts.setdefault("month", index)
        elif kind is Kind.NUMBER:
            part = part_named(name)
            if part in ("month", "day") and _serial_of(texts):
                numeric.append(index)
            elif part:
                if part != "period" or _counts_periods(texts):
                    found.parts.setdefault(part, index)
            elif index == named or _TIME_WORDS & set(words(name)):
                numeric.append(index)

    # Numbers are taken for stamps only if there are no others, or if the options ask for them.
    if found.stamps and named not in numeric:
        return found
    for index in numeric:
        texts = sampled(sheet, index)
        if all(map(_is_compact_date, texts)):
            found.stamps.append(index)
        elif serial := _serial_of(texts):
            found.stamps.append(index)
            found.serials[index] = serial
    return found


def part_named(name: str) -> str | None:
    """The part of a time that a header names, if any.

    `Hour (UTC)` and `hour ending` name one, but `day ahead price` and `min load` do not.
    """
    telling = [word for word in words(name) if word not in _MARKET_WORDS]
    if not telling:
        return None
    first, *rest = telling
    if not all(word in _PART_QUALIFIERS or word.upper() in hints.OFFSETS for word in rest):
        return None
    return next((part for part, names in _PART_NAMES.items() if first in names.split()), None)


def _is_compact_date(text: str) -> bool:
    """Whether a number is a date without separators, like `20300131`."""
    found = re.match(STAMP, text)
    return bool(found and parse_date(found["date"], True) is not None and "1900" < text < "2200")


def _serial_of(texts: list[str]) -> Serial | None:
    """The kind of serial number that all these cells are, if any."""
    if not all(re.fullmatch(_PLAIN_NUMBER, text) for text in texts):
        return None
    numbers = [float(text.replace(",", ".")) for text in texts]
    for serial in _SERIALS:
        if all(serial.low <= number < serial.high for number in numbers):
            return serial
    return None


def _lacks_hours(texts: list[str]) -> bool:
    """Whether these stamps are bare dates, some of which repeat."""
    return len(set(texts)) < len(texts) and not has_clock(texts)
