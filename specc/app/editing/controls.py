"""The inputs that forms are made of. Each has a label, and reports a value once it is complete."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from nicegui import ui

from specc.app.editing.forms_of_values import as_text, as_value
from specc.app.editing.shapes import Shape
from specc.app.page import prose, text

_LOOK = "outlined dense hide-bottom-space"
_NOT_SET = ""
# The page may not be drawn yet, so this tries a few times. A later request ends an earlier one.
_FOCUS = """async ([id, leaving, first, second]) => {
  const request = (window.latestFocusRequest = {});
  for (let tries = 0; tries < 6; tries++) {
    await new Promise((wake) => setTimeout(wake, 40));
    if (window.latestFocusRequest !== request) return;
    const root = getHtmlElement(id);
    const control = root?.querySelector(first) ?? root?.querySelector(second);
    if (control && document.activeElement.matches(leaving)) return control.focus();
  }
}"""
Commit = Callable[[Any], object]


def div(classes: str = "") -> ui.element:
    return ui.element("div").classes(classes)


def small_button(label: str, action: Callable[[], object], says: str = "") -> ui.element:
    """`says` is its name for a screen reader, where the label alone does not tell it apart."""
    made = text("button", label).classes("link").on("click", lambda: action(), args=[])
    if says:
        made.props["aria-label"] = says
    return made


@contextmanager
def labelled(label: str, hint: str = "") -> Iterator[str]:
    """A row with a label. It yields the id that its input must take."""
    with div("field") as row:
        with div("name"):
            text("label", label).props["for"] = f"input{row.id}"
        with div("value"):
            yield f"input{row.id}"
            if hint:
                prose(hint, "help")


def text_input(
    id_: str,
    shown: str,
    commit: Commit | None = None,
    placeholder: str = "",
    proposals: Sequence[str] = (),
) -> ui.input:
    """`commit` gets the text when the user presses Enter or leaves a changed field."""
    made = ui.input(value=shown, placeholder=placeholder or None, autocomplete=list(proposals))
    made.props(f"{_LOOK} for={id_} spellcheck=false")
    if commit:
        made.on("change", lambda event: commit(event.args if isinstance(event.args, str) else ""))
    return made


def choice(
    id_: str,
    options: Sequence[Any] | dict[Any, str],
    value: Any,
    commit: Commit | None = None,
    *,
    searches: bool = False,
) -> ui.select:
    listed = options if isinstance(options, dict) else list(options)
    made = ui.select(listed, value=value if value in listed else None, with_input=searches)
    if commit:
        made.on_value_change(lambda event: commit(event.value))
    return made.props(f"{_LOOK} options-dense for={id_}")


def scalar_input(
    id_: str,
    key: str,
    shape: Shape,
    value: Any,
    commit: Commit,
    placeholder: str = "",
    proposals: Sequence[str] = (),
) -> ui.input | ui.select:
    """The input for one value of this shape. `commit` gets None if it is cleared."""
    if shape.is_switch or shape.is_choice:
        words = {as_text(word): word for word in shape.words or (True, False)}
        words |= {} if value is None else {as_text(value): value}
        options = {_NOT_SET: placeholder or "not set"} | {word: word for word in words}
        return choice(id_, options, as_text(value), lambda word: commit(words.get(word)))

    last = value

    def take(typed: str) -> None:
        nonlocal last
        if (entered := as_value(typed, key, last)) != last:
            last = entered
            commit(entered)
        if as_text(entered) != typed and not made.is_deleted:
            made.set_value(as_text(entered))

    proposals = zones() if key == "timezone" else [*proposals, *shape.words]
    made = text_input(id_, as_text(value), take, placeholder, proposals)
    return made


@cache
def zones() -> list[str]:
    regions = (zone for zone in available_timezones() if "/" in zone and zone[:4] != "Etc/")
    return ["UTC", *sorted(regions)]


def focus(inside: ui.element, selector: str, leaving: str = "body") -> None:
    """Move the focus, once the page has been drawn, to the first control under `selector`.

    It moves only if it is on nothing, or on what matches `leaving`: the user may have gone on.
    """
    controls = ":is(input, button, h2, .q-checkbox)"
    in_value = f"{selector} .value {controls}"
    anywhere = f"{selector}{controls}, {selector} {controls}"
    arguments = json.dumps([inside.id, f"body, {leaving}", in_value, anywhere])
    inside.client.run_javascript(f"({_FOCUS})({arguments})")
