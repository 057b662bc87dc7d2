"""What specc tells a user when it cannot go on, and where in their files the cause lies."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Position:
    """A place in a user's file. Lines and columns count from 1; line 0 is the file as a whole."""

    file: str
    line: int = 0
    column: int = 0
    width: int = 1
    text: str = ""
    """The line as the user wrote it."""

    def __str__(self) -> str:
        return ":".join([self.file, *(str(n) for n in (self.line, self.column) if n)])


@dataclass(frozen=True)
class Diagnostic:
    """One fault or remark: the cause, where it is, and how to mend it."""

    message: str
    position: Position | None = None
    suggestion: str = ""
    severity: Literal["error", "warning", "note"] = "error"

    @property
    def brief(self) -> str:
        """One line: the place and the message."""
        place = f"{self.position}: " if self.position else ""
        return printable(f"{place}{self.severity}: {self.message}")

    def __str__(self) -> str:
        where = self.position
        lines = [self.brief]
        if where and where.text:
            lines += _excerpt(where)
        if self.suggestion:
            lines.append(f"  help: {self.suggestion}")
        return "\n".join(printable(line) for line in lines)


def _excerpt(where: Position, room: int = 120) -> list[str]:
    """The line with a caret under the place, cut to `room` characters around it."""
    column = max(where.column - 1, 0)
    first = max(column - room // 2, 0) if len(where.text) > room else 0
    text = where.text[first : first + room].replace("\t", " ")
    margin = str(where.line or "")
    lines = [f"  {margin} | {text}"]
    if where.column:
        carets = "^" * max(min(where.width, len(text) - (column - first)), 1)
        lines.append(f"  {' ' * len(margin)} | {' ' * (column - first)}{carets}")
    return lines


JOINERS = "\u200c\u200d\u180e"
"""They have no width, but are part of the spelling in Persian, Indic scripts and Mongolian."""


def is_printable(text: str) -> bool:
    """Whether `text` can be shown as it is."""
    return text.isprintable() or all(c.isprintable() or c in JOINERS for c in text)


def printable(text: str) -> str:
    """`text` without control characters, so that a user's names cannot drive the terminal."""
    return "".join(c if is_printable(c) else " " if c.isspace() else "\ufffd" for c in text)


class SpeccError(Exception):
    """Base of every error that specc raises on purpose. `diagnostics` holds all that was found."""

    def __init__(self, diagnostics: str | Diagnostic | Iterable[Diagnostic]) -> None:
        if isinstance(diagnostics, str):
            diagnostics = Diagnostic(diagnostics)
        self.diagnostics = (
            (diagnostics,) if isinstance(diagnostics, Diagnostic) else tuple(diagnostics)
        )
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class InputError(SpeccError):
    """A spec, a data file or an option is wrong."""


class InfeasibleError(SpeccError):
    """No design meets the spec."""


class UnboundedError(SpeccError):
    """The cost can fall without limit."""


class SolverError(SpeccError):
    """No solver gave an answer that passed the check."""
