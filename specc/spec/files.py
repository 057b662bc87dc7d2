"""Decodes a spec file, and finds places in its text."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from contextlib import suppress
from pathlib import Path

from specc.errors import Diagnostic, InputError, Position
from specc.files import display_name
from specc.spec.faults import Faults
from specc.spec.limits import SPEC_BYTES
from specc.units.typed import INVISIBLE, LEGACY, as_meant, encoding_of


def check_size(path: Path, named_at: Position | None) -> None:
    """Refuses a spec or a table that is too large, without reading it."""
    with suppress(OSError, ValueError):  # reading it will say what is wrong
        if (size := path.stat().st_size) > SPEC_BYTES:
            message = f"`{display_name(path)}` has {size:,} bytes, and the limit is {SPEC_BYTES:,}"
            raise InputError(
                Diagnostic(message, named_at, "put long series in a data file under `sources`")
            )


class Text:
    """A spec's text.

    `content` is what a parser reads. `position` maps offsets into it to places in what was typed.
    """

    def __init__(self, typed: str, file: str, folder: Path, first_line: int = 1) -> None:
        typed = re.sub(r"\r\n?", "\n", typed)
        self.content = as_meant(INVISIBLE.sub("", typed))
        self.file = file
        self.folder = folder
        self._first_line = first_line
        self._lines = typed.split("\n")
        self._starts = [0, *(match.end() for match in re.finditer("\n", self.content))]
        self._dropped = [
            match.start() - count for count, match in enumerate(INVISIBLE.finditer(typed))
        ]
        """For each invisible character, the offset in `content` of what follows it."""

    @classmethod
    def decode(cls, data: bytes, path: Path, faults: Faults) -> Text:
        file = display_name(path)
        encoding = encoding_of(data)
        data = data.removeprefix(b"\xef\xbb\xbf")
        try:
            text = cls(data.decode(encoding), file, path.parent)
        except UnicodeDecodeError as error:
            offset = len(
                cls(data[: error.start].decode(encoding, "replace"), file, path.parent).content
            )
            where = cls(data.decode(encoding, "replace"), file, path.parent).position(offset)
            raise InputError(
                Diagnostic("the file is not UTF-8 text", where, "save it as UTF-8")
            ) from None
        # The code page is a guess, which matters only outside comments.
        if encoding == LEGACY and (
            guessed := re.search(r"(?m)^(?![ \t]*#).*?([^\x00-\x7f])", text.content)
        ):
            message = (
                "the file is not UTF-8, so it is read as Windows-1252, "
                f"where this is `{guessed[1]}`"
            )
            faults.add(
                Diagnostic(message, text.position(guessed.start(1)), "save it as UTF-8", "warning")
            )
        return text

    def position(self, start: int, end: int = 0) -> Position:
        index = bisect_right(self._starts, start) - 1
        line = self._lines[index]
        column = self._column(index, start)
        width = max(min(self._column(index, end - 1) + 1, len(line)) - column, 1)
        return Position(self.file, index + self._first_line, column + 1, width, line)

    def _column(self, index: int, offset: int) -> int:
        first = self._starts[index]
        return (
            offset - first + bisect_right(self._dropped, offset) - bisect_left(self._dropped, first)
        )

    def offset(self, line: int, column: int) -> int:
        return self._starts[line - 1] + column - 1


def repeated_key(name: str, first: Position, second: Position) -> Diagnostic:
    message = f"`{name}` is given twice, on line {first.line} and on line {second.line}"
    return Diagnostic(message, second, "keep one of them")
