"""A spec as a tree of plain values, each of which remembers where it was written."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta, tzinfo
from pathlib import Path
from typing import TypeAlias

import numpy as np

from specc.errors import Diagnostic, InputError, Position
from specc.spec.held import Given
from specc.spec.limits import DEEPEST, KEY_LENGTH

Keys: TypeAlias = tuple[str | int, ...]

FAULTY = object()
"""Stands for a stated value whose fault is reported, so that it is not also reported missing."""
GUESSED = object()
"""A faulty value that was never written: it stands at the key that an unknown key may have meant.

It excuses that key's absence, but must not be the ground of a further error.
"""
_LONG_LIST = 1000
"""A list of `values` from Python that is longer than this is held as an array."""
_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass(frozen=True, slots=True)
class Entry:
    """A scalar, a list of entries, or a mapping from names to entries."""

    value: object
    written: Position | None = None
    label: Position | None = None
    """Where its key is written."""
    folder: Path = Path()
    """What a path in it is relative to."""
    key: str = ""
    """Its dotted key, once `keyed` has run."""

    def __getitem__(self, name: str) -> Entry:
        """The entry under `name`. One that is absent stands where its parent does."""
        if isinstance(self.value, dict) and name in self.value:
            return self.children[name]
        value = self.value if self.faulty else None
        return Entry(value, self.position, self.key_position, self.folder, _joined(self.key, name))

    @property
    def children(self) -> dict[str, Entry]:
        return self.value if isinstance(self.value, dict) else {}

    @property
    def items(self) -> list[Entry]:
        """A list's entries without the faulty ones, so that they pair with the validated list."""
        return (
            [item for item in self.value if not item.faulty] if isinstance(self.value, list) else []
        )

    @property
    def stated(self) -> bool:
        return self.value is not None

    @property
    def faulty(self) -> bool:
        return self.value is FAULTY or self.value is GUESSED

    @property
    def usable(self) -> bool:
        """Whether it is stated and not faulty. Only then is it sure to have been written."""
        return self.stated and not self.faulty

    @property
    def sound(self) -> bool:
        """Whether nothing in it is faulty."""
        inner = self.value if isinstance(self.value, list) else self.children.values()
        return not self.faulty and all(entry.sound for entry in inner)

    @property
    def position(self) -> Position:
        """Where a message points: at a scalar, or at the key of a collection.

        A spec in memory has no places, so its dotted keys stand in for them.
        """
        if isinstance(self.value, dict | list) or self.written is None:
            return self.key_position
        return self.written

    @property
    def key_position(self) -> Position:
        return self.label or self.written or Position(self.key or "spec")

    def item_position(self, index: int) -> Position:
        """Where one number of a list of `values` stands. In an array, none has an entry."""
        if isinstance(self.value, list):
            return self.items[index].position
        return Position(f"{self.position}.{index}")

    def holding(self, value: object) -> Entry:
        return Entry(value, self.written, self.label, self.folder, self.key)

    def without(self, name: str) -> Entry:
        return self.holding({key: child for key, child in self.children.items() if key != name})

    def with_child(self, name: str, child: Entry) -> Entry:
        return self.holding({**self.children, name: child})

    def plain(self) -> object:
        """The bare values, without the faulty ones."""
        if isinstance(self.value, dict):
            return {name: child.plain() for name, child in self.value.items() if not child.faulty}
        return [item.plain() for item in self.items] if isinstance(self.value, list) else self.value


class Numeral(float):
    """A number that prints as it was spelt: as a name, `01` is not `1`."""

    spelling: str

    def __new__(cls, spelling: str) -> Numeral:
        numeral = super().__new__(cls, spelling)
        numeral.spelling = spelling
        return numeral

    def __str__(self) -> str:
        return self.spelling


def _joined(key: str, name: str | int) -> str:
    return f"{key}.{name}" if key else str(name)


def keyed(entry: Entry, key: str = "") -> Entry:
    """The tree with each entry's dotted key filled in."""
    value = entry.value
    if len(key) > KEY_LENGTH:
        message = f"a key is longer than {KEY_LENGTH:,} characters, with those above it"
        raise InputError(Diagnostic(message, entry.key_position, "use shorter names"))
    if _SURROGATE.search(key) or (isinstance(value, str) and _SURROGATE.search(value)):
        # No file can hold one, so it would fail later, wherever the text is printed or stored.
        raise InputError(
            Diagnostic("this is not valid Unicode", entry.position, "remove the broken escape")
        )
    if isinstance(value, dict):
        value = {name: keyed(child, _joined(key, name)) for name, child in value.items()}
    elif isinstance(value, list):
        value = [keyed(item, _joined(key, index)) for index, item in enumerate(value)]
    return Entry(value, entry.written, entry.label, entry.folder, key)


def merge(base: Entry, over: Entry) -> Entry:
    """Mappings merge by key, `null` removes, and anything else replaces.

    A `null` that finds nothing to remove stays: its key may be misspelt, or it may be a node's
    override that has yet to meet its technology.
    """
    if not isinstance(over.value, dict):
        return over
    if not isinstance(base.value, dict):
        return base if base.faulty else over
    merged = dict(base.children)
    for name, child in over.children.items():
        if not base[name].stated:
            merged[name] = child
        elif child.stated:
            merged[name] = merge(merged[name], child)
        else:
            del merged[name]
    return base.holding(merged)


def too_deep(position: Position | None) -> InputError:
    message = f"values are nested more than {DEEPEST} deep"
    return InputError(
        Diagnostic(message, position, "no key of a spec needs that: look for stray brackets")
    )


def from_plain(value: object, place: Callable[[Keys], Entry], keys: Keys = ()) -> Entry:
    """The tree of Python values. `place` gives an empty entry that stands where the keys lead."""
    entry = place(keys)
    if len(keys) > DEEPEST:
        raise too_deep(entry.written)
    if keys[-1:] == ("values",) and _is_long_list_of_floats(value):
        value = np.array(value)
    if _is_data(value):
        return replace(entry, value=Given(value))
    value = _as_written(value)
    if isinstance(value, Mapping):
        value = {
            str(name): from_plain(child, place, (*keys, str(name))) for name, child in value.items()
        }
    elif isinstance(value, list | tuple | range):
        value = [from_plain(item, place, (*keys, index)) for index, item in enumerate(value)]
    elif isinstance(value, os.PathLike):
        value = os.fspath(value)
    elif isinstance(value, int) and value.bit_length() > 1000:
        # This is too long to print, or to convert to a float.
        value = float("inf")
    return replace(entry, value=value)


def _is_long_list_of_floats(value: object) -> bool:
    if not isinstance(value, list) or len(value) <= _LONG_LIST:
        return False
    return all(isinstance(item, float) for item in value)


def _is_data(value: object) -> bool:
    """Whether it is a Series, a DataFrame or an array of numbers. One of names is a plain list."""
    if not getattr(value, "ndim", 0):
        return False
    return hasattr(value, "iloc") or getattr(getattr(value, "dtype", None), "kind", "O") in "biufc"


def _as_written(value: object) -> object:
    """Turn one of numpy's values, a duration or a time zone into what a file would hold."""
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[s]"))
    if isinstance(value, np.timedelta64):
        value = value.astype("timedelta64[s]")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.15g} s"
    return str(value) if isinstance(value, tzinfo) else value
