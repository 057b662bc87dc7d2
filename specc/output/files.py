"""Writing single files. Each is drafted beside its place, and then takes that place in one step."""

from __future__ import annotations

import errno
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, count
from pathlib import Path

from specc.errors import Diagnostic, InputError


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
    """Yield the path of a draft with the same name, which replaces `path` if the block succeeds.

    If another program holds `path` open, the draft is kept beside it, and the error says where.
    """
    with writing(path):
        nearest_folder(path.parent)
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(path.parent) as folder:
            draft = folder / path.name
            yield draft
            try:
                draft.replace(path)
            except OSError as error:
                if not (is_in_use(error) and path.is_file()):
                    raise
                beside = unused_path(path.with_stem(f"{path.stem}-new"))
                draft.rename(beside)
                raise written_elsewhere(path, beside) from error


def is_in_use(error: OSError) -> bool:
    """Tell whether a rename failed as it does on Windows while another program has the file."""
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def written_elsewhere(blocked: Path, instead: Path) -> InputError:
    """Return the error for new work that could not replace the file `blocked`."""
    message = f"cannot replace {blocked}, which is open in another program or is protected"
    advice = f"nothing is lost, as specc wrote {instead} instead; close the file before a new run"
    return InputError(Diagnostic(message, suggestion=advice))


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new hidden folder in `parent`, and remove it afterwards.

    On Windows, a file from one of `tempfile`'s folders stays readable only to its owner, even
    after it is moved. A file from this folder has the permissions that are usual in `parent`.
    """
    folder = parent / f".specc-{os.urandom(6).hex()}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def nearest_folder(folder: Path) -> Path:
    """Return `folder` or its nearest parent that exists. Raises `OSError` if it takes no files."""
    absolute = folder.absolute()
    nearest = next((place for place in (folder, *absolute.parents) if place.exists()), None)
    if nearest is None:
        raise FileNotFoundError(0, f"there is no drive {absolute.anchor}")
    if not nearest.is_dir():
        raise NotADirectoryError(0, f"{nearest} is a file")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise PermissionError(0, f"no permission to write in {nearest}")
    return nearest


def unused_path(wanted: Path) -> Path:
    """Return `wanted`, or that name with the lowest number that makes it new."""
    numbered = (wanted.with_stem(f"{wanted.stem}-{number}") for number in count(2))
    return next(path for path in chain([wanted], numbered) if not os.path.lexists(path))


def move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Move each source to its target. If one move fails, undo the others."""
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))  # Ctrl-C may come just after the move.
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not os.path.lexists(source) and os.path.lexists(target):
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
