"""What the page shows while no spec is open: the folder's specs, and the examples."""

from __future__ import annotations

import asyncio
import subprocess
from collections.abc import Mapping
from functools import partial

from nicegui import ui

import specc
from specc.app.editing import own_site
from specc.app.page import button, telling_faults, text
from specc.app.project import Project
from specc.app.running.supervisor import PYTHON


def welcome(project: Project, examples: Mapping[str, str]) -> None:
    def open_spec(name: str) -> None:
        with telling_faults():
            project.open(name)

    async def start_from(example: str) -> None:
        with telling_faults():
            project.open(await asyncio.to_thread(_copy_example, project, example))

    def start_own_site() -> None:
        with telling_faults():
            own_site.start(project)

    text("p", "specc").classes("kind")
    text("h1", project.folder.name)
    text("p", str(project.folder)).classes("quiet")
    if specs := project.specs():
        text("h2", "Open a spec")
        with ui.element("div").classes("bar"):
            for name in specs:
                button(name, partial(open_spec, name))
    text("h2", "Start from your own files")
    with ui.element("div").classes("cards"):
        card = ui.element("button").classes("card").on("click", start_own_site)
    with card:
        text("strong", "My own site")
        about = "From a meter's export and a PVGIS file to panels, a battery and their payback"
        text("span", about).classes("quiet")
    text("h2", "Start from an example")
    where = "" if specs else "This folder has no spec yet. "
    text("p", f"{where}An example is copied here with its data, which is synthetic.")
    with ui.element("div").classes("cards"):
        for name, title in examples.items():
            with ui.element("button").classes("card").on("click", partial(start_from, name)):
                text("strong", name)
                text("span", title).classes("quiet")


def _copy_example(project: Project, example: str) -> str:
    """Copy an example without replacing any file, and return the name of its spec."""
    with project.scratch() as scratch:
        command = [*PYTHON, "specc", "init", str(scratch), "--example", example]
        ended = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if ended.returncode:
            raise specc.InputError(ended.stderr.strip())
        spec = next(scratch.glob("spec.*"))
        content = spec.read_text(encoding="utf-8")
        for path in scratch.glob("data/*"):
            name = f"data/{path.name}"
            there = project.inside(name)
            if not (there.is_file() and there.read_bytes() == path.read_bytes()):
                free = project.free_name(name)
                project.write(free, path.read_bytes())
                content = content.replace(name, free)
        name = project.free_name(f"{example}{spec.suffix}" if project.specs() else spec.name)
        project.write(name, content.replace(spec.name, name).encode())
    return name
