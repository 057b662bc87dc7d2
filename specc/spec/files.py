"""Reading a user's file, and finding places in its text."""

from __future__ import annotations

import codecs
import os
import re
from bisect import bisect_right
from contextlib import suppress
from pathlib import Path

from specc.errors import Diagnostic, InputError, Position
from specc.spec.wording import nearest


def display_name(path: Path) -> str:
    return os.path.normpath(path)


def read_bytes(path: Path, named_at: Position | None) -> bytes:
    """A regular file's content. A failure is reported where the file was named."""
    suggestion = "check the path; one in a spec is relative to the file that states it"
    try:
        if path.is_file():
            return path.read_bytes()
        reason = "it is not a regular file" if path.exists() else "there is no such file"
    except OSError as error:
        reason = (error.strerror or "the system refuses").lower()
    with suppress(OSError, ValueError):
        match = nearest(path.name, (other.name for other in path.parent.iterdir()))
        if match and match != path.name:
            suggestion = f"did you mean `{match}`?"
    raise InputError(Diagnostic(f"cannot read `{display_name(path)}`: {reason}", named_at, suggestion))


class Text:
    """A spec's text, which turns offsets into lines and columns."""

    def __init__(self, content: str, file: str, folder: Path, first_line: int = 1) -> None:
        self.content = re.sub(r"\r\n?", "\n", content)
        self.file = file
        self.folder = folder
        self._first_line = first_line
        self._lines = self.content.split("\n")
        self._starts = [0, *(match.end() for match in re.finditer("\n", self.content))]

    @classmethod
    def decode(cls, data: bytes, path: Path) -> Text:
        """UTF-8, unless a byte-order mark says UTF-16."""
        file = display_name(path)
        encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8"
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            return cls(data.decode(encoding), file, path.parent)
        except UnicodeDecodeError as error:
            offset = len(Text(data[: error.start].decode(encoding, "replace"), file, path.parent).content)
            where = cls(data.decode(encoding, "replace"), file, path.parent).position(offset)
            raise InputError(Diagnostic("the file is not UTF-8 text", where, "save it as UTF-8")) from None

    def position(self, start: int, end: int = 0) -> Position:
        index = bisect_right(self._starts, start) - 1
        line, column = self._lines[index], start - self._starts[index]
        width = max(min(end - start, len(line) - column), 1)
        return Position(self.file, index + self._first_line, column + 1, width, line)

    def offset(self, line: int, column: int) -> int:
        return self._starts[line - 1] + column - 1


def repeated_key(name: str, first: Position, second: Position) -> Diagnostic:
    message = f"`{name}` is given twice, on line {first.line} and on line {second.line}"
    return Diagnostic(message, second, "keep one of them")
