"""What a tab gets from the page on which it stands, and the small parts that tabs share.

Users' text must stay text. Show it with `ui.label` or `text`, and set it as a prop with
`element.props["name"] = value`. Never put it in `ui.html`, `ui.markdown` or a string of props.
The page does not load Tailwind: `style.css` has the classes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from nicegui import ui
from nicegui.elements.mixins.text_element import TextElement

import specc
from specc.app.project import Change, Listener, Project


@dataclass(frozen=True)
class Tab:
    """`build` fills the tab when it is first shown. It stays built while other tabs are shown."""

    name: str
    build: Callable[[Page], object]


class Page:
    """One browser tab's view of the open spec. Opening another spec makes a new one."""

    def __init__(self, project: Project, show_tab: Callable[[str], None]) -> None:
        self.project = project
        self.show_tab = show_tab
        self.go_to_line: Callable[[int], None] = lambda _: None
        """The tab named Text sets this, when it is built, to what selects a line."""
        self.start_solve: Callable[[], None] = lambda: None
        """The tab named Run sets this, when it is built."""
        self._client = ui.context.client
        self._endings: list[Callable[[], None]] = []

    def listen(self, listener: Listener) -> None:
        """Call `listener` after each change of the project, as long as this page lasts."""

        def in_page(change: Change, source: object) -> None:
            if change != "opened":
                with self._client:
                    listener(change, source)

        self.on_close(self.project.listen(in_page))

    def on_close(self, ending: Callable[[], None]) -> None:
        self._endings.append(ending)

    def close(self) -> None:
        while self._endings:
            self._endings.pop()()

    def jump(self, line: int) -> None:
        """Show a line of the spec in the text editor."""
        self.show_tab("Text")
        self.go_to_line(line)

    def solve(self) -> None:
        """Save the spec, and start to solve it in the tab of runs."""
        self.show_tab("Run")
        self.start_solve()

    def show_faults(
        self, faults: Iterable[specc.Diagnostic], moved: Callable[[int], int] = lambda line: line
    ) -> None:
        """List faults or remarks. One that lies in the open spec gets a button that jumps there.

        For the faults of an earlier text, `moved` tells where one of its lines is now.
        """
        for fault in faults:
            with ui.element("div").classes(f"fault {fault.severity}"):
                prose(fault.message[:1].upper() + fault.message[1:], "message")
                if fault.position and fault.position.text:
                    text("code", fault.position.text.strip())
                if fault.suggestion:
                    prose(f"Help: {fault.suggestion}")
                if fault.position:
                    self._show_place(fault.position.file, fault.position.line, moved)

    def _show_place(self, file: str, line: int, moved: Callable[[int], int]) -> None:
        if line and self.project.folder / file == self.project.spec:
            button(f"Go to line {line}", lambda: self.jump(moved(line)))
        else:
            text("p", f"In {file}, line {line}" if line else f"In {file}").classes("quiet")


def text(tag: str, content: str = "") -> TextElement:
    """An HTML element that holds plain text."""
    return TextElement(tag=tag, text=content)


def prose(sentence: str, classes: str = "quiet") -> ui.element:
    """A paragraph in which what stands between backticks is shown as code."""
    parts = sentence.split("`")
    if len(parts) == 1:
        return text("p", sentence).classes(classes)
    with ui.element("p").classes(classes) as paragraph:
        for index, part in enumerate(parts):
            text("code" if index % 2 else "span", part)
    return paragraph


def button(label: str, action: Callable[[], object], *, primary: bool = False) -> ui.button:
    made = ui.button(label, on_click=lambda: action(), color=None).props("no-caps unelevated")
    return made.classes("primary" if primary else "")


@contextmanager
def telling_faults() -> Iterator[None]:
    """Show a `SpeccError` from this block as a notice, and go on after the block."""
    client = ui.context.client
    try:
        yield
    except specc.SpeccError as error:
        with client:
            for fault in error.diagnostics[:3]:
                advice = f": {fault.suggestion}" if fault.suggestion else ""
                ui.notify(fault.message + advice, type="negative", close_button="Close")
