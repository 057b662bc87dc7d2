"""The project folder and its open spec.

The spec file is the only truth. The app edits a working copy of its text, which all open pages
share, and writes that back when the user saves or runs.
"""

from __future__ import annotations

import codecs
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, count
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any, Literal, TypeAlias

import specc
from specc.app import spec_text

SUFFIXES = (".yaml", ".yml", ".toml")
_LARGEST_SPEC = 20_000_000
_STATES_FORMAT = re.compile(rb"""(?m)(^|[{,])(\xef\xbb\xbf)?\s*["']?(specc|extends)["']?\s*[:=]""")

Change: TypeAlias = Literal["opened", "edited", "reloaded", "saved", "conflict"]
"""Another spec was opened, the working copy was edited or read from the file again, it was saved,
or the file changed while the working copy had changes of its own."""
Listener: TypeAlias = Callable[[Change, object], None]
"""It is told the change, and the `source` that the caller of `edit` gave."""


class ChangedElsewhereError(specc.InputError):
    """Saving would overwrite a change that another program made."""


class Project:
    """Change its spec from the event loop only. Methods raise `InputError` for users to see."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.spec: Path | None = None
        self.text = ""
        """The working copy. Its lines end in \\n, whatever the file uses."""
        self.in_conflict = False
        self._saved_text = ""
        self._saved_bytes: bytes | None = None
        self._listeners: list[Listener] = []

    def inside(self, path: str | Path) -> Path:
        """Return the real path of a file in the folder. Refuse one that leads out of it."""
        try:
            real = (self.folder / path).resolve()
        except (OSError, ValueError, RuntimeError):
            raise specc.InputError(f"`{path}` is not a usable path") from None
        if not real.is_relative_to(self.folder):
            raise specc.InputError(f"`{path}` lies outside the project folder")
        return real

    def name_of(self, path: Path) -> str:
        """A path in the folder, as a command that runs there names it."""
        return path.relative_to(self.folder).as_posix()

    def write(self, path: str | Path, content: bytes) -> Path:
        """Create or replace a file in the folder. A failure leaves the old file whole."""
        target = self.inside(path)
        draft = target.with_name(f".{secrets.token_hex(6)}.partial")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists() and not os.access(target, os.W_OK):
                raise PermissionError("the file is read-only")
            try:
                with draft.open("xb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
                if target.exists():
                    shutil.copymode(target, draft)
                draft.replace(target)
            finally:
                draft.unlink(missing_ok=True)
        except OSError as error:
            message = f"cannot write {self.name_of(target)}: {error.strerror or error}"
            raise specc.InputError(message) from None
        return target

    def free_name(self, name: str) -> str:
        """Return `name`, with a number added if the folder has such a file already."""
        path = PurePosixPath(name)
        others = (str(path.with_stem(f"{path.stem}-{number}")) for number in count(2))
        return next(n for n in chain([name], others) if not os.path.lexists(self.folder / n))

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """Yield a hidden folder in the project, which is removed afterwards."""
        try:
            folder = TemporaryDirectory(prefix=".specc-", dir=self.folder)
        except OSError as error:
            raise specc.InputError(f"cannot write in {self.folder}: {error.strerror}") from None
        with folder as path:
            yield Path(path)

    def specs(self) -> list[str]:
        """The names of the folder's specs. Other YAML and TOML files are left out."""
        return sorted(path.name for path in self.folder.glob("[!.]*") if self._is_spec(path))

    def _is_spec(self, path: Path) -> bool:
        if path.suffix.lower() not in SUFFIXES:
            return False
        try:
            content = _content(self.inside(path))
        except specc.InputError:
            return False
        return content is not None and bool(path.stem == "spec" or _STATES_FORMAT.search(content))

    def open(self, name: str) -> None:
        """Open a spec, and drop the working copy of the one before."""
        path = self.inside(name)
        self._take(path, _content(path))
        self._tell("opened")

    def close(self) -> None:
        self.spec = None
        self.text = self._saved_text = ""
        self.in_conflict = False
        self._tell("opened")

    @property
    def path(self) -> Path:
        """The open spec's path."""
        if self.spec is None:
            raise specc.InputError("no spec is open")
        return self.spec

    @property
    def unsaved(self) -> bool:
        return self.text != self._saved_text

    def data(self) -> dict[str, Any]:
        """The working copy as plain values, without what it `extends`."""
        return spec_text.read(self.text, self.path.suffix)

    def edit(self, text: str, source: object = None) -> None:
        """Replace the working copy. With `source`, a listener can pass over its own edit."""
        if text != self.text:
            self.text = text
            self._tell("edited", source)

    def set(self, keys: spec_text.Keys, value: object, source: object = None) -> None:
        self.edit(spec_text.set_value(self.text, self.path.suffix, keys, value), source)

    def remove(self, keys: spec_text.Keys, source: object = None) -> None:
        self.edit(spec_text.remove_value(self.text, self.path.suffix, keys), source)

    def save(self, overwrite: bool = False) -> None:
        """Write the working copy, with the file's own line endings and byte order mark."""
        self.notice_outside_edit()
        if self.in_conflict and not overwrite:
            raise ChangedElsewhereError(
                f"{self.path.name} was changed by another program. Choose which version to keep."
            )
        if not (self.unsaved or self.in_conflict):
            return
        before = self._saved_bytes or b""
        text = self.text.replace("\n", "\r\n") if b"\r\n" in before else self.text
        content = text.encode("utf-8-sig" if before.startswith(codecs.BOM_UTF8) else "utf-8")
        self.write(self.path, content)
        self._take(self.path, content)
        self._tell("saved")

    def reload(self) -> None:
        """Drop the working copy, and read the file again."""
        self._take(self.path, _content(self.inside(self.path)))
        self._tell("reloaded")

    def notice_outside_edit(self) -> None:
        """Follow a change of the file. If the working copy has changes too, that is a conflict."""
        if self.spec is None:
            return
        try:
            differs = _content(self.inside(self.spec)) != self._saved_bytes
            if differs and not self.unsaved:
                self.reload()
                return
        except specc.InputError:  # The file is gone, or is no longer text.
            differs = True
        if differs != self.in_conflict:
            self.in_conflict = differs
            self._tell("conflict")

    def listen(self, listener: Listener) -> Callable[[], None]:
        """Call `listener` after each change, until the returned function is called."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    def _tell(self, change: Change, source: object = None) -> None:
        for listener in list(self._listeners):
            listener(change, source)

    def _take(self, path: Path, content: bytes | None) -> None:
        if content is None:
            raise specc.InputError(f"cannot read {self.name_of(path)}")
        try:
            text = content.decode("utf-8-sig").replace("\r\n", "\n")
        except UnicodeDecodeError:
            message = f"{self.name_of(path)} is not UTF-8 text"
            raise specc.InputError(
                specc.Diagnostic(message, suggestion="save it as UTF-8 in an editor")
            ) from None
        self.spec = path
        self.text = self._saved_text = text
        self._saved_bytes = content
        self.in_conflict = False


def _content(path: Path) -> bytes | None:
    try:
        if path.is_file() and path.stat().st_size <= _LARGEST_SPEC:
            return path.read_bytes()
    except OSError:
        pass
    return None
