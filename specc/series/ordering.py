"""Works out the instant at which each row begins, and sorts the rows by it.

That takes the zone, the length of a step, and which point of its step a stamp marks.
"""

from __future__ import annotations

import re
from datetime import tzinfo

import numpy as np

from specc.arrays import Bools, Ints
from specc.errors import InputError
from specc.series.clock import CLOCK_CHANGE, Record, to_datetime, year_start
from specc.series.dates import DAY
from specc.series.options import ReadOptions
from specc.series.placing import place, place_by_calendar, place_by_count
from specc.series.selection import Selection
from specc.series.sheet import Sheet
from specc.series.spelling import Kind, kind_of
from specc.series.table import Table, refuse, stamp
from specc.series.times import Timing
from specc.units.instants import FIRST_YEAR, LAST_YEAR
from specc.wording import shown

_SHORTEST_DAY = 23 * 3600


def row_step(options: ReadOptions, otherwise: int) -> int:
    """The seconds that a row lasts: as the options state, or else `otherwise`."""
    return max(round(options.step * 3600), 1) if options.step else otherwise


def in_order(
    table: Table, cells: Selection, timing: Timing, options: ReadOptions, lone_step: int
) -> Record:
    """Put a table's rows in the order of time. A table's only row lasts `lone_step` seconds."""
    sheet = cells.sheet
    seconds = timing.stamps.seconds
    _check_years(table, seconds)
    zone = _local_zone(sheet, timing, options)
    step = row_step(options, _median_distance(seconds) or lone_step)
    # A running total is read at an instant, and its gain belongs to the step that begins then.
    marks = "start" if options.cumulative else options.stamps
    if step >= _SHORTEST_DAY:
        placement, step = place_by_calendar(sheet, timing, marks, zone, step, options)
    else:
        placement = place(sheet, timing, marks, zone, step)
        if zone and timing.stamps.days is not None and placement.irregularities(step):
            empty = _are_empty(table, np.arange(seconds.size))
            counted = place_by_count(timing.stamps, zone, step, placement.moved)
            if counted.irregularities(step, empty) < placement.irregularities(step, empty):
                sheet.note("the steps of each day are counted from its midnight")
                placement = counted

    for row in np.flatnonzero(placement.skipped).tolist():
        if not _are_empty(table, np.array([row])).all():
            message = f"{stamp(seconds[row])} does not exist in {zone}: the clocks skip it"
            suggestion = "if the file ignores summer time, give a fixed `timezone` like `UTC+01:00`"
            raise refuse(table.locate(row, None)[0], message, suggestion)
        sheet.note("empty rows for the hour that the clocks skip are left out")
    rows = np.argsort(placement.starts, kind="stable")
    rows = rows[~placement.skipped[rows]]
    if not rows.size:
        raise refuse(
            sheet.header, f"none of the file's times exists in {zone}", "check the `timezone`"
        )

    instants = placement.starts[rows]
    zoned = timing.stamps.zoned or zone is not None
    repeats = np.flatnonzero(np.diff(instants) == 0)
    if repeats.size:
        first, second = map(int, rows[repeats[0] : repeats[0] + 2])
        is_common = 3 * repeats.size >= rows.size
        raise _given_twice(cells, timing, first, second, zoned, is_common, options)
    return Record(
        table,
        instants,
        rows,
        step,
        zoned,
        stamps_moved=placement.moved,
        lengths=None if placement.lengths is None else placement.lengths[rows],
        typical_year=timing.typical_year,
    )


def _are_empty(table: Table, rows: Ints) -> Bools:
    empty = np.ones(rows.size, bool)
    for column in table.columns.values():
        empty &= np.isnan(column[rows])
    return empty


def _check_years(table: Table, seconds: Ints) -> None:
    outside = (seconds < year_start(FIRST_YEAR)) | (seconds >= year_start(LAST_YEAR + 1))
    if outside.any():
        where, _ = table.locate(int(outside.argmax()), None)
        message = f"the time stamp is not in the years {FIRST_YEAR} to {LAST_YEAR}"
        raise refuse(where, message, "correct its year")


