"""Reads a file that the user named, be it a spec or a data file."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path

from specc.errors import Diagnostic, InputError, Position
from specc.wording import nearest


def display_name(path: Path) -> str:
    """The path as messages show it."""
    return os.path.normpath(path)


def read_bytes(path: Path, named_at: Position | None) -> bytes:
    """Return a regular file's content, or raise `InputError` at the place that named the file."""
    try:
        if path.is_file():
            return path.read_bytes()
        reason = "it is not a regular file" if path.exists() else "there is no such file"
    except OSError as error:
        reason = (error.strerror or "the system refuses").lower()
    message = f"cannot read `{display_name(path)}`: {reason}"
    raise InputError(Diagnostic(message, named_at, _suggestion(path)))


def _suggestion(path: Path) -> str:
    """How to mend a path that cannot be read."""
    with suppress(OSError, ValueError):
        match = nearest(path.name, (other.name for other in path.parent.iterdir()))
        if match and match != path.name:
            return f"did you mean `{match}`?"
    if os.name != "nt" and any(re.fullmatch("[A-Za-z]:", part) for part in path.parts):
        return "this system has no drive letters: give the path relative to the file that states it"
    return "check the path; one in a spec is relative to the file that states it"
