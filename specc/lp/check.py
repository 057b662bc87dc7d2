"""The one check of an answer: is the point feasible, and what do the duals prove?

The bound is the Lagrangian. Let y be the duals of the rows, and r = cost − Aᵀy the step columns'
reduced costs. With each column at whichever of its limits is cheaper,

    bound(y) = offset + rhsᵀy + Σ min(r, 0)·upper
                              + min over z of (cost − Bᵀy + Σ min(r, 0)·share)·z

is a lower bound for *any* y of the right signs, optimal or not.

It is −∞ where a column with no upper limit has a negative reduced cost. If that column has a cost,
shrinking y towards 0 mends this exactly. If it has none, and its reduced cost is within rounding of
0, the column is taken to be at a limit far above the demands. The bound also allows for the
rounding of its own sums, which matters where huge duals cancel.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats, Values
from specc.lp.program import (
    SLACK_SIGN,
    Duals,
    Point,
    Program,
    RowRole,
    Sense,
    add_by_index,
    named_by,
)
from specc.lp.stocks import first_levels

PRIMAL_TOLERANCE = 1e-6
"""A row may be violated by this share of its size."""
DUAL_TOLERANCE = 1e-8
"""A reduced cost counts as rounding below this share of the largest dual."""
_PRICES_ABOVE_COSTS = 10
"""No honest dual is taken to be more than so many times the largest cost."""
_FAR_FLOW = 10
"""In multiples of all demands together. It is the limit that a column with none is taken to have.
A level is taken to hold at most its first level and all demands of a whole scenario."""
_SUM_ROUNDING = 4e-16
"""The rounding of a sum, as a share of the sizes of its terms."""
_HARMLESS_ROUNDING = 1e-10
"""Rounding below this share of the bound is not allowed for."""


def highest_price(program: Program) -> float:
    """The most that the largest dual counts for, when it sets what is rounding.

    Where an LP has no interior, duals can grow without end. The tolerance must not grow with them.
    """
    costs = [abs(column.cost) for column in program.shared]
    costs += [float(np.abs(column.cost).max()) for column in program.columns]
    return _PRICES_ABOVE_COSTS * max(costs, default=0.0) or np.inf


def row_tolerances(program: Program) -> tuple[Floats, Floats]:
    """How far each step row and each total row may be violated. The answer has no say in this."""
    tolerances = PRIMAL_TOLERANCE * np.array([row.size for row in program.all_rows])
    return tolerances[: len(program.rows)], tolerances[len(program.rows) :]


def clip(program: Program, point: Point) -> Point:
    """The nearest point within the columns' limits."""
    lower = [column.lower for column in program.shared]
    upper = [column.upper for column in program.shared]
    shared = np.clip(point.shared, lower, upper)
    steps = np.empty_like(point.steps)
    for column, values, clipped in zip(program.columns, point.steps, steps, strict=True):
        np.clip(values, 0.0, program.ceiling(column, shared), out=clipped)
    return Point(shared, steps)


def row_violations(program: Program, point: Point) -> tuple[Floats, Floats]:
    """Left side less right side of step rows and of total rows; 0 where an inequality holds."""
    steps = np.empty((len(program.rows), program.intervals))
    for row, difference in zip(program.rows, steps, strict=True):
        difference[:] = -row.rhs
        for j, coefficient, lag in row.terms:
            values = point.steps[j][program.earlier(lag)] if lag else point.steps[j]
            difference += coefficient * values
        for k, coefficient, _ in row.shared_terms:
            difference += coefficient * point.shared[k]
        difference[:] = _violation(row.sense, difference)

    totals = np.empty(len(program.totals))
    for r, total in enumerate(program.totals):
        span = program.span(total.scenario)
        left = 0.0
        for j, coefficient, _ in total.terms:
            left += float(program.along_time(coefficient)[span] @ point.steps[j, span])
        left += sum(float(h * point.shared[k]) for k, h, _ in total.shared_terms)
        totals[r] = _violation(total.sense, left - total.rhs)
    return steps, totals


def _violation(sense: Sense, difference: Values) -> Values:
    if sense == "=":
        return difference
    return np.maximum(difference, 0.0) if sense == "<=" else np.minimum(difference, 0.0)


def broken_row(program: Program, point: Point) -> str | None:
    """Describe the row that a clipped point violates most, or return None if it is feasible."""
    steps, totals = row_violations(program, point)
    violations = np.concatenate([np.abs(steps).max(axis=1), np.abs(totals)])
    tolerances = np.concatenate(row_tolerances(program))
    in_tolerances = np.nan_to_num(violations / tolerances, nan=np.inf)
    if not in_tolerances.size or in_tolerances.max() <= 1:
        return None
    worst = int(in_tolerances.argmax())
    return f"row {program.all_rows[worst].label} is off by {violations[worst]:.3g}"


