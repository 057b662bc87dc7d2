"""A spec's values as plain mappings and lists, and the edits of its text that lead to new ones.

A form or a button says how the merged values should look. `edits_towards` finds the fewest changes
to the file itself that give them, so that what comes from `extends` or from a table is overridden
and never copied or lost.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

Keys: TypeAlias = tuple[str | int, ...]
Values: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Edit:
    keys: Keys
    value: Any = None
    """None is written as `null`, which removes an inherited key."""
    removes: bool = False
    """Whether the key is taken out of the text."""
    inserts: bool = False
    """Whether the value is a new item of a list, before the one that has these keys now."""


def dotted(keys: Keys) -> str:
    return ".".join(map(str, keys))


def value_at(value: Any, keys: Keys) -> Any:
    """The value under `keys`, or None."""
    for key in keys:
        if isinstance(value, dict):
            value = value.get(key)
        elif isinstance(value, list) and isinstance(key, int) and key < len(value):
            value = value[key]
        else:
            return None
    return value


def mapping_at(values: Any, *keys: str | int) -> Values:
    """The stated entries of the mapping under `keys`. A faulty spec may hold anything there."""
    found = value_at(values, keys)
    if not isinstance(found, dict):
        return {}
    return {name: value for name, value in found.items() if value is not None}


def list_at(values: Any, *keys: str | int) -> list[Any]:
    found = value_at(values, keys)
    return found if isinstance(found, list) else []


def names_in(value: Any) -> list[str]:
    """The names of a mapping, or of a list of names, or one name."""
    if isinstance(value, dict):
        return list(mapping_at(value))
    if isinstance(value, list):
        return list(map(str, value))
    return [] if value is None else [str(value)]


def with_value(old: Any, keys: Keys, value: Any) -> Any:
    """A copy of `old` with `value` under `keys`. None removes the key."""
    if not keys or (value is None and value_at(old, keys) is None and not _has(old, keys)):
        return old if keys else value
    key, rest = keys[0], keys[1:]
    inner = with_value(value_at(old, (key,)), rest, value)
    if isinstance(key, int):
        items = old if isinstance(old, list) else []
        return [*items[:key], *([] if inner is None else [inner]), *items[key + 1 :]]
    if isinstance(old, list):  # A node's list of technologies becomes a mapping to overrides.
        old = {name: {} for name in names_in(old)}
    changed = {**(old if isinstance(old, dict) else {}), key: inner}
    if inner is None:
        del changed[key]
    return changed


def _has(values: Any, keys: Keys) -> bool:
    parent = value_at(values, keys[:-1])
    return isinstance(parent, dict) and keys[-1] in parent


def leaves(value: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """Each value that is neither a mapping nor a list, with its keys."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(inner, (*keys, key))
    else:
        yield keys, value


def stated(value: Any) -> Any:
    """The value without its `null` keys, which count as absent."""
    if isinstance(value, dict):
        return {name: stated(inner) for name, inner in value.items() if inner is not None}
    return list(map(stated, value)) if isinstance(value, list) else value


def edits_towards(new: Any, old: Any, own: Any, inherited: Any, keys: Keys = ()) -> Iterator[Edit]:
    """The edits of the file that turn the merged values `old` into `new`.

    `own` is what the file states, and `inherited` is what lies under it.
    """
    if new == old and isinstance(new, bool) == isinstance(old, bool):
        return
    if new is None:
        yield Edit(keys, removes=inherited is None)
    elif isinstance(new, dict) and isinstance(old, dict):
        for name in {**old, **new}:
            if name not in new and old[name] is None:
                yield Edit((*keys, name), removes=True)
            mine, under = value_at(own, (name,)), value_at(inherited, (name,))
            yield from edits_towards(new.get(name), old.get(name), mine, under, (*keys, name))
    elif isinstance(new, list) and isinstance(own, list) and own:
        yield from _list_edits(new, own, keys)
    else:
        yield Edit(keys, _covering(new, inherited))


def _list_edits(new: list[Any], old: list[Any], keys: Keys) -> Iterator[Edit]:
    """Edits of single items, which leave the comments of the others alone."""
    if len(new) == len(old) and sum(a != b for a, b in zip(new, old, strict=True)) <= 2:
        for index, (wanted, there) in enumerate(zip(new, old, strict=True)):
            yield from edits_towards(wanted, there, there, None, (*keys, index))
        return
    for index in range(len(old)):
        if new[:index] + new[index + 1 :] == old:
            yield Edit((*keys, index), new[index], inserts=True)
            return
    kept, dropped = 0, []
    for index, item in enumerate(old):
        if kept < len(new) and new[kept] == item:
            kept += 1
        else:
            dropped.append(index)
    if not kept or (dropped and kept < len(new)):
        yield Edit(keys, new)
        return
    yield from (Edit((*keys, index), removes=True) for index in reversed(dropped))
    yield from (Edit((*keys, index), new[index]) for index in range(kept, len(new)))


def _covering(value: Any, inherited: Any) -> Any:
    """`value`, with a `null` for each inherited key that would otherwise be merged into it."""
    if not (isinstance(value, dict) and isinstance(inherited, dict)):
        return value
    own = {name: _covering(inner, inherited.get(name)) for name, inner in value.items()}
    return own | {name: None for name in mapping_at(inherited) if name not in value}
