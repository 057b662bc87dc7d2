"""Restrictions: part of a point is kept, and the rest solved again. Their optima are upper bounds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from specc.arrays import Bools, Floats, Ints
from specc.lp.program import SLACK_SIGN, Program, StepColumn, StepRow, Term, TotalRow, Values

Row = TypeVar("Row", StepRow, TotalRow)


def fix_shared(program: Program, values: Floats) -> Program:
    """The LP of the step columns alone, with the shared ones at `values`. Rows of those alone are left out."""

    def moved(row: Row) -> Row:
        return replace(row, rhs=row.rhs - sum(a * values[k] for k, a, _ in row.shared_terms), shared_terms=())

    return replace(
        program,
        shared=(),
        columns=tuple(StepColumn(c.label, c.cost, program.ceiling(c, values)) for c in program.columns),
        rows=tuple(moved(row) if row.shared_terms else row for row in program.rows),
        totals=tuple(moved(row) for row in program.totals if row.terms),
        offset=program.offset + float(np.dot([column.cost for column in program.shared], values)),
    )


def rigid_columns(program: Program) -> Bools:
    """The shared columns whose rise can break a row. Raising any other keeps a feasible point feasible."""
    rigid = np.zeros(len(program.shared), dtype=bool)
    for row in program.all_rows:
        for k, coefficient, _ in row.shared_terms:
            rigid[k] |= row.sense == "=" or bool(np.any(SLACK_SIGN[row.sense] * coefficient > 0))
    return rigid


def floor_shared(program: Program, values: Floats, fixed: Bools) -> Program:
    """The shared columns may only rise from `values`, and those that are `fixed` not at all."""
    limits = zip(program.shared, values.tolist(), fixed, strict=True)
    return replace(program, shared=tuple(replace(c, lower=v, upper=v if stay else c.upper) for c, v, stay in limits))


@dataclass(frozen=True, eq=False)
class Windows:
    """The LP of some intervals. Its objective leaves out the cost of the others."""

    program: Program
    intervals: Ints
    pinned: Bools
    """Along `intervals`: where the remembered columns keep their values."""

    def paste(self, solved: Floats, into: Floats) -> None:
        """Write the solved step columns into those of the whole LP."""
        for j, out in enumerate(into):
            own = ~self.pinned if j in self.program.remembered else slice(None)
            out[self.intervals[own]] = solved[j, own]


def windows(program: Program, steps: Floats, free: Bools, pinned: Bools | None = None) -> Windows:
    """Keep the step columns at `steps` outside `free`, and remembered ones at each window's end and if `pinned`."""
    index = np.flatnonzero(free)
    pins = np.zeros_like(free) if pinned is None else pinned.copy()
    pins[program.previous[~free]] = True
    before = program.previous[index]
    held, held_before = pins[index], pins[before] | ~free[before]

    def part(values: Values) -> Values:
        return program.spread(values)[index] if np.ndim(values) else values

    def restricted_row(row: StepRow) -> StepRow:
        rhs, terms = part(row.rhs), []
        for j, coefficient, lag in row.terms:
            coefficient, known = part(coefficient), held_before if lag else held
            if j in program.remembered and known.any():
                levels: Floats = np.where(known, steps[j, before if lag else index], 0.0)
                rhs, coefficient = rhs - coefficient * levels, np.where(known, 0.0, coefficient)
            terms.append(Term(j, coefficient, lag))
        shared = tuple(Term(k, part(coefficient)) for k, coefficient, _ in row.shared_terms)
        return replace(row, rhs=rhs, terms=tuple(terms), shared_terms=shared)

    def restricted_column(j: int, column: StepColumn) -> StepColumn:
        upper, share = part(column.upper), part(column.share)
        if j in program.remembered and held.any():
            upper, share = np.where(held, 0.0, upper), np.where(held, 0.0, share)
        return replace(column, cost=part(column.cost), upper=upper, share=share)

    counts = np.add.reduceat(free, program.edges[:-1], dtype=np.int64)
    kept = np.flatnonzero(counts).tolist()

    def restricted_total(row: TotalRow) -> TotalRow:
        span, spent = program.span(row.scenario), 0.0
        for j, coefficient, _ in row.terms:
            known = ~free | pins if j in program.remembered else ~free
            spent += float((coefficient * steps[j] * known)[span].sum())
        terms = tuple(Term(j, part(coefficient)) for j, coefficient, _ in row.terms)
        scenario = None if row.scenario is None else kept.index(row.scenario)
        return replace(row, rhs=row.rhs - spent, terms=terms, scenario=scenario)

    restricted = replace(
        program,
        scenarios=tuple(program.scenarios[s] for s in kept),
        counts=counts[kept],
        weights=program.weights[index] / program.weights[index].sum(),
        columns=tuple(restricted_column(j, column) for j, column in enumerate(program.columns)),
        rows=tuple(map(restricted_row, program.rows)),
        totals=tuple(restricted_total(row) for row in program.totals if row.scenario in (None, *kept)),
    )
    return Windows(restricted, index, held)
