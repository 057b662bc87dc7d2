"""The working copy as the editing tabs see it: its values, its faults and its history."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import specc
from specc.app.editing.rewriting import Version
from specc.app.editing.values import Keys, Values
from specc.app.project import Change, Project

TYPING = "typing"
"""The `source` of edits that are single keystrokes. A run of them is undone as one step."""
_PAUSE_SECONDS = 0.3
"""A check waits this long for further keystrokes."""
_RUN_SECONDS = 1.5
_MOST_STEPS = 200

Watcher = Callable[[object], None]
"""It is told the `source` of an edit, or None if only the faults have changed."""


class Draft:
    """Use it from the event loop only. All pages on one project share it: see `draft_of`."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._version: Version | None = None
        self._checked: Version | None = None
        self._checking: asyncio.Task[None] | None = None
        self._changes = 0
        self._watchers: list[Watcher] = []
        self._earlier: list[str] = []
        self._later: list[str] = []
        self._text = project.text
        self._typed_at = -_RUN_SECONDS
        project.listen(self._follow)

    @property
    def version(self) -> Version:
        """The present text with its values. This parses the spec if no check has done so yet."""
        if not self._is_present(self._version):
            self._version = Version.of(self.project.path, self.project.text)
        assert self._version
        return self._version

    @property
    def check(self) -> specc.SpecCheck | None:
        """The faults of the present text, or None while they are being found."""
        return self._checked.read if self._checked and self._is_present(self._checked) else None

    def _is_present(self, version: Version | None) -> bool:
        present = (self.project.spec, self.project.text)
        return version is not None and (version.path, version.text) == present

    def faults(self) -> list[tuple[Keys, specc.Diagnostic]]:
        """The errors and warnings that point at a key."""
        keys = self.check.keys if self.check else {}
        return [(at, fault) for fault, at in keys.items() if fault.severity != "note"]

    def change(
        self, how: Callable[[Values], Values], source: object = "form", *, made_up: bool = False
    ) -> None:
        """Edit the text so that it has the values that `how` returns. Raises `InputError`.

        With `made_up`, the figures of new technologies and edges are marked as starting values.
        """
        before = self.version
        if not before.is_readable:
            raise specc.InputError("The spec's text cannot be read. Mend it in the tab Text first.")
        changed = before.with_values(how(before.values))
        self.take(changed.with_starting_values(before) if made_up else changed, source)

    def take(self, version: Version, source: object = "form") -> None:
        self._version = version
        self.project.edit(version.text, source)

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def can_redo(self) -> bool:
        return bool(self._later)

    def undo(self) -> None:
        self._step(self._earlier, self._later)

    def redo(self) -> None:
        self._step(self._later, self._earlier)

    def _step(self, take_from: list[str], keep_in: list[str]) -> None:
        if take_from:
            keep_in.append(self._text)
            self._text = take_from.pop()
            self._typed_at = -_RUN_SECONDS
            self.project.edit(self._text, "history")

    def watch(self, watcher: Watcher) -> Callable[[], None]:
        """Call `watcher` after each edit and each check, until the returned function is called."""
        self._watchers.append(watcher)
        self._start_check()
        return lambda: self._watchers.remove(watcher)

    def check_again(self) -> None:
        """A file other than the spec may have changed."""
        self._version = self._checked = None
        self._changed("files")

    def _follow(self, change: Change, source: object) -> None:
        if change == "opened":
            self._earlier, self._later, self._text = [], [], self.project.text
            self._version = self._checked = None
            self._changes += 1
            self._start_check()
        elif change in ("edited", "reloaded"):
            self._remember(source == TYPING)
            self._changed(source or "elsewhere")

    def _remember(self, is_typing: bool) -> None:
        if self.project.text == self._text:
            return
        now = time.monotonic()
        if not (is_typing and now - self._typed_at < _RUN_SECONDS):
            self._earlier = [*self._earlier[-_MOST_STEPS:], self._text]
        self._later, self._text = [], self.project.text
        self._typed_at = now if is_typing else -_RUN_SECONDS

    def _changed(self, source: object) -> None:
        self._changes += 1
        self._start_check()
        self._tell(source)

    def _tell(self, source: object) -> None:
        for watcher in list(self._watchers):
            watcher(source)

    def _start_check(self) -> None:
        if self._watchers and (self._checking is None or self._checking.done()):
            self._checking = asyncio.get_running_loop().create_task(self._keep_checking())

    async def _keep_checking(self) -> None:
        """Check one text at a time, and drop the answer if anything has changed meanwhile."""
        while self._watchers and self.project.spec and self.check is None:
            path, text, changes = self.project.spec, self.project.text, self._changes
            await asyncio.sleep(_PAUSE_SECONDS)
            if changes != self._changes:
                continue
            found = await asyncio.to_thread(_check, path, text)
            if changes == self._changes:
                self._version = self._checked = Version(path, text, found)
                self._tell(None)


def _check(path: Path, text: str) -> specc.SpecCheck:
    try:
        return specc.check_spec(path, text)
    except Exception as error:  # Otherwise the page would say for ever that it is checking.
        logging.getLogger(__name__).exception("checking %s failed", path)
        return specc.SpecCheck((specc.Diagnostic(f"specc failed to check this: {error!r}"),))


@cache
def draft_of(project: Project) -> Draft:
    return Draft(project)
