"""The one check of an answer: is the point feasible, and what do the duals prove?

The bound is the Lagrangian. With y the duals of the rows, r = cost − Aᵀy the step columns' reduced costs,
and each x at whichever limit its r prefers,

    bound(y) = offset + rhsᵀy + Σ min(r, 0)·upper + min over z of (cost − Bᵀy + Σ min(r, 0)·share)·z

holds for *any* y of the right signs, optimal or not. It is −∞ where a column with no upper limit has a
negative reduced cost. Shrinking y towards 0 mends that exactly for a column with a cost. For a column that
is free of cost too, a reduced cost within rounding of 0 counts as 0.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats
from specc.lp.program import SLACK_SIGN, Duals, Point, Program, Sense, Values

PRIMAL_TOLERANCE = 1e-6
"""A row may miss by this share of its size."""
DUAL_TOLERANCE = 1e-8
"""A reduced cost is rounding below this share of the largest dual, or of `highest_price` if that is less."""


def highest_price(program: Program) -> float:
    """Where an LP has no interior, duals can grow without end. What counts as rounding must not grow with them."""
    costs = [abs(column.cost) for column in program.shared]
    return 10 * max([*costs, *(float(np.abs(column.cost).max()) for column in program.columns)], default=0.0) or np.inf


def row_tolerances(program: Program) -> tuple[Floats, Floats]:
    """How far each step row and each total row may miss. They depend on the data alone, not on the answer."""
    steps, totals = np.split(PRIMAL_TOLERANCE * np.array([row.size for row in program.all_rows]), [len(program.rows)])
    return steps, totals


def clip(program: Program, point: Point) -> Point:
    """The nearest point within the columns' limits."""
    shared = np.clip(point.shared, [c.lower for c in program.shared], [c.upper for c in program.shared])
    steps = np.empty_like(point.steps)
    for column, x, out in zip(program.columns, point.steps, steps, strict=True):
        np.clip(x, 0.0, program.ceiling(column, shared), out=out)
    return Point(shared, steps)


def row_misses(program: Program, point: Point) -> tuple[Floats, Floats]:
    """By how much each row is broken: left side less right side, and 0 where an inequality holds."""
    steps = np.empty((len(program.rows), program.intervals))
    for row, out in zip(program.rows, steps, strict=True):
        out[:] = -row.rhs
        for j, coefficient, lag in row.terms:
            out += coefficient * (point.steps[j][program.previous] if lag else point.steps[j])
        for k, coefficient, _ in row.shared_terms:
            out += coefficient * point.shared[k]
        out[:] = _excess(row.sense, out)
    totals = np.empty(len(program.totals))
    for r, total in enumerate(program.totals):
        span = program.span(total.scenario)
        left = sum(float(program.spread(g)[span] @ point.steps[j, span]) for j, g, _ in total.terms)
        left += sum(float(h * point.shared[k]) for k, h, _ in total.shared_terms)
        totals[r] = _excess(total.sense, left - total.rhs)
    return steps, totals


def _excess(sense: Sense, difference: Values) -> Values:
    if sense == "=":
        return difference
    return np.maximum(difference, 0.0) if sense == "<=" else np.minimum(difference, 0.0)


def broken_row(program: Program, point: Point) -> str | None:
    """Describe the row that a clipped point breaks most, or None if it is feasible."""
    steps, totals = row_misses(program, point)
    misses = np.concatenate([np.abs(steps).max(axis=1), np.abs(totals)])
    times = np.nan_to_num(misses / np.concatenate(row_tolerances(program)), nan=np.inf)
    if not times.size or times.max() <= 1:
        return None
    worst = int(times.argmax())
    label = program.all_rows[worst].label
    return f"row {label.family}({', '.join(label.component)}) is off by {misses[worst]:.3g}"


def zero_duals(program: Program) -> Duals:
    return Duals(np.zeros((len(program.rows), program.intervals)), np.zeros(len(program.totals)))


def dual_bound(program: Program, duals: Duals) -> float | None:
    """A lower bound on the optimum, or None where these duals prove none."""
    if not (np.isfinite(duals.steps).all() and np.isfinite(duals.totals).all()):
        return None
    signs = np.array([SLACK_SIGN[row.sense] for row in program.all_rows])
    rows = len(program.rows)
    y = np.where(signs[:rows, None] * duals.steps > 0, 0.0, duals.steps)
    prices = np.where(signs[rows:] * duals.totals > 0, 0.0, duals.totals)
    bound, shrink = _lagrangian(program, y, prices)
    if shrink < 1 - 1e-12:
        bound, _ = _lagrangian(program, shrink * y, shrink * prices)
    return bound


def reduced_costs(program: Program, duals: Duals) -> Point:
    """Each column's cost, less what it earns in the rows at these duals."""
    steps = np.array([program.spread(column.cost) for column in program.columns]).reshape(-1, program.intervals)
    shared = np.array([column.cost for column in program.shared], dtype=np.float64)
    for row, dual in zip(program.rows, duals.steps, strict=True):
        for j, coefficient, lag in row.terms:
            steps[j, program.previous if lag else slice(None)] -= coefficient * dual
        for k, coefficient, _ in row.shared_terms:
            shared[k] -= (coefficient * dual).sum()
    for total, price in zip(program.totals, duals.totals, strict=True):
        span = program.span(total.scenario)
        for j, coefficient, _ in total.terms:
            steps[j, span] -= program.spread(coefficient)[span] * price
        for k, coefficient, _ in total.shared_terms:
            shared[k] -= coefficient * price
    return Point(shared, steps)


def _lagrangian(program: Program, y: Floats, prices: Floats) -> tuple[float | None, float]:
    """The bound, and the factor on the duals that brings back the columns that have a cost but no limit."""
    costs = reduced_costs(program, Duals(y, prices))
    reduced, shared = costs.steps, costs.shared
    shared_cost = np.array([column.cost for column in program.shared], dtype=np.float64)
    bound = program.offset + float(np.dot([row.rhs for row in program.totals], prices))
    bound += sum(float((row.rhs * dual).sum()) for row, dual in zip(program.rows, y, strict=True))
    largest = min(float(np.abs(y).max(initial=0.0)), highest_price(program))
    shrink, valid = 1.0, True

    def unlimited(cost: Floats, gain: Floats, rounding: float) -> None:
        nonlocal shrink, valid
        priced = (cost > rounding) & (gain < 0)
        shrink = min(shrink, float((cost[priced] / (cost[priced] - gain[priced])).min(initial=1.0)))
        valid &= bool(gain.min(initial=0.0) >= -rounding)

    for column, gain in zip(program.columns, np.minimum(reduced, 0.0, out=reduced), strict=True):
        upper = program.spread(column.upper)
        if (free := np.isinf(upper)).any():
            unlimited(program.spread(column.cost)[free], gain[free], DUAL_TOLERANCE * largest)
            gain[free], upper = 0.0, np.where(free, 0.0, upper)
        bound += float((gain * upper).sum())
        if column.capacity is not None:
            shared[column.capacity] += (gain * column.share).sum()
    best = np.array([c.lower if r >= 0 else c.upper for c, r in zip(program.shared, shared, strict=True)])
    free = np.isinf(best)
    rounding = DUAL_TOLERANCE * largest * program.intervals**0.5 + 1e-14 * np.abs(shared_cost).max(initial=0.0)
    unlimited(shared_cost[free], -np.abs(shared[free]), rounding)
    bound += float(shared[~free] @ best[~free])
    return (bound if valid else None), shrink
