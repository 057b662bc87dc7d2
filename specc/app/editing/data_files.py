"""The data files of a project: listing them, storing an uploaded one, and reading them."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import specc
from specc.app.editing.attaching import reading_of
from specc.app.editing.rewriting import Version
from specc.app.editing.values import Values, mapping_at
from specc.app.project import Project

_FOLDER = "data"
_SUFFIXES = ".csv .tsv .txt .dat .gz .zip .xlsx .xlsm .xls .ods .parquet .epw .xml .nc"
_LONGEST_NAME = 100
"""In bytes. File systems take 255, and a number may be added."""


def listed(project: Project, version: Version) -> list[str]:
    """The files that the spec reads, and those that look like data, in the folder and in data/."""
    paths = [*project.folder.glob("[!.]*"), *project.folder.glob(f"{_FOLDER}/[!.]*")]
    paths = [path for path in paths if path.suffix.lower() in _SUFFIXES.split()]
    names = set()
    for path in [*paths, *source_paths(version).values()]:
        with suppress(specc.InputError):
            if (real := project.inside(path)).is_file():
                names.add(project.name_of(real))
    return sorted(names)


def store(project: Project, name: str, content: bytes) -> tuple[str, bool]:
    """Put a file in data/, and never replace another.

    Returns its path in the project, and whether its name was taken by other content.
    """
    if not content:
        raise specc.InputError("The file is empty.")
    last_part = re.split(r"[/\\]", name)[-1]
    plain = "".join(c if c.isalnum() or c in " ._-+(),=" else "_" for c in last_part)
    short = plain.encode()[-_LONGEST_NAME:].decode(errors="ignore").strip(". ")
    wanted = f"{_FOLDER}/{short or 'data.csv'}"
    there = project.inside(wanted)
    with suppress(OSError):
        if there.stat().st_size == len(content) and there.read_bytes() == content:
            return wanted, False
    free = project.free_name(wanted)
    project.write(free, content)
    return free, free != wanted


def source_paths(version: Version) -> dict[str, Path]:
    """The file of each source. Its path is relative to the spec that states it."""
    paths = {}
    for name in mapping_at(version.values, "sources"):
        file = mapping_at(version.values, "sources", name).get("file")
        if isinstance(file, str) and (at := version.read.positions.get(("sources", name, "file"))):
            paths[name] = Path(at.file).parent / file.replace("\\", "/")
    return paths


def preview(
    project: Project, file: str | Path, reading: Values, column: str | None = None
) -> specc.SeriesPreview:
    """Read a file of the project. It is slow, so call it in a thread. Raises `InputError`."""
    path = project.inside(file)
    try:
        status = path.stat()
    except OSError:
        raise specc.InputError(f"cannot read `{project.name_of(path)}`") from None
    options = json.dumps(reading, sort_keys=True)
    return _preview(path, (status.st_mtime_ns, status.st_size), options, column)


@lru_cache(maxsize=12)
def _preview(path: Path, _state: object, options: str, column: str | None) -> specc.SeriesPreview:
    return specc.preview_series(path, column, json.loads(options))


def previews_of_sources(project: Project, version: Version) -> dict[str, specc.SeriesPreview]:
    """Those that can be read. Call it in a thread."""
    found = {}
    for name, path in source_paths(version).items():
        with suppress(specc.InputError):
            found[name] = preview(project, path, reading_of(version.values["sources"][name]))
    return found
