"""Shows one run: its progress while it lasts, and then its answer, its faults and its files."""

from __future__ import annotations

import asyncio
from datetime import datetime
from textwrap import fill

from nicegui import ui

import specc
from specc.app.figures import folded, show_answer, show_table
from specc.app.outcome import DESIGN_STUDIES, size_text
from specc.app.page import Page, button, telling_faults, text
from specc.app.running import log
from specc.app.running.files import address, download_link, show_report
from specc.app.running.records import Run

_LINE_LENGTH = 95
_ENDINGS = {
    "refused": "specc could not start, because of a fault in the spec, its data or an option.",
    "infeasible": "No design meets the spec.",
    "unbounded": "The cost can fall without limit.",
    "failed": "The run failed. Its log is below.",
    "interrupted": "The run was ended from outside, as by a restart of the computer.",
}


def began(run: Run) -> str:
    return f"{datetime.fromtimestamp(run.record.started):%d %b %Y, %H:%M}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def _with_sentences_wrapped(output: str) -> str:
    """The rows of a table are indented. They stay whole, so that its columns line up."""
    lines = output.splitlines()
    return "\n".join(line if line[:1] == " " else fill(line, _LINE_LENGTH) for line in lines)


class RunView:
    """The run in the state that it has now. `follow` keeps the progress of an active one fresh."""

    def __init__(self, page: Page, run: Run) -> None:
        self._page = page
        self._run = run
        text("h2", run.title)
        about = [run.record.spec, began(run), run.state]
        if run.ended:
            about[-1] += f" after {duration(run.seconds)}"
        text("p", " · ".join(about)).classes("quiet").props("id=run-state role=status")
        text("pre", run.command_lines).props("id=command")
        if run.is_active:
            self._show_progress()
        else:
            self._show_ending()

    def follow(self) -> None:
        if self._run.is_active:
            written = self._run.log()
            message, gap = log.progress(written)
            self._time.set_text(duration(self._run.seconds))
            self._gap.set_text(gap or "not known yet")
            self._message.set_text(message or "starting")
            self._log.set_text("\n".join(written.splitlines()[-12:]))

    def _show_progress(self) -> None:
        run = self._run
        with ui.element("div").classes("answer"):
            with ui.element("dl"):
                with ui.element("div"):
                    text("dt", "Time")
                    self._time = text("dd")
                with ui.element("div") as gap:
                    text("dt", "Gap")
                    self._gap = text("dd").props("id=live-gap")
                gap.set_visibility(run.record.kind == "solve")
            self._message = text("p").props("id=progress")
        with ui.element("div").classes("bar"):
            if run.state == "running":
                button("Stop", self._stop, primary=True)
                text("span", "Stopping keeps the best that was found so far.").classes("quiet")
            else:
                button("End it now, and keep nothing", self._kill)
                text("span", "It is checking and writing what it has.").classes("quiet")
        self._log = text("pre")
        self.follow()

    def _stop(self) -> None:
        with telling_faults():
            self._run.stop()

    def _kill(self) -> None:
        with telling_faults():
            self._run.kill()

    def _show_ending(self) -> None:
        run, outcome = self._run, self._run.outcome
        has_design = bool(outcome and outcome.figures)
        if ending := _ENDINGS.get(run.state) or self._about_stop(has_design):
            with ui.element("div").classes("answer unfinished"):
                text("p", ending)
        if outcome and has_design:
            show_answer(outcome.figures, run.state == "done")
        written = run.log()
        faults = log.faults(written)
        if run.read_another_spec():
            message = "the spec was changed as this run began, so its copy is not what it read"
            faults.append(specc.Diagnostic(message, severity="warning"))
        reasons = log.after_the_error(written) if run.state == "infeasible" else []
        notes = [fault for fault in faults if fault.severity == "note" and fault not in reasons]
        self._show_faults([fault for fault in faults if fault not in notes])
        if outcome and has_design:
            rows = [(name, size_text(size)) for name, size in outcome.design.items()]
            show_table(("technology", "capacity"), rows)
        files = run.files()
        self._show_downloads(files)
        if notes:
            with folded("Notes"):
                self._show_faults(notes)
        if output := run.output():
            with folded("What the command printed", is_open=run.state == "done" and not has_design):
                text("pre", _with_sentences_wrapped(output)).classes("printed")
        if written:
            is_unexplained = not any(fault.severity == "error" for fault in faults)
            with folded("Log", is_open=run.state in _ENDINGS and is_unexplained):
                text("pre", written)
        if "report.html" in files:
            text("h3", "Report")
            show_report(run.result, f"The report of run {run.number}")

    def _about_stop(self, has_design: bool) -> str:
        if self._run.state != "stopped":
            return ""
        if has_design:
            return "It was stopped early. This is the best design that it had found."
        if self._run.record.kind in DESIGN_STUDIES:
            return "It was stopped before it had a design that meets the spec."
        return "It was stopped early. What it had finished is kept."

    def _show_faults(self, faults: list[specc.Diagnostic]) -> None:
        """The spec may have been edited since, so a jump follows the line to where it is now."""
        page, then = self._page, self._run.spec_text()
        page.show_faults(faults, lambda line: log.moved_line(line, then, page.project.text))

    def _show_downloads(self, files: list[str]) -> None:
        run = self._run
        text("h3", "Downloads")
        with ui.element("div").classes("bar"):
            if "result.json" in files:
                button("Excel workbook", self._download_workbook)
            for name in files:
                download_link(f"{run.result}/{name}")
            download_link(run.spec_copy, "the spec as it was")

    async def _download_workbook(self) -> None:
        run, project, client = self._run, self._page.project, ui.context.client
        name = f"{run.folder}/run-{run.number}.xlsx"
        with telling_faults():
            result, workbook = project.inside(run.result), project.inside(name)
            await asyncio.to_thread(lambda: specc.write_report(result, workbook))
            client.download(address(name, download=True))
