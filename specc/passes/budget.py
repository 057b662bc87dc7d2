"""The LP of near-optimal points: the objective becomes a row, and another takes its place."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from specc.arrays import Floats
from specc.lp.program import (
    ColumnRole,
    Label,
    Point,
    Program,
    RowRole,
    SharedColumn,
    Term,
    TotalRow,
)
from specc.passes.base import Effect, Pass

_SMALLEST_SIZE = 1e-2
"""The budget's row counts a violation against at least this share of the budget."""


@dataclass(frozen=True, eq=False)
class Linear:
    """constant + shared·z + Σ coefficient·x, over all intervals."""

    constant: float
    shared: Floats
    terms: tuple[Term, ...] = ()

    def at(self, point: Point) -> float:
        steps = sum(float(np.sum(coefficient * point.steps[j])) for j, coefficient, _ in self.terms)
        return self.constant + float(self.shared @ point.shared) + steps


@dataclass(frozen=True, eq=False)
class WithinBudget(Pass):
    """Minimises budget − gain, over the points that cost at most the budget.

        minimise  cost + unspent − gain    subject to  cost + unspent = budget,  unspent ≥ 0

    Written so, columns keep their costs, from which a solver takes its scales and its start.
    It works best where the greatest gain is worth about `spare`.
    """

    effect = Effect.RESTRICTION

    budget: float
    spare: float
    """How far the budget is above the optimum."""
    gain: Linear

    def apply(self) -> Program:
        program, gain = self.original, self.gain
        # `unspent` counts money in the cost of a typical capacity, so that it is scaled like one.
        capacities = (column for column in program.shared if column.role is not ColumnRole.PEAK)
        capacity_costs = [column.cost for column in capacities if column.cost > 0]
        money = float(np.median(capacity_costs or [1.0]))
        unspent = SharedColumn(Label("unspent"), money, role=ColumnRole.AUXILIARY)
        shared = (*program.shared, unspent)
        budget_row = TotalRow(
            Label("budget"),
            "=",
            self.budget - program.offset,
            max(self.spare, _SMALLEST_SIZE * abs(self.budget)) or 1.0,
            tuple(Term(j, c.cost) for j, c in enumerate(program.columns) if np.any(c.cost)),
            tuple(Term(k, c.cost) for k, c in enumerate(shared) if c.cost),
            role=RowRole.OTHER,
        )
        columns = list(program.columns)
        for j, coefficient, _ in gain.terms:
            columns[j] = replace(columns[j], cost=columns[j].cost - coefficient)
        shared_gains = zip(shared, [*gain.shared.tolist(), 0.0], strict=True)
        return replace(
            program,
            shared=tuple(replace(c, cost=c.cost - earned) for c, earned in shared_gains),
            columns=tuple(columns),
            totals=(*program.totals, budget_row),
            offset=program.offset - gain.constant,
        )


def cheapest_within(program: Program, budget: float, spare: float) -> Program:
    """The LP with the constraints of `WithinBudget`, and the costs of `program`."""
    no_gain = Linear(0.0, np.zeros(len(program.shared)))
    budgeted = WithinBudget(program, budget, spare, no_gain).apply()
    *shared, unspent = budgeted.shared
    return replace(budgeted, shared=(*shared, replace(unspent, cost=0.0)))
