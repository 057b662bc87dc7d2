"""Serves the files of results, and shows them on the page.

A report has scripts, and one in a project from elsewhere may have been written by anyone. So each
file is served in a sandbox: it gets an origin of its own, which the guard refuses, and no network.
"""

from __future__ import annotations

from pathlib import PurePosixPath
from urllib.parse import quote

from fastapi import FastAPI
from nicegui import ui
from starlette.responses import FileResponse, PlainTextResponse, Response

import specc
from specc.app.page import text
from specc.app.project import Project
from specc.app.running.records import RESULTS

_SANDBOX = "allow-scripts allow-downloads allow-modals"
_POLICY = (
    f"sandbox {_SANDBOX}; default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'unsafe-inline'; img-src data: blob:; form-action 'none'; frame-ancestors 'self'"
)


def serve_results(app: FastAPI, project: Project) -> None:
    @app.get(f"/{RESULTS}/{{name:path}}")
    def result_file(name: str, download: bool = False) -> Response:
        try:
            path = project.inside(f"{RESULTS}/{name}")
            is_served = path.is_relative_to(project.inside(RESULTS)) and path.is_file()
        except (specc.InputError, OSError):
            is_served = False
        if not is_served:
            return PlainTextResponse("The project's results have no such file.", 404)
        headers = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-store"}
        is_shown = path.suffix == ".html" and not download
        return FileResponse(path, headers=headers, filename=None if is_shown else path.name)


def address(file: str, download: bool = False) -> str:
    """The address of a file in `results/`, which `file` names from the project folder."""
    return f"/{quote(file)}" + ("?download=1" if download else "")


def download_link(file: str, label: str = "") -> None:
    link = text("a", label or PurePosixPath(file).name)
    link.props.update(href=address(file, download=True), download="")


def show_report(folder: str, title: str) -> None:
    report = address(f"{folder}/report.html")
    link = text("a", "Open the report in a new tab")
    link.props.update(href=report, target="_blank", rel="noopener")
    frame = ui.element("iframe").classes("report")
    frame.props.update(sandbox=_SANDBOX, title=title, src=report)
