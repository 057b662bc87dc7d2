"""The ways to get from stamps to the instants at which rows begin."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from specc.arrays import Bools, Ints
from specc.series.calendar_rows import (
    MEAN_MONTH,
    month_starts,
    months_of,
    on_the_clock,
    whole_months,
)
from specc.series.dates import DAY, parse_clock
from specc.series.options import ReadOptions
from specc.series.sheet import Sheet
from specc.series.spelling import STAMP
from specc.series.stamps import Stamps
from specc.series.table import span, stamp
from specc.series.times import Timing
from specc.series.zones import localise

_QUARTER_HOUR = 900
"""Every time zone is offset from UTC by a multiple of this many seconds."""


@dataclass(frozen=True, eq=False)
class Placement:
    """One way to put the rows on the clock."""

    starts: Ints
    skipped: Bools
    """Which rows are at local times that the clocks skip."""
    moved: bool
    """Whether the rows begin before their stamps."""

    lengths: Ints | None = None
    """How long each row lasts, if that is not the same for all."""

    def irregularities(self, step: int, empty: Bools | None = None) -> int:
        """How many rows are skipped though not `empty`, or are not one step after the last."""
        lost = self.skipped if empty is None else self.skipped & ~empty
        distances = np.diff(np.sort(self.starts[~self.skipped]))
        return int(lost.sum() + (distances != step).sum())


def place_by_count(stamps: Stamps, zone: tzinfo, step: int, are_ends: bool) -> Placement:
    """Take a time of day for the time since midnight, as where a day's steps are numbered."""
    assert stamps.days is not None
    midnights, _ = localise(stamps.days, zone)
    next_midnights, _ = localise(stamps.days + DAY, zone)
    starts = midnights + stamps.seconds - stamps.days - (step if are_ends else 0)
    return Placement(starts, starts >= next_midnights, are_ends)


def place_by_calendar(
    sheet: Sheet,
    timing: Timing,
    stated_marks: str | None,
    zone: tzinfo | None,
    step: int,
    options: ReadOptions,
) -> tuple[Placement, int]:
    """Place rows of days, weeks or months, which follow the local calendar. Also gives the step."""
    seconds = timing.stamps.seconds
    marks = stated_marks or _infer_marks(sheet, timing, step)
    if not options.step and (months := whole_months(seconds, step)):
        starts, ends, count = months
        step = count * MEAN_MONTH
        if options.cumulative and (starts != seconds).any():  # read as the last day ends
            starts, ends = ends, month_starts(months_of(ends) + count)
        elif marks in ("end", "middle") and (starts == seconds).all():
            lead = starts - month_starts(months_of(starts))
            first = months_of(starts) - (count if marks == "end" else count // 2)
            kept = lead if marks == "end" else 0
            starts, ends = month_starts(first) + kept, month_starts(first + count) + kept
        sheet.note("the rows follow the months of the calendar")
    else:
        if timing.stamps.zoned and not options.step and abs(step - DAY) == 3600:
            step = DAY
        starts = seconds - {"end": step, "middle": step // 2}.get(marks or "", 0)
        ends = starts + step
    moved = marks in ("end", "middle")
    skipped = np.zeros(seconds.size, bool)
    if step % DAY and step % MEAN_MONTH:  # Such rows are no days.
        return place(sheet, timing, stated_marks, zone, step), step
    if zone or timing.stamps.zoned:
        starts, lengths = on_the_clock(starts, ends, zone)
    else:
        lengths = ends - starts
    is_even = (lengths == step).all() and not np.ptp(starts % step)
    is_calendar = (lengths != step).any() or (zone and not ((seconds - seconds[0]) % step).any())
    return Placement(starts, skipped, moved, lengths if is_calendar and not is_even else None), step


def place(
    sheet: Sheet, timing: Timing, stated_marks: str | None, zone: tzinfo | None, step: int
) -> Placement:
    """Move each stamp to the beginning of its step, and from `zone` to UTC."""
    seconds = timing.stamps.seconds

    def moved_back(local: int = 0, utc: int = 0) -> Placement:
        """Subtract `local` seconds before the conversion to UTC, and `utc` seconds after it."""
        starts = seconds - local
        if zone:
            starts, skipped = localise(starts, zone)
        else:
            skipped = np.zeros_like(seconds, bool)
        return Placement(starts - utc, skipped, moved=bool(local or utc))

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
    lead = int(seconds[0]) % step
    is_weather = timing.typical_year or any("NSRDB" in cells for cells in sheet.around)
    if is_weather and 2 * lead == step and not timing.stamps.zoned:
        sheet.note("stamps mark the middle of each step")
        return moved_back(local=lead)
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
    _warn_of_late_start(sheet, timing, step)
    return as_starts


def _warn_of_late_start(sheet: Sheet, timing: Timing, step: int) -> None:
    """Days of data that begin one step after midnight are likely stamped at their ends."""
    seconds = timing.stamps.seconds
    if step >= DAY or seconds.size * step <= DAY:
        return
    earliest = int(seconds.min())
    first = earliest % DAY
    if timing.stamps.zoned:  # The time of day that counts is the one that is written.
        written = re.match(STAMP, sheet.sample[0].cell(timing.index))
        is_first = written and seconds[0] == earliest
        first = (parse_clock(written["clock"] or "") or 0) if written and is_first else 0
    if first == step:
        sheet.warn(
            f"the stamps begin {span(step)} after midnight, so they may mark the end of each step, "
            "but they are read as its start",
            "give the source `stamps: end`, or else `stamps: start`",
        )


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
