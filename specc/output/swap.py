"""Swaps a folder's result for a new one, so that a run may be killed at any moment.

The files are moved one at a time, by way of a hidden folder:

1. The new result is written to `.specc-swap/new`.
2. The folder `.specc-swap/old` is made. From this moment on, the new result is the one that counts.
3. The old files move to `old`, the manifest first. The new ones move in, the manifest last.
4. `old` is deleted, or is kept as `previous`.

So a manifest never lies beside another result's files. After a kill in step 3, each new file is
either still in `new` or in its place. Whoever opens the folder next finishes the swap.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from specc.output.contents import MANIFEST, read_contents
from specc.output.files import is_in_use, move_all, unused_path, written_elsewhere

KEPT = "previous"
"""The subfolder for an old result that must not be lost. Later ones get a number."""
_UNPLACED = "new"
"""The subfolder for a new result that could not replace the old one."""


class Swap:
    """The swap in one folder. Only the holder of the folder's lock may change anything."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.scratch = folder / ".specc-swap"
        self.new = self.scratch / "new"
        self.old = self.scratch / "old"

    @property
    def is_under_way(self) -> bool:
        """Whether the new result counts, and is not yet all in its place."""
        return self.old.is_dir() and (self.new / MANIFEST).is_file()

    def path_of(self, name: str) -> Path:
        """Return where a file of the result that counts is now."""
        waiting = self.new / name
        return waiting if self.is_under_way and waiting.exists() else self.folder / name

    def begin(self) -> Path:
        """Return the empty folder in which to write the new result."""
        self.new.mkdir(parents=True, exist_ok=True)
        return self.new

    def carry_out(self, old_files: Sequence[str]) -> None:
        """Put the new result in the place of `old_files`. If that fails, leave those as they were.

        If an old file is open in another program, the new result goes to a subfolder.
        """
        try:
            self.old.mkdir()
            move_all(self._moves(old_files))
        except BaseException as error:
            if self.is_under_way and not self._arrived():
                with suppress(OSError):  # If an old file did not get back, the swap must go on.
                    self.old.rmdir()
            if isinstance(error, OSError) and is_in_use(error) and not self.old.exists():
                instead = unused_path(self.folder / _UNPLACED)
                self.new.rename(instead)
                raise written_elsewhere(Path(error.filename or self.folder), instead) from error
            raise

    def resume(self) -> None:
        """Finish what a killed run has left undone."""
        if self.is_under_way:
            earlier = read_contents(self.old) or read_contents(self.folder)
            listed = earlier.summary.get("files", []) if earlier else []
            leaving = {*map(str, listed), *os.listdir(self.new)} - self._arrived()  # noqa: PTH208
            present = [path.name for path in self.folder.iterdir() if path.name in leaving]
            for source, target in self._moves(present):
                source.replace(target)
        self.tidy_up()

    def tidy_up(self) -> None:
        """Remove the hidden folder, once it holds nothing that is needed."""
        if self.is_under_way or not self.scratch.exists():
            return
        if self.old.is_dir():
            earlier, now = read_contents(self.old), read_contents(self.folder)
            if earlier and (now is None or earlier.is_worth_keeping_beside(now)):
                self.old.rename(unused_path(self.folder / KEPT))
            else:  # What a kill leaves of the deleted result must not pass for a whole one.
                (self.old / MANIFEST).unlink(missing_ok=True)
        shutil.rmtree(self.scratch, ignore_errors=True)

    def _moves(self, old_files: Sequence[str]) -> list[tuple[Path, Path]]:
        leaving = sorted(old_files, key=lambda name: name != MANIFEST)
        arriving = sorted(self.new.iterdir(), key=lambda path: path.name == MANIFEST)
        moves_out = [(self.folder / name, self.old / name) for name in leaving]
        return moves_out + [(path, self.folder / path.name) for path in arriving]

    def _arrived(self) -> set[str]:
        """Return the names of the new files that are in their place already."""
        new = read_contents(self.new)
        listed = new.summary.get("files", []) if new else []
        return {name for name in listed if not (self.new / name).exists()}
