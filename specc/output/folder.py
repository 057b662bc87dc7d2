"""Writing a result into a folder that may hold an earlier result, and files of the user's."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from specc.errors import Diagnostic, InputError
from specc.output.contents import MANIFEST, command_of, read_contents
from specc.output.files import nearest_folder, writing
from specc.output.lock import locked
from specc.output.swap import KEPT, Swap

_PATIENCE = 10.0
"""The seconds for which a finished result waits for another writer to leave the folder."""


def check_folder(folder: Path, study: str, names: Sequence[str]) -> list[str]:
    """Refuse a folder that cannot take this study's files, which have these `names`.

    Returns the files of the result that is now in the folder.
    """
    with writing(folder):
        nearest_folder(folder)
        finish_swap(folder)
        stored = read_contents(folder)
        own = []
        if stored:
            # A damaged result is moved aside and not deleted, so its list of files is not needed.
            listed = [MANIFEST, *(names if stored.damage else stored.summary["files"])]
            own = [path.name for path in folder.iterdir() if path.name in listed and path.is_file()]
        foreign = [
            name
            for name in (MANIFEST, *names)
            if os.path.lexists(folder / name) and name not in own
        ]

    if stored and stored.study not in (None, study):
        message = f"{folder} holds the result of `specc {command_of(stored.study)}`"
        raise InputError(Diagnostic(message, suggestion="choose another folder with -o"))
    if foreign:
        message = f"{folder} holds {', '.join(foreign)}, which specc did not write"
        advice = "choose another folder with -o, or move the files away"
        raise InputError(Diagnostic(message, suggestion=advice))
    return own


def finish_swap(folder: Path) -> None:
    """Put the files in place that a killed run was moving, if the folder can be changed now."""
    swap = Swap(folder)
    with suppress(OSError, InputError):
        if swap.old.is_dir():
            with locked(folder):
                swap.resume()


@contextmanager
def claiming(
    folder: Path, study: str, names: Sequence[str], patience: float = 0.0
) -> Iterator[list[str]]:
    """Check the folder, and keep other runs out of it. Yields the files of the result in it."""
    with ExitStack() as stack:
        with writing(folder):
            nearest_folder(folder)
            stack.enter_context(locked(folder, patience))
            Swap(folder).resume()
        yield check_folder(folder, study, names)


@contextmanager
def publishing(folder: Path, study: str, names: Sequence[str]) -> Iterator[Path]:
    """Yield an empty folder. If the block succeeds, its files replace the result in `folder`.

    Other files there stay. If anything fails, the earlier result is left as it was. An earlier
    result with work that the new one lacks is kept in a subfolder.
    """
    with claiming(folder, study, names, _PATIENCE) as old_files, writing(folder):
        swap = Swap(folder)
        try:
            yield swap.begin()
            swap.carry_out(old_files)
        finally:
            with suppress(OSError):  # The next run tries again.
                swap.tidy_up()


def kept_results(folder: Path) -> set[Path]:
    """Return the subfolders in which earlier results are kept."""
    return {manifest.parent for manifest in folder.glob(f"{KEPT}*/{MANIFEST}")}
