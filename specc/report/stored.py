"""The report of a result in a folder."""

from __future__ import annotations

from pathlib import Path

from specc.errors import Diagnostic, InputError
from specc.output import replacing
from specc.report.pages import check_templates
from specc.results.manifest import reading
from specc.results.result import read_result
from specc.results.study import read_study


def write_report(folder: Path, path: Path, templates: Path | None) -> Path:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(Diagnostic(f"cannot write a page as {path}", suggestion="end the name in .html"))
    if templates:
        check_templates(templates)
    with reading(folder) as summary:
        text = (read_result if summary["study"] in ("solve", "pick") else read_study)(folder)._page(templates)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return path
