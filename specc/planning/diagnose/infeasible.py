"""Finds the least energy that must go unserved, and reads from the duals which limits stand in the way.

A limit is in the way if relaxing it a little would lessen the shortfall: its column's reduced cost is negative.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from specc.arrays import Floats, Values
from specc.backends.interface import Goal, Progress, RunControl
from specc.backends.solve import try_program
from specc.errors import Diagnostic
from specc.figures import count, quantity
from specc.ir.component import Component, Storage
from specc.ir.system import System
from specc.lp.check import PRIMAL_TOLERANCE, reduced_costs
from specc.lp.limits import cap_label, limit_label
from specc.lp.lower import lower
from specc.lp.program import (
    ColumnRole,
    Duals,
    Point,
    Program,
    RowRole,
    StepColumn,
    StepRow,
    TotalRow,
)
from specc.passes.certificates import Elastic
from specc.passes.soften import Soften
from specc.planning.diagnose.wording import largest, named, owner, position, variable_of, when

_Ranked = tuple[float, Diagnostic]
_MATTERS = 1e-4
"""MW of shortfall that one more MW must remove for a limit to count."""
_RULES_OF_OPERATION = (RowRole.MIN_OUTPUT, RowRole.RAMP, RowRole.VOLTAGE_LAW)


def why_infeasible(system: System, solver: str, control: RunControl) -> list[Diagnostic]:
    control.report(Progress("infeasible: finding out why"))
    for program in _excuses(system):
        found = try_program(
            program, Goal(1e-3, aim=1e-9, drop_negligible=False), solver, control.quiet
        )
        if (
            found.reached
            and found.point
            and found.duals
            and (faults := [*_faults(system, program, found.point)])
        ):
            obstacles = [
                *_capacities(system, program, found.duals),
                *_limits(system, program, found.point, found.duals),
            ]
            first, *others = largest(faults, "places")
            first = replace(first, message=f"the spec is infeasible: {first.message}")
            return [
                first,
                *(replace(other, suggestion="") for other in others),
                *largest(obstacles, "limits"),
            ]
    advice = "raise a `max_capacity` or a limit, add a technology, or give the carrier an `unserved_cost`"
    return [
        Diagnostic(
            "the spec is infeasible: no design meets every demand and limit", suggestion=advice
        )
    ]


def _excuses(system: System) -> Iterator[Program]:
    """First blame the demand, then the limits, then what must flow, then anything."""
    forced = _forced(system)
    for dumping in ([], forced) if forced and system.sums else (forced,):
        yield (shedding := _shedding(system, dumping))
        if shedding.totals:
            yield Soften(shedding, 0.1, lambda row, _: isinstance(row, TotalRow)).apply()
    yield Elastic(lower(system)).apply()


def _forced(system: System) -> list[Component]:
    return [
        c
        for c in system.components
        if c.min_output is not None or (isinstance(c, Storage) and c.initial)
    ]


def _shedding(system: System, dumping: Sequence[Component]) -> Program:
    """Minimise the demand that must be met and is not, and the surplus that must be taken and is not."""
    hard = {carrier.name for carrier in system.carriers if carrier.unserved_cost is None}
    program = lower(
        replace(
            system,
            carriers=tuple(replace(c, unserved_cost=0.0, priority=None) for c in system.carriers),
        )
    )
    costs = [
        float(c.role is ColumnRole.UNSERVED and c.label.component[0] in hard)
        for c in program.columns
    ]
    program = replace(
        program,
        shared=tuple(replace(column, cost=0.0) for column in program.shared),
        columns=tuple(
            replace(column, cost=cost) for column, cost in zip(program.columns, costs, strict=True)
        ),
        offset=0.0,
    )
    soft = Soften(
        program,
        1.0,
        lambda row, violation: row.role is RowRole.BALANCE and violation is ColumnRole.EXCESS,
    ).apply()
    balances = (row for row in program.rows if row.role is RowRole.BALANCE)
    surplus: dict[tuple[str, ...], Values] = {
        row.label.component: np.maximum(-row.rhs, 0.0) for row in balances
    }
    surplus |= {
        (flow.carrier, flow.node): np.inf
        for c in dumping
        for flow in c.flows()
        if np.max(flow.factor) > 0
    }
    added = [
        replace(column, upper=surplus[column.label.component])
        for column in soft.columns[len(costs) :]
    ]
    return replace(soft, columns=(*program.columns, *added))


def _noise(system: System, program: Program, point: Point) -> float:
    misses = (
        float(x.max()) for c, x in zip(program.columns, point.steps, strict=True) if np.any(c.cost)
    )
    return max(1e-3 * PRIMAL_TOLERANCE * system.peak, 1e-5 * max(misses, default=0.0))


def _missed(system: System, program: Program, point: Point) -> set[tuple[str, ...]]:
    noise = _noise(system, program, point)
    return {
        c.label.component
        for c, x in zip(program.shared, point.shared, strict=True)
        if c.cost and x > noise
    }


def _faults(system: System, program: Program, point: Point) -> Iterator[_Ranked]:
    noise, missed = _noise(system, program, point), _missed(system, program, point)
    row_of = {term.column: row for row in program.rows for term in row.terms}
    for j, (column, values) in enumerate(zip(program.columns, point.steps, strict=True)):
        if np.any(column.cost) and values.max() > noise:
            violations = np.where(values > noise, values, 0.0)
            yield float(values.sum()), _step_fault(system, row_of[j], column.role, violations)
    for limit in (limit for limit in system.limits if (limit.pollutant,) in missed):
        message = f"no design emits as little `{limit.pollutant}` as {quantity(limit.maximum, 't')} a year"
        yield (
            np.inf,
            Diagnostic(
                message, position(limit.origin), "raise the limit, or add something that removes it"
            ),
        )
    for own in (own for own in system.sums if limit_label(own).component in missed):
        advice = "relax it, or what keeps its technologies from reaching it"
        yield (
            np.inf,
            Diagnostic(f"no design keeps the limit `{own.name}`", position(own.origin), advice),
        )


def _step_fault(system: System, row: StepRow, violation: ColumnRole, values: Floats) -> Diagnostic:
    label = row.label
    steps, worst = int(np.count_nonzero(values)), int(values.argmax())
    size, first = (
        f"{quantity(values[worst], 'W')} at {when(system, worst)}",
        when(system, int((values > 0).argmax())),
    )
    if steps > 1:
        energy = quantity(
            float(values @ system.timeline.through_scenarios(system.timeline.durations)), "Wh"
        )
        size = f"up to {size}; {energy} in all over {count(steps, 'step')}, from {first}"
    if (component := owner(system, row)) and isinstance(component, Storage):
        message = (
            f"{named(component)} cannot make up what it loses at its `min_level`, from {first}"
        )
        advice = "lower `min_level` or `standing_loss`, or let it charge"
        if violation is ColumnRole.SHORTFALL and component.initial:
            message, advice = (
                f"{named(component)} cannot keep its level, from {first}",
                "check its `initial_level`",
            )
        return Diagnostic(message, position(component.origin), advice)
    if component:
        key = "reactance" if row.role is RowRole.VOLTAGE_LAW else label.family
        message = f"{named(component)} cannot keep to its `{key}`, by {size}"
        return Diagnostic(
            message, position(component.origin), "relax it, or give the flow another way to go"
        )
    carrier, node = label.component
    origin = next(
        (d.origin for d in system.demands if (d.carrier, d.node) == label.component), None
    )
    if violation is ColumnRole.EXCESS:
        advice = "a negative demand must be taken: add a store or a link, or make it a generator, which may curtail"
        if not any(
            (d.carrier, d.node) == label.component and d.power.min() < 0 for d in system.demands
        ):
            advice = "lower a `min_output` or an `initial_level`, or add a store, a link or a market that buys it"
            giving = (
                c
                for c in _forced(system)
                if any((f.carrier, f.node) == label.component for f in c.flows())
            )
            origin = next((c.origin for c in giving), origin)
        message = f"`{carrier}` at `{node}` has a surplus that nothing can take, of {size}"
        return Diagnostic(message, position(origin), advice)
    advice = (
        f"relax a limit that is in the way, add a supply, or give `{carrier}` an `unserved_cost`"
    )
    if origin is None:
        advice = "a `min_output`, or a `min_level` with a `standing_loss`, needs a supply even where there is no demand"
    return Diagnostic(f"`{carrier}` at `{node}` falls short by {size}", position(origin), advice)


def _capacities(system: System, program: Program, duals: Duals) -> Iterator[_Ranked]:
    found: dict[str, _Ranked] = {}
    gains = np.maximum(-reduced_costs(program, duals).steps, 0.0)
    for column, gain in zip(program.columns, gains, strict=True):
        if (component := owner(system, column)) and not np.any(column.cost):
            for weight, note in _held_back(component, column, gain):
                found[note.message] = found.get(note.message, (0.0, note))[0] + weight, note
    for row, dual in zip(program.rows, duals.steps, strict=True):
        matters = row.role in _RULES_OF_OPERATION and np.abs(dual).max() > _MATTERS
        if matters and (component := owner(system, row)):
            rule = f"the `{row.label.family}` of"
            if row.role is RowRole.VOLTAGE_LAW:
                rule = "the voltage law, in the loop through"
            message = f"in the way: {rule} {named(component)}"
            found[message] = (
                np.inf,
                Diagnostic(message, position(component.origin), severity="note"),
            )
    return iter(found.values())


def _held_back(component: Component, column: StepColumn, gain: Floats) -> Iterator[_Ranked]:
    """`gain` is the shortfall that one more unit of the column would remove in each step."""
    variable = variable_of(component, column)
    energy = column.role is ColumnRole.LEVEL
    if variable is None and not energy:  # No capacity limits an inflow.
        return
    if isinstance(component.availability, np.ndarray):
        idle = (component.availability.ravel() == 0) & (gain > _MATTERS)
        if idle.any():
            steps = count(int(idle.sum()), "step")
            message = f"in the way: {named(component)} has an availability of 0 in {steps} where it is needed"
            yield 0.0, Diagnostic(message, position(component.origin), severity="note")
        gain = gain * component.availability.ravel()
    sizing = component.capacities()[variable.part if variable else "energy"]
    if (origin := sizing.ceiling_origin) and gain.max() > _MATTERS:
        size = quantity(sizing.maximum, "Wh" if energy else "W")
        fixed = origin.key.endswith("existing")
        message = f"in the way: `{origin.key}` holds {named(component)} to {size}"
        advice = "with no `capex` it cannot grow" if fixed else ""
        yield (
            float(gain.sum()) * sizing.maximum,
            Diagnostic(message, origin.position, advice, "note"),
        )


def _limits(system: System, program: Program, point: Point, duals: Duals) -> Iterator[_Ranked]:
    """Those that bind, and are not already blamed."""
    missed = _missed(system, program, point)
    binding = zip(program.totals, np.abs(duals.totals), strict=True)
    names = {
        row.label for row, price in binding if price * row.size > 1e-4 * _MATTERS * system.peak
    }
    names = {name for name in names if name.component not in missed}
    for limit in (limit for limit in system.limits if cap_label(limit.pollutant) in names):
        message = (
            f"in the way: the limit of {quantity(limit.maximum, 't')} of `{limit.pollutant}` a year"
        )
        yield np.inf, Diagnostic(message, position(limit.origin), severity="note")
    for own in (own for own in system.sums if limit_label(own) in names):
        yield (
            np.inf,
            Diagnostic(
                f"in the way: the limit `{own.name}`", position(own.origin), severity="note"
            ),
        )
