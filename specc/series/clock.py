"""Puts a table's rows on one clock and in order, and finds its step."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from specc.arrays import Ints
from specc.series.table import Table, refuse, stamp
from specc.spec.fields import FIRST_YEAR, LAST_YEAR

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
CLOCK_CHANGE = "if the stamps are local time, give the source a `timezone` like `Europe/Berlin`"


@dataclass(frozen=True, eq=False)
class Record:
    """A table in the order of time."""

    table: Table
    instants: Ints
    """Seconds since 1970 in UTC, rising."""
    rows: Ints
    """The table's row for each instant."""
    step: int
    """The seconds that a row lasts."""
    zoned: bool
    """False if neither the stamps nor the source name a zone."""

    @property
    def start(self) -> int:
        return int(self.instants[0])

    @property
    def end(self) -> int:
        return int(self.instants[-1]) + self.step


def to_seconds(instant: datetime) -> int:
    return (instant - EPOCH) // timedelta(seconds=1)


def to_datetime(seconds: int) -> datetime:
    return EPOCH + timedelta(seconds=seconds)


def year_start(year: int) -> int:
    return to_seconds(EPOCH.replace(year=year))


def in_order(table: Table, zone: tzinfo | None, lone_step: int) -> Record:
    """`zone` is that of stamps with no offset. The row of a table that has only one lasts `lone_step`."""
    odd = np.flatnonzero((table.stamps < year_start(FIRST_YEAR)) | (table.stamps >= year_start(LAST_YEAR + 1)))
    if odd.size:
        message = f"the time stamp is not in the years {FIRST_YEAR} to {LAST_YEAR}"
        raise refuse(table.locate(int(odd[0]), None)[0], message, "correct its year")
    instants = _localise(table, zone) if zone and not table.zoned else table.stamps
    rows = np.argsort(instants, kind="stable")
    instants, zoned = instants[rows], table.zoned or zone is not None
    distances = np.diff(instants)
    if (repeats := np.flatnonzero(distances == 0)).size:
        first, second = (table.locate(int(row), None)[0] for row in rows[repeats[0] : repeats[0] + 2])
        message = f"{stamp(instants[repeats[0]])} is given twice, in rows {first.line} and {second.line}"
        raise refuse(second, message, "keep one of them" + ("" if zoned else f"; {CLOCK_CHANGE}"))
    # The median, so that neither a gap nor a stray stamp passes for the step.
    step = int(np.sort(distances)[(distances.size - 1) // 2]) if distances.size else lone_step
    return Record(table, instants, rows, step, zoned)


def _localise(table: Table, zone: tzinfo) -> Ints:
    """When the clocks go back, the first of two equal stamps is the earlier instant."""
    local = table.stamps.tolist()
    instants = np.empty(len(local), dtype=np.int64)
    seen: set[int] = set()
    rows = range(len(local))
    for row in rows if local[0] <= local[-1] else reversed(rows):
        wall = to_datetime(local[row]).replace(tzinfo=zone)
        early, late = to_seconds(wall), to_seconds(wall.replace(fold=1))
        if late < early:
            message = f"{stamp(local[row])} does not exist in {zone}: the clocks skip it"
            suggestion = "if the file ignores summer time, give a fixed `timezone` like `UTC+01:00`"
            raise refuse(table.locate(row, None)[0], message, suggestion)
        instants[row] = late if local[row] in seen else early
        seen.add(local[row])
    return instants
