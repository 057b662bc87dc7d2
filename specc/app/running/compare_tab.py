"""The tab that sets two runs side by side."""

from __future__ import annotations

import asyncio
import difflib

from nicegui import ui

import specc
from specc.app.figures import show_table
from specc.app.outcome import side_by_side
from specc.app.page import Page, text
from specc.app.running.files import download_link, show_report
from specc.app.running.records import Run, Runs

_POLL_SECONDS = 0.4


class CompareTab:
    """It starts with the two newest runs, and follows new ones until the user chooses."""

    def __init__(self, runs: Runs, page: Page) -> None:
        self._runs = runs
        self._page = page
        self._panel = ui.context.slot.parent
        self._offered: dict[int, Run] = {}
        self._suggested: list[int | None] = [None, None]
        self._shown: object = ()
        with ui.element("div").classes("pair"):
            self._selects = [
                ui.select({}, label=label).props("outlined dense")
                for label in ("First run", "Second run")
            ]
        self._body = ui.element("div").props("id=comparison")
        ui.timer(_POLL_SECONDS, self._poll)

    async def _poll(self) -> None:
        if not self._panel.visible:
            return
        ended = {run.number: run for run in self._runs.all() if not run.is_active}
        if ended != self._offered:
            self._offer(ended)
        first, second = (ended.get(select.value or 0) for select in self._selects)
        if (first, second) == self._shown:
            return
        self._shown = first, second
        self._body.clear()
        with self._body:
            if first and second and first is not second:
                await self._compare(first, second)
            else:
                advice = (
                    "Choose two different runs." if len(ended) > 1 else "Finish two runs first."
                )
                text("p", advice).classes("empty")

    def _offer(self, runs: dict[int, Run]) -> None:
        values = [select.value for select in self._selects]
        if values == self._suggested or not all(value in runs for value in values):
            newest: list[int | None] = [*runs, None, None]
            values = self._suggested = [newest[1], newest[0]]
        self._offered = runs
        titles = {number: f"{run.title} ({run.state})" for number, run in runs.items()}
        for select, value in zip(self._selects, values, strict=True):
            select.set_options(titles, value=value)

    async def _compare(self, first: Run, second: Run) -> None:
        names = [f"run {run.number}" for run in (first, second)]
        has_designs = False
        if first.outcome and second.outcome and first.outcome.figures and second.outcome.figures:
            has_designs = True
            text("h2", "Costs and designs")
            show_table(("", *names, "change"), side_by_side(first.outcome, second.outcome))

        text("h2", "What differs in the spec")
        texts = [run.spec_text().splitlines() for run in (first, second)]
        lines = difflib.unified_diff(texts[0], texts[1], names[0], names[1], n=2, lineterm="")
        if difference := "\n".join(lines):
            text("pre", difference)
        else:
            text("p", "Nothing: both runs had the same text.")
        text("pre", f"{first.command_lines}\n{second.command_lines}")

        if has_designs and await self._show_comparison(first, second):
            return
        with ui.element("div").classes("pair"):
            for run in (first, second):
                with ui.element("div"):
                    text("h2", run.title)
                    if "report.html" in run.files():
                        show_report(run.result, f"The report of run {run.number}")
                    else:
                        text("p", "This run has no report.").classes("empty")

    async def _show_comparison(self, first: Run, second: Run) -> bool:
        """Show the report of `specc compare`, or else why there is none."""
        project = self._page.project
        folder = f"{first.folder}/against-{second.number}"
        try:
            results = [project.inside(run.result) for run in (first, second)]
            target = project.inside(folder)
            await asyncio.to_thread(lambda: specc.compare(results).write(target))
        except specc.SpeccError as error:
            self._page.show_faults(error.diagnostics)
            return False
        text("h2", "Report")
        with ui.element("p").classes("bar"):
            text("span", "Download")
            for name in ("report.html", "table.csv"):
                download_link(f"{folder}/{name}")
        show_report(folder, "The report of the comparison")
        return True
