"""The tabs in which the spec is edited. They stand first on the page."""

from nicegui import ui

from specc.app.page import Page, Tab


def _text(page: Page) -> None:
    project = page.project
    editor = ui.codemirror(project.text, on_change=lambda event: project.edit(event.value))
    page.listen(lambda *_: editor.set_value(project.text))


TABS = [Tab("Text", _text)]
