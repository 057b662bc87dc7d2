"""Whole years of hourly data, and what kind of quantity each column is."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, InputError

DAYS = 365
HOURS = 8760
FIRST_YEAR = 2001
"""Generated year number 1 has this year's calendar, and so on."""
Kind = Literal["wind", "solar", "load"]
KINDS: tuple[Kind, ...] = get_args(Kind)

_CALM = 0.15
"""An availability falls below this share of its maximum at some time."""
_NIGHT = 0.2
_DARK_NIGHT = 0.01
"""The mean of solar's darkest hour of the day is below `_NIGHT` times that of its brightest.

Below `_DARK_NIGHT`, a column is solar even if it is not known to be an availability.
"""


@dataclass(frozen=True)
class Rows:
    """What a history's rows were like. Years are kept as hourly means of the rows' numbers."""

    units: Mapping[str, str] = field(default_factory=dict)
    """Of the columns whose header stated one."""
    seconds: int = 3600
    zoned: bool = True


@dataclass(frozen=True, eq=False)
class Years:
    """Whole calendar years of hourly values.

    Each column is a (years, 8760) array from 1 January in UTC. A leap year's last day is left out.
    """

    years: tuple[int, ...]
    columns: Mapping[str, Floats]
    rows: Rows = field(default_factory=Rows)


def in_ranges(years: Iterable[int]) -> str:
    """Write years with their runs joined, like `1985, 2000 to 2010`."""
    runs: list[list[int]] = []
    for year in sorted(years):
        if runs and year == runs[-1][-1] + 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def first_weekday(year: int) -> int:
    """The weekday of 1 January. Monday is 0."""
    days_since_1970 = np.datetime64(year - 1970, "Y").astype("datetime64[D]").astype(int)
    return int((days_since_1970 + 3) % 7)  # 1970 began on a Thursday


def guess_kind(values: Floats, is_share: bool = False) -> Kind:
    """Solar is zero at night, and wind is an availability that is not. All else is load.

    `is_share` says that the values are known to be an availability, even if they leave 0..1.
    """
    if values.min() < 0:
        return "load"
    by_hour = values.reshape(-1, 24).mean(axis=0)
    looks_like_share = values.max() <= 1 and values.min() < _CALM * values.max()
    if is_share or looks_like_share:
        return "solar" if by_hour.min() < _NIGHT * by_hour.max() else "wind"
    return "solar" if by_hour.min() < _DARK_NIGHT * by_hour.max() else "load"


def kinds_of(
    history: Years, stated: Mapping[str, str], shares: Collection[str] = ()
) -> dict[str, Kind]:
    """The kind of each column, as stated or else as guessed.

    `shares` names the columns that are known to be availabilities, on whatever scale.
    """
    kinds: dict[str, Kind] = {}
    for name, values in history.columns.items():
        is_share = name in shares or history.rows.units.get(name) == "%" or "wind" in name.lower()
        kinds[name] = guess_kind(values, is_share)
    for name, kind in stated.items():
        if name not in kinds:
            raise InputError(
                Diagnostic(f"there is no column `{name}`", suggestion=f"use {', '.join(kinds)}")
            )
        if kind not in KINDS:
            raise InputError(
                Diagnostic(f"`{kind}` is no kind of column", suggestion=f"use {', '.join(KINDS)}")
            )
        if kind != "load" and (least := history.columns[name].min()) < 0:
            message = f"`{name}` falls to {least:g}, but {kind} cannot be negative"
            raise InputError(
                Diagnostic(message, suggestion="set such values to 0, or treat it as load")
            )
        kinds[name] = kind
    return kinds
