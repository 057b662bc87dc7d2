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

from specc.arrays import Floats
from specc.backends.interface import Goal, RunControl
from specc.backends.solve import try_program
from specc.lp.check import dual_bound, reduced_costs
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
from specc.lp.side_by_side import side_by_side

_Place = tuple[str, ...]
_GAP = 1e-5
"""The earnings may be overstated by about this share of the budget."""


def sharpened(
    program: Program, duals: Duals, reduced: Point, stores: Collection[_Place], control: RunControl
) -> dict[Label, float]:
    """The reduced costs of these stores' capacities, where they can be found.

    `reduced` is what `reduced_costs` gives for the `duals`.
    """
    indices = _by_place(program.shared), _by_place(program.columns), _by_place(program.rows)
    traders: list[Program] = []
    yearly_costs: list[Floats] = []
    for place in stores:
        shared, columns, rows = (own[place] for own in indices)
        alone = _alone(program, shared, columns, rows) if shared and rows else None
        if alone is None:
            continue
        # Take the duals of its own rows out of the reduced costs again.
        own = reduced_costs(alone, Duals(duals.steps[rows], np.zeros(0)))
        costs = Point(reduced.shared[shared] - own.shared, reduced.steps[columns] - own.steps)
        if costs.shared.min() > 0:
            traders.append(_trader(alone, costs))
            yearly_costs.append(costs.shared)

    found: dict[Label, float] = {}
    shares = _lacking_shares(traders, control)
    for trader, yearly, share in zip(traders, yearly_costs, shares, strict=True):
        if share > 0:
            labels = (column.label for column in trader.shared)
            found.update(zip(labels, (share * yearly).tolist(), strict=True))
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


def _trader(alone: Program, costs: Point) -> Program:
    """The LP at the top of this file. Its money is scaled, so that the budget is its `unit`."""
    money, budget = float(costs.shared.max()), alone.unit
    prices = (costs.shared / money).tolist()
    spent = tuple(Term(k, price) for k, price in enumerate(prices))
    name = Label("budget", alone.shared[0].label.component)
    return replace(
        alone,
        shared=tuple(
            replace(column, upper=2 * budget / price)
            for column, price in zip(alone.shared, prices, strict=True)
        ),
        columns=tuple(
            replace(column, cost=cost / money)
            for column, cost in zip(alone.columns, costs.steps, strict=True)
        ),
        totals=(TotalRow(name, "<=", budget, budget, (), spent, role=RowRole.LIMIT),),
        offset=-budget,  # This keeps the objective away from 0, where no relative gap closes.
    )


def _lacking_shares(traders: Sequence[Program], control: RunControl) -> list[float]:
    """For each store: the share of its cost that it cannot earn, or 0 where that is not proven.

    One solve for all is much quicker than one for each. Each store's own duals give its bound.
    """
    shares = [0.0] * len(traders)
    if not traders or control.expired:
        return shares
    here = replace(control.quiet, cluster=None)
    goal = Goal(_GAP, drop_negligible=False)
    if (duals := try_program(side_by_side(traders), goal, "auto", here).duals) is None:
        return shares
    ends = np.cumsum([len(trader.rows) for trader in traders])
    for i, (trader, steps) in enumerate(zip(traders, np.split(duals.steps, ends), strict=False)):
        if (bound := dual_bound(trader, Duals(steps, duals.totals[[i]]))) is not None:
            earnings = max(trader.offset - bound, 0.0)
            shares[i] = max(1 - earnings / trader.unit, 0.0)
    return shares
