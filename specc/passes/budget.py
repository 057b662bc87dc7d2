"""The LP of near-optimal points: the objective becomes a row, and another takes its place."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from specc.arrays import Floats
from specc.lp.program import Label, Point, Program, SharedColumn, Term, TotalRow, Values


@dataclass(frozen=True, eq=False)
class Linear:
    """constant + shared·z + Σ coefficient·x, over all intervals."""

    constant: float
    shared: Floats
    terms: tuple[Term, ...] = ()

    def at(self, point: Point) -> float:
        steps = sum(float(np.sum(coefficient * point.steps[j])) for j, coefficient, _ in self.terms)
        return self.constant + float(self.shared @ point.shared) + steps


def within_budget(program: Program, budget: float, spare: float, gain: Linear) -> Program:
    """The LP of `budget` − `gain` over the points that cost at most `budget`, which is `spare` above the optimum.

        minimise  cost + unspent − gain    subject to  cost + unspent = budget,  unspent ≥ 0

    Written so, columns keep their costs, from which a solver takes its scales and its start. It works best where
    the gain is worth about `spare` at its greatest. The last shared column is `unspent`.
    """
    worth = float(np.median([column.cost for column in program.shared if column.cost > 0] or [1.0]))
    shared = (*program.shared, SharedColumn(Label("unspent"), worth))
    row = TotalRow(
        Label("budget"),
        "=",
        budget - program.offset,
        max(spare, 1e-2 * abs(budget)) or 1.0,
        tuple(Term(j, column.cost) for j, column in enumerate(program.columns) if np.any(column.cost)),
        tuple(Term(k, column.cost) for k, column in enumerate(shared) if column.cost),
    )
    costs: list[Values] = [column.cost for column in program.columns]
    for j, coefficient, _ in gain.terms:
        costs[j] = costs[j] - coefficient
    return replace(
        program,
        shared=tuple(replace(c, cost=c.cost - g) for c, g in zip(shared, [*gain.shared.tolist(), 0.0], strict=True)),
        columns=tuple(replace(column, cost=cost) for column, cost in zip(program.columns, costs, strict=True)),
        totals=(*program.totals, row),
        offset=program.offset - gain.constant,
    )
