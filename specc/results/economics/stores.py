"""Sharper reduced costs for a store of which nothing is built.

The duals of such a store's own rows are arbitrary, and so is how its margin splits between power
and energy. They may show no margin at all. So a small LP finds the most that the store could earn
at the other rows' duals, for each unit of money spent on its capacities in any ratio:

    maximise  what its flows earn      subject to  its own rows,  Σ cost × capacity ≤ budget

Each capacity then lacks the same share of its cost, 1 − earnings / budget. The earnings are a
checked upper bound, so the share is still an "at least".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from specc.backends.interface import Goal, RunControl
from specc.backends.solve import try_program
from specc.lp.check import reduced_costs
from specc.lp.program import (
    Duals,
    Label,
    Point,
    Program,
    RowRole,
    SharedColumn,
    StepColumn,
    StepRow,
    Term,
    TotalRow,
)

_Place = tuple[str, ...]
_GAP = 1e-3
"""The earnings may be overstated by about this share of the budget."""


def sharpened(
    program: Program, duals: Duals, reduced: Point, stores: Collection[_Place]
) -> dict[Label, float]:
    """The reduced costs of these stores' capacities, where they can be found.

    `reduced` is what `reduced_costs` gives for the `duals`.
    """
    indices = _by_place(program.shared), _by_place(program.columns), _by_place(program.rows)
    found: dict[Label, float] = {}
    for place in stores:
        shared, columns, rows = (own[place] for own in indices)
        alone = _alone(program, shared, columns, rows) if shared and rows else None
        if alone is not None:
            # Take the duals of its own rows out of the reduced costs again.
            own = reduced_costs(alone, Duals(duals.steps[rows], np.zeros(0)))
            costs = Point(reduced.shared[shared] - own.shared, reduced.steps[columns] - own.steps)
            found |= _lacking(alone, costs)
    return found


def _by_place(items: Sequence[SharedColumn | StepColumn | StepRow]) -> dict[_Place, list[int]]:
    """The indices of each component's own columns or rows."""
    indices: dict[_Place, list[int]] = defaultdict(list)
    for index, item in enumerate(items):
        if item.role is not RowRole.BALANCE:
            indices[item.label.component].append(index)
    return indices


def _alone(
    program: Program, shared: Sequence[int], columns: Sequence[int], rows: Sequence[int]
) -> Program | None:
    """The store's own LP with no costs, or None if a part of it does not scale with its size."""
    new_shared = {k: place for place, k in enumerate(shared)}
    new_columns = {j: place for place, j in enumerate(columns)}
    own_columns = [program.columns[j] for j in columns]
    own_rows = [program.rows[i] for i in rows]
    has_fixed_limits = any(np.any((c.upper > 0) & (c.upper < np.inf)) for c in own_columns)
    if has_fixed_limits or any(np.any(row.rhs) for row in own_rows):
        return None
    if any(term.column not in new_columns for row in own_rows for term in row.terms):
        return None
    return replace(
        program,
        shared=tuple(replace(program.shared[k], cost=0.0) for k in shared),
        columns=tuple(
            replace(c, cost=0.0, capacity=new_shared.get(cast(int, c.capacity)))
            for c in own_columns
        ),
        rows=tuple(
            replace(
                row,
                terms=tuple(Term(new_columns[j], a, lag) for j, a, lag in row.terms),
                shared_terms=tuple(
                    Term(new_shared[cast(int, k)], b) for k, b, _ in row.shared_terms
                ),
            )
            for row in own_rows
        ),
        totals=(),
        offset=0.0,
    )


def _lacking(alone: Program, costs: Point) -> dict[Label, float]:
    """By capacity: the part of its cost that it cannot earn."""
    if costs.shared.min() <= 0:
        return {}
    yearly = costs.shared.tolist()
    budget = max(yearly) * alone.unit
    spent = tuple(Term(k, cost / max(yearly)) for k, cost in enumerate(yearly))
    row = TotalRow(Label("budget"), "<=", alone.unit, alone.unit, (), spent, role=RowRole.LIMIT)
    trading = replace(
        alone,
        shared=tuple(
            replace(column, upper=2 * budget / cost)
            for column, cost in zip(alone.shared, yearly, strict=True)
        ),
        columns=tuple(
            replace(column, cost=cost)
            for column, cost in zip(alone.columns, costs.steps, strict=True)
        ),
        totals=(row,),
        offset=-budget,  # This keeps the objective away from 0, where no relative gap closes.
    )
    bound = try_program(trading, Goal(_GAP, drop_negligible=False), "auto", RunControl()).bound
    if bound is None:
        return {}
    earnings = max(-bound - budget, 0.0)
    if earnings >= budget:
        return {}
    share = 1 - earnings / budget
    return {column.label: share * cost for column, cost in zip(alone.shared, yearly, strict=True)}
