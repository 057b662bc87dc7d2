"""Asks what to add to the model, and says what a removal takes with it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from nicegui import ui

import specc
from specc.app.editing import controls, structure
from specc.app.editing.controls import div, labelled
from specc.app.editing.draft import Draft
from specc.app.editing.shapes import kinds, stands_on_edges
from specc.app.editing.values import Keys, Values, dotted, list_at, mapping_at, with_value
from specc.app.page import button, prose, text

Show = Callable[[Keys], None]
"""Shows the form of what was added."""
_MOST_NAMED = 6


@contextmanager
def _dialog(title: str, add: Callable[[], Keys], show: Show) -> Iterator[None]:
    def submit() -> None:
        try:
            added = add()
        except specc.InputError as error:
            fault.set_text(error.diagnostics[0].message.replace("`", ""))
            return
        dialog.close()
        show(added)

    with ui.context.client.content, ui.dialog() as dialog, ui.card().classes("asking"):
        dialog.props("no-refocus").props["aria-label"] = title
        text("h2", title)
        with ui.element("form").classes("form").on("submit.prevent", submit, args=[]):
            yield
            fault = text("p").classes("at-field").props("role=alert")
            with div("bar"):
                button("Add", lambda: None, primary=True).props("type=submit")
                button("Cancel", dialog.close)
    dialog.on("hide", dialog.delete)
    dialog.open()


def _name_input() -> ui.input:
    with labelled("Name") as id_:
        return controls.text_input(id_, "").props("autofocus")


def add_technology(draft: Draft, show: Show) -> None:
    nodes = list(mapping_at(draft.version.values, "nodes"))

    def add() -> Keys:
        own, at = str(name.value).strip(), list(places.value or ())
        draft.change(lambda v: structure.with_technology(v, own, kind.value, at), made_up=True)
        return ("technologies", own)

    with _dialog("Add a technology", add, show):
        name = _name_input()
        with labelled("Kind", "It gets starting values, which you then replace.") as id_:
            options = {own: f"{own}: {keys.description}" for own, keys in kinds().items()}
            kind = controls.choice(id_, options, next(iter(options)))
        with div() as row, labelled("Placed at") as id_:
            places = ui.select(nodes, value=nodes if len(nodes) == 1 else [], multiple=True)
            places.props(f"outlined dense options-dense for={id_}")
        kind.on_value_change(lambda event: row.set_visibility(not stands_on_edges(event.value)))


def add_node(draft: Draft, show: Show) -> None:
    def add() -> Keys:
        keys = ("nodes", str(name.value).strip())
        structure.check_new_name(draft.version.values, keys[:1], keys[1])
        draft.change(lambda values: with_value(values, keys, {}))
        return keys

    with _dialog("Add a node", add, show):
        name = _name_input()


def add_edge(draft: Draft, show: Show) -> None:
    values = draft.version.values
    nodes = list(mapping_at(values, "nodes"))
    if len(nodes) < 2:
        ui.notify("An edge joins two nodes. Add a node first.")
        return
    links = {name: name for name in structure.links(values)}
    if not links:
        name = "line"
        while name in mapping_at(values, "technologies"):
            name += "_2"
        links = {name: f"{name}: a new link with starting values"}

    def add() -> Keys:
        ends = (start.value, end.value, link.value)
        draft.change(lambda own: structure.with_edge(own, *ends), made_up=True)
        return ("edges", len(list_at(draft.version.values, "edges")) - 1)

    with _dialog("Add an edge", add, show):
        with labelled("From") as id_:
            start = controls.choice(id_, nodes, nodes[0]).props("autofocus")
        with labelled("To") as id_:
            end = controls.choice(id_, nodes, nodes[-1])
        with labelled("Link") as id_:
            link = controls.choice(id_, links, next(iter(links)))


def remove(draft: Draft, keys: Keys) -> str:
    """Remove a technology, a node or an edge. Returns a few sentences on what that did."""
    section, name = map(str, keys)
    if section == "edges":
        draft.change(lambda values: with_value(values, keys, None))
        return "The edge is removed."

    def naming(values: Values) -> list[Keys]:
        return structure.references(values, section, name)

    before = naming(draft.version.read.values)
    draft.change(lambda values: structure.without(values, section, name))
    left = naming(draft.version.read.values)
    said = f"`{name}` is removed"
    if mended := len(before) - len(left):
        said += f", with {mended} of the placements, edges and other entries that named it"
    if not left:
        return f"{said}."
    named = ", ".join(f"`{dotted(at)}`" for at in left[:_MOST_NAMED])
    more = f" and {len(left) - _MOST_NAMED} more" if left[_MOST_NAMED:] else ""
    return f"{said}. It is still named in {named}{more}, which only you can mend."


def tell_of_removal(said: str, undo: Callable[[], None]) -> None:
    with div("answer bar").props("role=status"):
        prose(said, "")
        button("Undo the removal", undo)
