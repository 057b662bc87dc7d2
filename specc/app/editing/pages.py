"""The form for each part of a spec: a technology, a node, an edge, or one of its other sections."""

from __future__ import annotations

from functools import partial

from nicegui import ui

from specc.app.editing import structure
from specc.app.editing.controls import div
from specc.app.editing.fields import draw_entries, draw_field, draw_section
from specc.app.editing.form import FormView, heading
from specc.app.editing.forms_of_values import as_text
from specc.app.editing.shapes import Shape, kind_of, kinds, section, stands_on_edges
from specc.app.editing.values import Keys, Values, dotted, leaves, mapping_at, value_at
from specc.app.page import prose, text

GENERAL: Keys = ("",)
"""Stands for the keys at the top of a spec that hold one value."""
LISTED = ("technologies", "nodes", "edges")
"""The sections whose entries each have a form of their own."""
_MOST_CHECKBOXES = 40


def other_sections() -> list[str]:
    keys = section("Spec").keys
    return [key for key, shape in keys.items() if not shape.takes_scalar and key not in LISTED]


def edge_name(edge: object) -> str:
    start, end, technology = (value_at(edge, (key,)) for key in ("from", "to", "technology"))
    return f"{start} – {end}: {technology}"


def draw_part(view: FormView, keys: Keys) -> None:
    match keys:
        case ("technologies", str(name)):
            _technology(view, name)
        case ("nodes", str(name)):
            _node(view, name)
        case ("edges", int()):
            _edge(view, keys)
        case (str(name),) if name in section("Spec").keys:
            _other_section(view, name)
        case _:
            heading("General")
            draw_section(view, (), section("Spec"), hidden=(*other_sections(), *LISTED))


def _other_section(view: FormView, name: str) -> None:
    shape = section("Spec").keys[name]
    heading(name)
    if shape.entry:
        prose(shape.description)
        view.remarks((name,))
        draw_entries(view, (name,), shape.entry, [])
    else:
        draw_field(view, (name,), shape)


def _technology(view: FormView, name: str) -> None:
    keys, kind = ("technologies", name), kind_of(view.values, name)
    heading(name, kind or "technology")
    view.remarks(keys)
    if not kind:
        draw_field(view, (*keys, "kind"), Shape({"enum": list(kinds())}))
        return
    prose(kinds()[kind].description)
    if not stands_on_edges(kind):
        nodes = list(mapping_at(view.values, "nodes"))
        if len(nodes) > _MOST_CHECKBOXES:
            prose("Place it in the form of each node.")
        else:
            with div("bar").props("role=group aria-label='Placed at'"):
                text("span", "Placed at").classes("quiet")
                for node in nodes:
                    _placement(view, node, name, node)
    draw_section(view, keys, kinds()[kind], hidden=("kind",))


def _placement(view: FormView, node: str, technology: str, label: str) -> None:
    def change(placed: bool) -> None:
        def how(values: Values) -> Values:
            return structure.with_placement(values, node, technology, placed)

        view.change(how, keys)

    keys = ("nodes", node, "technologies", technology)
    is_placed = technology in structure.placed_at(view.values, node)
    with view.place(keys):
        ui.checkbox(label, value=is_placed, on_change=lambda e: change(e.value)).props("dense")


def _node(view: FormView, node: str) -> None:
    keys = ("nodes", node)
    heading(node, "node")
    view.remarks(keys)
    draw_section(view, keys, section("Node"), hidden=("technologies",))

    text("h3", "What is placed here")
    view.remarks((*keys, "technologies"))
    placed = structure.placed_at(view.values, node)
    defined = mapping_at(view.values, "technologies")
    names = [name for name in defined if not stands_on_edges(kind_of(view.values, name))]
    if not names:
        prose("The spec has no technology for a node yet.")
    for name in dict.fromkeys([*names, *placed]):
        at, kind = (*keys, "technologies", name), kind_of(view.values, name)
        with div("placement"):
            _placement(view, node, name, name)
            if name in placed and kind:
                view.remarks(at)
                own = kinds()[kind].without("kind")
                first, _ = own.first_and_rest({})
                for key in (stated := mapping_at(view.values, *at)):
                    draw_field(view, (*at, key), own.keys.get(key, Shape({})))
                rest = [key for key in dict.fromkeys([*first, *own.keys]) if key not in stated]
                shapes = {key: own.keys[key] for key in rest}
                view.folded(at, f"Override keys of {name}", partial(_fields, view, at, shapes))


def _fields(view: FormView, keys: Keys, shapes: dict[str, Shape]) -> None:
    for key, shape in shapes.items():
        draw_field(view, (*keys, key), shape)


def _edge(view: FormView, keys: Keys) -> None:
    version = view.draft.version
    edge = value_at(version.read.values, keys)
    heading(edge_name(edge), "edge")
    view.remarks(keys)
    if version.is_table_row(keys):
        prose(f"It is a row of the table `{version.comes_from(keys)}`. Change it in that file.")
        for inner, value in leaves(edge):
            prose(f"{dotted(inner)}: `{as_text(value)}`", "")
        return
    if version.comes_from(keys):
        prose("A list is inherited whole, so a change copies all edges into this spec.")
    draw_section(view, keys, section("Edge"))
