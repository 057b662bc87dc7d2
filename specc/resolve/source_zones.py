"""Puts all sources on one clock. A zone is never guessed: it is stated, or the file shows it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from specc.errors import Diagnostic, InputError
from specc.ir.calendar import utc_offsets
from specc.resolve.context import Context
from specc.series.clock import Record


def in_local_time(read: Callable[[tzinfo | None], Record], zone: tzinfo) -> Record:
    """Read a source that has no `timezone`, in a spec whose local clock is `zone`.

    Its stamps are taken for local time only if they skip or repeat an hour just where that clock
    does. `read` reads the file in a zone, and raises `InputError`.
    """
    try:
        as_written = read(None)
    except InputError:
        if local := _if_clock_changes_fit(read, zone):
            return local
        raise
    if as_written.zoned or as_written.utc_by_format:
        return as_written
    if not utc_offsets(as_written.instants, zone).any():
        return replace(as_written, zoned=True)  # Local time and UTC are the same here.
    return _if_clock_changes_fit(read, zone) or as_written


def _if_clock_changes_fit(read: Callable[[tzinfo | None], Record], zone: tzinfo) -> Record | None:
    try:
        record = read(zone)
    except InputError:
        return None
    changes = np.diff(utc_offsets(record.instants, zone)) != 0
    # A row that is left out at the skipped hour would fit any file, and so would longer rows.
    fits = (np.diff(record.instants)[changes] == record.step).all() and record.step <= 3600
    rows_follow = (np.abs(np.diff(record.rows))[changes] == 1).any()
    if not (fits and rows_follow) or record.typical_year:
        return None
    message = f"the stamps are read in {zone}, the `time.timezone`, whose clock changes they follow"
    return replace(record, remarks=(*record.remarks, Diagnostic(message, severity="note")))


def on_one_clock(
    context: Context, records: dict[str, Record], sites: list[str]
) -> dict[str, Record]:
    """Drop and report the records with no time zone, if the spec or another source has one.

    Solar `sites` count as having a zone, because they keep UTC.
    """
    local = context.spec.time.timezone
    zoned = [name for name, record in records.items() if record.zoned and not record.floating]
    zoned += sites
    if not zoned and not local:
        return records
    kept = {}
    for name, record in records.items():
        entry = context.root["sources"][name]
        if record.zoned or record.utc_by_format:
            kept[name] = record
            if not record.zoned:
                message = f"source `{name}` is read in UTC, as PVGIS writes its files"
                context.faults.remark("note", entry, message)
            continue
        message = f"the stamps of source `{name}` have no time zone, "
        if local:
            message += f"so they cannot be put on the clock of {local}"
            advice = (
                f"give it `timezone: {local}` if they are local time, `timezone: UTC`, "
                "or a fixed offset like `UTC+01:00` if they ignore summer time"
            )
        else:
            message += f"but those of `{zoned[0]}` have one"
            advice = "give it a `timezone`, like `UTC`, `Europe/Berlin` or `UTC+01:00`"
        if context.spec.sources[name].file.lower().endswith(".npz"):
            advice = "fit the weather model again, with `--timezone`"
        context.faults.error(entry, message, advice)
    return kept
