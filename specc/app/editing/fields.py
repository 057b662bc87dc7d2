"""Draws the fields of a form from the shapes of their keys. No key is known here by its meaning."""

from __future__ import annotations

import asyncio
import re
from functools import partial
from typing import Any

from nicegui import background_tasks, ui

from specc.app.editing import controls, data_files
from specc.app.editing.controls import div, small_button
from specc.app.editing.form import FormView
from specc.app.editing.forms_of_values import (
    Form,
    as_numbers,
    as_text,
    converted,
    form_of,
    forms_for,
    name_for_entries,
    names_for,
)
from specc.app.editing.shapes import Section, Shape, borrowed_section
from specc.app.editing.values import Keys, dotted, list_at, mapping_at, value_at
from specc.app.page import prose, text

_ANYTHING = Shape({})
_ONE_INPUT = (Form.SCALAR, Form.COLUMN)


def draw_section(
    view: FormView,
    keys: Keys,
    section: Section,
    *,
    hidden: tuple[str, ...] = (),
    only_stated: bool = False,
) -> None:
    """The keys that are set and the usual ones, and a button for the rest."""
    value = mapping_at(view.values, *keys)
    first, rest = section.first_and_rest(value)
    if only_stated:
        first, rest = list(value), [key for key in section.keys if key not in value]
    # A key that is removed here, or that is being filled in, must not hide among the rest.
    begun = [key for key in rest if view.is_begun((*keys, key))]
    rest = [key for key in rest if key not in (*hidden, *begun)]

    def draw(names: list[str]) -> None:
        for name in names:
            draw_field(view, (*keys, name), section.keys.get(name, _ANYTHING))

    draw([name for name in (*first, *begun) if name not in hidden])
    if rest:
        view.folded(keys, f"More keys ({len(rest)})", partial(draw, rest))


def draw_field(
    view: FormView, keys: Keys, shape: Shape, label: str = "", hint: str | None = None
) -> None:
    value = value_at(view.values, keys)
    forms = forms_for(shape, value, bool(view.values.get("periods")))
    if borrowed := borrowed_section(view.values, keys):
        forms = [Form.SECTION]
    form = view.chosen_form(keys, forms, Form.SECTION if borrowed else form_of(shape, value))
    item = shape.item or _ANYTHING
    is_one_input = form in _ONE_INPUT or (form is Form.LIST and item.is_number)
    if form_of(shape, value) is not form and not borrowed and form is not Form.SECTION:
        value = None  # The old value stays in the spec until one in the new form replaces it.

    with view.place(keys, "field" if is_one_input else "field group") as row:
        id_ = f"input{row.id}"
        with div("name"):
            name = text("label", label or str(keys[-1])).props(f"id=label{row.id}")
            if is_one_input:
                name.props["for"] = id_
            else:
                row.props(f"role=group aria-labelledby=label{row.id}")
            if len(forms) > 1:
                _form_choice(view, keys, shape, forms, form)
            if not is_one_input and value is not None:
                small_button("Remove", partial(view.set, keys, None), f"Remove {dotted(keys)}")
        with div("value"):
            help_text = _help(view, shape, form) if hint is None else hint
            if is_one_input:
                control = _input(view, keys, shape, form, value, id_)
                control.props(f"aria-describedby=about{row.id}")
            with div().props(f"id=about{row.id}"):
                view.remarks(keys, control if is_one_input else None)
                if help_text:
                    prose(help_text, "help")
            if not is_one_input:
                _contents(view, keys, shape, form, borrowed)


def _help(view: FormView, shape: Shape, form: Form) -> str:
    sentences = [shape.description]
    unit = shape.unit(str(view.values.get("currency") or "EUR"))
    has_example = re.search("`[0-9]", shape.description)
    if form is Form.SCALAR and unit not in ("", "%") and not has_example:
        sentences.append(f"Give a unit, such as `{unit}`.")
    if shape.default is not None and "efault" not in shape.description:
        sentences.append(f"Default: `{as_text(shape.default)}`.")
    return " ".join(sentences).strip()


def _form_choice(view: FormView, keys: Keys, shape: Shape, forms: list[Form], form: Form) -> None:
    def change(chosen: str) -> None:
        first_year = min(mapping_at(view.values, "periods"), default="2030")
        kept = converted(shape, value_at(view.values, keys), Form(chosen), first_year)
        view.choose_form(keys, Form(chosen), kept)

    select = controls.choice(f"form{id(change)}", [own.value for own in forms], form.value, change)
    select.props(remove="outlined").props("borderless").classes("form-choice")
    select.props["aria-label"] = f"Form of {dotted(keys)}"


