"""Says why a pathway is infeasible: by one period, or by what ties the periods together."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from specc.backends.interface import Goal, RunControl
from specc.backends.solve import NoOptimum, solve_program, try_program
from specc.errors import Diagnostic
from specc.figures import quantity
from specc.ir.excerpt import continuous
from specc.ir.pathway import period_systems, vintages_of
from specc.ir.system import System
from specc.lp.limits import limit_label
from specc.lp.lower import lower
from specc.lp.program import ColumnRole, Label, RowRole, StepRow, TotalRow
from specc.passes.soften import Soften
from specc.planning.diagnose.infeasible import why_infeasible
from specc.planning.diagnose.wording import position

_GOAL = Goal(1e-3, aim=1e-9, drop_negligible=False)
_NOISE = 1e-4
"""A violation below this share of the largest is what an interior point leaves."""
_MOST_SHOWN = 5


def why_pathway_is_infeasible(system: System, solver: str, control: RunControl) -> list[Diagnostic]:
    for period, own in zip(system.timeline.periods, period_systems(system), strict=True):
        try:
            solve_program(lower(continuous(own)), Goal(0.1), solver, control.quiet)
        except NoOptimum as verdict:
            if verdict.kind == "infeasible":
                first, *others = why_infeasible(own, solver, control)
                opening = f"the spec is infeasible in the period {period.first_year}"
                message = first.message.replace("the spec is infeasible", opening, 1)
                return [replace(first, message=message), *others]
    for roles in ({RowRole.LIMIT}, {RowRole.LIMIT, RowRole.VINTAGES}):
        if faults := list(_broken_ties(system, roles, solver, control))[:_MOST_SHOWN]:
            message = f"the spec is infeasible, though no period is on its own: {faults[0].message}"
            return [replace(faults[0], message=message), *faults[1:]]
    message = "the spec is infeasible, though no period is on its own"
    return [
        Diagnostic(message, suggestion="relax a `budget`, a `max_build_rate` or a `max_capacity`")
    ]


def _broken_ties(
    system: System, roles: set[RowRole], solver: str, control: RunControl
) -> Iterator[Diagnostic]:
    """Soften the rows across periods that have these roles, and describe the violated ones."""
    program = lower(system)
    limits = {
        limit_label(limit).component: limit
        for model in system.pathway
        for limit in (*model.budgets, *model.building_limits)
    }

    def is_tie(row: StepRow | TotalRow, _: ColumnRole) -> bool:
        is_across = row.role is RowRole.VINTAGES or row.label.component[:2] in limits
        return isinstance(row, TotalRow) and row.role in roles and is_across

    free = replace(
        program,
        shared=tuple(replace(column, cost=0.0) for column in program.shared),
        columns=tuple(replace(column, cost=0.0) for column in program.columns),
        offset=0.0,
    )
    soft = Soften(free, 1.0, is_tie).apply()
    point = try_program(soft, _GOAL, solver, control.quiet).point
    if point is None:
        return
    first = len(program.shared)
    sizes = point.shared[first:].tolist()
    for column, size in sorted(
        zip(soft.shared[first:], sizes, strict=True), key=lambda own: -own[1]
    ):
        if size <= _NOISE * max(sizes):
            return
        if limit := limits.get(column.label.component[:2]):
            when = "".join(f" in {year}" for year in column.label.component[2:])
            message = f"no pathway keeps the limit `{limit.name}`{when}"
            yield Diagnostic(message, position(limit.origin), "raise it")
        else:
            yield _vintage_fault(system, column.label, column.role, size)


def _vintage_fault(system: System, label: Label, role: ColumnRole, size: float) -> Diagnostic:
    technology, location, year = label.component
    part = label.family.partition("vintages_")[2]
    amount = quantity(size, "Wh" if part == "energy" else "W")
    name = f"`{technology}` at `{location}`"
    component = next(
        c for c in system.components if (c.technology, c.location) == (technology, location)
    )
    if role is ColumnRole.EXCESS:
        message = f"{name} would need {amount} more in {year} than can be built by then"
        advice = "raise its `max_build_rate`, or widen `buildable_from` and `buildable_until`"
        return Diagnostic(message, position(component.origin), advice)
    vintages = next(
        own for key, own in vintages_of(system).items() if key == (technology, location, part)
    )
    ceiling = vintages.sizings[vintages.years.index(int(year))].ceiling_origin
    message = f"what earlier periods need of {name} is {amount} too much in {year}"
    advice = "raise its `max_capacity` or the limit in that period, or shorten its `lifetime`"
    return Diagnostic(message, position(ceiling or component.origin), advice)
