"""`--set KEY=VALUE`: changes to a merged spec, each with a position of its own."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Self, TypeAlias

from specc.errors import Diagnostic, InputError, Position
from specc.spec.faults import Faults
from specc.spec.files import Text
from specc.spec.held import Given
from specc.spec.limits import DEEPEST
from specc.spec.series import FORMS
from specc.spec.tree import Entry, from_plain, merge, too_deep
from specc.wording import choose

Overrides: TypeAlias = Mapping[str, object] | Sequence[str | tuple[str, object]]
"""Texts as for `--set`, or dotted keys with their values."""

_PART = r"[^.\[\]]+"
_KEY = re.compile(rf"{_PART}(?:\.{_PART}|\[[0-9]+\])*")
_NAMED = {"carriers", "sources", "technologies", "nodes"}


class OptionOverride(str):
    """An override that another option than `--set` stands for. Its faults cite that `option`.

    A `number` counts the uses of an option that is itself written as KEY=VALUE. Without one, the
    user never typed this text, and a fault does not quote it.
    """

    option: str
    number: int

    def __new__(cls, text: str, option: str = "--set", number: int = 0) -> Self:
        override = super().__new__(cls, text)
        override.option, override.number = option, number
        return override


class PlacedOverride(str):
    """An override that was read from a cell of a table. Its faults cite that table."""

    keys: tuple[str, ...]
    label: Position
    """Where its key is written."""
    value: Entry


class _UnquotedText(Text):
    def position(self, start: int, end: int = 0) -> Position:
        return Position(self.file)


class _Part(NamedTuple):
    name: str
    position: Position


def one_by_one(overrides: Overrides) -> list[str | tuple[str, object]]:
    """The overrides in their order, each a text or a key with its value."""
    if isinstance(overrides, str):
        return [overrides]
    return list(overrides.items() if isinstance(overrides, Mapping) else overrides)


def apply_overrides(root: Entry, overrides: Overrides, faults: Faults) -> Entry:
    """`root` with the overrides applied in turn. In positions, an override's number is its line."""
    for number, override in enumerate(one_by_one(overrides), start=1):
        try:
            if isinstance(override, tuple):
                parts, value = _from_pair(str(override[0]), override[1], number)
            elif isinstance(override, PlacedOverride):
                parts = [_Part(key, override.label) for key in override.keys]
                value = override.value
            else:
                parts, value = _from_text(_text_of(override, number), faults)
            root = _set(root, parts, value, ())
        except InputError as error:
            for diagnostic in error.diagnostics:
                faults.add(diagnostic)
    return root


def _refuse(position: Position, message: str, suggestion: str) -> InputError:
    return InputError(Diagnostic(message, position, suggestion))


def _text_of(override: object, number: int) -> Text:
    if not isinstance(override, OptionOverride):
        return Text(str(override), "--set", Path(), number)
    kind = Text if override.number else _UnquotedText
    return kind(str(override), override.option, Path(), override.number)


def _from_text(text: Text, faults: Faults) -> tuple[list[_Part], Entry]:
    # A TOML spec with no overrides does without ruamel.
    from specc.spec.yaml_reader import read_yaml

    key, _, value = text.content.partition("=")
    if not value.strip():
        suggestion = (
            'write it like `technologies.wind.capex="900 EUR/kW"`; the value `null` removes a key'
        )
        raise _refuse(
            text.position(0, len(text.content)), "an override must be KEY=VALUE", suggestion
        )
    return _parts(key, text), read_yaml(text, faults, len(key) + 1)


def _from_pair(key: str, value: object, number: int) -> tuple[list[_Part], Entry]:
    spelt = from_plain(value, lambda _: Entry(None)).plain()
    text = Text(f"{key}={spelt}", "--set", Path(), number)
    place = Entry(None, text.position(len(key) + 1, len(text.content)))
    return _parts(key, text), from_plain(value, lambda _: place)


