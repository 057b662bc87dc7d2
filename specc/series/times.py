"""Reads a table's time columns, and puts them together into one stamp for each row."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from specc.arrays import Ints
from specc.series import arrow, hints
from specc.series.calendar_rows import as_one_year
from specc.series.dates import DAY, TYPICAL_YEAR, day_of, month_named
from specc.series.numbers import read_numbers
from specc.series.options import ReadOptions
from specc.series.selection import Selection, require_column
from specc.series.sheet import Sheet
from specc.series.spelling import STAMP
from specc.series.stamps import Stamps, checked_integers, marks_of_clock, read_clock, read_stamps
from specc.series.table import refuse
from specc.series.time_columns import STEPS_IN_DAY, TimeColumns, has_clock, sampled
from specc.wording import listed, shown


@dataclass(frozen=True, eq=False)
class Timing:
    """What a file says about when its rows are."""

    stamps: Stamps
    index: int
    """The column that messages point at."""
    zone: tzinfo | None
    """The zone that the file states in words."""
    typical_year: int | None = None
    """The year in which the stamps were put, if they have no one year of their own."""


def read_times(cells: Selection, found: TimeColumns, options: ReadOptions) -> Timing:
    """Read each row's date, add its time of day, and take what the headers say about them."""
    sheet = cells.sheet
    separate_clock = bool(found.clocks) or bool(found.parts.keys() & {"hour", "period"})
    if found.stamps:
        index, stamps = _read_best_column(cells, found, options, separate_clock)
        used = [index]
    else:
        used = [found.parts[part] for part in ("year", "month", "day") if part in found.parts]
        index = used[-1]
        stamps = Stamps(_days_from_parts(cells, found.parts))

    if separate_clock and not (stamps.seconds % DAY).any():
        clock_columns, clock = _time_of_day(cells, found, options)
        stamps = Stamps(stamps.seconds + clock.seconds, stamps.zoned, clock.marks, stamps.seconds)
        used += clock_columns
        sheet.note(f"the time is put together from {listed(shown(sheet.names[at]) for at in used)}")

    # The header of the finest part has the first say.
    stated_marks = (hints.marks(sheet.names[at]) for at in reversed(used))
    marks = stamps.marks or next(filter(None, stated_marks), None)
    stated_zones = (_stated_zone(sheet, at) for at in reversed(used))
    zone = sheet.zone or next(filter(None, stated_zones), None) or hints.zone_of_file(sheet.around)
    stamps = replace(stamps, marks=marks)

    if not found.stamps and "year" not in found.parts:
        sheet.note("the months have no year, so they are a typical year that fits any other")
        return Timing(stamps, index, zone, TYPICAL_YEAR)
    if joined := as_one_year(stamps.seconds):
        seconds, year = joined
        sheet.note("the months come from different years, so they are joined to a typical year")
        return Timing(replace(stamps, seconds=seconds, days=None), index, zone, year)
    return Timing(stamps, index, zone)


def _stated_zone(sheet: Sheet, index: int) -> tzinfo | None:
    return hints.zone_of_column(sheet.names[index], sheet.around)


def _read_best_column(
    cells: Selection, found: TimeColumns, options: ReadOptions, separate_clock: bool
) -> tuple[int, Stamps]:
    """Choose one of the columns of stamps, and return its index and its stamps.

    Of the columns that rank highest, the earliest is used. The others must hold the same times, or
    the ends of the steps.
    """
    sheet = cells.sheet
    indices = found.stamps
    if options.time_column and (named := require_column(sheet, options.time_column)) in indices:
        indices = [named]
    if len(indices) == 1:
        return indices[0], _read_column(cells, found, indices[0], options, separate_clock)

    ranks = {index: _rank(sheet, index) for index in indices}
    top_rank = max(ranks.values())
    candidates = {
        index: _read_column(cells, found, index, options, separate_clock)
        for index in indices
        if ranks[index] == top_rank
    }
    best = min(candidates, key=lambda index: candidates[index].seconds[0])
    for index, stamps in candidates.items():
        # Stamps in different zones, each stated in words, differ and yet say the same.
        if not _agree(candidates[best], stamps) and _stated_zone(sheet, index) == _stated_zone(
            sheet, best
        ):
            names = listed(shown(sheet.names[at]) for at in candidates)
            suggestion = f"name the one to use, like `time_column: {sheet.names[best]}`"
            raise refuse(sheet.header, f"{names} hold different time stamps", suggestion)
    sheet.note(f"of the columns of time stamps, {shown(sheet.names[best])} is used")
    return best, candidates[best]


def _rank(sheet: Sheet, index: int) -> tuple[bool, ...]:
    """The merits of a column of stamps, the most important first."""
    texts = sampled(sheet, index)
    name = sheet.names[index]
    first = re.match(STAMP, texts[0])
    varies = len(set(texts)) > 1
    is_start = hints.marks(name) != "end"
    has_offset = bool(first and first["zone"])
    states_zone = _stated_zone(sheet, index) is not None
    is_filled = all(row.cell(index) for row in sheet.sample)
    return (
        varies,
        is_filled,
        is_start,
        has_offset,
        states_zone,
        has_clock(texts),
        name.casefold() == "time",
    )


