"""Works out the instant at which each row begins, and sorts the rows by it.

That takes the zone, the length of a step, and which point of its step a stamp marks.
"""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from specc.arrays import Bools, Ints
from specc.errors import InputError
from specc.series.clock import CLOCK_CHANGE, Record, to_datetime, year_start
from specc.series.dates import DAY
from specc.series.options import ReadOptions
from specc.series.selection import Selection
from specc.series.sheet import Sheet
from specc.series.spelling import Kind, kind_of
from specc.series.table import Table, refuse, span, stamp
from specc.series.times import Timing
from specc.series.zones import localise
from specc.units.instants import FIRST_YEAR, LAST_YEAR
from specc.wording import shown

_QUARTER_HOUR = 900
"""Every time zone is offset from UTC by a multiple of this many seconds."""


@dataclass(frozen=True, eq=False)
class _Placement:
    """One way to put the rows on the clock."""

    starts: Ints
    skipped: Bools
    """Which rows are at local times that the clocks skip."""
    moved: bool
    """Whether the rows begin before their stamps."""

    def irregularities(self, step: int) -> int:
        """How many rows are skipped, or are not one step after the one before."""
        distances = np.diff(np.sort(self.starts[~self.skipped]))
        return int(self.skipped.sum() + (distances != step).sum())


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
    placement = _place(sheet, timing, options.stamps, zone, step)

    for row in np.flatnonzero(placement.skipped).tolist():
        if not all(np.isnan(column[row]) for column in table.columns.values()):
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
        raise _given_twice(cells, timing, first, second, zoned, is_common)
    return Record(table, instants, rows, step, zoned, stamps_moved=placement.moved)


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


def _place(
    sheet: Sheet, timing: Timing, stated_marks: str | None, zone: tzinfo | None, step: int
) -> _Placement:
    """Move each stamp to the beginning of its step, and from `zone` to UTC."""
    seconds = timing.stamps.seconds

    def moved_back(local: int = 0, utc: int = 0) -> _Placement:
        """Subtract `local` seconds before the conversion to UTC, and `utc` seconds after it."""
        starts = seconds - local
        if zone:
            starts, skipped = localise(starts, zone)
        else:
            skipped = np.zeros_like(seconds, bool)
        return _Placement(starts - utc, skipped, moved=bool(local or utc))

    marks = stated_marks or _infer_marks(sheet, timing, step)
    if marks == "end":
        # The last step before a clock change may end by the new clock or by the old one.
        candidates = moved_back(utc=step), moved_back(local=step)
        return min(candidates, key=lambda placement: placement.irregularities(step))
    if marks == "middle":
        return moved_back(local=step // 2)
    if marks == "start":
        return moved_back()

    # A constant lead that no time zone explains puts each stamp within its step.
    lead = int(seconds[0] % step)
    if lead % _QUARTER_HOUR and 3600 % step == 0 and (seconds % step == lead).all():
        sheet.note(
            f"stamps lie {span(lead)} into their steps, which are taken to begin that much earlier"
        )
        return moved_back(local=lead)

    as_starts = moved_back()
    if zone and as_starts.irregularities(step):
        as_ends = moved_back(local=step)
        if not as_ends.irregularities(step):
            sheet.note("stamps mark the end of each step: only then do the clock changes fit")
            return as_ends
    return as_starts


def _infer_marks(sheet: Sheet, timing: Timing, step: int) -> str | None:
    """`start` or `end` if the file shows which the stamps mark, and else None."""
    stamps = timing.stamps
    if stamps.marks == "end":
        sheet.note("stamps mark the end of each step, as the file shows")
    if stamps.marks or stamps.zoned or step >= DAY:
        return stamps.marks
    first = int(stamps.seconds.min())
    last = int(stamps.seconds.max())
    if first % DAY == step and last % DAY == 0:
        _, time_of_day = stamp(first).split(" ")
        reason = f"they run from {time_of_day} to midnight; if not, give `stamps: start`"
        sheet.note(f"stamps mark the end of each step: {reason}")
        return "end"
    return None


def _given_twice(
    cells: Selection, timing: Timing, first: int, second: int, zoned: bool, is_common: bool
) -> InputError:
    """The error for two rows at one instant. If that is common, there may be several series."""
    earlier, _ = cells.locate(first, timing.index)
    where, _ = cells.locate(second, timing.index)
    instant = stamp(timing.stamps.seconds[first])
    message = f"{instant} is given twice, in rows {earlier.line} and {where.line}"
    suggestion = "keep one of them"
    if is_common:
        if label := _distinguishing_label(cells.sheet, (earlier.line, where.line)):
            name, text = label
            suggestion = (
                f"if column {shown(name)} tells series apart, pick one: `where: {{{name}: {text}}}`"
            )
            return refuse(where, message, suggestion)
        suggestion += "; if the table holds several series, pick one with `where: {column: value}`"
    if not zoned:
        suggestion += f"; {CLOCK_CHANGE}"
    return refuse(where, message, suggestion)


def _distinguishing_label(sheet: Sheet, lines: Container[int]) -> tuple[str, str] | None:
    """The first column of text in which two lines differ, and its value in the upper one."""
    rows = (row for row in sheet.rows() if row.line in lines)
    upper = next(rows)
    lower = next(rows)
    for name, text, other in zip(sheet.names, upper.cells, lower.cells, strict=False):
        if text != other and kind_of(text) is Kind.TEXT:
            return name, text
    return None
