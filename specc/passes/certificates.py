"""Two LPs that always have an optimum, and so prove why another has none."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from specc.lp.program import Program, RowRole, TotalRow
from specc.passes.base import Effect, Pass
from specc.passes.soften import Soften


@dataclass(frozen=True, eq=False)
class Elastic(Pass):
    """Minimises the total by which rows are violated.

    The original is infeasible if that is above 0.
    """

    effect = Effect.CERTIFICATE

    def apply(self) -> Program:
        program = self.original
        free_of_cost = replace(
            program,
            shared=tuple(replace(column, cost=0.0) for column in program.shared),
            columns=tuple(replace(column, cost=0.0) for column in program.columns),
            offset=0.0,
        )
        return with_tiny_rows_weighted(Soften(free_of_cost, penalty=1.0).apply())


def pathway_relaxations(program: Program) -> list[Program]:
    """Relaxations of a pathway's LP, whose infeasibility an interior point can prove more surely.

    The first has only the rows on capacities. The second leaves out the rows of vintages that can
    be built without limit. In the elastic LP those cost nothing, and an interior point would let
    them grow until its duals prove nothing.
    """
    if not any(row.role is RowRole.VINTAGES for row in program.totals):
        return []
    in_limits = {
        term.column
        for row in program.totals
        if row.role is RowRole.LIMIT
        for term in row.shared_terms
    }

    def is_loose(row: TotalRow) -> bool:
        built = (k for k, coefficient, _ in row.shared_terms if coefficient < 0)
        unlimited = (k for k in built if np.isinf(program.shared[k].upper) and k not in in_limits)
        return row.role is RowRole.VINTAGES and next(unlimited, None) is not None

    on_capacities = tuple(row for row in program.totals if not row.terms)
    return [
        replace(program, columns=(), rows=(), totals=on_capacities),
        replace(program, totals=tuple(row for row in program.totals if not is_loose(row))),
    ]


def with_tiny_rows_weighted(elastic: Program) -> Program:
    """Raise the cost of violating a tiny row, so that it is not taken for rounding."""
    columns = list(elastic.columns)
    for row in elastic.rows:
        if (smallness := elastic.smallness(row)) < 1:
            for j, _, _ in row.terms:
                columns[j] = replace(columns[j], cost=elastic.columns[j].cost / smallness)
    return replace(elastic, columns=tuple(columns))


@dataclass(frozen=True, eq=False)
class Rays(Pass):
    """Its points are the directions in which a feasible point can move without end, cut off at 1.

    A feasible original is unbounded if one of them lowers the cost: if this optimum is below 0.
    """

    effect = Effect.CERTIFICATE

    def apply(self) -> Program:
        program = self.original
        unit = program.unit
        shared = (replace(c, lower=0.0, upper=float(np.isinf(c.upper))) for c in program.shared)
        columns = (replace(c, upper=np.where(np.isinf(c.upper), 1.0, 0.0)) for c in program.columns)
        return replace(
            program,
            shared=tuple(shared),
            columns=tuple(columns),
            rows=tuple(replace(row, rhs=0.0, size=row.size / unit) for row in program.rows),
            totals=tuple(replace(row, rhs=0.0, size=row.size / unit) for row in program.totals),
            offset=0.0,
            unit=1.0,
        )
