"""Reads from the duals of an elastic LP which limits stand in the way.

A limit is in the way if relaxing it a little would lessen the violation. For a capacity, its
column then has a negative reduced cost. For a row, its dual is not 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic
from specc.figures import count, quantity
from specc.ir.component import Component
from specc.ir.sizing import Origin, Part
from specc.ir.system import System
from specc.lp.check import reduced_costs
from specc.lp.limits import cap_label, limit_label
from specc.lp.program import ColumnRole, Duals, Point, Program, RowRole, StepColumn
from specc.planning.diagnose.matching import binding_parts
from specc.planning.diagnose.violations import missed_limits
from specc.planning.diagnose.wording import (
    Ranked,
    key_position,
    named,
    owner,
    position,
    variable_of,
)

_LEAST_GAIN = 1e-4
"""The MW of shortfall that one more MW must remove for a limit to count."""
_LEAST_TOTAL_GAIN = 1e-4 * _LEAST_GAIN
"""A total row counts if its dual times its size is above this share of the peak demand."""
_RULES_OF_OPERATION = (
    RowRole.MIN_OUTPUT,
    RowRole.RAMP,
    RowRole.MINIMUM_TIME,
    RowRole.SET_FLOW,
    RowRole.LEVEL_LIMIT,
    RowRole.DEADLINE,
    RowRole.VOLTAGE_LAW,
    RowRole.SALES_LIMIT,
)


def obstacles(system: System, program: Program, point: Point, duals: Duals) -> list[Ranked]:
    """A note on each limit in the way. Capacities rank by their effect, after all others."""
    return [
        *_binding_capacities(system, program, duals),
        *_binding_rules(system, program, duals),
        *binding_parts(system, program, point, duals),
        *_binding_totals(system, program, point, duals),
    ]


def _note(obstacle: str, origin: Origin | None, advice: str = "") -> Diagnostic:
    return Diagnostic(f"in the way: {obstacle}", position(origin), advice, severity="note")


def _binding_capacities(system: System, program: Program, duals: Duals) -> list[Ranked]:
    """A capacity that limits several columns gets one note, with the sum of their weights."""
    by_message: dict[str, Ranked] = {}
    gains = np.maximum(-reduced_costs(program, duals).steps, 0.0)
    for column, gain in zip(program.columns, gains, strict=True):
        component = owner(system, column)
        if component is None or np.any(column.cost):
            continue
        for weight, note in _column_limits(component, column, gain):
            earlier_weight, _ = by_message.get(note.message, (0.0, note))
            by_message[note.message] = (earlier_weight + weight, note)
    for row, dual in zip(program.rows, duals.steps, strict=True):
        # What a provider can hold is limited by a row, and not by a column's own limit.
        if row.label.family == "headroom" and (provider := owner(system, row)):
            for weight, note in _ceiling(provider, "power", np.abs(dual)):
                by_message.setdefault(note.message, (weight, note))
    return list(by_message.values())


def _column_limits(component: Component, column: StepColumn, gain: Floats) -> Iterator[Ranked]:
    """`gain` is the shortfall that one more unit of the column would remove in each step."""
    is_on = column.label.family == "on"
    variable = component.main_variable if is_on else variable_of(component, column)
    is_level = column.role is ColumnRole.LEVEL and "energy" in component.capacities()
    if variable is None and not is_level:  # No capacity limits an inflow or a backlog.
        return
    if not is_level and isinstance(component.availability, np.ndarray):
        availability = component.availability.ravel()
        idle = (availability == 0) & (gain > _LEAST_GAIN)
        if idle.any():
            steps = count(int(idle.sum()), "step")
            obstacle = f"{named(component)} has an availability of 0 in {steps} where it is needed"
            yield 0.0, _note(obstacle, component.origin)
        gain = gain * availability

    yield from _ceiling(component, variable.part if variable else "energy", gain)


def _ceiling(component: Component, part: Part, gain: Floats) -> Iterator[Ranked]:
    sizing = component.capacities()[part]
    origin = sizing.ceiling_origin
    if origin and gain.max() > _LEAST_GAIN:
        size = quantity(sizing.maximum, "Wh" if part == "energy" else "W")
        obstacle = f"`{origin.key}` holds {named(component)} to {size}"
        advice = "with no `capex` it cannot grow" if origin.key.endswith("existing") else ""
        yield float(gain.sum()) * sizing.maximum, _note(obstacle, origin, advice)


def _binding_rules(system: System, program: Program, duals: Duals) -> list[Ranked]:
    """One note for each rule of operation that binds, however many rows it has."""
    by_message: dict[str, Ranked] = {}
    for row, dual in zip(program.rows, duals.steps, strict=True):
        binds = row.role in _RULES_OF_OPERATION and np.abs(dual).max() > _LEAST_GAIN
        if binds and (component := owner(system, row)):
            if row.role is RowRole.VOLTAGE_LAW:
                obstacle = f"the voltage law, in the loop through {named(component)}"
            else:
                obstacle = f"the `{row.label.family}` of {named(component)}"
            where = key_position(system, component, row.label.family)
            by_message[obstacle] = (np.inf, replace(_note(obstacle, None), position=where))
    return list(by_message.values())


def _binding_totals(
    system: System, program: Program, point: Point, duals: Duals
) -> Iterator[Ranked]:
    """The caps and limits on sums that bind, and are not already reported as violated."""
    missed = missed_limits(system, program, point)
    threshold = _LEAST_TOTAL_GAIN * system.peak
    binding = {
        row.label
        for row, price in zip(program.totals, np.abs(duals.totals), strict=True)
        if price * row.size > threshold and row.label.component not in missed
    }
    for cap in system.limits:
        if cap_label(cap.pollutant) in binding:
            obstacle = f"the limit of {quantity(cap.maximum, 't')} of `{cap.pollutant}` a year"
            yield np.inf, _note(obstacle, cap.origin)
    for limit in system.sums:
        if limit_label(limit) in binding:
            yield np.inf, _note(f"the limit `{limit.name}`", limit.origin)
