"""Writing files so that no reader ever sees half of one."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from specc.errors import Diagnostic, InputError

MANIFEST = "result.json"
"""It lists the other files of a result, and is the last to arrive and the first to go."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the operating system's refusal to write at `path` into a message."""
    try:
        yield
    except OSError as error:
        message = f"cannot write {path}: {error.strerror or error}"
        raise InputError(Diagnostic(message, suggestion="choose another place with -o")) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield the path of a draft with the same name, which replaces `path` if the block succeeds."""
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".specc-", dir=path.parent) as folder:
            draft = Path(folder) / path.name
            yield draft
            draft.replace(path)


def check_folder(folder: Path, study: str, names: Sequence[str]) -> list[str]:
    """Refuse a folder that cannot take this study's files, which have these `names`.

    Returns the files of the result that is now in the folder.
    """
    with writing(folder):
        nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
        if not nearest.is_dir():
            raise NotADirectoryError(0, f"{nearest} is a file")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise PermissionError(0, f"no permission to write in {nearest}")
        stored_study, stored_files = _stored_result(folder)
        foreign = [
            name
            for name in (MANIFEST, *names)
            if os.path.lexists(folder / name) and name not in stored_files
        ]

    if stored_study not in (None, study):
        message = f"{folder} holds the result of `specc {stored_study}`"
        raise InputError(Diagnostic(message, suggestion="choose another folder with -o"))
    if foreign:
        message = f"{folder} holds {', '.join(foreign)}, which specc did not write"
        advice = "choose another folder with -o, or move the files away"
        raise InputError(Diagnostic(message, suggestion=advice))
    return stored_files


def _stored_result(folder: Path) -> tuple[str | None, list[str]]:
    """Return the study and the files of the result in a folder, or None and no files."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        listed = set(manifest["files"]) - {MANIFEST}
        present = [path.name for path in folder.iterdir() if path.name in listed and path.is_file()]
        return (manifest["study"], [MANIFEST, *present]) if "specc" in manifest else (None, [])
    except (OSError, ValueError, KeyError, TypeError):
        return None, []


@contextmanager
def publishing(folder: Path, study: str, names: Sequence[str]) -> Iterator[Path]:
    """Yield an empty folder. If the block succeeds, its files replace the result in `folder`.

    Other files there stay. If anything fails, the earlier result is left as it was.
    """
    old = check_folder(folder, study, names)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".specc-", dir=folder) as scratch:
            draft = Path(scratch, "new")
            aside = Path(scratch, "old")
            draft.mkdir()
            aside.mkdir()
            yield draft

            new = [path.name for path in draft.iterdir()]
            new.sort(key=lambda name: name == MANIFEST)  # The manifest arrives last.
            moves_out = [(folder / name, aside / name) for name in old]
            moves_in = [(draft / name, folder / name) for name in new]
            move_all(moves_out + moves_in)


def move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Move each source to its target. If one move fails, undo the others."""
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def cache_folder() -> Path:
    """Return the user's folder for files that can be made again."""
    chosen = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    # `Path.expanduser` would raise for a user with no home.
    return Path(chosen or os.path.expanduser("~/.cache"), "specc")  # noqa: PTH111


def as_text(cell: str) -> str:
    """Escape a CSV cell that a spreadsheet would take for a formula."""
    if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")):
        return f"'{cell}"
    return cell
