"""A data file as columns of numbers, whatever its format was, and how messages show its times."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, InputError, Position

Locate: TypeAlias = Callable[[int, str | None], tuple[Position, str]]
"""Gives a cell's position and text, from its row (from 0) and its column (None for the time)."""


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of a file, in the file's order."""

    file: str
    names: tuple[str, ...]
    """All its columns but those of time, also those that were not read."""
    columns: Mapping[str, Floats]
    """By the name that was asked for.

    A blank is NaN and a text is infinity. Either is a fault only if the cell is used.
    """
    units: Mapping[str, str | None]
    """What the file states for each of those columns."""
    locate: Locate


def refuse(position: Position, message: str, suggestion: str) -> InputError:
    return InputError(Diagnostic(message, position, suggestion))


def stamp(seconds: int) -> str:
    """An instant as messages show it."""
    return str(np.datetime64(int(seconds), "s")).replace("T", " ").removesuffix(":00")


def period(start: int, end: int) -> str:
    return f"{stamp(start)} to {stamp(end)}"


def span(seconds: int) -> str:
    """A duration as a spec would write it."""
    if seconds % 3600 == 0:
        return f"{seconds // 3600} h"
    if seconds % 60 == 0:
        return f"{seconds // 60} min"
    return f"{seconds} s"


def offset_name(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"UTC{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"
