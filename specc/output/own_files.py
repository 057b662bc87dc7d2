"""Tells the files that specc wrote from the user's own, by what is in them.

A command replaces the file that `-o` names only if that is one of specc's.
"""

from __future__ import annotations

import mmap
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from specc.errors import Diagnostic, InputError
from specc.output.files import nearest_folder, writing

PAGE_MARK = '<meta name="generator" content="specc">'
WORKBOOK_AUTHOR = "specc"
_WEATHER_ROWS = rb'\Ascenario,time,[^\n]*\n1,"?\d{4}-01-01 00:00:00Z'
_CONSTANT_COLUMN = rb"\n FX \S+ +constant +1\s|\n constant = 1\s"
"""How an MPS file and an LP file fix the column that carries the constant costs."""
_NETWORK_NOTES = rb'\{"specc": \{'


def check_file(path: Path) -> None:
    """Refuse a place that cannot be written, or a file with content that specc did not write."""
    is_own = _RECOGNISERS.get(path.suffix.lower())
    if is_own is None:  # The command refuses such a name in its own words.
        return
    with writing(path):
        nearest_folder(path.parent)
        if path.is_dir():
            raise IsADirectoryError(0, "it is a folder")
        if not path.exists() or (path.is_file() and (not path.stat().st_size or is_own(path))):
            return
    message = f"this would overwrite {path}, which specc did not write"
    if path.suffix.lower() == ".xlsx":
        message += ", or which has been changed since"
    advice = "choose another name with -o, or move the file away"
    raise InputError(Diagnostic(message, suggestion=advice))


def is_page(path: Path) -> bool:
    return _contains(path, re.escape(PAGE_MARK.encode()))


def _contains(path: Path, pattern: bytes) -> bool:
    """Search a file without reading it into memory, as an LP may have gigabytes."""
    with (
        suppress(OSError, ValueError),
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        return re.search(pattern, content) is not None
    return False


def _is_weather_table(path: Path) -> bool:
    """Generated years begin with these two columns. pandas would have added notes of its own."""
    import pyarrow.parquet as pq

    with suppress(OSError, ValueError), path.open("rb") as file:
        schema = pq.read_schema(file)
        first_columns = [(field.name, str(field.type)) for field in schema][:2]
        expected = [("scenario", "int64"), ("time", "timestamp[ms, tz=UTC]")]
        return first_columns == expected and not schema.pandas_metadata
    return False


def _is_weather_model(path: Path) -> bool:
    import zipfile

    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return {"format.npy", "about.npy"} <= set(archive.namelist())
    return False


def _is_unchanged_workbook(path: Path) -> bool:
    """A workbook that someone has saved since then holds their work, and is no longer specc's."""
    import zipfile
    import zlib

    with suppress(OSError, KeyError, zipfile.BadZipFile, zlib.error), zipfile.ZipFile(path) as book:
        about = book.read("docProps/core.xml").decode(errors="replace")
        times = re.findall(r"<dcterms:(?:created|modified)[^>]*>([^<]*)", about)
        return f"<cp:lastModifiedBy>{WORKBOOK_AUTHOR}<" in about and len(set(times)) == 1
    return False


_RECOGNISERS: dict[str, Callable[[Path], bool]] = {
    ".csv": lambda path: _contains(path, _WEATHER_ROWS),
    ".htm": is_page,
    ".html": is_page,
    ".lp": lambda path: _contains(path, _CONSTANT_COLUMN),
    ".mps": lambda path: _contains(path, _CONSTANT_COLUMN),
    ".nc": lambda path: _contains(path, _NETWORK_NOTES),
    ".npz": _is_weather_model,
    ".parquet": _is_weather_table,
    ".xlsx": _is_unchanged_workbook,
}
