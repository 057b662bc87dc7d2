"""A form on the working copy: it writes what is entered, and shows faults at their fields.

Typing in a field draws nothing anew, so the focus and a click that is under way are never lost.
A change of the form's structure, or a change from elsewhere, draws all of it again.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from nicegui import ui

import specc
from specc.app.editing import controls
from specc.app.editing.controls import div, small_button
from specc.app.editing.draft import Draft
from specc.app.editing.forms_of_values import Form, as_text
from specc.app.editing.values import Keys, Values, dotted, mapping_at, value_at, with_value
from specc.app.page import prose, telling_faults, text


@dataclass
class _Remarks:
    """What is said under a field: where its value comes from, and its faults."""

    holder: ui.element
    control: ui.element | None
    shown: object = None


class FormView:
    """If `shown` lists the keys that it shows, a change to other keys does not draw it anew."""

    def __init__(
        self, draft: Draft, fill: Callable[[FormView], None], shown: Sequence[Keys] = ()
    ) -> None:
        self.draft = draft
        self._shown = shown
        self._fill = fill
        self._root = div("form")
        self._remarks: dict[Keys, _Remarks] = {}
        self._forms: dict[Keys, Form] = {}
        self._begun: list[Keys] = []
        """The keys that have a field but no value yet."""
        self._unfolded: set[Keys] = set()
        self._drawn: object = None
        self.draw()

    @property
    def values(self) -> Values:
        return self.draft.version.values

    def _state(self) -> object:
        return [value_at(self.values, keys) for keys in self._shown] or self.draft.project.text

    def draw(self, focus_on: Keys | None = None) -> None:
        self._root.clear()
        self._remarks = {}
        self._drawn = self._state()
        with self._root:
            self._fill(self)
        self._show_remarks()
        if focus_on is not None:
            controls.focus(self._root, f".{_class_of(focus_on)}")

    def follow(self, source: object) -> None:
        """Catch up with the working copy and its faults."""
        if source is self:
            self._drawn = self._state()
        if self._drawn == self._state():
            self._show_remarks()
        else:
            self._forms.clear()
            self.draw()

    def change(self, how: Callable[[Values], Values], focus_on: Keys | None = None) -> None:
        """Change the values, and draw the form again."""
        with telling_faults():
            self.draft.change(how, self)
        self.draw(focus_on)

    def set(self, keys: Keys, value: Any, focus_on: Keys | None = None) -> None:
        self._forms = {at: form for at, form in self._forms.items() if at[: len(keys)] != keys}
        self._begun = [at for at in self._begun if at[: len(keys)] != keys]
        focus_on = focus_on or (keys[:-1] if value is None else keys)
        self.change(lambda values: with_value(values, keys, value), focus_on)

    def type_in(self, keys: Keys, value: Any) -> None:
        """Take the value of one input."""
        before = value_at(self.values, keys)
        if isinstance(keys[-1], int) and (before is None or value is None):
            self.set(keys, value, (*keys[:-1], keys[-1] + (value is not None)))
            return
        with telling_faults():
            try:
                if keys == ("currency",) and isinstance(value, str) and value.isalpha():
                    self.draft.take(self.draft.version.with_currency(value), self)
                    self.draw(keys)
                else:
                    self.draft.change(lambda values: with_value(values, keys, value), self)
            except specc.InputError:
                self.draw(keys)  # The field must not show what the spec does not say.
                raise

    def chosen_form(self, keys: Keys, forms: list[Form], of_value: Form | None) -> Form:
        chosen = self._forms.get(keys)
        return chosen if chosen is not None and chosen in forms else of_value or forms[0]

    def choose_form(self, keys: Keys, form: Form, kept: Any) -> None:
        """`kept` is the value in the new form. With None, the old value stays for now."""
        self._forms[keys] = form
        self._begun.append(keys)
        self.change(lambda old: old if kept is None else with_value(old, keys, kept), keys)

    def begin(self, keys: Keys) -> None:
        self._begun.append(keys)
        self.draw(keys)

    def is_begun(self, keys: Keys) -> bool:
        return keys in self._begun or self.draft.version.covers_inherited(keys)

    def names_under(self, keys: Keys) -> list[str]:
        """The names of a mapping, with those that are begun and those that the spec removes."""
        begun = [str(at[-1]) for at in self._begun if at[:-1] == keys]
        inherited = mapping_at(self.draft.version.read.inherited, *keys)
        removed = [name for name in inherited if self.is_begun((*keys, name))]
        return list(dict.fromkeys([*mapping_at(self.values, *keys), *removed, *begun]))

    def place(self, keys: Keys, classes: str = "") -> ui.element:
        """The element of a key, which can be given the focus."""
        element = div(f"{classes} {_class_of(keys)}")
        element.props["data-key"] = dotted(keys)
        return element

    def folded(self, keys: Keys, label: str, fill: Callable[[], None]) -> None:
        """A button that shows more, which is drawn only then."""

        def show() -> None:
            is_open = keys in self._unfolded
            toggle.props["aria-expanded"] = as_text(is_open)
            content.clear()
            self._remarks = {k: r for k, r in self._remarks.items() if not r.holder.is_deleted}
            if is_open:
                with content:
                    fill()

        def switch() -> None:
            self._unfolded ^= {keys}
            show()
            self._show_remarks()

        toggle = small_button(label, switch).classes("fold")
        content = div()
        show()

    def remarks(self, keys: Keys, control: ui.element | None = None) -> None:
        """Keep a place for the faults of this key, and of those under it that have no place."""
        self._remarks[keys] = _Remarks(div("remarks").props("aria-live=polite"), control)

    def _show_remarks(self) -> None:
        faults: dict[Keys, list[specc.Diagnostic]] = {}
        for keys, fault in self.draft.faults():
            above = (keys[:length] for length in range(len(keys), 0, -1))
            if nearest := next((at for at in above if at in self._remarks), None):
                faults.setdefault(nearest, []).append(fault)
        for keys, remarks in self._remarks.items():
            shown = (self._origin(keys, remarks.control is not None), faults.get(keys, []))
            if shown != (remarks.shown or ("", [])):
                remarks.shown = shown
                self._write(keys, remarks, *shown)

    def _origin(self, keys: Keys, is_input: bool) -> str:
        version = self.draft.version
        value = value_at(self.values, keys)
        if file := version.comes_from(keys):
            return f"From {file}. A change here overrides it."
        if version.covers_inherited(keys) and (is_input or not isinstance(value, dict)):
            inherited = value_at(version.read.inherited, keys)
            verb = "Removes" if value is None else "Overrides"
            what = "value" if isinstance(inherited, dict | list) else f"`{as_text(inherited)}`"
            return f"{verb} the inherited {what}."
        is_chosen = keys[0] == "edges" and keys[-1] in ("from", "to", "technology")
        if is_input and version.is_starting_value(keys) and not is_chosen:
            return "A starting value. Replace it with your own."
        return ""

    def _write(
        self, keys: Keys, remarks: _Remarks, origin: str, faults: list[specc.Diagnostic]
    ) -> None:
        remarks.holder.classes("used").clear()
        with remarks.holder:
            for fault in faults:
                advice = f" Help: {fault.suggestion}" if fault.suggestion else ""
                prose(f"{fault.message}.{advice}", f"at-field {fault.severity}")
            if origin:
                with prose(f"{origin} ", "origin"):
                    if self.draft.version.covers_inherited(keys):
                        says = f"Inherit {dotted(keys)} again"
                        small_button("Inherit it again", partial(self._inherit, keys), says)
        if remarks.control:
            is_wrong = any(fault.severity == "error" for fault in faults)
            remarks.control.props["aria-invalid"] = as_text(is_wrong)

    def _inherit(self, keys: Keys) -> None:
        with telling_faults():
            self.draft.project.remove(keys, self)
        self.draw(keys)


def heading(title: str, kind: str = "") -> None:
    if kind:
        text("p", kind).classes("kind")
    text("h2", title).props("tabindex=-1")


def _class_of(keys: Keys) -> str:
    """A name for a selector, in which no text of the user's occurs."""
    return "key" + hashlib.sha256(ascii(keys).encode()).hexdigest()[:10]
