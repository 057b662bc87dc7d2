"""What the editing tabs share: following the working copy, undo and redo, and the faults."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from nicegui import ui

from specc.app.editing.controls import div, small_button
from specc.app.editing.draft import TYPING, Draft, Watcher, draft_of
from specc.app.page import Page, button, text

_MOST_LISTED = 50


class Following:
    """Tells `watcher` of edits and checks while its tab is shown, and when the tab comes back."""

    def __init__(self, page: Page, watcher: Watcher) -> None:
        self._watcher = watcher
        self._panel = ui.context.slot.parent
        self._is_shown = True
        self._panel.bind_visibility_to(self, "is_shown")
        page.on_close(draft_of(page.project).watch(self._tell))

    @property
    def is_shown(self) -> bool:
        return self._is_shown

    @is_shown.setter
    def is_shown(self, shown: bool) -> None:
        came_back = shown and not self._is_shown
        self._is_shown = shown
        if came_back:
            self._tell("tab")

    def _tell(self, source: object) -> None:
        if self._is_shown and not self._panel.is_deleted:
            with self._panel:
                self._watcher(source)


def is_typing(source: object) -> bool:
    """Forms wait for the check after a keystroke, so that they do not parse the spec each time."""
    return source == TYPING


class Toolbar:
    """Undo and redo, and one line on the state of the check."""

    def __init__(self, draft: Draft, show_faults: Callable[[], None]) -> None:
        self._draft = draft
        with div("bar toolbar"):
            self._undo = button("Undo", draft.undo)
            self._redo = button("Redo", draft.redo)
            self._state = text("span").classes("check-state").props("role=status")
            self._show = small_button("Show the list", show_faults)
            small_button("Check again", draft.check_again)
        self.follow()

    def follow(self, waiting: str = "") -> None:
        """`waiting` takes the place of a count of faults that are expected for now."""
        self._undo.set_enabled(self._draft.can_undo)
        self._redo.set_enabled(self._draft.can_redo)
        check = self._draft.check
        found = (
            Counter(fault.severity for fault in check.diagnostics)
            if check and not waiting
            else Counter()
        )
        counts = [
            f"{found[severity]} {severity}{'' if found[severity] == 1 else 's'}"
            for severity in ("error", "warning")
            if found[severity]
        ]
        if check is None or waiting:
            state = waiting or "Checking…"
        elif found["error"]:
            state = f"The spec has {' and '.join(counts)}."
        else:
            state = f"The spec is valid{''.join(f', with {count}' for count in counts)}."
        self._state.set_text(state)
        self._show.set_visibility(bool(counts))
        self._state.classes(replace="check-state wrong" if found["error"] else "check-state")


class FaultList:
    """The faults of the present text. It is empty while they are being found."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._root = div("faults").props("role=region aria-label=Faults tabindex=-1")
        self._shown: object = None
        self.follow()

    def reveal(self) -> None:
        self._root.client.run_javascript(f"getHtmlElement({self._root.id}).focus()")

    def follow(self, is_wanted: bool = True) -> None:
        check = draft_of(self._page.project).check if is_wanted else None
        if check is self._shown:
            return
        self._shown = check
        self._root.clear()
        found = check.diagnostics if check else ()
        faults = [own for kind in ("error", "warning") for own in found if own.severity == kind]
        notes = [own for own in found if own.severity == "note"]
        with self._root:
            self._page.show_faults(faults[:_MOST_LISTED])
            if len(faults) > _MOST_LISTED:
                text("p", f"There are {len(faults) - _MOST_LISTED} more.").classes("quiet")
            if notes:
                with ui.element("details"):
                    text("summary", f"What specc has inferred ({len(notes)})")
                    self._page.show_faults(notes[:_MOST_LISTED])
