"""One data file: how it is read, what it leaves open, and attaching a column to the spec."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import background_tasks, ui

import specc
from specc.app.editing import attaching, controls, data_files, series_chart
from specc.app.editing.attaching import Offer, Target
from specc.app.editing.controls import div, labelled, small_button
from specc.app.editing.draft import draft_of
from specc.app.editing.forms_of_values import as_text
from specc.app.editing.shapes import Shape, section
from specc.app.editing.values import Values, mapping_at, value_at, with_value
from specc.app.page import Page, button, prose, telling_faults, text


class FileView:
    """The choices are kept here, and reach the spec only when a column is attached.

    `target` fixes what the column is for, and `source_name` names a new source.
    """

    def __init__(
        self,
        page: Page,
        file: str,
        attached: Callable[[str], None],
        target: Target | None = None,
        source_name: str = "",
    ) -> None:
        self._page, self._file, self._attached = page, file, attached
        self._draft = draft_of(page.project)
        self._target, self._source_name = target, source_name
        self._target_is_fixed = target is not None
        self._reading = attaching.reading_of(self._source()[1])
        self._column: str | None = None
        self._preview: specc.SeriesPreview | None = None
        self._others: list[specc.SeriesPreview] = []
        self._kilowatts: float | None = None
        self._readings = 0
        self._state = text("p").classes("quiet").props("role=status")
        self._found = div("form")
        self._options = ui.element("details").classes("form")
        self._use = div("form")
        self._draw_options()
        self._read()

    def _source(self) -> tuple[str, Values]:
        """The name and the keys of the source that reads this file, if there is one."""
        values = self._draft.version.values
        name = attaching.source_of(values, self._file) or ""
        return name, mapping_at(values, "sources", name)

    def _read(self, refocus: bool = False) -> None:
        self._readings += 1
        self._state.set_text("Reading the file…")
        self._use.clear()
        background_tasks.create(self._read_and_show(self._readings, refocus))

    async def _read_and_show(self, number: int, refocus: bool) -> None:
        project, version = self._page.project, self._draft.version
        own, reading, column = self._source()[0], dict(self._reading), self._column

        def read() -> tuple[specc.SeriesPreview, list[specc.SeriesPreview], float | None]:
            preview = data_files.preview(project, self._file, reading, column)
            sources = data_files.previews_of_sources(project, version)
            others = [other for name, other in sources.items() if name != own]
            return preview, others, attaching.peak_power(project.inside(self._file))

        try:
            found = await asyncio.to_thread(read)
            remarks = found[0].remarks
        except specc.InputError as error:
            found, remarks = None, error.diagnostics
        if number != self._readings or self._found.is_deleted:
            return
        self._preview, self._others, self._kilowatts = found or (None, [], None)
        self._state.set_text(
            series_chart.summary(found[0]) if found else "specc cannot read the file yet."
        )
        self._found.clear()
        with self._found:
            self._draw_found(remarks)
        self._draw_use()
        if refocus:
            controls.focus(self._found, "div")

    def _choose(self, key: str, value: Any) -> None:
        """Take the answer to a question."""
        if key == "column":
            self._column = value
        else:
            self._reading = with_value(self._reading, (key,), None if value == "" else value)
            self._draw_options()
        self._read(refocus=True)

    def _set_option(self, key: str, value: Any) -> None:
        self._reading = with_value(self._reading, (key,), value)
        if key == "sheet":
            self._column = None
        self._read()

    def _draw_found(self, remarks: tuple[specc.Diagnostic, ...]) -> None:
        preview = self._preview
        if preview:
            with labelled("Column") as id_:
                columns = list(dict.fromkeys([preview.column, *preview.columns]))
                controls.choice(id_, columns, preview.column, partial(self._choose, "column"))
            series_chart.chart(preview)
        is_unknown_zone = any(remark.message.startswith("--timezone") for remark in remarks)
        is_open = "timezone" not in self._reading and attaching.needs_zone(preview, remarks)
        if is_open or is_unknown_zone:
            self._ask_for_zone()
        for remark in remarks:
            with div("remark" if remark.severity == "note" else f"fault {remark.severity}"):
                line = remark.position.line if remark.position else 0
                place = f"Line {line}: " if line else f"{remark.severity.title()}: "
                end = "" if remark.message.endswith("?") else "."
                prose(f"{place}{remark.message.removeprefix('--')}{end} ", "message")
                if remark.suggestion:
                    prose(f"Help: {remark.suggestion}")
                with div("bar"):
                    for key, value in attaching.answers([remark]):
                        offer = small_button if remark.severity == "note" else button
                        offer(f"Use {key}: {as_text(value)}", partial(self._choose, key, value))

    def _ask_for_zone(self) -> None:
        local = value_at(self._draft.version.values, ("time", "timezone"))
        choose = partial(self._choose, "timezone")
        with div("warnings"):
            text("p", "The file does not say in which time zone its stamps are.")
            hint = "A meter usually keeps local time. Type the zone, and press Enter."
            with labelled("Zone of the stamps", hint) as id_:
                controls.text_input(id_, "", choose, "like Europe/Lisbon", controls.zones())
            with div("bar"):
                for zone in dict.fromkeys([local or "UTC", "UTC"]):
                    button(f"They are in {zone}", partial(choose, zone))

    def _draw_options(self) -> None:
        self._options.clear()
        with self._options:
            chosen = ", ".join(f"{key}: {as_text(own)}" for key, own in self._reading.items())
            text("summary", f"Change how it is read{f' ({chosen})' if chosen else ''}")
            for key, shape in section("Source").keys.items():
                if key not in attaching.MODEL_KEYS:
                    self._option(key, shape)

    def _option(self, key: str, shape: Shape) -> None:
        value, commit = self._reading.get(key), partial(self._set_option, key)
        with labelled(key, shape.description) as id_:
            if shape.entry:
                shown = "; ".join(f"{k}={as_text(v)}" for k, v in mapping_at(value).items())
                example = "column=value, value; column=value"
                controls.text_input(id_, shown, lambda typed: commit(_filters(typed)), example)
            elif shape.item:
                controls.text_input(id_, as_text(value), lambda typed: commit(_words(typed)))
            else:
                controls.scalar_input(id_, key, shape, value, commit, "as the file shows")

    def _draw_use(self) -> None:
        self._use.clear()
        if self._preview is None:
            return
        with self._use:
            name, source = self._source()
            if name and attaching.reading_of(source) != self._reading:
                button(f"Read the source {name} in this way", self._keep_reading)
            if not self._target_is_fixed:
                self._target_choice()
            self._offered = div()
            self._draw_offers()

    def _target_choice(self) -> None:
        targets = attaching.targets(self._draft.version.values)

        def choose(index: int | None) -> None:
            self._target = None if index is None else targets[index]
            self._draw_offers()

        text("h3", "Attach the column")
        if not targets:
            prose("The spec has no node with a carrier yet. Add those in the tab Model.")
            return
        chosen = targets.index(self._target) if self._target in targets else None
        with labelled("Use it as") as id_:
            options = {index: target.label for index, target in enumerate(targets)}
            controls.choice(id_, options, chosen, choose, searches=True)

    def _draw_offers(self) -> None:
        self._offered.clear()
        target, preview, values = self._target, self._preview, self._draft.version.values
        if target is None or preview is None:
            return
        offers = attaching.offers(
            values, target, preview, self._reading, self._others, self._kilowatts
        )
        with self._offered:
            boxes = {offer: _offer_box(offer) for offer in offers}
            unit = None
            if not target.is_ratio and not preview.unit:
                hint = "The file states none. `kWh` is the energy of a row, and `kW` is a power."
                with labelled("Unit of the numbers", hint if target.is_demand else "") as id_:
                    proposals = ["kW", "kWh", "MW", "MWh", "W", "Wh"] if target.is_demand else []
                    unit = controls.text_input(id_, "", proposals=proposals)

            def attach() -> None:
                accepted = [offer for offer, box in boxes.items() if box.value]
                if unit is not None:
                    if not (typed := str(unit.value).strip()):
                        ui.notify("Give the unit of the numbers first.")
                        return
                    accepted.append(Offer("series", "unit", typed, ""))
                self._attach(target, preview.column, accepted)

            use = button(f"Use as the {target.label}", attach, primary=True)
            # A site's meter and its sun must keep one clock, or the panels shine at wrong hours.
            if self._target_is_fixed and attaching.needs_zone(preview, ()):
                use.disable()
                prose("It needs the zone of the stamps first.", "help")

    def _attach(self, target: Target, column: str, accepted: list[Offer]) -> None:
        def how(values: Values) -> Values:
            return attaching.with_column(
                values, target, self._file, self._reading, column, accepted, self._source_name
            )

        with telling_faults():
            self._draft.change(how)
            self._attached(f"`{column}` of `{self._file}` is now the {target.label}.")

    def _keep_reading(self) -> None:
        name, source = self._source()
        kept = {key: value for key, value in source.items() if key in attaching.MODEL_KEYS}
        with telling_faults():
            self._draft.change(lambda old: with_value(old, ("sources", name), kept | self._reading))
            self._draw_use()


def _offer_box(offer: Offer) -> ui.checkbox:
    key = f"time.{offer.key}" if offer.place == "time" else offer.key
    with div("offer"):
        box = ui.checkbox(f"Set {key} to {as_text(offer.value)}", value=offer.accepted)
        prose(offer.reason, "help")
    return box.props("dense")


def _words(typed: str) -> list[str] | None:
    return [word.strip() for word in typed.split(",") if word.strip()] or None


def _filters(typed: str) -> Values | None:
    pairs = (pair.partition("=") for pair in typed.split(";") if pair.strip())
    return {column.strip(): _words(values) or [] for column, _, values in pairs} or None
