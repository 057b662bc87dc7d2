"""Starts the app on 127.0.0.1, and ends it on Ctrl-C."""

from __future__ import annotations

import os
import secrets
import socket
import sys
import threading
import webbrowser
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import specc
from specc.app.project import SUFFIXES, Project

if TYPE_CHECKING:
    from starlette.types import ASGIApp

_HOST = "127.0.0.1"
_WATCH_SECONDS = 0.5
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<rect width="16" height="16" rx="3" fill="#00639b"/>'
    '<path d="M9 2 4 9h3l-1 5 6-7H8z" fill="#fff"/></svg>'
)


def serve(
    folder: Path, port: int, *, open_browser: bool, theme: str, examples: Mapping[str, str]
) -> None:
    """Serve until a signal ends it. `theme` is the reports' colours, as CSS."""
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        project = _open_project(folder)
        port = listener.getsockname()[1]
        token = secrets.token_urlsafe(24)
        address = f"http://{_HOST}:{port}/?token={token}"
        # The socket already queues requests, so the address works from this moment.
        print(address, flush=True)
        print("The app runs at this address until you press Ctrl-C.", file=sys.stderr)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

        import uvicorn

        from specc.app.guards import Guard

        config = uvicorn.Config(
            Guard(_application(project, theme, examples), port, token),
            loop="asyncio",
            log_level="warning",
            access_log=False,
            proxy_headers=False,
            timeout_graceful_shutdown=3,
        )
        uvicorn.Server(config).run([listener])


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        message = f"cannot listen on port {port}: {os.strerror(error.errno or 0).lower()}"
        advice = "choose another with --port, or leave that out to get a free one"
        raise specc.InputError(specc.Diagnostic(message, suggestion=advice)) from None


def _open_project(path: Path) -> Project:
    """Open the spec at `path`, or the folder with its spec if it has just one."""
    if path.suffix.lower() in SUFFIXES and not path.is_dir():
        project = Project(path.parent)
        project.open(path.name)
        return project
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"cannot use {path} as a project folder: {error.strerror}"
        raise specc.InputError(specc.Diagnostic(message, suggestion="name a folder")) from None
    project = Project(path)
    if len(specs := project.specs()) == 1:
        with suppress(specc.InputError):  # The page offers it, and then says what is wrong.
            project.open(specs[0])
    return project


def _application(project: Project, theme: str, examples: Mapping[str, str]) -> ASGIApp:
    # NiceGUI reads these as it is imported. The app stores nothing with it, and connects nowhere.
    os.environ["NICEGUI_STORAGE_PATH"] = str(project.folder / ".nicegui")
    os.environ.pop("NICEGUI_REDIS_URL", None)
    os.environ["MATPLOTLIB"] = "false"

    from fastapi import FastAPI
    from nicegui import app, ui
    from starlette.formparsers import MultiPartParser

    from specc.app import editing
    from specc.app.guards import BODY_LIMIT
    from specc.app.page import Tab
    from specc.app.running.compare_tab import CompareTab
    from specc.app.running.files import serve_results
    from specc.app.running.records import Runs
    from specc.app.running.run_tab import RunTab
    from specc.app.shell import Shell
    from specc.app.what_if.tab import WhatIfTab

    # A larger upload would wait in a temporary file, outside the project folder.
    MultiPartParser.spool_max_size = BODY_LIMIT
    sheets = (Path(__file__).parent / name for name in ("style.css", "editing/style.css"))
    style = theme + "".join(sheet.read_text(encoding="utf-8") for sheet in sheets)
    outer = FastAPI(openapi_url=None)
    serve_results(outer, project)
    runs = Runs(project)
    tabs = [
        *editing.TABS,
        Tab("Run", partial(RunTab, runs)),
        Tab("What if", partial(WhatIfTab, runs)),
        Tab("Compare", partial(CompareTab, runs)),
    ]

    @ui.page("/", response_timeout=30)
    def index() -> None:
        ui.add_head_html(f"<style>{style}</style>")
        Shell(project, tabs, examples)

    app.timer(_WATCH_SECONDS, project.notice_outside_edit)
    ui.run_with(
        outer,
        title="specc",
        favicon=_ICON,
        dark=None,
        language="en-US",
        tailwind=False,
        reconnect_timeout=30,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return outer