def _median_distance(seconds: Ints) -> int:
    """The median distance between distinct stamps, or 0 if there is only one.

    With the median, neither a gap nor a stray stamp passes for the step.
    """
    distances = np.diff(seconds)
    if distances.size and distances[0] > 0 and (distances == distances[0]).all():
        return int(distances[0])  # Most files need no sorting.
    distances = np.diff(np.sort(seconds))
    distances = np.sort(distances[distances > 0])
    return int(distances[(distances.size - 1) // 2]) if distances.size else 0


def _local_zone(sheet: Sheet, timing: Timing, options: ReadOptions) -> tzinfo | None:
    """The zone from which the stamps must still be converted to UTC, if any."""
    if timing.stamps.zoned:
        # With an abbreviation like `CST`, `timezone` has served to say what it means.
        has_abbreviation = re.search("[A-Z]{2}T", sheet.sample[0].cell(timing.index))
        if options.timezone and not has_abbreviation:
            sheet.warn("the stamps have their own offsets, so `timezone` is not used", "remove it")
        return None
    if timing.zone:
        if not options.timezone:
            sheet.note(f"times are in {timing.zone}, as the file states")
        elif _zones_differ(timing.zone, options.timezone, int(timing.stamps.seconds[0])):
            message = f"times are read in {options.timezone}, but the file states {timing.zone}"
            sheet.warn(message, "remove `timezone`, unless the file is wrong")
    return options.timezone or timing.zone


def _zones_differ(one: tzinfo, other: tzinfo, start: int) -> bool:
    """Whether two zones have different offsets in any of three seasons from `start`."""
    seasons = [to_datetime(start + days * DAY) for days in (0, 120, 240)]
    return any(at.astimezone(one).utcoffset() != at.astimezone(other).utcoffset() for at in seasons)


def _given_twice(
    cells: Selection,
    timing: Timing,
    first: int,
    second: int,
    zoned: bool,
    is_common: bool,
    options: ReadOptions,
) -> InputError:
    """The error for two rows at one instant. If that is common, there may be several series."""
    earlier, _ = cells.locate(first, timing.index)
    where, _ = cells.locate(second, timing.index)
    instant = stamp(timing.stamps.seconds[first])
    message = f"{instant} is given twice, in rows {earlier.line} and {where.line}"
    suggestion = "keep one of them"
    if is_common:
        if not options.combine and any(len(values) > 1 for values in options.where.values()):
            suggestion = "to add up the series that `where` lists, give the source `combine: sum`"
            return refuse(where, message, suggestion)
        if label := _distinguishing_label(cells, first, second):
            name, text = label
            suggestion = (
                f"if column {shown(name)} tells series apart, pick one: `where: {{{name}: {text}}}`"
            )
            return refuse(where, message, suggestion)
        suggestion += "; if the table holds several series, pick one with `where: {column: value}`"
    if not zoned:
        suggestion += f"; {CLOCK_CHANGE}"
    return refuse(where, message, suggestion)


def _distinguishing_label(cells: Selection, first: int, second: int) -> tuple[str, str] | None:
    """A column of names in which two rows differ, and its value in the first of them.

    A text is the likeliest name. Whole numbers will do if they repeat, as a meter's number does.
    """
    sheet = cells.sheet
    upper, lower = (sheet.cells(cells.in_sheet(row)) for row in (first, second))
    differing = [
        (index, text)
        for index, (_, text, other) in enumerate(zip(sheet.names, upper, lower, strict=False))
        if text != other
    ]
    texts = [(index, text) for index, text in differing if kind_of(text) is Kind.TEXT]
    numbers = [
        (index, text)
        for index, text in differing
        if text.isdecimal()
        and (index in sheet.labels or index not in cells.columns)
        and 2 * len({row.cell(index) for row in sheet.sample}) <= len(sheet.sample)
    ]
    return next(((sheet.names[index], text) for index, text in (*texts, *numbers)), None)
