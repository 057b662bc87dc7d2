"""Shows an outcome's figures on the page."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from nicegui import ui

from specc.app.page import text


def show_answer(figures: Mapping[str, str], is_finished: bool = True) -> None:
    box = ui.element("div").classes("answer" if is_finished else "answer unfinished")
    with box, ui.element("dl"):
        for name, value in figures.items():
            with ui.element("div"):
                text("dt", name)
                text("dd", value)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    with ui.element("div").classes("scroll"), ui.element("table").classes("plain"):
        with ui.element("thead"), ui.element("tr"):
            for name in header:
                text("th", name).props("scope=col")
        with ui.element("tbody"):
            for row in rows:
                with ui.element("tr"):
                    for cell in row:
                        text("td", cell)


def folded(title: str, is_open: bool = False) -> ui.element:
    """A part of the page that opens on a click."""
    with ui.element("details").props("open" if is_open else "") as details:
        text("summary", title)
    return details
