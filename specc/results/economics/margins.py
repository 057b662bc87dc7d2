"""The reduced cost of each capacity, including those that the LP holds as constants.

A capacity's reduced cost is its yearly cost, less what a unit of it would earn at the duals if it
were run at its best. That is its coefficient in the Lagrangian of `specc.lp.check`. A solver's own
figure will not do, because an interior point spreads the margin over the limits of all the steps.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from specc.arrays import Floats
from specc.backends.interface import RunControl
from specc.ir.component import Component
from specc.ir.excerpt import resized, with_periods
from specc.ir.pathway import vintages_of
from specc.ir.sizing import Part, Sizing
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.check import mended_duals, reduced_costs
from specc.lp.lower import lower
from specc.lp.program import Duals, Label, Program, add_by_index
from specc.results.economics.stores import sharpened

_ROUNDING = 1e-9


def margins(
    system: System,
    timeline: Timeline,
    program: Program,
    duals: Duals,
    empty_stores: Collection[tuple[str, str]] = (),
    control: RunControl | None = None,
) -> dict[Label, float]:
    """By the label of each shared column. `program` is the system's LP on the `timeline`.

    `empty_stores` are the places of the stores that have no capacity in the plan.
    """
    duals = mended_duals(program, duals)
    opened = _with_fixed_capacities_open(system)
    probe = program if opened is None else lower(opened, timeline)
    if probe is not program:
        duals = _carried(program, duals, probe)
    reduced = reduced_costs(probe, duals)
    of_stores = sharpened(probe, duals, reduced, empty_stores, control or RunControl())
    solved = {column.label: column for column in program.columns}
    lowest = np.array([column.lower for column in probe.shared])
    for column, own in zip(probe.columns, reduced.steps, strict=True):
        if column.capacity is None:
            continue
        gain: Floats = np.minimum(own, 0.0) * column.share
        before = solved.get(column.label)
        if before is not None and before.capacity is None:
            # A constant limit may have been tighter than the capacity, like the demand of a shift.
            gain *= probe.ceiling(column, lowest) <= before.upper * (1 + _ROUNDING)
        add_by_index(reduced.shared, column.capacity, gain)
    labels = (column.label for column in probe.shared)
    return dict(zip(labels, reduced.shared.tolist(), strict=True)) | of_stores


def _is_fixed(sizing: Sizing) -> bool:
    return sizing.minimum == sizing.maximum and not sizing.unlimited


def _with_fixed_capacities_open(system: System) -> System | None:
    """The system in which each fixed capacity may grow, and so has a column. None if none is."""
    periods = [model.system for model in system.pathway] or [system]
    sizings = (s for own in periods for c in own.components for s in c.capacities().values())
    if not any(map(_is_fixed, sizings)):
        return None
    if not system.pathway:
        return _opened(system, ())
    # The rows that tie vintages to a fixed capacity have arbitrary duals, so those stay fixed.
    with_vintages = vintages_of(system)
    models = [replace(m, system=_opened(m.system, with_vintages)) for m in system.pathway]
    return with_periods(system, models)


def _opened(system: System, kept: Collection[tuple[str, str, Part]]) -> System:
    def without_ceiling(component: Component, part: Part, sizing: Sizing) -> Sizing:
        place = component.technology, component.location
        tied = getattr(component, "duration", None) and part != "charge_power"
        parts: tuple[Part, ...] = ("power", "energy") if tied else (part,)
        if not _is_fixed(sizing) or any((*place, own) in kept for own in parts):
            return sizing
        return replace(sizing, maximum=math.inf)

    return resized(system, without_ceiling)


def _carried(program: Program, duals: Duals, probe: Program) -> Duals:
    """The same duals for the rows of the `probe`. A row that only it has gets 0."""
    steps = {(r.label, r.sense): own for r, own in zip(program.rows, duals.steps, strict=True)}
    totals = {
        (r.label, r.sense, r.scenario): own
        for r, own in zip(program.totals, duals.totals.tolist(), strict=True)
    }
    absent = np.zeros(program.intervals)
    by_row = [steps.get((r.label, r.sense), absent) for r in probe.rows]
    return Duals(
        np.array(by_row).reshape(-1, program.intervals),
        np.array([totals.get((r.label, r.sense, r.scenario), 0.0) for r in probe.totals]),
    )