def zero_duals(program: Program) -> Duals:
    return Duals(np.zeros((len(program.rows), program.intervals)), np.zeros(len(program.totals)))


def dual_bound(program: Program, duals: Duals) -> float | None:
    """A lower bound on the optimum, or None where these duals prove none."""
    return _mended(program, duals)[1]


def mended_duals(program: Program, duals: Duals) -> Duals:
    """The duals with which `dual_bound` proves its bound: of the right signs, and shrunk."""
    return _mended(program, duals)[0]


def _mended(program: Program, duals: Duals) -> tuple[Duals, float | None]:
    if not (np.isfinite(duals.steps).all() and np.isfinite(duals.totals).all()):
        return duals, None
    duals, bound = _shrunk(program, _with_right_signs(program, duals))
    if bound is None and any(row.role is RowRole.TALLY for row in program.rows):
        return _shrunk(program, _with_exact_tallies(program, duals))
    return duals, bound


def _shrunk(program: Program, duals: Duals) -> tuple[Duals, float | None]:
    """The duals and their bound. They are made smaller if an unlimited column needs that."""
    bound, unlimited = _lagrangian(program, duals)
    if unlimited.shrink < 1 - 1e-12:
        shrunk = Duals(unlimited.shrink * duals.steps, unlimited.shrink * duals.totals)
        shrunk_bound, still_unlimited = _lagrangian(program, shrunk)
        if not still_unlimited.spoil_the_bound:  # Shrinking spoils a column that earns money.
            return shrunk, shrunk_bound
    return duals, None if unlimited.spoil_the_bound else bound


def _with_exact_tallies(program: Program, duals: Duals) -> Duals:
    """Change the duals of the tallies' rows so that each tally has a reduced cost of 0.

    A tally has no cost and no limit, so a small error there spoils the bound. This hands the error
    on to the flows that it adds up, which mostly have one or the other.
    """
    reduced = reduced_costs(program, duals).steps
    steps = duals.steps.copy()
    for row, dual in zip(program.rows, steps, strict=True):
        if row.role is RowRole.TALLY:
            tally, *others = row.terms
            carried = next((term.coefficient for term in others if term.lag), 0.0)
            firsts = np.flatnonzero(program.along_time(carried) == 0)
            by_part = np.split(reduced[tally.column], firsts[1:])
            dual += np.concatenate([np.cumsum(own[::-1])[::-1] for own in by_part])
    return Duals(steps, duals.totals)


def _with_right_signs(program: Program, duals: Duals) -> Duals:
    """A ≤ row needs a dual of at most 0, and a ≥ row one of at least 0. Others become 0."""
    step_signs = np.array([SLACK_SIGN[row.sense] for row in program.rows])
    total_signs = np.array([SLACK_SIGN[row.sense] for row in program.totals])
    return Duals(
        np.where(step_signs[:, None] * duals.steps > 0, 0.0, duals.steps),
        np.where(total_signs * duals.totals > 0, 0.0, duals.totals),
    )


def reduced_costs(program: Program, duals: Duals) -> Point:
    """Each column's cost, less what it earns in the rows at these duals."""
    steps = np.array([program.along_time(column.cost) for column in program.columns])
    steps = steps.reshape(-1, program.intervals)
    shared = np.array([column.cost for column in program.shared], dtype=np.float64)
    for row, dual in zip(program.rows, duals.steps, strict=True):
        for j, coefficient, lag in row.terms:
            steps[j, program.earlier(lag) if lag else slice(None)] -= coefficient * dual
        for index, coefficient, _ in row.shared_terms:
            add_by_index(shared, index, -coefficient * dual)
    for total, price in zip(program.totals, duals.totals, strict=True):
        span = program.span(total.scenario)
        for j, coefficient, _ in total.terms:
            steps[j, span] -= program.along_time(coefficient)[span] * price
        for k, coefficient, _ in total.shared_terms:
            shared[k] -= coefficient * price
    return Point(shared, steps)


@dataclass
class _UnlimitedColumns:
    """What the columns with no upper limit mean for a bound."""

    spoil_the_bound: bool = False
    """Whether one has a reduced cost that is negative beyond rounding."""
    shrink: float = 1.0
    """The factor on the duals that brings those with a cost back to a reduced cost of 0."""

    def note(self, cost: Floats, reduced: Floats, rounding: float) -> None:
        """`cost` is the reduced cost that duals of 0 give."""
        mendable = (cost > rounding) & (reduced < 0)
        factors = cost[mendable] / (cost[mendable] - reduced[mendable])
        self.shrink = min(self.shrink, float(factors.min(initial=1.0)))
        self.spoil_the_bound |= not reduced.min(initial=0.0) >= -rounding


