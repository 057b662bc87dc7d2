"""Reads, sets and removes values in a spec's text, and keeps its comments and order.

A value is named by its keys, like `("technologies", "wind", "capex")`. A whole number among them
is a place in a list. `suffix` is the file's ending, which tells YAML from TOML.
"""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

import specc
from specc.app import yaml_text

Keys: TypeAlias = Sequence[str | int]
_UNREADABLE = (ValueError, TOMLKitError, RecursionError)
_ABSENT = object()


def read(text: str, suffix: str) -> dict[str, Any]:
    """The spec as plain values. Every key of a mapping is a string."""
    try:
        data = tomllib.loads(text) if _is_toml(suffix) else yaml_text.read(text)
    except _UNREADABLE as error:
        raise specc.InputError(f"the spec's text cannot be read: {error}") from None
    if not isinstance(data, dict | None):
        raise specc.InputError("the spec is not a mapping of keys to values")
    return data or {}


def value_at(data: Any, keys: Keys, default: Any = None) -> Any:
    """The value at `keys` in plain data, or `default`."""
    for key in keys:
        if isinstance(data, dict) and str(key) in data:
            data = data[str(key)]
        elif isinstance(data, list) and isinstance(key, int) and 0 <= key < len(data):
            data = data[key]
        else:
            return default
    return data


def set_value(text: str, suffix: str, keys: Keys, value: object) -> str:
    """Return the text with `value` at `keys`.

    Mappings on the way are added where they are missing. The place after a list's last item
    appends to it.
    """
    if value_at(read(text, suffix), keys, _ABSENT) is value:
        return text
    try:
        change = _set_in_toml if _is_toml(suffix) else yaml_text.set_value
        changed = change(text, list(keys), value)
        if value_at(read(changed, suffix), keys, _ABSENT) == _as_read(value):
            return changed
    except (*_UNREADABLE, LookupError, TypeError, specc.InputError):
        pass
    raise _cannot("set", keys)


def remove_value(text: str, suffix: str, keys: Keys) -> str:
    """Return the text without the key or the item at `keys`, which need not be there."""
    if value_at(read(text, suffix), keys, _ABSENT) is _ABSENT:
        return text
    try:
        change = _remove_in_toml if _is_toml(suffix) else yaml_text.remove_value
        changed = change(text, list(keys))
        read(changed, suffix)
    except (*_UNREADABLE, LookupError, TypeError, specc.InputError):
        raise _cannot("remove", keys) from None
    return changed


def _cannot(verb: str, keys: Keys) -> specc.InputError:
    message = f"cannot {verb} `{'.'.join(map(str, keys))}` in the way that this spec is written"
    return specc.InputError(specc.Diagnostic(message, suggestion="change it in the text"))


def _is_toml(suffix: str) -> bool:
    return suffix.lower() == ".toml"


def _as_read(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(key): _as_read(item) for key, item in value.items()}
    return [_as_read(item) for item in value] if isinstance(value, list | tuple) else value


def _set_in_toml(text: str, keys: list[str | int], value: object) -> str:
    document = tomlkit.parse(text)
    holder: Any = document
    depth = 0
    is_inline = False
    while depth < len(keys) - 1:
        key = keys[depth] if isinstance(holder, list) else str(keys[depth])
        is_there = int(key) < len(holder) if isinstance(holder, list) else key in holder
        if not is_there or not isinstance(holder[key], dict | list):
            break
        holder = holder[key]
        is_inline = is_inline or isinstance(holder, InlineTable | Array)
        depth += 1
    value = _as_read(yaml_text.nested(keys[depth + 1 :], value))
    if isinstance(holder, list):
        item = value if isinstance(holder, AoT) else _toml_item(value, 0)
        if keys[depth] == len(holder):
            holder.append(item)
        else:
            holder[int(keys[depth])] = item
    else:
        # As in the examples, `[technologies.wind]` is a table, and what lies deeper is inline.
        name = str(keys[depth])
        is_inline = is_inline or isinstance(holder.get(name), InlineTable)
        holder[name] = _toml_item(value, 0 if is_inline else 2 - depth)
    return tomlkit.dumps(document)


def _toml_item(value: object, table_levels: int) -> Any:
    if isinstance(value, dict):
        table = tomlkit.table() if table_levels > 0 else tomlkit.inline_table()
        for key, item in value.items():
            table[key] = _toml_item(item, table_levels - 1)
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(_toml_item(item, 0) for item in value)
        return array
    return value


def _remove_in_toml(text: str, keys: list[str | int]) -> str:
    document = tomlkit.parse(text)
    holder: Any = document
    for key in keys[:-1]:
        holder = holder[key if isinstance(holder, list) else str(key)]
    del holder[keys[-1] if isinstance(holder, list) else str(keys[-1])]
    return tomlkit.dumps(document)
