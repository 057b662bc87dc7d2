"""The tab Text: the working copy in an editor, with its faults marked at their lines."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from nicegui import ui

import specc
from specc.app.editing.controls import div
from specc.app.editing.draft import TYPING, draft_of
from specc.app.editing.status import FaultList, Following, Toolbar
from specc.app.page import Page, text

_SELECT_LINE = """
getElement({id}).editorPromise.then((editor) => setTimeout(() => {{
  const line = editor.state.doc.line(Math.min({line}, editor.state.doc.lines));
  editor.dispatch({{ selection: {{ anchor: line.from, head: line.to }}, scrollIntoView: true }});
  editor.focus();
}}, 30))
"""
_SET_UP = """
getElement({id}).editorPromise.then((editor) => {{
  editor.contentDOM.setAttribute("aria-label", "The spec's text");
  const dark = matchMedia("(prefers-color-scheme: dark)");
  dark.onchange = () => getElement({id})?.setTheme(dark.matches ? "githubDark" : "githubLight");
  dark.onchange();
}})
"""


def marks(
    spec: Path, content: str, diagnostics: tuple[specc.Diagnostic, ...]
) -> tuple[list[dict[str, Any]], dict[int, str]]:
    """The editor's decorations for the faults in this text, and a tooltip for each line."""
    lines = content.split("\n")
    decorations: list[dict[str, Any]] = []
    tooltips: dict[int, str] = {}
    for fault in diagnostics:
        at = fault.position
        if fault.severity == "note" or not at or Path(at.file) != spec:
            continue
        if not 0 < at.line <= len(lines):
            continue
        decorations.append({"kind": "line", "line": at.line, "class": f"line-{fault.severity}"})
        before = sum(len(line) + 1 for line in lines[: at.line - 1])
        start = before + max(at.column - 1, 0)
        end = min(start + at.width, before + len(lines[at.line - 1]))
        if start < end:
            decorations.append({"kind": "mark", "from": start, "to": end, "class": "at-fault"})
        advice = f" Help: {fault.suggestion}" if fault.suggestion else ""
        tooltips[at.line] = f"{tooltips.get(at.line, '')} {fault.message}.{advice}".strip()
    return decorations, tooltips


def build(page: Page) -> None:
    project, draft = page.project, draft_of(page.project)
    toolbar = Toolbar(draft, lambda: faults.reveal())
    with div("beside-text"):
        with div():
            editor = ui.codemirror(
                project.text,
                language="TOML" if project.path.suffix.lower() == ".toml" else "YAML",
                theme="githubLight",
                indent="  ",
                on_change=lambda event: project.edit(event.value, TYPING),
            ).classes("spec-text")
            text("p", "To leave the editor by keyboard, press Escape and then Tab.").classes("help")
        faults = FaultList(page)

    def follow(_source: object) -> None:
        found = draft.check.diagnostics if draft.check else ()
        decorations, tooltips = marks(project.path, project.text, found)
        if decorations or editor.decorations:
            editor.decorations = decorations
            editor.line_tooltips = tooltips
        toolbar.follow()
        faults.follow()

    def select(line: int) -> None:
        editor.client.run_javascript(_SELECT_LINE.format(id=editor.id, line=line))

    def hold_working_copy(*_: object) -> None:
        """The editor sends only its changes, so it must be up to date even while it is hidden."""
        editor.set_value(project.text)

    page.listen(hold_working_copy)
    page.go_to_line = select
    Following(page, follow)
    follow(None)
    editor.client.run_javascript(_SET_UP.format(id=editor.id))
