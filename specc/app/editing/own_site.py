"""The short way from a meter's export and a PVGIS file to a design: a spec, and a guide to it."""

from __future__ import annotations

from functools import partial
from importlib.resources import files

from specc.app.editing.attaching import Target
from specc.app.editing.controls import div, focus, small_button
from specc.app.editing.data_tab import drop_zone
from specc.app.editing.draft import draft_of
from specc.app.editing.fields import draw_field
from specc.app.editing.file_view import FileView
from specc.app.editing.form import FormView, heading
from specc.app.editing.shapes import kind_of, kinds, section
from specc.app.editing.values import Keys, Values, leaves, mapping_at, value_at
from specc.app.page import Page, button, prose, text
from specc.app.project import Project

_DEMAND = Target(("nodes", "site", "demand", "electricity"), "site's demand")
_SUN = Target(("technologies", "pv", "availability"), "output of the panels", is_ratio=True)
_FIGURES: dict[Keys, str] = {
    ("currency",): "Currency",
    ("technologies", "grid", "buy_price"): "Price of electricity",
    ("technologies", "grid", "sell_price"): "Price for what you sell",
    ("technologies", "grid", "demand_charges"): "Demand charges",
    ("technologies", "pv", "capex"): "Cost of solar panels",
    ("technologies", "pv", "max_capacity"): "Most panels that fit",
    ("technologies", "battery", "energy", "capex"): "Cost of a battery",
    ("discount_rate",): "Discount rate",
}


def start(project: Project) -> None:
    """Write the spec for one site under a name that is free, and open it."""
    name = project.free_name("site.yaml")
    project.write(name, files("specc.app.editing").joinpath("own_site.yaml").read_bytes())
    project.open(name)


def is_own_site(values: Values) -> bool:
    """Whether the spec has the parts that the guide asks about."""
    has_kinds = (kind_of(values, "grid"), kind_of(values, "pv")) == ("market", "generator")
    is_one_site = list(mapping_at(values, "nodes")) == ["site"]
    return has_kinds and is_one_site and "electricity" in mapping_at(values, "carriers")


def _attached(values: Values, target: Target) -> str:
    """The file from which this key takes its series, if any."""
    for _, reference in leaves(value_at(values, target.keys)):
        if file := value_at(values, ("sources", str(reference).partition(".")[0], "file")):
            return str(file)
    return ""


def lacks_files(values: Values) -> bool:
    """Whether the demand or the panels still name a source that the spec does not have."""
    named = (value_at(values, target.keys) for target in (_DEMAND, _SUN))
    columns = [own for own in named if isinstance(own, str) and own[:1].isalpha()]
    return any(own.partition(".")[0] not in mapping_at(values, "sources") for own in columns)


class _FileStep:
    def __init__(self, page: Page, target: Target, source_name: str, label: str) -> None:
        self._page, self._target, self._source_name = page, target, source_name
        self._file: str | None = None
        with div("step") as self._root:
            self._done = div().props("role=status")
            drop_zone(page, label, self._show)
            self._view = div()
        self.follow()

    def follow(self) -> None:
        file = _attached(draft_of(self._page.project).version.values, self._target)
        if file != self._file:
            self._file = file
            self._done.clear()
            if file:
                with self._done, prose(f"✓ `{file}` gives the {self._target.label}. ", "done"):
                    small_button("Look at it", partial(self._show, file), f"Look at {file}")

    def _show(self, file: str) -> None:
        self._view.clear()
        with self._view:
            FileView(self._page, file, self._close, self._target, self._source_name)

    def _close(self, _said: str) -> None:
        self._view.clear()
        focus(self._root, ".drop")


class Guide:
    def __init__(self, page: Page) -> None:
        self._draft = draft_of(page.project)
        heading("Your site, step by step")
        text("h3", "1. What the site uses")
        prose("A year of the meter's readings, as the utility's portal exports them.")
        meter = _FileStep(page, _DEMAND, "meter", "Add the meter's file")
        text("h3", "2. What the sun gives")
        prose("The hourly file of PVGIS for the site, as CSV, with the PV power of a plant.")
        self._steps = [meter, _FileStep(page, _SUN, "sun", "Add the PVGIS file")]
        text("h3", "3. Prices and costs")
        prose("The list of parts has every other key. For a tariff by the hour, choose a schedule.")
        self._form = FormView(self._draft, _figures, list(_FIGURES))
        text("h3", "4. The design")
        with div("bar"):
            self._solve = button("Find the best design", page.solve, primary=True)
            self._waiting = text("span").classes("quiet")
        self.follow(None)

    def follow(self, source: object) -> None:
        for step in self._steps:
            step.follow()
        self._form.follow(source)
        waits = lacks_files(self._draft.version.values)
        self._waiting.set_text("It needs the two files first." if waits else "This saves the spec.")
        self._solve.set_enabled(not waits)


def _figures(view: FormView) -> None:
    for keys, label in _FIGURES.items():
        if len(keys) == 1:
            draw_field(view, keys, section("Spec").keys[str(keys[0])], label, "")
        elif kind := kind_of(view.values, keys[1]):
            shape = kinds()[kind].keys.get(str(keys[2]))
            if shape and keys[3:]:
                shape = shape.sections[0].keys[str(keys[3])]
            if shape:
                draw_field(view, keys, shape, label, "")
