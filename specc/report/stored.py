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
    """Render the result in `folder` to the page or the workbook at `path`, and return that path."""
    if path.suffix.lower() == ".xlsx":
        if templates:
            message = "a workbook has no templates"
            raise InputError(Diagnostic(message, suggestion="leave out --templates"))
        return _write_workbook(folder, path)
    if path.suffix.lower() not in (".html", ".htm"):
        message = f"cannot write a report as {path}"
        advice = "end the name in .html for a page, or in .xlsx for a workbook"
        raise InputError(Diagnostic(message, suggestion=advice))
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


def _write_workbook(folder: Path, path: Path) -> Path:
    from specc.report.workbook.plan import plan_sheets
    from specc.report.workbook.studies import study_sheets
    from specc.report.workbook.writer import write_workbook

    with reading(folder) as summary:
        if summary["study"] in PLAN_STUDIES:
            plan = read_result(folder)
            sheets = plan_sheets(plan.summary, plan.series_tables)
        else:
            study = read_study(folder)
            sheets = study_sheets(study.summary, study.arrow_tables)
    write_workbook(sheets, path, str(summary["name"]))
    return path