def _agree(first: Stamps, other: Stamps) -> bool:
    """Whether `other` is typically the same as `first`, or one step later."""
    lead = np.median(other.seconds - first.seconds)
    return first.seconds.size < 2 or lead in (0, abs(np.median(np.diff(first.seconds))))


def _read_column(
    cells: Selection, found: TimeColumns, index: int, options: ReadOptions, separate_clock: bool
) -> Stamps:
    """Read one column of stamps, be they texts or serial numbers."""
    serial = found.serials.get(index)
    if serial is None:
        return read_stamps(cells, index, options, separate_clock)
    cells.sheet.note(f"the stamps are {serial.description}")
    numbers, _ = read_numbers(cells, index, options.decimal)
    seconds = np.clip(numbers, -1e20, 1e20) * serial.unit_seconds  # clipped against overflow
    seconds = np.rint(seconds / serial.resolution) * serial.resolution + serial.origin
    return Stamps(checked_integers(cells, index, seconds), zoned=serial.zoned)


def _read_part(cells: Selection, index: int, most: int) -> Ints:
    """Read a column of whole numbers from 0 to `most`."""
    numbers, _ = read_numbers(cells, index, "point")
    valid = (numbers >= 0) & (numbers <= most) & (np.rint(numbers) == numbers)
    suggestion = f"write a whole number, up to {most}"
    return checked_integers(cells, index, np.where(valid, numbers, np.nan), suggestion)


def _read_month(cells: Selection, index: int) -> Ints:
    """Read a column of months, by their numbers or their names."""
    if not month_named(sampled(cells.sheet, index)[0]):
        return _read_part(cells, index, 12)
    texts, codes = arrow.distinct(arrow.as_text(cells.columns[index]))
    months = np.array([month_named(text) for text in texts], dtype=np.float64)[codes]
    return checked_integers(cells, index, months, "write the month's English name")


def _read_periods(cells: Selection, index: int) -> Stamps:
    """Read a column that numbers the steps of each day, as the seconds at which they begin."""
    numbers = _read_part(cells, index, max(STEPS_IN_DAY))
    numbers = numbers - min(int(numbers.min()), 1)
    most = int(numbers.max()) + 1
    if most not in STEPS_IN_DAY:
        message = f"{shown(cells.sheet.names[index])} counts {most} steps, which fill no day"
        advice = "give the table times of day, or the source a `start` and a `step`"
        raise refuse(cells.sheet.header, message, advice)
    return Stamps(numbers * (DAY // STEPS_IN_DAY[most]), marks="start")


def _days_from_parts(cells: Selection, parts: dict[str, int]) -> Ints:
    """The beginning of each row's day, from columns of the month and perhaps the year and day."""
    month = _read_month(cells, parts["month"])
    year = _read_part(cells, parts["year"], 9999) if "year" in parts else TYPICAL_YEAR
    day = _read_part(cells, parts["day"], 31) if "day" in parts else 1
    # Each distinct date, as the number YYYYMMDD, is converted once.
    dates, date_of_row = np.unique(year * 10_000 + month * 100 + day, return_inverse=True)
    days = [day_of(date // 10_000, date // 100 % 100, date % 100) for date in dates.tolist()]
    seconds = np.array(days, dtype=np.float64)[date_of_row]
    return checked_integers(
        cells, parts.get("day", parts["month"]), seconds, "this month has no such day"
    )


def _time_of_day(
    cells: Selection, found: TimeColumns, options: ReadOptions
) -> tuple[list[int], Stamps]:
    """Return the columns used, and each row's seconds since midnight."""
    sheet = cells.sheet
    if found.clocks:
        named = options.time_column and require_column(sheet, options.time_column)
        # The named column is preferred, and then one that does not mark the ends of steps.
        index = min(
            found.clocks, key=lambda at: (at != named, hints.marks(sheet.names[at]) == "end")
        )
        return [index], read_clock(cells, index)
    if "hour" not in found.parts:
        return [found.parts["period"]], _read_periods(cells, found.parts["period"])
    used = [found.parts["hour"]]
    clock = 3600 * _read_part(cells, found.parts["hour"], 25)
    if clock.max() > DAY:  # The hours are numbered, and one day has 25.
        return used, Stamps(clock - min(int(clock.min()), 3600), marks="start")
    if "minute" in found.parts:
        used.append(found.parts["minute"])
        clock += 60 * _read_part(cells, found.parts["minute"], 60)
        # `hour ending` 1 with `minute ending` 15 is 00:15.
        if all(hints.marks(sheet.names[at]) == "end" for at in used):
            clock -= 3600
    return used, Stamps(clock, marks=marks_of_clock(clock))
