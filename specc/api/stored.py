"""Opening, comparing and reporting stored results."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from specc.api.loading import as_folder
from specc.signatures import checked

if TYPE_CHECKING:
    from specc.api.results import Result, Study


@checked
def read_result(folder: str | os.PathLike[str]) -> Result:
    """Open a folder that `specc solve`, `specc pick` or `Result.write` wrote."""
    from specc.api.results import public_result
    from specc.results.result import read_result

    return public_result(read_result(Path(folder)))


@checked
def read_study(folder: str | os.PathLike[str]) -> Study:
    """Open a folder that a study's command or `Study.write` wrote."""
    from specc.api.results import public_study
    from specc.results.study import read_study

    return public_study(read_study(Path(folder)))


@checked
def compare(folders: Sequence[str | os.PathLike[str]]) -> Study:
    """Set the designs and costs of stored results side by side."""
    from specc.api.results import public_study
    from specc.studies.compare import compare

    if isinstance(folders, str | os.PathLike):
        folders = [folders]
    return public_study(compare([as_folder(folder) for folder in folders]))


@checked
def write_report(
    folder: str | os.PathLike[str],
    path: str | os.PathLike[str] | None = None,
    *,
    templates: str | os.PathLike[str] | None = None,
) -> Path:
    """Make the report of a stored result again, by default in its place, and return its path.

    A `path` that ends in `.xlsx` gets a workbook.
    Files in the folder `templates` override specc's own.
    """
    from specc.report.stored import write_report

    overrides = None if templates is None else Path(templates)
    source = as_folder(folder)
    return write_report(source, Path(path or source / "report.html"), overrides)
