"""Writes new values into a spec's text, and makes sure that the text then says just those."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import specc
from specc.app import spec_text
from specc.app.editing.values import (
    Edit,
    Keys,
    Values,
    dotted,
    edits_towards,
    leaves,
    list_at,
    stated,
    value_at,
)

STARTING_VALUE = "  # starting value"
"""Ends the line of a figure that the app made up, until the user changes that figure."""
_MONEY_UNIT = re.compile("(?<=[0-9] )[A-Za-z]+(?=/[kM]W)")
_NOT_FIGURES = ("kind", "carrier", "input", "from", "to", "technology")


@dataclass(frozen=True)
class Version:
    """A text of the spec at `path`, with what specc reads in it."""

    path: Path
    text: str
    read: specc.SpecCheck

    @classmethod
    def of(cls, path: Path, text: str) -> Version:
        return cls(path, text, specc.check_spec(path, text, validate=False))

    @property
    def is_readable(self) -> bool:
        return self.read.own is not None

    @cached_property
    def values(self) -> Values:
        """The merged values that the text can change: all but the rows of a table of edges."""
        values = self.read.values
        if value_at(values, ("tables", "edges")) is None:
            return values
        own = self.read.own or {}
        edges = list_at(own if "edges" in own else self.read.inherited, "edges")
        others = {key: value for key, value in values.items() if key != "edges"}
        return others | {"edges": edges} if edges else others

    def is_table_row(self, keys: Keys) -> bool:
        return keys[:1] == ("edges",) and value_at(self.values, keys[:2]) is None

    def comes_from(self, keys: Keys) -> str:
        """The name of the file that states this key, unless that is the spec itself."""
        position = self.read.positions.get(keys)
        if position is None or value_at(self.read.own, keys) is not None:
            return ""
        return "" if Path(position.file) == self.path else Path(position.file).name

    def covers_inherited(self, keys: Keys) -> bool:
        """Whether the text changes or removes what it would inherit under this key."""
        parent = value_at(self.read.own, keys[:-1])
        is_own = isinstance(parent, dict) and keys[-1] in parent
        in_list = any(isinstance(key, int) for key in keys)
        return is_own and not in_list and value_at(self.read.inherited, keys) is not None

    def line_of(self, keys: Keys) -> int:
        """The line of the text that states this key, or 0."""
        position = self.read.positions.get(keys)
        return position.line if position and Path(position.file) == self.path else 0

    def is_starting_value(self, keys: Keys) -> bool:
        return bool(self.line_of(keys)) and self.read.positions[keys].text.endswith(STARTING_VALUE)

    def with_values(self, wanted: Values) -> Version:
        """Raises `InputError` if the text cannot be made to say exactly this."""
        edits = list(edits_towards(wanted, self.values, self.read.own, self.read.inherited))
        text = self._unmarked(edit.keys for edit in edits if not edit.inserts)
        for edit in edits:
            text = self._applied(text, edit)
        changed = Version.of(self.path, text)
        if any(edit.keys[0] in ("extends", "tables") for edit in edits):
            return changed  # These bring other values in.
        if not changed.is_readable:
            raise specc.InputError(changed.read.diagnostics)
        for edit in edits_towards(stated(wanted), stated(changed.values), None, None):
            message = f"this change would also alter `{dotted(edit.keys)}`, as an anchor does"
            raise specc.InputError(specc.Diagnostic(message, suggestion="make it in the text"))
        return changed

    def with_starting_values(self, before: Version) -> Version:
        """Mark the figures of the technologies and edges that are new since `before`."""
        lines = self.text.split("\n")
        for keys, _ in leaves(self.values):
            is_new = value_at(before.values, keys[:2]) is None
            is_figure = keys[0] in ("technologies", "edges") and keys[-1] not in _NOT_FIGURES
            line = self.line_of(keys)
            if is_new and is_figure and line and not lines[line - 1].endswith(STARTING_VALUE):
                lines[line - 1] += STARTING_VALUE
        return Version.of(self.path, "\n".join(lines))

    def with_currency(self, currency: str) -> Version:
        """Change the currency, also in the starting values. The user's own figures are left."""
        lines = [
            _MONEY_UNIT.sub(currency, line) if line.endswith(STARTING_VALUE) else line
            for line in self.text.split("\n")
        ]
        relabelled = Version.of(self.path, "\n".join(lines))
        return relabelled.with_values(relabelled.values | {"currency": currency})

    def _unmarked(self, changed: Iterable[Keys]) -> str:
        lines = self.text.split("\n")
        for keys in changed:
            for inner, _ in leaves(value_at(self.values, keys), keys):
                if self.is_starting_value(inner):
                    at = self.line_of(inner) - 1
                    lines[at] = lines[at].removesuffix(STARTING_VALUE)
        return "\n".join(lines)

    def _applied(self, text: str, edit: Edit) -> str:
        suffix = self.path.suffix
        if edit.removes:
            return spec_text.remove_value(text, suffix, edit.keys)
        if edit.inserts:
            return self._inserted(text, edit)
        if suffix.lower() == ".toml" and any(value is None for _, value in leaves(edit.value)):
            message = f"`{dotted(edit.keys)}` is inherited, and TOML has no `null` to remove it"
            advice = "change it in the file that states it"
            raise specc.InputError(specc.Diagnostic(message, suggestion=advice))
        return spec_text.set_value(text, suffix, edit.keys, edit.value)

    def _inserted(self, text: str, edit: Edit) -> str:
        """In a list with a dash on each line, the other items keep their lines and comments."""
        lines, suffix = text.split("\n"), self.path.suffix
        line = Version.of(self.path, text).line_of(edit.keys)
        margin, dash, _ = lines[line - 1].partition("- ")
        if line and dash and not margin.strip():
            lines.insert(line - 1, f"{margin}- null")
            return spec_text.set_value("\n".join(lines), suffix, edit.keys, edit.value)
        items, at = list_at(self.read.own, *edit.keys[:-1]), int(edit.keys[-1])
        whole = [*items[:at], edit.value, *items[at:]]
        return spec_text.set_value(text, suffix, edit.keys[:-1], whole)
