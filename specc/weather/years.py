"""Whole years of hourly data, and what kind of quantity each column is."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, InputError

DAYS, HOURS = 365, 8760
FIRST_YEAR = 2001
"""Generated year number 1 has this year's calendar, and so on."""
Kind = Literal["wind", "solar", "load"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class Rows:
    """What a history's rows were like. Years are kept as hourly means of the rows' numbers."""

    units: Mapping[str, str] = field(default_factory=dict)
    """Of the columns whose header stated one."""
    seconds: int = 3600
    zoned: bool = True


@dataclass(frozen=True, eq=False)
class Years:
    """Each column is a (years, 8760) array, from 1 January in UTC; a leap year's last day is left out."""

    years: tuple[int, ...]
    columns: Mapping[str, Floats]
    rows: Rows = field(default_factory=Rows)


def first_weekday(year: int) -> int:
    """Monday is 0."""
    return int((np.datetime64(year - 1970, "Y").astype("datetime64[D]").astype(int) + 3) % 7)


def guess_kind(values: Floats, is_share: bool = False) -> Kind:
    """Solar rests at night, and wind nearly rests at times. Load is the rest, and whatever else leaves 0..1."""
    by_hour = values.reshape(-1, 24).mean(axis=0)
    is_share = is_share or (values.max() <= 1 and values.min() < 0.15 * values.max())
    if values.min() < 0 or not (is_share or by_hour.min() < 0.01 * by_hour.max()):
        return "load"
    return "solar" if by_hour.min() < 0.2 * by_hour.max() else "wind"


def kinds_of(history: Years, stated: Mapping[str, str], shares: Collection[str] = ()) -> dict[str, Kind]:
    """`shares` are known to be availabilities, on whatever scale."""
    kinds = {
        name: guess_kind(values, name in shares or history.rows.units.get(name) == "%" or "wind" in name.lower())
        for name, values in history.columns.items()
    }
    for name, kind in stated.items():
        if name not in kinds:
            raise InputError(Diagnostic(f"there is no column `{name}`", suggestion=f"use {', '.join(kinds)}"))
        if kind not in KINDS:
            raise InputError(Diagnostic(f"`{kind}` is no kind of column", suggestion=f"use {', '.join(KINDS)}"))
        if kind != "load" and (least := history.columns[name].min()) < 0:
            message = f"`{name}` falls to {least:g}, but {kind} cannot be negative"
            raise InputError(Diagnostic(message, suggestion="set such values to 0, or treat it as load"))
        kinds[name] = kind
    return kinds
