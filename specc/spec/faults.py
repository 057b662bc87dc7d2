"""Gathers diagnostics, so that one run reports them all, and each of them once."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

from specc.errors import Diagnostic, InputError, Position
from specc.spec.limits import ERRORS
from specc.spec.tree import GUESSED, Entry
from specc.wording import listed


class Faults:
    def __init__(self) -> None:
        self._found: dict[tuple[Position | None, str], tuple[Diagnostic, set[str]]] = {}
        self._errors = 0

    def add(self, diagnostic: Diagnostic, location: str = "", topic: str = "") -> None:
        """Record a diagnostic.

        Those with the same position and `topic` (by default, the message) are reported once, with
        all their locations.
        """
        identity = (diagnostic.position, topic or diagnostic.message)
        if diagnostic.severity == "error" and identity not in self._found:
            self._errors += 1
        _, locations = self._found.setdefault(identity, (diagnostic, set()))
        if location:
            locations.add(location)

    def error(
        self,
        where: Entry | Position,
        message: str,
        suggestion: str,
        location: str = "",
        topic: str = "",
    ) -> None:
        if isinstance(where, Entry) and where.value is GUESSED:
            return  # The unknown key that led to the guess has been reported.
        if self._errors >= ERRORS:
            raise self.too_many()
        position = where.position if isinstance(where, Entry) else where
        self.add(Diagnostic(message, position, suggestion), location, topic)

    def remark(
        self, severity: Literal["warning", "note"], where: Entry, message: str, suggestion: str = ""
    ) -> None:
        self.add(Diagnostic(message, where.position, suggestion, severity))

    @property
    def has_errors(self) -> bool:
        return any(diagnostic.severity == "error" for diagnostic in self.diagnostics())

    def raise_errors(self) -> None:
        if errors := [found for found in self.diagnostics() if found.severity == "error"]:
            raise InputError(errors)

    def too_many(self) -> InputError:
        note = Diagnostic(
            f"reading stopped after {ERRORS} faults, so there may be more", severity="note"
        )
        return InputError(
            [*(found for found in self.diagnostics() if found.severity == "error"), note]
        )

    def fatal(self, error: InputError) -> InputError:
        """`error`, which ends the reading, together with what was found before it."""
        for diagnostic in error.diagnostics:
            self.add(diagnostic)
        return InputError(self.diagnostics())

    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """All that was found, by file and line."""
        found = []
        for diagnostic, locations in self._found.values():
            if locations:
                message = f"{diagnostic.message} (at {listed(sorted(locations), 4)})"
                diagnostic = replace(diagnostic, message=message)
            found.append(diagnostic)
        return tuple(sorted(found, key=_order))


def _order(diagnostic: Diagnostic) -> tuple[str, int, int]:
    where = diagnostic.position
    return (where.file, where.line, where.column) if where else ("", 0, 0)
