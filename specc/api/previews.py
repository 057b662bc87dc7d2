"""How a data file is read, as `specc series` shows it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from specc.errors import Diagnostic
from specc.signatures import checked

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class SeriesPreview:
    """One column of a data file, as a model would read it. `specc.preview_series` makes one."""

    column: str
    columns: Mapping[str, str | None]
    """The file's columns of numbers, with the units that it states."""
    unit: str | None
    seconds: NDArray[np.int64]
    """When each row begins, counted from the first."""
    values: NDArray[np.float64]
    """A number for each row, or NaN for a gap."""
    step_minutes: float
    missing: int
    """How many steps have no number."""
    start: datetime | None
    """None if the file has no dates. It has a zone, UTC, only if the file's own zone is known."""
    end: datetime | None
    is_typical_year: bool
    remarks: tuple[Diagnostic, ...]
    """Warnings, and notes on what was inferred."""


@checked
def preview_series(
    path: str | os.PathLike[str],
    column: str | None = None,
    reading: Mapping[str, Any] | None = None,
) -> SeriesPreview:
    """Read `column` of a data file, or else its first column of numbers.

    `reading` has keys of a source, like `{"timezone": "Europe/Lisbon"}`. Raises `InputError` if
    the file cannot be read or leaves something open, but not for gaps.
    """
    from specc.series.clock import to_datetime
    from specc.series.preview import preview
    from specc.spec.sources import Source

    found = preview(Path(path), Source.of({**(reading or {}), "file": os.fspath(path)}), column)
    record = found.record

    def instant(seconds: int) -> datetime | None:
        if record.floating:
            return None
        in_utc = to_datetime(seconds)
        return in_utc if record.zoned or record.utc_by_format else in_utc.replace(tzinfo=None)

    return SeriesPreview(
        column=found.column,
        columns=found.columns,
        unit=found.unit,
        seconds=(record.instants - record.start).astype("int64"),
        values=found.values,
        step_minutes=record.step / 60,
        missing=found.missing,
        start=instant(record.start),
        end=instant(record.end),
        is_typical_year=record.typical_year is not None,
        remarks=record.remarks,
    )
