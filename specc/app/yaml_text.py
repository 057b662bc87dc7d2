"""Changes one value of a YAML text, and leaves every other character as it is.

Loading and dumping with ruamel would keep the comments, but would indent and wrap the whole file
anew. So its parser only tells where each value is written, and that stretch is replaced.
Text that cannot be read raises `ValueError`.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORDS = {
    spelling: value
    for word, value in {"null": None, "~": None, "": None, "true": True, "false": False}.items()
    for spelling in (word, word.title(), word.upper())
}
_NEEDS_NO_QUOTES = re.compile(r"-?\w([\w ./%+*^()°-]*[\w.%)])?")
_MOST_VALUES = 1_000_000
"""Aliases of aliases can stand for more values than any memory holds."""


@dataclass
class _Node:
    """A value, and the stretch of the text in which it is written."""

    start: int
    end: int
    value: Any = None
    is_block: bool = False
    is_alias: bool = False
    anchor: str | None = None
    size: int = 1
    children: dict[str | int, _Node] = field(default_factory=dict)
    key: _Node | None = None

    @property
    def first(self) -> int:
        """Where it begins, with its key."""
        return self.key.start if self.key else self.start


def read(text: str) -> Any:
    return _parse(text).value


def nested(keys: Sequence[str | int], value: object) -> object:
    """`value` inside a new mapping for each of `keys`. The key 0 makes a list."""
    for key in reversed(keys):
        value = [value] if key == 0 else {str(key): value}
    return value


def set_value(text: str, keys: list[str | int], value: object) -> str:
    path, rest = _descend(_parse(text), keys)
    node = path[-1]
    if len(path) == 1 and not node.children:
        before = text[: node.start] + text[node.end :]
        separator = "\n" if before and not before.endswith("\n") else ""
        return before + separator + _entry(str(keys[0]), nested(keys[1:], value), 0) + "\n"
    if not rest or not node.children:
        return _replace(text, path, _with(node.value, rest, value))
    # The key is new here, or comes from a merge.
    key = rest[0]
    if isinstance(node.value, list):
        if key != len(node.value):
            raise IndexError(key)
        return _append(text, node, None, nested(rest[1:], value))
    return _append(text, node, str(key), _with(node.value.get(str(key)), rest[1:], value))


def remove_value(text: str, keys: list[str | int]) -> str:
    path, rest = _descend(_parse(text), keys)
    if rest:  # It comes from an alias or a merge, whose other uses must keep it.
        if len(rest) == 1 and not path[-1].is_alias:
            return set_value(text, keys, None)
        depth = len(path) - 1 if path[-1].is_alias else len(path)
        whole = holder = deepcopy(path[0].value)
        for key in keys[:depth]:
            whole = holder = holder[_own(holder, key)]
        for key in keys[depth:-1]:
            holder = holder[_own(holder, key)]
        del holder[_own(holder, keys[-1])]
        return set_value(text, keys[:depth], whole)

    parent, node = path[-2:]
    siblings = list(parent.children.values())
    place = next(number for number, other in enumerate(siblings) if other is node)
    if len(siblings) == 1 and len(path) > 2:
        return _replace(text, path[:-1], type(parent.value)())
    if parent.is_block:
        start = node.first if node.key else _dash(text, node)
        if text[_line_start(text, start) : start].strip():  # It shares the line of a list's dash.
            after = siblings[place + 1]
            return text[:start] + text[after.first if after.key else _dash(text, after) :]
        return text[: _line_start(text, start)] + text[_line_end(text, node.end) + 1 :]
    if place + 1 < len(siblings):
        return text[: node.first] + text[siblings[place + 1].first :]
    return text[: siblings[place - 1].end if place else node.first] + text[node.end :]


def _own(holder: object, key: str | int) -> str | int:
    return key if isinstance(holder, list) else str(key)


def _descend(root: _Node, keys: list[str | int]) -> tuple[list[_Node], list[str | int]]:
    """The nodes along `keys` as far as those are written out, and the keys that are left."""
    path = [root]
    for key in keys:
        child = path[-1].children.get(_own(path[-1].value, key))
        if child is None:
            break
        path.append(child)
    return path, keys[len(path) - 1 :]


def _with(data: object, keys: list[str | int], value: object) -> object:
    """A copy of plain `data` with `value` at `keys`."""
    if keys and isinstance(data, dict):
        return data | {str(keys[0]): _with(data.get(str(keys[0])), keys[1:], value)}
    if keys and isinstance(data, list) and isinstance(place := keys[0], int):
        item = _with(data[place] if place < len(data) else None, keys[1:], value)
        return [*data[:place], item, *data[place + 1 :]]
    return nested(keys, value)


def _replace(text: str, path: list[_Node], value: object) -> str:
    parent, node = path[-2:]
    anchor = f"&{node.anchor} " if node.anchor else ""
    if node.key is None or not (node.is_block or node.start == node.end):
        written = _flow(value)
        if isinstance(value, str) and text[node.start] == '"':
            written = _quoted(value)
        return text[: node.start] + anchor + written + text[node.end :]
    if parent.is_block and not anchor:
        entry = _entry(node.key.value, value, node.first - _line_start(text, node.first))
    else:
        entry = f"{_flow(node.key.value)}: {anchor}{_flow(value)}"
    return text[: node.first] + entry + text[node.end :]


def _append(text: str, parent: _Node, key: str | None, value: object) -> str:
    last = list(parent.children.values())[-1]
    if not parent.is_block:
        entry = _flow(value) if key is None else f"{_flow(key)}: {_flow(value)}"
        return f"{text[: last.end]}, {entry}{text[last.end :]}"
    start = _dash(text, last) if key is None else last.first
    indent = start - _line_start(text, start)
    entry = f"- {_flow(value)}" if key is None else _entry(key, value, indent)
    end = _line_end(text, last.end)
    return f"{text[:end]}\n{' ' * indent}{entry}{text[end:]}"


def _entry(key: str, value: object, indent: int) -> str:
    """A key with its value, for a block whose keys stand in column `indent`."""
    margin = "\n" + " " * (indent + 2)
    if isinstance(value, Mapping) and value:
        lines = [_entry(str(name), item, indent + 2) for name, item in value.items()]
    elif isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
        lines = [f"- {_flow(item)}" for item in value]
    else:
        return f"{_flow(key)}: {_flow(value)}"
    return f"{_flow(key)}:{margin}{margin.join(lines)}"


def _flow(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(str(k))}: {_flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, str):
        is_plain = _NEEDS_NO_QUOTES.fullmatch(value) and _plain_scalar(value) == value
        return value if is_plain else _quoted(value)
    return json.dumps(value)


def _quoted(text: str) -> str:
    escaped = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped)


def _line_start(text: str, at: int) -> int:
    return text.rfind("\n", 0, at) + 1


def _line_end(text: str, at: int) -> int:
    end = text.find("\n", at)
    return len(text) if end < 0 else end


def _dash(text: str, item: _Node) -> int:
    """Where the dash of an item in a block list stands."""
    return list(re.finditer(r"(?m)^[ -]*(-)(?=\s|$)", text[: item.start]))[-1].start(1)


def _plain_scalar(spelling: str) -> object:
    if _NUMBER.fullmatch(spelling):
        return int(spelling) if spelling.lstrip("+-").isdigit() else float(spelling)
    return _WORDS.get(spelling, spelling)


def _parse(text: str) -> _Node:
    try:
        stream = iter(list(YAML(typ="safe", pure=True).parse(text))[2:])
    except (YAMLError, OverflowError, AssertionError) as error:
        mark = getattr(error, "problem_mark", None)
        line = f" (line {mark.line + 1})" if mark else ""
        raise ValueError(f"{getattr(error, 'problem', None) or error}{line}") from None
    first = next(stream, None)
    return _node(first, stream, text, {}) if first else _Node(len(text), len(text))


def _node(event: Any, stream: Iterator[Any], text: str, anchors: dict[str, _Node]) -> _Node:
    node = _Node(event.start_mark.index, event.end_mark.index)
    if isinstance(event, events.AliasEvent):
        if event.anchor not in anchors:
            raise ValueError(f"there is no anchor &{event.anchor}")
        node.value, node.size = anchors[event.anchor].value, anchors[event.anchor].size
        node.is_alias = True
        return node
    if isinstance(event, events.ScalarEvent):
        node.value = event.value if event.style or event.tag else _plain_scalar(event.value)
        node.end = node.start + len(text[node.start : node.end].rstrip())
    else:
        _fill(node, event, stream, text, anchors)
    if event.anchor:
        node.anchor = event.anchor
        anchors[event.anchor] = node
    return node


def _fill(
    node: _Node, opening: Any, stream: Iterator[Any], text: str, anchors: dict[str, _Node]
) -> None:
    """Read the children of a mapping or a list."""
    is_mapping = isinstance(opening, events.MappingStartEvent)
    node.is_block = not opening.flow_style
    while not isinstance(event := next(stream), events.CollectionEndEvent):
        child = _node(event, stream, text, anchors)
        if is_mapping:
            key, child = child, _node(next(stream), stream, text, anchors)
            key.value = str(getattr(event, "value", key.value))
            child.key = key
            if child.start == child.end:  # A key without a value ends after its colon.
                colon = re.compile(r"( *:)?").match(text, key.end)
                child.start = child.end = colon.end() if colon else key.end
        node.children[child.key.value if child.key else len(node.children)] = child
        node.end = child.end
        node.size += child.size
    if not node.is_block:
        node.end = event.end_mark.index
    if node.size > _MOST_VALUES:
        raise ValueError(f"it holds more than {_MOST_VALUES:,} values")

    values = {name: child.value for name, child in node.children.items()}
    if not is_mapping:
        node.value = list(values.values())
        return
    merged = values.pop("<<", [])
    for parent in merged if isinstance(merged, list) else [merged]:
        if isinstance(parent, dict):
            values = parent | values
    node.value = values
