"""The tab Model: a list of the spec's parts, the diagram, and the form of the chosen part."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from nicegui import ui

from specc.app.editing import controls, dialogs, own_site
from specc.app.editing.controls import div, small_button
from specc.app.editing.draft import draft_of
from specc.app.editing.drawing import Drawing, draw
from specc.app.editing.form import FormView
from specc.app.editing.pages import GENERAL, LISTED, draw_part, edge_name, other_sections
from specc.app.editing.status import FaultList, Following, Toolbar, is_typing
from specc.app.editing.values import Keys, list_at, mapping_at, value_at
from specc.app.page import Page, button, telling_faults, text

_GUIDE: Keys = ("", "guide")
_MOST_BUTTONS = 25
"""A longer list of parts becomes a box to search in."""
_CLICKED_PART = """(event) => {
  const part = event.target.closest("[data-target]");
  if (part) emit(Number(part.dataset.target));
}"""
_ADDING = {
    "technologies": ("Add a technology", dialogs.add_technology),
    "nodes": ("Add a node", dialogs.add_node),
    "edges": ("Add an edge", dialogs.add_edge),
}


class ModelTab:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._draft = draft_of(page.project)
        self._chosen = _GUIDE if own_site.is_own_site(self._draft.version.values) else GENERAL
        self._listed: dict[str, dict[Keys, str]] = {}
        self._buttons: dict[Keys, ui.element] = {}
        self._drawing = Drawing("", [])
        self._follow_part: Callable[[object], None] | None = None

        self._toolbar = Toolbar(self._draft, lambda: self._faults.reveal())
        with div("empty") as self._unreadable:
            text("p", "The forms need a spec that can be read. Mend its text, or undo.")
            button("Open the text", partial(page.show_tab, "Text"))
        with div("model") as self._body:
            self._list = ui.element("nav").props("aria-label='Parts of the spec'")
            with div():
                self._diagram = ui.html("", sanitize=False).classes("diagram-frame")
                self._diagram.on("click", lambda e: self._clicked(e.args), js_handler=_CLICKED_PART)
                self._notice = div()
                self._part = div("part")
        self._faults = FaultList(page)
        Following(page, self._follow)
        self._follow(None)

    def _follow(self, source: object) -> None:
        if not is_typing(source):
            self._catch_up(source)
        self._show_faults()

    def _show_faults(self) -> None:
        """In the guide, the two files that are still to come are not shown as faults."""
        waits = self._chosen == _GUIDE and own_site.lacks_files(self._draft.version.values)
        self._toolbar.follow("The model waits for its two files." if waits else "")
        self._faults.follow(not waits)

    def _catch_up(self, source: object) -> None:
        if source is not None:
            self._notice.clear()
        version = self._draft.version
        self._unreadable.set_visibility(not version.is_readable)
        self._body.set_visibility(version.is_readable)
        if not version.is_readable:
            return
        self._draw_list()
        self._drawing = draw(version.read.values)
        self._diagram.set_content(self._drawing.svg)
        exists = any(self._chosen in parts for parts in self._listed.values())
        if self._follow_part and exists:
            self._follow_part(source)
        else:
            self._show(self._chosen if exists else GENERAL)
        self._mark_list()

    def _parts(self) -> dict[str, dict[Keys, str]]:
        values = self._draft.version.read.values
        first = {_GUIDE: "Your site, step by step"} if own_site.is_own_site(values) else {}
        parts = {"": first | {GENERAL: "General"}}
        for section in ("technologies", "nodes"):
            parts[section] = {(section, name): name for name in mapping_at(values, section)}
        edges = enumerate(list_at(values, "edges"))
        parts["edges"] = {("edges", index): edge_name(edge) for index, edge in edges}
        parts["other sections"] = {(name,): name for name in other_sections()}
        return parts

    def _draw_list(self) -> None:
        if (listed := self._parts()) == self._listed:
            return
        self._listed, self._buttons = listed, {}
        self._list.clear()
        with self._list:
            for title, parts in listed.items():
                if title:
                    text("p", title).classes("kind")
                if len(parts) > _MOST_BUTTONS:
                    self._search_box(title, parts)
                else:
                    for keys, name in parts.items():
                        self._buttons[keys] = small_button(name, partial(self._choose, keys))
                if title in _ADDING:
                    label, ask = _ADDING[title]
                    small_button(label, partial(ask, self._draft, self._choose)).classes("add")

    def _search_box(self, title: str, parts: dict[Keys, str]) -> None:
        keys, names = list(parts), dict(enumerate(parts.values()))

        def choose(index: int | None) -> None:
            if index is not None:
                self._choose(keys[index])

        box = controls.choice(f"find-{title}", names, None, choose, searches=True)
        box.props["aria-label"] = f"Find in {title}"

    def _mark_list(self) -> None:
        faulty = {keys[:length] for keys, _ in self._draft.faults() for length in (1, 2)}
        for keys, element in self._buttons.items():
            is_unset = len(keys) == 1 and keys != GENERAL and not self._is_stated(keys)
            marks = {"link": True, "faulty": keys in faulty, "unset": is_unset}
            element.classes(replace=" ".join(name for name, holds in marks.items() if holds))
            current = "true" if keys == self._chosen else "false"
            if element.props.get("aria-current") != current:
                element.props["aria-current"] = current

    def _is_stated(self, keys: Keys) -> bool:
        return value_at(self._draft.version.values, keys) is not None

    def _clicked(self, index: object) -> None:
        if isinstance(index, int) and index < len(self._drawing.targets):
            keys = self._drawing.targets[index]
            if any(keys in parts for parts in self._listed.values()):
                self._choose(keys)

    def _choose(self, keys: Keys) -> None:
        self._notice.clear()
        self._show(keys)
        self._mark_list()
        self._show_faults()
        controls.focus(self._part, "h2", leaving="nav *, .asking *")

    def _show(self, keys: Keys) -> None:
        self._chosen = keys
        self._diagram.set_visibility(keys == GENERAL or keys[0] in LISTED)
        self._part.clear()
        with self._part:
            if keys == _GUIDE:
                self._follow_part = own_site.Guide(self._page).follow
                return
            self._follow_part = FormView(self._draft, partial(draw_part, keys=keys)).follow
            if keys[0] in LISTED and not self._draft.version.is_table_row(keys):
                label = "Remove this edge" if keys[0] == "edges" else f"Remove {keys[1]}"
                button(label, partial(self._remove, keys)).classes("remove")

    def _remove(self, keys: Keys) -> None:
        with self._body, telling_faults():
            said = dialogs.remove(self._draft, keys)
            self._show(GENERAL)
            self._mark_list()
            with self._notice:
                dialogs.tell_of_removal(said, self._draft.undo)
            controls.focus(self._notice, "div")


def build(page: Page) -> None:
    ModelTab(page)