def _lagrangian(program: Program, duals: Duals) -> tuple[float, _UnlimitedColumns]:
    """The formula at the top of this file. It holds unless unlimited columns spoil it."""
    by_row = zip(program.all_rows, [*duals.steps, *duals.totals], strict=True)
    worth = column_rounding = rhs_rounding = 0.0
    for row, dual in by_row:
        terms = row.rhs * dual
        worth += float(terms.sum())
        rhs_rounding += _SUM_ROUNDING * float(np.abs(terms).sum())
        column_rounding += _SUM_ROUNDING * program.summed_demands * float(np.abs(dual).sum())

    from_columns, unlimited = _worth_of_columns(program, duals, reduced_costs(program, duals))
    bound = program.offset + worth + from_columns
    if rhs_rounding + column_rounding <= _HARMLESS_ROUNDING * abs(bound):
        return bound, unlimited
    reduced = _least_reduced_costs(program, duals)
    from_columns, unlimited = _worth_of_columns(program, duals, reduced)
    return program.offset + worth - rhs_rounding + from_columns, unlimited


def _worth_of_columns(
    program: Program, duals: Duals, reduced: Point
) -> tuple[float, _UnlimitedColumns]:
    """The cost of all columns at their cheaper limits. `reduced` is overwritten."""
    largest_dual = min(float(np.abs(duals.steps).max(initial=0.0)), highest_price(program))
    rounding = DUAL_TOLERANCE * largest_dual
    unlimited = _UnlimitedColumns()
    far_flow = _FAR_FLOW * program.summed_demands
    far_level = max(float(program.counts.max()) * program.summed_demands, far_flow)
    stocks = first_levels(program, above=far_flow)
    bound = 0.0

    # A step column with a negative reduced cost goes to its limit, and earns for its capacity.
    shared_cost = np.array([column.cost for column in program.shared], dtype=np.float64)
    far_shared = np.full(len(program.shared), far_flow)
    negative = np.minimum(reduced.steps, 0.0, out=reduced.steps)
    for j, (column, gain) in enumerate(zip(program.columns, negative, strict=True)):
        upper, cost = program.along_time(column.upper), program.along_time(column.cost)
        far = far_level + stocks.get(j, 0.0) if j in program.levels else far_flow
        has_no_limit = np.isinf(upper)
        if has_no_limit.any():
            unlimited.note(cost[has_no_limit], gain[has_no_limit], rounding)
            bound += far * float(gain[has_no_limit].sum())
            gain[has_no_limit] = 0.0
            upper = np.where(has_no_limit, 0.0, upper)
        bound += float((gain * upper).sum())
        if column.capacity is not None:
            add_by_index(reduced.shared, column.capacity, gain * column.share)
            for k in named_by(column.capacity):
                far_shared[k] = max(far_shared[k], far)
            if np.min(column.cost) < 0:
                add_by_index(shared_cost, column.capacity, np.minimum(cost, 0.0) * column.share)

    # A shared column goes to whichever limit is cheaper. It sums the rounding of all intervals.
    lower = np.array([column.lower for column in program.shared], dtype=np.float64)
    limit = np.where(reduced.shared >= 0, lower, [column.upper for column in program.shared])
    has_no_limit = np.isinf(limit)
    largest_cost = np.abs(shared_cost).max(initial=0.0)
    summed_rounding = rounding * program.intervals**0.5 + 1e-14 * largest_cost
    unlimited.note(shared_cost[has_no_limit], reduced.shared[has_no_limit], summed_rounding)
    bound += float(reduced.shared @ np.where(has_no_limit, lower + far_shared, limit))
    return bound, unlimited


def _least_reduced_costs(program: Program, duals: Duals) -> Point:
    """The reduced costs, less what rounding could have added to them."""
    reduced = reduced_costs(program, duals)
    for row, dual in zip(program.rows, duals.steps, strict=True):
        errors = _SUM_ROUNDING * np.abs(dual)
        for j, coefficient, lag in row.terms:
            intervals = program.earlier(lag) if lag else slice(None)
            reduced.steps[j, intervals] -= abs(coefficient) * errors
        for index, coefficient, _ in row.shared_terms:
            add_by_index(reduced.shared, index, -errors * np.abs(coefficient))
    for total, price in zip(program.totals, duals.totals, strict=True):
        span = program.span(total.scenario)
        for j, coefficient, _ in total.terms:
            earnings = program.along_time(coefficient)[span] * price
            reduced.steps[j, span] -= _SUM_ROUNDING * np.abs(earnings)
        for k, coefficient, _ in total.shared_terms:
            reduced.shared[k] -= _SUM_ROUNDING * abs(coefficient * price)
    return reduced
