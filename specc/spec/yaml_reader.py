"""YAML 1.2 to a tree of entries. Only ruamel's parser is used, so no tag constructs anything."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from specc.errors import Diagnostic, InputError, Position
from specc.spec.faults import Faults
from specc.spec.files import Text, repeated_key
from specc.spec.limits import ALIASED_VALUES, CHARACTERS_A_VALUE, DEEPEST
from specc.spec.tree import FAULTY, Entry, Numeral, too_deep
from specc.units.quantities import NUMBER

_WORDS = {
    spelling: value
    for word, value in {"null": None, "~": None, "": None, "true": True, "false": False}.items()
    for spelling in (word, word.title(), word.upper())
}
_STRING_TAG = "tag:yaml.org,2002:str"


def read_yaml(text: Text, faults: Faults, start: int = 0) -> Entry:
    """The one document that `text` holds from offset `start` on."""
    try:
        return _Reader(text, faults, start).document()
    except (YAMLError, ValueError, OverflowError, AssertionError) as error:
        # ruamel meets a bad escape or an unknown %YAML version with Python's own errors.
        raise InputError(_syntax_error(error, text, start)) from None


def _syntax_error(error: Exception, text: Text, start: int) -> Diagnostic:
    mark = getattr(error, "problem_mark", None)
    opened = getattr(error, "context_mark", None)
    where = text.position(start + (mark.index if mark else getattr(error, "position", 0)))
    problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
    if opened and (line := text.position(start + opened.index).line) != where.line:
        problem += f", in what begins on line {line}"
    if re.match(r"\s*\t", where.text):
        problem = "the line is indented with a tab"
        suggestion = "use spaces, not tabs"
    elif "escape" in problem:
        suggestion = (
            "a backslash in double quotes starts an escape: use single quotes, or `/` in a path"
        )
    elif "{node}" in where.text:
        suggestion = 'put a name with braces in quotes: "source.{node}_wind"'
    else:
        suggestion = (
            "check the indentation, the brackets and the quotes here and on the line before"
        )
    return Diagnostic(f"this is not valid YAML: {problem}", where, suggestion)


def _scalar(event: Any) -> object:
    spelling: str = event.value
    if event.style or event.tag:
        return spelling
    return Numeral(spelling) if re.fullmatch(NUMBER, spelling) else _WORDS.get(spelling, spelling)


def _rejoined(entry: Entry, rest: str) -> Entry:
    where = replace(entry.position, width=entry.position.width + 1 + len(rest))
    return replace(entry, value=f"{entry.value},{rest}", written=where)


class _Reader:
    def __init__(self, text: Text, faults: Faults, start: int) -> None:
        self._text = text
        self._faults = faults
        self._start = start
        self._events = YAML(typ="safe", pure=True).parse(text.content[start:])
        self._anchors: dict[str, tuple[Entry, int, int]] = {}
        """Each anchor's entry, how many values it holds, and how deep they lie."""
        self._values = self._repeated = self._deepest = 0

    def document(self) -> Entry:
        next(self._events)
        if isinstance(next(self._events), events.StreamEndEvent):
            return Entry(None, self._text.position(self._start))
        root = self._entry(next(self._events), 0)
        next(self._events)
        if not isinstance(event := next(self._events), events.StreamEndEvent):
            message = "a second YAML document starts here"
            self._faults.error(
                self._position(event), message, "keep one spec to a file, and use `extends`"
            )
        return root

    def _position(self, event: Any) -> Position:
        return self._text.position(
            self._start + event.start_mark.index, self._start + event.end_mark.index
        )

    def _entry(self, event: Any, depth: int) -> Entry:
        where = self._position(event)
        if depth > DEEPEST:
            raise too_deep(where)
        if isinstance(event, events.AliasEvent):
            return self._alias(event.anchor, where, depth)
        values_before = self._values
        deepest_before = self._deepest
        self._values += 1 + len(getattr(event, "value", "")) // CHARACTERS_A_VALUE
        self._deepest = depth
        entry = Entry(self._value(event, depth), where, folder=self._text.folder)
        if event.tag and not (event.tag == _STRING_TAG and isinstance(event, events.ScalarEvent)):
            self._faults.error(where, "a spec cannot hold YAML tags", "remove the tag")
            entry = entry.holding(FAULTY)
        if event.anchor:
            self._anchors[event.anchor] = (
                entry,
                self._values - values_before,
                self._deepest - depth,
            )
        self._deepest = max(deepest_before, self._deepest)
        return entry

    def _value(self, event: Any, depth: int) -> object:
        if isinstance(event, events.MappingStartEvent):
            return self._mapping(depth + 1)
        if isinstance(event, events.ScalarEvent):
            return _scalar(event)
        items = []
        while not isinstance(event := next(self._events), events.SequenceEndEvent):
            items.append(self._entry(event, depth + 1))
        return items

    def _alias(self, anchor: str, where: Position, depth: int) -> Entry:
        if anchor not in self._anchors:
            message = f"no anchor `&{anchor}` is complete before this alias"
            self._faults.error(
                where, message, "define the anchor further up, and not around its alias"
            )
            return Entry(FAULTY, where)
        entry, values, height = self._anchors[anchor]
        self._values += values
        self._repeated += values
        self._deepest = max(self._deepest, depth + height)
        if self._deepest > DEEPEST:
            raise too_deep(where)
        if self._repeated > ALIASED_VALUES:
            message = f"aliases repeat more than {ALIASED_VALUES:,} values"
            raise InputError(Diagnostic(message, where, "put long series in a data file"))
        return entry

    def _mapping(self, depth: int) -> dict[str, Entry]:
        own: dict[str, Entry] = {}
        inherited: dict[str, Entry] = {}
        while not isinstance(event := next(self._events), events.MappingEndEvent):
            label = self._position(event)
            self._entry(event, depth)
            child = replace(self._entry(next(self._events), depth), label=label)
            last = next(reversed(own), None)
            if not isinstance(event, events.ScalarEvent):
                self._faults.error(
                    label, "a key must be a name", "put it in quotes if it holds brackets"
                )
            elif event.value == "<<" and not event.style:
                inherited = self._inherited(child) | inherited
            elif last is not None and not child.stated and self._follows_comma(event, own[last]):
                own[last] = _rejoined(own[last], event.value)
            elif event.value in own:
                self._faults.add(repeated_key(event.value, own[event.value].key_position, label))
            else:
                own[event.value] = child if child.stated else replace(child, written=label)
        return inherited | own

    def _follows_comma(self, key: Any, before: Entry) -> bool:
        """Whether `key` is the rest of a number.

        In braces, the comma of `capex: 1,5 EUR/kW` ends the value.
        """
        at = self._start + key.start_mark.index
        around = self._text.content[max(at - 2, 0) : at + 1]
        return isinstance(before.value, str | Numeral) and bool(re.fullmatch("[0-9],[0-9]", around))

    def _inherited(self, entry: Entry) -> dict[str, Entry]:
        """What a merge key brings in; of several mappings, the first wins."""
        inherited: dict[str, Entry] = {}
        for parent in entry.items if isinstance(entry.value, list) else [entry]:
            if not isinstance(parent.value, dict) and not parent.faulty:
                self._faults.error(
                    entry.key_position, "`<<` merges only mappings", "write `<<: *anchor`"
                )
            inherited = parent.children | inherited
        return inherited
