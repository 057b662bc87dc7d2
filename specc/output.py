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
    """Turn the system's refusal to write at `path` into a message."""
    try:
        yield
    except OSError as error:
        message = f"cannot write {path}: {error.strerror or error}"
        raise InputError(Diagnostic(message, suggestion="choose another place with -o")) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft's path, with the same name. It takes the place of `path` if the block succeeds."""
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".specc-", dir=path.parent) as folder:
            draft = Path(folder) / path.name
            yield draft
            draft.replace(path)


def check_folder(folder: Path, study: str, names: Sequence[str]) -> list[str]:
    """Refuse a folder that cannot take this study's files. Returns the files of the result now in it."""
    with writing(folder):
        nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
        if not nearest.is_dir():
            raise NotADirectoryError(0, f"{nearest} is a file")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise PermissionError(0, f"no permission to write in {nearest}")
        there, ours = _present_result(folder)
        foreign = [name for name in (MANIFEST, *names) if os.path.lexists(folder / name) and name not in ours]
    if there not in (None, study):
        message = f"{folder} holds the result of `specc {there}`"
        raise InputError(Diagnostic(message, suggestion="choose another folder with -o"))
    if foreign:
        message = f"{folder} holds {', '.join(foreign)}, which specc did not write"
        raise InputError(Diagnostic(message, suggestion="choose another folder with -o, or move the files away"))
    return ours


def _present_result(folder: Path) -> tuple[str | None, list[str]]:
    """Its study and its files."""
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
            draft, aside = Path(scratch, "new"), Path(scratch, "old")
            draft.mkdir()
            aside.mkdir()
            yield draft
            new = sorted((path.name for path in draft.iterdir()), key=MANIFEST.__eq__)
            move_all([(folder / n, aside / n) for n in old] + [(draft / n, folder / n) for n in new])


def move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """All of them, or none."""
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
    """The user's own, for what can be made again."""
    chosen = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(chosen or os.path.expanduser("~/.cache"), "specc")  # noqa: PTH111 (it must not raise with no home)


def as_text(cell: str) -> str:
    """A CSV cell that a spreadsheet will not take for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell
