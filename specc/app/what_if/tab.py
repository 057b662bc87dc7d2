"""The tab in which numbers are dragged, and the answer is shown beside the base case.

The answer on the page always belongs to the values on the page. A change takes it away at once,
and `Solver` passes on only the reply to the newest question.
"""

from __future__ import annotations

from dataclasses import replace

from nicegui import ui

from specc.app import spec_text
from specc.app.figures import show_table
from specc.app.outcome import side_by_side
from specc.app.page import Page, button, telling_faults, text
from specc.app.running.kinds import as_argument
from specc.app.running.records import Runs
from specc.app.spec_numbers import Number, numbers_of
from specc.app.what_if.dial import Dial
from specc.app.what_if.solver import Reply, Solver

_POLL_SECONDS = 0.3
_FIRST_DIALS = 3
_LINEARISE = "Approximate keys that are not linear"
_APPROXIMATE = (
    "This answer rests on linear approximations. For example, a grid is always there, and an "
    "engine has no minimum load. The run “Size a mini-grid” follows the spec as it is."
)


def _is_not_linear(reply: Reply) -> bool:
    return any("linearise" in fault.suggestion for fault in reply.faults)


class WhatIfTab:
    def __init__(self, runs: Runs, page: Page) -> None:
        self._runs = runs
        self._page = page
        self._project = page.project
        self._panel = ui.context.slot.parent
        self._solver = Solver(page.project.folder)
        self._solved_text: str | None = None
        """The spec's text that the base case is of. It is None while the tab is out of date."""
        self._numbers: dict[str, Number] = {}
        self._dials: dict[str, Dial] = {}
        self._base: Reply | None = None
        self._variant: Reply | None = None
        self._asked: list[str] | None = None

        with ui.element("div").classes("empty") as self._unsaved:
            text("div", "What if solves the saved spec, and yours has changes.")
            button("Save and go on", self._save, primary=True)
        with ui.element("div").classes("split") as self._content:
            self._lay_out_controls()
            # In a component of its own, an answer is drawn without the dials, and so sooner.
            with ui.element("q-card-section").classes("apart"):
                self._status = text("p").props("id=what-if-status role=status")
                self._answer = ui.element("div").props("id=what-if")
        page.on_close(self._solver.close)
        page.listen(lambda *_: self._follow_spec())
        self._follow_spec()
        ui.timer(_POLL_SECONDS, self._follow_spec)

    def _lay_out_controls(self) -> None:
        with ui.element("div").classes("stack"):
            self._picker = ui.select({}, label="Numbers to vary", multiple=True, with_input=True)
            self._picker.props("outlined dense hide-selected").on_value_change(self._show_dials)
            self._dial_box = ui.element("div").classes("stack")
            self._linearise = ui.checkbox(_LINEARISE)
            self._linearise.on_value_change(self._solve_base).set_visibility(False)
            with ui.element("div").classes("bar"):
                self._actions = [
                    button("Keep as a run", self._keep),
                    button("Write to the spec", self._write),
                    button("Reset", self._reset),
                ]

    def _save(self) -> None:
        with telling_faults():
            self._project.save()

    def _follow_spec(self) -> None:
        """Start again when the spec has changed, but only once this tab is shown."""
        project = self._project
        is_saved = not (project.unsaved or project.in_conflict)
        self._unsaved.set_visibility(not is_saved)
        if self._solved_text is not None and (project.text != self._solved_text or not is_saved):
            self._solved_text = None
            self._solver.cancel()
        if self._solved_text is None and is_saved and self._panel.visible:
            self._numbers = numbers_of(project)
            picked = [key for key in self._dials if key in self._numbers] or self._suggested()
            labels = {key: number.label for key, number in self._numbers.items()}
            self._picker.set_options(labels, value=picked)
            self._show_dials()
            self._solved_text = project.text
            self._solve_base()
        self._content.set_visibility(self._solved_text is not None)

    def _suggested(self) -> list[str]:
        costs = [key for key in self._numbers if key.endswith("capex")]
        return (costs or list(self._numbers))[:_FIRST_DIALS]

    def _show_dials(self) -> None:
        """A dial keeps its value as long as the spec keeps its own."""
        before, self._dials = self._dials, {}
        self._dial_box.clear()
        with self._dial_box:
            for key in self._picker.value or ():
                number, old = self._numbers[key], before.get(key)
                value = old.value if old and old.number == number else number.value
                self._dials[key] = Dial(number, value, self._solve_variant)
        self._solve_variant()

    @property
    def _spec(self) -> str:
        return self._project.name_of(self._project.path)

    @property
    def _changed(self) -> list[Dial]:
        return [dial for dial in self._dials.values() if dial.is_changed]

    def _overrides(self, dials: list[Dial]) -> list[str]:
        linearise = ["linearise=true"] if self._linearise.value else []
        return [*linearise, *(f"{dial.number.key}={dial.written}" for dial in dials)]

    def _solve_base(self) -> None:
        self._base = self._variant = self._asked = None
        self._solver.ask(self._spec, self._overrides([]), self._take_base)
        self._show()

    def _take_base(self, reply: Reply) -> None:
        if reply.progress:
            self._status.set_text(f"Solving the base case: {reply.progress}")
            return
        self._base = reply
        if _is_not_linear(reply):
            self._linearise.set_visibility(True)
        self._solve_variant()

    def _solve_variant(self) -> None:
        """While the base case is being solved, the variant waits for it."""
        overrides = self._overrides(self._changed)
        if self._solved_text is None or overrides == self._asked:
            return
        if self._base:
            self._variant, self._asked = None, overrides
            if self._changed:
                self._solver.ask(self._spec, overrides, self._take_variant)
            else:
                self._solver.cancel()
        self._show()

    def _take_variant(self, reply: Reply) -> None:
        base = self._base.outcome if self._base else None
        if reply.progress:
            self._status.set_text(f"Solving: {reply.progress}")
        elif base and reply.outcome and base.inputs != reply.outcome.inputs:
            self._solve_base()  # A data file has changed since.
        else:
            self._variant = reply
            self._show()

    def _show(self) -> None:
        base, variant, changed = self._base, self._variant, self._changed
        for action in self._actions:
            action.set_enabled(bool(changed))
        if base is None:
            status = "Solving the base case…"
        elif _is_not_linear(base):
            status = f"What if needs a linear model. Tick “{_LINEARISE}” to go on."
        elif not changed:
            status = "Drag a number, or type one, to see the answer beside the base case."
        else:
            status = f"With {self._changes()}:" if variant else "Solving…"
        self._status.set_text(status)

        self._answer.clear()
        with self._answer:
            before = base.outcome if base else None
            after = variant.outcome if variant else None
            if before:
                show_table(("", "base case", "what if", "change"), side_by_side(before, after))
            elif after:
                show_table(("", "what if"), (row[:2] for row in side_by_side(after, None)))
            if (before or after) and self._linearise.value:
                text("p", _APPROXIMATE).classes("warnings")
            if variant:
                self._show_faults(variant)
            if base and not (before and variant):
                if not before:
                    text("h3", "The base case has no answer")
                self._show_faults(base)

    def _show_faults(self, reply: Reply) -> None:
        """A fault in a dragged value has no place in the spec."""
        self._page.show_faults(
            replace(fault, position=None)
            if fault.position and fault.position.file == "--set"
            else fault
            for fault in reply.faults
        )

    def _changes(self) -> str:
        return ", ".join(f"{dial.number.name} = {dial.written}" for dial in self._changed)

    def _keep(self) -> None:
        settings = [text for own in self._overrides(self._changed) for text in ("--set", own)]
        arguments = ["solve", as_argument(self._spec), *settings]
        with telling_faults():
            run = self._runs.start("solve", lambda to: [[*arguments, "-o", to]], self._changes())
            ui.notify(f"It is kept as run {run.number}, in the tab Run.")

    def _write(self) -> None:
        project = self._project
        with telling_faults():
            content = project.text
            for dial in self._changed:
                keys = dial.number.keys
                content = spec_text.set_value(content, project.path.suffix, keys, dial.written)
            project.edit(content)
            project.save()

    def _reset(self) -> None:
        for dial in self._changed:
            dial.set(dial.number.value)
