"""Whole commitment: written out for a solver of mixed-integer programs, or fixed at a schedule.

    on = unit size × units on                                       a plant in units
    capacity − most × (1 − is on) ≤ on ≤ most × is on               all or nothing

`most` is the largest capacity that the plant can have. Starts and stops are not declared whole.
The fewest that a whole *on* allows are whole, and only a ramp can favour more of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats, Values, compact
from specc.lp.program import (
    ColumnRole,
    Label,
    Point,
    Program,
    RowRole,
    Sense,
    SharedIndex,
    StepColumn,
    StepRow,
    Term,
    TotalRow,
    add_by_index,
)
from specc.lp.whole_plants import WholePlant
from specc.passes.base import Effect, Pass

_NO_CAPACITY = 1e-7
"""In typical flows. A smaller plant is taken to be off throughout."""


@dataclass(frozen=True, eq=False)
class CountRunning(Pass):
    """Adds a step column `units_on` for each plant. It is 0 or 1 for one that is all or nothing."""

    effect = Effect.EXACT

    plants: Sequence[WholePlant]

    @property
    def whole_columns(self) -> range:
        """The places of the new step columns, which the solver must keep whole."""
        first = len(self.original.columns)
        return range(first, first + len(self.plants))

    def apply(self) -> Program:
        program = self.original
        columns, rows = list(program.columns), list(program.rows)
        for plant, count in zip(self.plants, self.whole_columns, strict=True):
            name = Label("units_on", program.columns[plant.on].label.component)
            most_units = np.floor(plant.most / plant.size + 1e-9)
            columns.append(StepColumn(name, upper=compact(most_units), role=ColumnRole.AUXILIARY))
            rows += self._rows(plant, count)
        return replace(program, columns=tuple(columns), rows=tuple(rows))

    def _rows(self, plant: WholePlant, count: int) -> list[StepRow]:
        on = self.original.columns[plant.on]

        def row(family: str, sense: Sense, rhs: Values, *shared: Term[SharedIndex]) -> StepRow:
            name = Label(family, on.label.component)
            terms = Term(plant.on, 1.0), Term(count, compact(-plant.size))
            size = min(float(plant.size.min()), self.original.unit)
            return StepRow(name, sense, compact(rhs), size, terms, shared, role=RowRole.OTHER)

        if plant.new is None:
            return [row("whole_units", "=", 0.0)]
        applies = plant.is_one_chosen_unit
        rhs = np.where(applies, plant.existing - plant.size, 0.0)
        new = Term(plant.new, compact(np.where(applies, -1.0, 0.0)))
        return [row("nothing_if_off", "<=", 0.0), row("all_if_on", ">=", rhs, new)]


class _Known(NamedTuple):
    """A step column that is `constant + factor × a shared column` in each interval."""

    constant: Floats
    factor: Floats
    shared: SharedIndex | None


@dataclass(frozen=True, eq=False)
class FixSchedule(Pass):
    """The LP that is left once it is known how many units are on, start and stop in each step.

    A plant that is all or nothing may still change its capacity, and *on* then follows it, unless
    its first start depends on a stated capacity. Capacities in whole units stay as in `point`.
    The rows that have only the schedule's columns are left out, so `point` must keep them already.
    """

    effect = Effect.RESTRICTION

    plants: Sequence[WholePlant]
    point: Point
    """A point in which each *on* is whole, up to a solver's tolerance."""

    @cached_property
    def _known(self) -> dict[int, _Known]:
        known = {}
        for plant in self.plants:
            is_chosen = plant.is_one_chosen_unit
            for j, units in zip(plant.columns, self._in_units(plant), strict=True):
                constant = units * np.where(is_chosen, plant.existing, plant.size)
                factor = units * is_chosen
                known[j] = _Known(constant, factor, plant.new if factor.any() else None)
        return known

    def _in_units(self, plant: WholePlant) -> tuple[Floats, Floats, Floats]:
        """The plant's columns as numbers of units, without the solver's noise."""
        size = plant.unit_size(self.point.shared)
        exists = size > _NO_CAPACITY * self.original.unit
        per_unit = np.divide(1.0, size, out=np.zeros_like(size), where=exists)
        on, start, stop = self.point.steps[list(plant.columns)] * per_unit
        change = np.round((start - stop) * plant.hours) / plant.hours
        if plant.has_stated_past:
            firsts = self.original.edges[:-1]
            change[firsts] = (start - stop)[firsts]

        # Stopping one unit while another starts is of use only to a ramp.
        ramps = (row for row in self.original.rows if row.role is RowRole.RAMP)
        has_ramp = any(term.column == plant.on for row in ramps for term in row.terms)
        swapped = np.maximum(np.minimum(start, stop), 0.0) if has_ramp else 0.0
        return on.round(), swapped + np.maximum(change, 0.0), swapped + np.maximum(-change, 0.0)

    def apply(self) -> Program:
        program = self.original
        columns, offset = list(program.columns), program.offset
        added_costs = np.zeros(len(program.shared))
        for j, (constant, factor, index) in self._known.items():
            offset += float((columns[j].cost * constant).sum())
            if index is not None:
                add_by_index(added_costs, index, columns[j].cost * factor)
            columns[j] = StepColumn(columns[j].label, upper=0.0, role=columns[j].role)

        shared = []
        for column, added, value in zip(
            program.shared, added_costs, self.point.shared, strict=True
        ):
            column = replace(column, cost=column.cost + float(added))
            if column.unit:
                built = column.unit * round(value / column.unit)
                column = replace(column, lower=built, upper=built)
            shared.append(column)

        for k in (
            k for plant in self.plants if plant.has_stated_past for k in plant.chosen_columns
        ):
            size = float(np.clip(self.point.shared[k], shared[k].lower, shared[k].upper))
            shared[k] = replace(shared[k], lower=size, upper=size)

        rows = (self._row(row) for row in program.rows if not self._is_about_schedule(row))
        return replace(
            program,
            shared=tuple(shared),
            columns=tuple(columns),
            rows=tuple(rows),
            totals=tuple(map(self._total, program.totals)),
            offset=offset,
        )

    def invert(self, point: Point) -> Point:
        steps = point.steps.copy()
        for j, (constant, factor, index) in self._known.items():
            steps[j] = constant if index is None else constant + factor * point.shared[index]
        return Point(point.shared, steps)

    def _is_about_schedule(self, row: StepRow) -> bool:
        """Whether the row has no step columns but those of the schedule, and is not a balance."""
        has_others = any(term.column not in self._known for term in row.terms)
        return bool(row.terms) and not has_others and row.role is not RowRole.BALANCE

    def _row(self, row: StepRow) -> StepRow:
        rhs, terms, shared_terms = row.rhs, [], list(row.shared_terms)
        for term in row.terms:
            if term.column not in self._known:
                terms.append(term)
                continue
            constant, factor, index = self._known[term.column]
            referred = self.original.earlier(term.lag)
            rhs = rhs - term.coefficient * constant[referred]
            if index is not None:
                shared_terms.append(Term(index, term.coefficient * factor[referred]))
        return replace(row, rhs=rhs, terms=tuple(terms), shared_terms=tuple(shared_terms))

    def _total(self, row: TotalRow) -> TotalRow:
        counts = np.zeros(self.original.intervals)
        counts[self.original.span(row.scenario)] = 1.0
        rhs, terms = row.rhs, []
        added = np.zeros(len(self.original.shared))
        for term in row.terms:
            if term.column not in self._known:
                terms.append(term)
                continue
            constant, factor, index = self._known[term.column]
            rhs -= float((counts * term.coefficient) @ constant)
            if index is not None:
                add_by_index(added, index, counts * term.coefficient * factor)
        further = (Term(k, float(added[k])) for k in np.flatnonzero(added).tolist())
        return replace(row, rhs=rhs, terms=tuple(terms), shared_terms=(*row.shared_terms, *further))
