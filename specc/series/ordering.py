"""From a table's stamps to the instant at which each row begins: zone, step, order, and what a stamp marks."""

from __future__ import annotations

import re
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


@dataclass(frozen=True, eq=False)
class _Reading:
    """One way to put the rows on the clock."""

    starts: Ints
    skipped: Bools
    """The rows at times that do not exist."""

    def oddities(self, step: int) -> int:
        return int(self.skipped.sum() + (np.diff(np.sort(self.starts[~self.skipped])) != step).sum())


def row_step(options: ReadOptions, otherwise: int) -> int:
    return max(round(options.step * 3600), 1) if options.step else otherwise


def in_order(table: Table, cells: Selection, timing: Timing, options: ReadOptions, lone_step: int) -> Record:
    """The row of a table that has only one lasts `lone_step`."""
    sheet, seconds = cells.sheet, timing.stamps.seconds
    if (odd := (seconds < year_start(FIRST_YEAR)) | (seconds >= year_start(LAST_YEAR + 1))).any():
        message = f"the time stamp is not in the years {FIRST_YEAR} to {LAST_YEAR}"
        raise refuse(table.locate(int(odd.argmax()), None)[0], message, "correct its year")
    zone, step = _zone(sheet, timing, options), row_step(options, _usual_distance(seconds) or lone_step)
    reading = _read(sheet, timing, options.stamps, zone, step)
    for row in np.flatnonzero(reading.skipped).tolist():
        if not all(np.isnan(column[row]) for column in table.columns.values()):
            message = f"{stamp(seconds[row])} does not exist in {zone}: the clocks skip it"
            suggestion = "if the file ignores summer time, give a fixed `timezone` like `UTC+01:00`"
            raise refuse(table.locate(row, None)[0], message, suggestion)
        sheet.note("empty rows for the hour that the clocks skip are left out")
    rows = np.argsort(reading.starts, kind="stable")
    rows = rows[~reading.skipped[rows]]
    if not rows.size:
        raise refuse(sheet.header, f"none of the file's times exists in {zone}", "check the `timezone`")
    instants, zoned = reading.starts[rows], timing.stamps.zoned or zone is not None
    if (repeats := np.flatnonzero(np.diff(instants) == 0)).size:
        first, second = map(int, rows[repeats[0] : repeats[0] + 2])
        raise _given_twice(cells, timing, first, second, zoned, is_common=3 * repeats.size >= rows.size)
    return Record(table, instants, rows, step, zoned)


def _usual_distance(seconds: Ints) -> int:
    """The median, so that neither a gap nor a stray stamp passes for the step. 0 if there is one stamp."""
    distances = np.diff(np.sort(seconds))
    distances = np.sort(distances[distances > 0])
    return int(distances[(distances.size - 1) // 2]) if distances.size else 0


def _zone(sheet: Sheet, timing: Timing, options: ReadOptions) -> tzinfo | None:
    """The zone that the stamps are still to be moved from."""
    if timing.stamps.zoned:
        is_named = re.search("[A-Z]{2}T", sheet.sample[0].cell(timing.index))  # the zone then says what `CST` means
        if options.timezone and not is_named:
            sheet.warn("the stamps have their own offsets, so `timezone` is not used", "remove it")
        return None
    if timing.zone and not options.timezone:
        sheet.note(f"times are in {timing.zone}, as the file states")
    elif timing.zone and options.timezone:
        seasons = [to_datetime(int(timing.stamps.seconds[0]) + days * DAY) for days in (0, 120, 240)]
        if any(at.astimezone(timing.zone).utcoffset() != at.astimezone(options.timezone).utcoffset() for at in seasons):
            message = f"times are read in {options.timezone}, but the file states {timing.zone}"
            sheet.warn(message, "remove `timezone`, unless the file is wrong")
    return options.timezone or timing.zone


def _read(sheet: Sheet, timing: Timing, stated: str | None, zone: tzinfo | None, step: int) -> _Reading:
    seconds = timing.stamps.seconds

    def moved(before: int, after: int) -> _Reading:
        starts, skipped = localise(seconds - before, zone) if zone else (seconds - before, np.zeros_like(seconds, bool))
        return _Reading(starts - after, skipped)

    marks = stated or _marks(sheet, timing, step)
    if marks == "end":
        # The end of the last step before a clock change is written by the new clock or by the old one.
        return min(moved(0, step), moved(step, 0), key=lambda reading: reading.oddities(step))
    if marks:
        return moved(step // 2 if marks == "middle" else 0, 0)
    # No zone is off by anything but quarters of an hour, so such a stamp is a moment within its step.
    lead = int(seconds[0] % step)
    if lead % 900 and 3600 % step == 0 and (seconds % step == lead).all():
        sheet.note(f"stamps lie {span(lead)} into their steps, which are taken to begin that much earlier")
        return moved(lead, 0)
    plain = moved(0, 0)
    if zone and plain.oddities(step) and not (ending := moved(step, 0)).oddities(step):
        sheet.note("stamps mark the end of each step: only then do the clock changes fit")
        return ending
    return plain


def _marks(sheet: Sheet, timing: Timing, step: int) -> str | None:
    stamps = timing.stamps
    if stamps.marks == "end":
        sheet.note("stamps mark the end of each step, as the file shows")
    if stamps.marks or stamps.zoned or step >= DAY:
        return stamps.marks
    first, last = int(stamps.seconds.min()), int(stamps.seconds.max())
    if first % DAY == step and last % DAY == 0:
        reason = f"they run from {stamp(first)[11:]} to midnight; if not, give `stamps: start`"
        sheet.note(f"stamps mark the end of each step: {reason}")
        return "end"
    return None


def _given_twice(cells: Selection, timing: Timing, first: int, second: int, zoned: bool, is_common: bool) -> InputError:
    sheet, (where, _) = cells.sheet, cells.locate(second, timing.index)
    lines = cells.locate(first, timing.index)[0].line, where.line
    message = f"{stamp(timing.stamps.seconds[first])} is given twice, in rows {lines[0]} and {lines[1]}"
    if is_common:
        rows = (row for row in sheet.rows() if row.line in lines)
        one, other = next(rows), next(rows)
        for name, text, differing in zip(sheet.names, one.cells, other.cells, strict=False):
            if text != differing and kind_of(text) is Kind.TEXT:
                suggestion = f"if column {shown(name)} tells series apart, pick one: `where: {{{name}: {text}}}`"
                return refuse(where, message, suggestion)
    more = "; if the table holds several series, pick one with `where: {column: value}`" if is_common else ""
    return refuse(where, message, f"keep one of them{more}" + ("" if zoned else f"; {CLOCK_CHANGE}"))
