"""The report of a result in a folder."""

from __future__ import annotations

from pathlib import Path

from jinja2 import UndefinedError

from specc.errors import Diagnostic, InputError
from specc.output import replacing
from specc.report.pages import check_templates, render
from specc.results.manifest import PLAN_STUDIES, reading
from specc.results.result import read_result
from specc.results.study import read_study


def write_report(folder: Path, path: Path, templates: Path | None) -> Path:
    """Render the result in `folder` to the page at `path`, and return that path."""
    if path.suffix.lower() not in (".html", ".htm"):
        message = f"cannot write a page as {path}"
        raise InputError(Diagnostic(message, suggestion="end the name in .html"))
    if templates:
        check_templates(templates)

    # Rendering inside the block turns a key that the summary lacks into a message.
    with reading(folder) as summary:
        try:
            if summary["study"] in PLAN_STUDIES:
                plan = read_result(folder)
                page = render(plan.summary, plan.series_tables, templates)
            else:
                study = read_study(folder)
                page = render(study.summary, study.arrow_tables, templates)
        except UndefinedError as error:
            raise ValueError(f"a key is missing ({error})") from error

    with replacing(path) as draft:
        draft.write_bytes(page)
    return path
