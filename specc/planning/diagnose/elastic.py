"""Elastic versions of a system's LP. Only the columns that violate a constraint have a cost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from specc.arrays import Values
from specc.ir.component import Component, Storage
from specc.ir.system import System
from specc.lp.lower import lower
from specc.lp.program import ColumnRole, Program, RowRole, StepRow, TotalRow
from specc.passes.certificates import Elastic, with_tiny_rows_weighted
from specc.passes.soften import Soften

_IMBALANCE_COST = 1.0
_LIMIT_COST = 0.1
"""Missing a limit costs less than an imbalance, so that the limit takes the blame."""
_LEVEL_COST = 0.01
"""Missing a level costs less still, so that no demand is shed to come closer to it."""


def elastic_programs(system: System) -> Iterator[Program]:
    """LPs to try in turn. They blame demand, limits, forced flows, levels, and then any row."""
    forced = forced_components(system)
    if forced and system.sums:
        # A limit on a sum may be what leaves no room for a forced flow, so it is blamed first.
        yield from _demand_then_limits(system, may_dump=[])
    yield from _demand_then_limits(system, may_dump=forced)
    program = _least_unserved(system)
    if any(row.role is RowRole.LEVEL_LIMIT for row in program.rows):
        # Else the blame could fall on the store's equation, in any step before the level is due.
        soft = Soften(program, _LEVEL_COST, lambda row, _: row.role is RowRole.LEVEL_LIMIT)
        yield with_tiny_rows_weighted(soft.apply())
    yield Elastic(lower(system)).apply()


def forced_components(system: System) -> list[Component]:
    """The components that may have to give energy that nothing wants."""
    return [
        component
        for component in system.components
        if component.is_forced or (isinstance(component, Storage) and component.initial)
    ]


def _demand_then_limits(system: System, may_dump: Sequence[Component]) -> Iterator[Program]:
    program = with_tiny_rows_weighted(_with_surplus(_least_unserved(system), may_dump))
    yield program
    if any(map(_is_limit, program.all_rows)):
        yield Soften(program, _LIMIT_COST, lambda row, _: _is_limit(row)).apply()


def _is_limit(row: StepRow | TotalRow) -> bool:
    return isinstance(row, TotalRow) or row.role is RowRole.PART_LIMIT


def _least_unserved(system: System) -> Program:
    """The LP in which any demand can be shed, and only the demand that must be met has a cost."""
    must_serve = {carrier.name for carrier in system.carriers if carrier.unserved_cost is None}
    sheddable = [replace(carrier, unserved_cost=0.0, priority=None) for carrier in system.carriers]
    program = lower(replace(system, carriers=tuple(sheddable)))

    columns = []
    for column in program.columns:
        violates = column.role is ColumnRole.UNSERVED and column.label.component[0] in must_serve
        columns.append(replace(column, cost=_IMBALANCE_COST if violates else 0.0))
    shared = tuple(replace(column, cost=0.0) for column in program.shared)
    program = replace(program, shared=shared, columns=tuple(columns), offset=0.0)
    # A reserve takes the blame before the demand that could be shed to hold it.
    return Soften(program, _LIMIT_COST, lambda row, _: row.role is RowRole.RESERVE).apply()


def _with_surplus(program: Program, may_dump: Sequence[Component]) -> Program:
    """Let each balance dump its negative demand, or any amount if one of `may_dump` feeds it."""
    most_surplus: dict[tuple[str, ...], Values] = {
        row.label.component: np.maximum(-row.rhs, 0.0)
        for row in program.rows
        if row.role is RowRole.BALANCE
    }
    for component in may_dump:
        for flow in component.flows():
            if np.max(flow.factor) > 0:
                most_surplus[flow.carrier, flow.node] = np.inf

    soft = Soften(program, _IMBALANCE_COST, _is_surplus).apply()
    added = soft.columns[len(program.columns) :]
    limited = [replace(column, upper=most_surplus[column.label.component]) for column in added]
    return replace(soft, columns=(*program.columns, *limited))


def _is_surplus(row: StepRow | TotalRow, violation: ColumnRole) -> bool:
    return row.role is RowRole.BALANCE and violation is ColumnRole.EXCESS