def _parts(key: str, text: Text) -> list[_Part]:
    whole = text.position(0, len(key))
    if not _KEY.fullmatch(key):
        raise _refuse(whole, f"`{key}` is not a dotted key", "write it like `edges.0.length`")
    parts = [
        _Part(match[0].strip(), text.position(*match.span())) for match in re.finditer(_PART, key)
    ]
    if len(parts) > DEEPEST:
        raise too_deep(whole)
    if parts[0].name == "extends":
        raise _refuse(
            whole, "`extends` cannot be overridden", "write a spec that extends the other"
        )
    return parts


def _set(entry: Entry, parts: list[_Part], value: Entry, above: tuple[str, ...]) -> Entry:
    """`entry` with `value` at the key `parts` below it. `above` is the key of `entry` itself."""
    is_node_technologies = len(above) == 3 and above[0] == "nodes" and above[2] == "technologies"
    if is_node_technologies and isinstance(entry.value, list):
        # Changing one of a node's listed technologies must not drop the others.
        entry = entry.holding({str(item.value): item.holding({}) for item in entry.items})
    if isinstance(entry.value, list):
        return _set_item(entry, parts, value, above)
    if entry.faulty:
        return entry
    if not isinstance(entry.value, dict):
        entry = _as_mapping(entry, parts[0], above)
    (name, label), rest = _next_key(entry, parts)
    if not rest:
        labelled = Entry(value.value, value.written, label, value.folder)
        if isinstance(value["values"].value, Given) and entry[name].children:
            entry = entry.with_child(name, _without_numbers(entry[name]))
        elif name == "values" and isinstance(value.value, Given):
            entry = _without_numbers(entry)
        return merge(entry, entry.holding({name: labelled}))
    if len(above) == 1 and above[0] in _NAMED and not entry[name].stated:
        # A slip in a name would otherwise add a node, and leave the one that was meant as it is.
        suggestion = choose(name, entry.children, f"add it whole: `{above[0]}.{name}={{...}}`")
        raise _refuse(label, f"`{above[0]}` has no `{name}`", suggestion)
    child = entry[name] if entry[name].stated else Entry(None, label, label)
    return entry.with_child(name, _set(child, rest, value, (*above, name)))


def _without_numbers(series: Entry) -> Entry:
    """Data from Python takes the place of a series' numbers, in whatever form those are given."""
    return series.holding({key: own for key, own in series.children.items() if key not in FORMS})


def _as_mapping(entry: Entry, part: _Part, above: tuple[str, ...]) -> Entry:
    if isinstance(entry.value, Given) and above[-1] != "values":
        return entry.holding({"file" if above[-2:-1] == ("sources",) else "values": entry})
    if entry.stated:
        message = f"`{above[-1]}` is a single value, so it has no `{part.name}`"
        raise _refuse(part.position, message, f"set `{'.'.join(above)}` as a whole")
    return entry.holding({})


def _next_key(entry: Entry, parts: list[_Part]) -> tuple[_Part, list[_Part]]:
    """The next key and the rest. A name with dots in it takes several parts."""
    for count in range(len(parts), 1, -1):
        leading = [part.name for part in parts[:count]]
        for name in entry.children:
            if "." in name and [word.strip() for word in name.split(".")] == leading:
                return _Part(name, parts[0].position), parts[count:]
    return parts[0], parts[1:]


def _set_item(entry: Entry, parts: list[_Part], value: Entry, above: tuple[str, ...]) -> Entry:
    (name, label), *rest = parts
    items = entry.items
    if name not in map(str, range(len(items))):
        suggestion = (
            f"give an index from 0 to {len(items) - 1}" if items else "set the list as a whole"
        )
        raise _refuse(label, f"the list `{above[-1]}` has no item `{name}`", suggestion)
    index = int(name)
    if rest:
        items[index] = _set(items[index], rest, value, (*above, name))
    elif value.stated:
        items[index] = merge(items[index], value)
    else:
        del items[index]
    return entry.holding(items)
