"""A spec as a flat list of its keys, which a result keeps so that two can be told apart."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator

from specc.spec.held import Dated, Numbers
from specc.spec.tree import Entry

_MOST_ITEMS = 12
"""A longer list is kept as its length and a hash."""


def stated_keys(root: Entry) -> dict[str, str]:
    """Return each dotted key of the merged spec, with its value as it was written."""
    return dict(_leaves(root.without("extends"), ""))


def _leaves(entry: Entry, key: str) -> Iterator[tuple[str, str]]:
    if entry.children:
        for name, child in entry.children.items():
            yield from _leaves(child, f"{key}.{name}" if key else name)
    elif (items := entry.items) and isinstance(items[0].value, dict | list):
        for index, item in enumerate(items):
            yield from _leaves(item, f"{key}.{index}")
    elif entry.usable:
        yield key, _text(entry.plain())


def _hash(content: bytes) -> str:
    return f"hash {hashlib.sha256(content).hexdigest()[:8]}"


def _text(value: object) -> str:
    if isinstance(value, list):
        text = ", ".join(map(_text, value))
        if len(value) <= _MOST_ITEMS:
            return f"[{text}]"
        return f"{len(value):,} values, {_hash(text.encode())}"
    if isinstance(value, Numbers):
        if len(value) <= _MOST_ITEMS:
            return _text(value.array.tolist())
        return f"{len(value):,} values, {_hash(value.array.tobytes())}"
    if isinstance(value, Dated):
        return f"a Series, {_hash(value.file.content)}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:.15g}"
    return str(value)
