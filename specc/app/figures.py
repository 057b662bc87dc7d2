"""Shows an outcome's figures on the page."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from html import escape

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
    """It is sent as one piece of escaped HTML. An element for each cell would delay an answer."""
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in header)
    cells = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
    body = "".join(f"<tr>{row}</tr>" for row in cells)
    table = f'<table class="plain"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    ui.html(table, sanitize=False).classes("scroll")


def folded(title: str, is_open: bool = False) -> ui.element:
    """A part of the page that opens on a click."""
    with ui.element("details").props("open" if is_open else "") as details:
        text("summary", title)
    return details
