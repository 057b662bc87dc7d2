"""What both diagnoses need in order to point at a time, a place and a line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from specc.errors import Diagnostic, Position
from specc.ir.system import Component, Origin, System
from specc.lp.program import Label

MOST_SHOWN = 6


def position(origin: Origin | None) -> Position | None:
    return origin.position if origin else None


def named(component: Component) -> str:
    return f"`{component.technology}` at `{component.location}`"


def owner(system: System, label: Label) -> Component | None:
    """The component that a row or column belongs to, if any does."""
    if label.family.endswith(("unserved", "balance")):
        return None
    return next((c for c in system.components if (c.technology, c.location) == label.component), None)


def when(system: System, index: int) -> str:
    """A step, counted through all scenarios."""
    s, step = divmod(index, system.steps)
    scenario = system.scenarios[s]
    time = scenario.start.astype("datetime64[s]") + np.timedelta64(round(step * system.step_hours * 3600), "s")
    which = f" of scenario {scenario.name}" if len(system.scenarios) > 1 else ""
    return f"{str(time)[:16].replace('T', ' ')} UTC (step {step}{which})"


def largest(ranked: Sequence[tuple[float, Diagnostic]], noun: str) -> list[Diagnostic]:
    """The first few by weight, and a count of the rest."""
    shown = [diagnostic for _, diagnostic in sorted(ranked, key=lambda pair: -pair[0])[:MOST_SHOWN]]
    rest = len(ranked) - len(shown)
    return shown + [Diagnostic(f"and {rest} more {noun}", severity="note")] * bool(rest)
