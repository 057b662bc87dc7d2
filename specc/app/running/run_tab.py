"""The tab that starts runs, lists them, and shows one of them."""

from __future__ import annotations

from functools import partial
from typing import Any

from nicegui import ui
from nicegui.elements.mixins.value_element import ValueElement

from specc.app.figures import folded
from specc.app.page import Page, button, telling_faults, text
from specc.app.running.kinds import KINDS, Kind, Option
from specc.app.running.records import Run, Runs
from specc.app.running.run_view import RunView, began

_POLL_SECONDS = 0.4
_FIELD = "outlined dense"


class RunTab:
    def __init__(self, runs: Runs, page: Page) -> None:
        self._runs = runs
        self._page = page
        self._panel = ui.context.slot.parent
        self._fields: dict[Option, ValueElement[Any]] = {}
        self._listed: object = None
        self._newest: Run | None = None
        self._chosen: Run | None = None
        self._shown: object = ()
        self._view: RunView | None = None

        with ui.element("div").classes("split"):
            with ui.element("div"):
                text("h2", "New run")
                is_minigrid = "\nminigrid" in page.project.text.replace("\n[", "\n")
                titles = {kind.name: kind.title for kind in KINDS}
                self._kind = ui.select(
                    titles, label="Run", value="size" if is_minigrid else "solve"
                )
                self._kind.props(_FIELD).on_value_change(self._show_form)
                self._form = ui.element("div")
                text("h2", "Past runs")
                self._list = ui.element("div").classes("stack").props("id=runs")
            self._detail = ui.element("div").props("id=run")
        self._show_form()
        self._poll()
        ui.timer(_POLL_SECONDS, self._poll)
        page.start_solve = self._start_solve

    @property
    def _chosen_kind(self) -> Kind:
        return next(kind for kind in KINDS if kind.name == self._kind.value)

    def _show_form(self) -> None:
        kind = self._chosen_kind
        self._form.clear()
        with self._form:
            text("p", kind.about).classes("quiet")
            with ui.element("div").classes("stack"):
                main = [option for option in kind.options if option.is_needed or option.choices]
                self._fields = {option: self._field(option) for option in main}
            with folded("Options"), ui.element("div").classes("stack"):
                others = [option for option in kind.options if option not in main]
                self._fields |= {option: self._field(option) for option in others}
            with ui.element("p").classes("bar"):
                button("Start", self._start, primary=True)
                text("span", "Starting saves the spec.").classes("quiet")

    def _field(self, option: Option) -> ValueElement[Any]:
        if option.is_switch:
            return ui.checkbox(option.label)
        if option.choices is None:
            field = ui.input(option.label).props(_FIELD).on("keydown.enter", self._start)
            field.props["hint"] = option.hint
            return field
        choices = option.choices
        select = ui.select({}, label=option.label).props(_FIELD)

        def offer() -> None:
            offered = choices(self._page.project, self._runs)
            value = select.value if select.value in offered else next(iter(offered), None)
            if offered != select.options:
                select.set_options(offered, value=value)

        offer()
        return select.on("focus", offer)

    def _start(self) -> None:
        kind = self._chosen_kind
        values = {option.name: str(own.value or "").strip() for option, own in self._fields.items()}
        with telling_faults():
            self._runs.start(kind.name, partial(kind.commands, self._page.project, values))
        self._poll()

    def _start_solve(self) -> None:
        self._kind.set_value("solve")
        self._start()

    def _choose(self, run: Run) -> None:
        self._chosen = run
        self._poll()

    def _poll(self) -> None:
        if not self._panel.visible:
            return
        runs = self._runs.all()
        newest = runs[0] if runs else None
        if newest is not self._newest or self._chosen not in runs:
            self._chosen = self._newest = newest
        listed = [self._runs.unreadable, *((run, run.state) for run in runs)]
        if listed != self._listed:
            self._listed = listed
            self._show_list(runs)
        for run, card in self._cards.items():
            mark = "true" if run is self._chosen else "false"
            if card.props.get("aria-current") != mark:
                card.props["aria-current"] = mark
        shown = (self._chosen, self._chosen and self._chosen.state)
        if shown != self._shown:
            self._shown = shown
            self._show_run()
        elif self._view:
            self._view.follow()

    def _show_list(self, runs: list[Run]) -> None:
        self._list.clear()
        self._cards: dict[Run, ui.element] = {}
        with self._list:
            for run in runs:
                card = ui.element("button").classes("card").on("click", partial(self._choose, run))
                self._cards[run] = card
                figures = list(run.outcome.figures.values()) if run.outcome else []
                with card:
                    text("strong", run.title)
                    text("span", " · ".join([run.state, *figures[:1]]))
                    text("span", f"{run.record.spec} · {began(run)}").classes("quiet")
            if count := self._runs.unreadable:
                message = f"Not listed, as damaged or written by a later specc: {count}."
                text("p", message).classes("quiet")
            elif not runs:
                text("p", "There are none yet.").classes("quiet")

    def _show_run(self) -> None:
        self._detail.clear()
        with self._detail:
            self._view = RunView(self._page, self._chosen) if self._chosen else None
            if self._view is None:
                text("p", "Press Start, and the answer will be shown here.").classes("empty")
