"""Instants as a local clock shows them, and a time zone as the text that a result stores."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any

import numpy as np

from specc.ir.calendar import utc_offsets

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_QUARTER_HOUR = 900
"""Clocks change on a quarter of an hour."""


def zone_name(zone: tzinfo) -> str:
    """Name a zone, as in `Europe/Lisbon`, `UTC+01:00` or `UTC`."""
    offset = zone.utcoffset(None)
    return str(getattr(zone, "key", None) or timezone(offset or timedelta()))


def stored_zone(summary: Mapping[str, Any]) -> tzinfo:
    """The zone of a stored result. One that names none, as early results do, is in UTC."""
    name = summary.get("timezone", "UTC")
    if name == "UTC":
        return UTC
    if offset := re.fullmatch(r"UTC([-+])(\d\d):(\d\d)(?::(\d\d))?", name):
        hours, minutes, seconds = (int(part or 0) for part in offset.groups()[1:])
        shift = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        return timezone(shift if offset[1] == "+" else -shift)

    from zoneinfo import ZoneInfo

    return ZoneInfo(name)


def local_text(instant: np.datetime64, zone: tzinfo) -> str:
    """Write an instant with its zone. In an hour that the clock shows twice, add the offset."""
    seconds = int(instant.astype("datetime64[s]").astype(np.int64))
    local = (_EPOCH + timedelta(seconds=seconds)).astimezone(zone)
    text = f"{local:%Y-%m-%d %H:%M} {zone_name(zone)}"
    if local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset():
        text += f" at {timezone(local.utcoffset() or timedelta())}"
    return text


def clock_changes(start: int, end: int, zone: tzinfo) -> list[tuple[int, int]]:
    """List when the zone's offset changes, and to what, in seconds since 1970 and in seconds.

    The first entry has the offset at `start`.
    """
    if (fixed := zone.utcoffset(None)) is not None:
        return [(start, int(fixed.total_seconds()))]
    instants = np.arange(start - start % _QUARTER_HOUR, end + 1, _QUARTER_HOUR)
    offsets = utc_offsets(instants, zone)
    changed = np.flatnonzero(np.diff(offsets)) + 1
    later = zip(instants[changed].tolist(), offsets[changed].tolist(), strict=True)
    return [(start, int(offsets[0])), *later]
