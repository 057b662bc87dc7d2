"""What both diagnoses need in order to point at a time, a place and a line."""

from __future__ import annotations

from collections.abc import Sequence

from specc.errors import Diagnostic, Position
from specc.ir.component import Component, Variable
from specc.ir.local_time import local_text
from specc.ir.sizing import Origin
from specc.ir.system import System
from specc.lp.builder import as_linear
from specc.lp.program import ColumnRole, RowRole, StepColumn, StepRow
from specc.resolve.loaded import LoadedSystem

Ranked = tuple[float, Diagnostic]
"""A diagnostic with its weight. The heaviest are shown first."""
MOST_SHOWN = 6
"""Longer lists are cut, so that a diagnosis can be read at a glance."""


def position(origin: Origin | None) -> Position | None:
    return origin.position if origin else None


def key_position(system: System, component: Component, key: str) -> Position | None:
    """Where a key of the component is written, or else where the component is placed."""
    place = component.technology, component.location
    keys = system.provenance.key_origins.get(place, {}) if isinstance(system, LoadedSystem) else {}
    return keys.get(key) or position(component.origin)


def named(component: Component) -> str:
    return f"`{component.technology}` at `{component.location}`"


def owner(system: System, item: StepColumn | StepRow) -> Component | None:
    """The component that a row or column belongs to, if any does."""
    if item.role in (ColumnRole.UNSERVED, RowRole.BALANCE):  # These are labelled by their carrier.
        return None
    place = item.label.component
    return next((c for c in system.components if (c.technology, c.location) == place), None)


def variable_of(component: Component, column: StepColumn) -> Variable | None:
    """The variable that a component's column stands for. A level or an inflow is none."""
    substituted = {s.column: s.variable for s in as_linear(component).substitutions()}
    name = substituted.get(column.label.family, column.label.family)
    return next((variable for variable in component.variables() if variable.name == name), None)


def when(system: System, index: int) -> str:
    """Name a step, which is counted through all scenarios."""
    scenario, step = divmod(index, system.steps)
    time = local_text(system.timeline.start_of(scenario, step), system.timeline.zone)
    if len(system.scenarios) == 1:
        return f"{time} (step {step})"
    return f"{time} (step {step} of scenario {system.scenarios[scenario].name})"


def largest(ranked: Sequence[Ranked], noun: str) -> list[Diagnostic]:
    """The first few by weight, and a count of the rest."""
    heaviest_first = sorted(ranked, key=lambda pair: -pair[0])
    shown = [diagnostic for _, diagnostic in heaviest_first[:MOST_SHOWN]]
    if rest := len(ranked) - len(shown):
        shown.append(Diagnostic(f"and {rest} more {noun}", severity="note"))
    return shown
