"""TOML to a tree of entries: tomllib gives the values, and a scanner finds where they stand."""

from __future__ import annotations

import re
import tomllib
from contextlib import suppress

from specc.errors import Diagnostic, InputError, Position
from specc.spec.files import Text, repeated_key
from specc.spec.limits import DEEPEST
from specc.spec.tree import Entry, Keys, from_plain, too_deep
from specc.units.numerals import refuse_marks
from specc.wording import Invalid

_BLANK = re.compile(r"(?:\s|#[^\n]*)*")
_STRING = r'"(?:[^"\\\n]|\\.)*"' + r"|'[^'\n]*'"
_KEY = re.compile(rf"[A-Za-z0-9_-]+|{_STRING}")
_SCALAR = re.compile(
    r'"""(?:[^\\]|\\.)*?"{3,5}'
    + r"|'''.*?'{3,5}"
    + rf"|{_STRING}|[^\s,\]}}#]+(?: [0-9]{{2}}:[^\s,\]}}#]+)?",
    re.DOTALL,
)
_PLACE = re.compile(r" \(at (?:line ([0-9]+), column ([0-9]+)|end of document)\)$")
"""How tomllib ends a message. What comes before may quote a key, which can hold anything."""
_DEEP_KEY = re.compile(
    rf"(?m)(?:^|[{{,])[ \t\[]*+(?:(?>{_KEY.pattern})[ \t]*+\.[ \t]*+){{{DEEPEST + 1}}}"
)


def read_toml(text: Text) -> Entry:
    # tomllib's time and memory grow with the square of a key's parts.
    if deep := _DEEP_KEY.search(text.content):
        raise too_deep(text.position(*deep.span()))
    scanner = _Scanner(text)
    try:
        values = tomllib.loads(text.content)
        scanner.scan()
    except RecursionError:
        raise too_deep(Position(text.file)) from None
    except ValueError as error:
        # tomllib cites only the second of two equal keys; the scanner knows both.
        with suppress(ValueError, RecursionError):
            scanner.scan()
        raise InputError(scanner.repeated or _syntax_error(error, text)) from None

    def place(keys: Keys) -> Entry:
        return Entry(None, scanner.values.get(keys), scanner.labels.get(keys), text.folder)

    return from_plain(values, place)


def _syntax_error(error: ValueError, text: Text) -> Diagnostic:
    problem, offset = str(error), len(text.content.rstrip())
    if place := _PLACE.search(problem):
        problem = problem[: place.start()]
        if place[1]:
            offset = text.offset(int(place[1]), int(place[2]))
    where = text.position(offset)
    suggestion = (
        'check brackets and quotes; a value with a unit is a string, as in `capex = "800 EUR/kW"`'
    )
    if "\\" in where.text:
        suggestion = (
            "a backslash in double quotes starts an escape: use single quotes, or `/` in a path"
        )
    # The cause may be a number like `1,5` around the place of the error.
    before = where.text[: where.column].rpartition("=")[2]
    after = re.split("[#}]|, ", where.text[where.column :])[0]
    try:
        refuse_marks(before + after)
    except Invalid as marks:
        suggestion = marks.suggestion
    return Diagnostic(
        f"this is not valid TOML: {problem[:1].lower()}{problem[1:]}", where, suggestion
    )


class _Scanner:
    """Notes the position of each key and value. Raises ValueError where the text is not TOML."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._at = 0
        self._tables: dict[Keys, int] = {}
        """The index of the latest table in each array of tables."""
        self._defined: dict[Keys, Position] = {}
        self.labels: dict[Keys, Position] = {}
        self.values: dict[Keys, Position] = {(): text.position(0)}
        self.repeated: list[Diagnostic] = []

    def scan(self) -> None:
        table: Keys = ()
        while self._skip() < len(self._text.content):
            if self._take("[["):
                table = self._next_table()
            elif self._take("["):
                table = self._define(*self._key(()))
                self._take("]")
            else:
                self._pair(table)

    def _skip(self) -> int:
        self._read(_BLANK)
        return self._at

    def _read(self, pattern: re.Pattern[str]) -> str:
        match = pattern.match(self._text.content, self._at)
        if not match:
            raise ValueError("not TOML")
        self._at = match.end()
        return match[0]

    def _take(self, mark: str) -> bool:
        found = self._text.content.startswith(mark, self._skip())
        if found:
            self._at += len(mark)
        return found

    def _key(self, keys: Keys) -> tuple[Keys, Position]:
        """A dotted key below `keys`, and where its last part stands."""
        while True:
            start = self._skip()
            name = self._read(_KEY)
            if name[0] in "\"'":
                name = tomllib.loads(f"name = {name}")["name"]
            keys = (*keys, name)
            label = self._text.position(start, self._at)
            self.labels.setdefault(keys, label)
            if not self._take("."):
                return keys, label
            if keys in self._tables:
                keys = (*keys, self._tables[keys])

    def _define(self, keys: Keys, label: Position) -> Keys:
        if keys in self._defined:
            self.repeated.append(repeated_key(str(keys[-1]), self._defined[keys], label))
        self._defined[keys] = self.labels[keys] = label
        return keys

    def _next_table(self) -> Keys:
        keys, label = self._key(())
        self._take("]]")
        self._tables[keys] = self._tables.get(keys, -1) + 1
        return self._define((*keys, self._tables[keys]), label)

    def _pair(self, table: Keys) -> None:
        keys, label = self._key(table)
        if not self._take("="):
            raise ValueError("not TOML")
        self._value(self._define(keys, label))

    def _value(self, keys: Keys) -> None:
        start = self._skip()
        if self._take("["):
            index = 0
            while not self._take("]"):
                self._value((*keys, index))
                self._take(",")
                index += 1
        elif self._take("{"):
            while not self._take("}"):
                self._pair(keys)
                self._take(",")
        else:
            self._read(_SCALAR)
        self.values[keys] = self._text.position(start, self._at)