def _input(
    view: FormView, keys: Keys, shape: Shape, form: Form, value: Any, id_: str
) -> ui.element:
    commit = partial(view.type_in, keys)
    if form is Form.LIST:
        numbers = "numbers, with commas between them"
        return controls.text_input(id_, as_text(value), lambda t: commit(as_numbers(t)), numbers)
    if form is Form.COLUMN or keys[-1] == "series":
        return _column_input(view, keys, value, id_)

    placeholder = as_text(shape.default)
    if keys[:1] == ("nodes",) and keys[2:3] == ("technologies",):  # It overrides the technology's.
        general = value_at(view.values, keys[2:])
        placeholder = as_text(general) if isinstance(general, str | int | float) else placeholder
    proposals = names_for(view.values, keys)
    if keys[-1] == "file":
        proposals = data_files.listed(view.draft.project, view.draft.version)
    return controls.scalar_input(id_, str(keys[-1]), shape, value, commit, placeholder, proposals)


def _column_input(view: FormView, keys: Keys, value: Any, id_: str) -> ui.element:
    own = [] if value is None else [str(value)]
    select = ui.select(own, value=next(iter(own), None), new_value_mode="add-unique")
    select.props(f"outlined dense options-dense clearable for={id_}")
    select.on_value_change(lambda event: view.type_in(keys, event.value))
    if not mapping_at(view.values, "sources"):
        prose("The spec has no source yet. Add a file in the tab Data.", "help")

    async def list_columns() -> None:
        draft = view.draft
        found = await asyncio.to_thread(
            data_files.previews_of_sources, draft.project, draft.version
        )
        columns = [f"{name}.{column}" for name in found for column in found[name].columns]
        if not select.is_deleted:
            chosen = [select.value] if select.value else []
            select.set_options(list(dict.fromkeys([*chosen, *columns])))

    background_tasks.create(list_columns())
    return select


def _contents(
    view: FormView, keys: Keys, shape: Shape, form: Form, borrowed: Section | None
) -> None:
    value = value_at(view.values, keys)
    if form is Form.SECTION:
        if isinstance(value, dict) or view.is_begun(keys):
            section = borrowed or shape.sections[0]
            if borrowed:
                section = section.without("kind")
            draw_section(view, keys, section, only_stated=bool(borrowed))
        else:
            small_button("Fill in", partial(view.begin, keys), f"Fill in {dotted(keys)}")
    elif form is Form.SCHEDULE:
        rules = shape.sections[0].keys["schedule"]
        prose(rules.description, "help")
        _items(view, (*keys, "schedule"), rules.item or _ANYTHING, replaces=keys)
    elif form is Form.LIST:
        _items(view, keys, shape.item or _ANYTHING)
    elif form is Form.YEARS:
        years = list(mapping_at(view.values, "periods"))
        draw_entries(view, keys, shape.in_a_year or _ANYTHING, years, "year")
    else:
        draw_entries(view, keys, shape.entry or _ANYTHING, names_for(view.values, keys))


def _items(view: FormView, keys: Keys, item: Shape, replaces: Keys = ()) -> None:
    """`replaces` are the keys of a series of which the list is to be the only content."""
    items = list_at(view.values, *keys)
    is_schedule = keys[-1] == "schedule"

    def write(new: list[Any], focus_on: int) -> None:
        if replaces:
            view.set(replaces, {keys[-1]: new}, (*keys, focus_on))
        else:
            view.set(keys, new, (*keys, focus_on))

    def add() -> None:
        now = list_at(view.values, *keys)
        # A rule with no times covers every step, so one after it would never hold.
        is_last_general = is_schedule and now and list(mapping_at(now[-1])) == ["value"]
        at = len(now) - 1 if is_last_general else len(now)
        write([*now[:at], {}, *now[at:]], at)

    def move_up(index: int) -> None:
        now = list(list_at(view.values, *keys))
        now[index - 1 : index + 1] = now[index], now[index - 1]
        write(now, index - 1)

    noun = "rule" if is_schedule else "item"
    for index in range(len(items)):
        draw_field(view, (*keys, index), item, f"{noun} {index + 1}", "")
        if index and is_schedule:
            small_button(f"Move rule {index + 1} up", partial(move_up, index))
    if item.takes_scalar:
        draw_field(view, (*keys, len(items)), item, "another", "")
    else:
        small_button("Add a rule" if is_schedule else "Add one", add, f"Add to {dotted(keys)}")


def draw_entries(
    view: FormView, keys: Keys, entry: Shape, proposals: list[str], noun: str = ""
) -> None:
    """A field for each name of a mapping, and an input for another name."""
    names = view.names_under(keys)
    noun = noun or name_for_entries(keys)
    for name in names:
        draw_field(view, (*keys, name), entry)

    def add(typed: str) -> None:
        name = typed.strip()
        if name and entry.sections and not entry.takes_scalar and name not in names:
            view.set((*keys, name), {})
        elif name:
            view.begin((*keys, name))

    with controls.labelled(f"add a {noun}") as id_:
        unused = [name for name in proposals if name not in names]
        adder = controls.text_input(id_, "", add, f"a {noun}, then Enter", unused)
        adder.props["aria-label"] = f"add a {noun} to {dotted(keys)}"
