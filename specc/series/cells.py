"""From the cells of a column, as text or as Arrow arrays, to numpy."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specc.arrays import Floats, Ints
from specc.errors import Position
from specc.series.table import Locate, refuse
from specc.spec.fields import STAMP
from specc.spec.units import NUMBER
from specc.spec.wording import listed, shown

_STAMP = re.compile(STAMP)
_NUMBER = re.compile(NUMBER)


def parse_stamp(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text.strip()) if _STAMP.fullmatch(text.strip()) else None
    except ValueError:
        return None


def parse_stamps(texts: Sequence[str], locate: Locate) -> tuple[Ints, bool]:
    """Seconds since 1970, and whether the stamps have offsets."""
    seconds, zoned = [], False
    for row, text in enumerate(texts):
        instant = parse_stamp(text)
        if instant is None:
            message = f"{shown(text)} is not an ISO time stamp" if text.strip() else "the time stamp is blank"
            raise refuse(locate(row, None)[0], message, "write it like `2030-01-31T06:00Z`")
        if row and zoned != bool(instant.tzinfo):
            message = "some time stamps have an offset and others do not"
            raise refuse(locate(row, None)[0], message, "give all of them an offset, or none")
        zoned = bool(instant.tzinfo)
        seconds.append(int((instant if zoned else instant.replace(tzinfo=UTC)).timestamp()))
    return np.array(seconds, dtype=np.int64), zoned


def parse_numbers(texts: Iterable[str]) -> Floats:
    return np.array([float(text) if _NUMBER.fullmatch(text.strip()) else np.nan for text in texts])


def from_arrow(column: Any, dtype: type[np.generic]) -> NDArray[Any]:
    """The values of a column of 64-bit numbers, with NaN for a null. Arrow's `to_numpy` imports pandas."""
    chunks = [chunk for chunk in column.chunks if len(chunk)]
    values = np.concatenate([np.frombuffer(c.buffers()[1], dtype, len(c), c.offset * 8) for c in chunks])
    if column.null_count:
        values[np.array(column.is_null().to_pylist())] = np.nan
    return values


def time_column(names: Sequence[str], stamped: Sequence[str], header: Position) -> str:
    """The column named `time`, or else the only one of those that hold stamps."""
    if "time" in names:
        return "time"
    if len(stamped) == 1:
        return stamped[0]
    if stamped:
        message = f"{listed(map(shown, stamped))} all hold time stamps"
        raise refuse(header, message, "name the one to use `time`")
    suggestion = "add a column `time` with stamps like `2030-01-31T06:00Z`"
    raise refuse(header, "the file has no column of ISO time stamps", suggestion)


def check_distinct(names: Sequence[str], used: Iterable[str], header: Position) -> None:
    for name in used:
        if names.count(name) > 1:
            raise refuse(header, f"two columns are named {shown(name)}", "rename one of them")
