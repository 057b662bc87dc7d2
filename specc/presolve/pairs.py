"""Takes out pairs of columns that are one flow, free in both directions.

A free link has a forward and a backward column, and an unlimited store a charge and a discharge.
Both may grow together at no cost, so an interior point has no centre to follow. Their difference f
is a free column. One of its equations, the *pivot*, says what it is:

    a·f + rest = rhs        so        f = (rhs − rest) / a

That goes into the other rows and the objective, in place of f. For a free link, this joins the
balances of its two nodes into one.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats, Values, largest, least
from specc.lp.check import mended_duals
from specc.lp.program import Duals, Point, Program, StepColumn, StepRow, Term, TotalRow
from specc.lp.sharing import once_each
from specc.passes.base import Effect
from specc.presolve.base import Reduction, Row, compact

_CANCELLED = 1e-12
"""A sum that is less than this share of its parts is rounding."""
_LEAST_PIVOT = 1e-3
"""A pivot is at least this share of the pair's largest coefficient, so that errors stay small."""


class _Substitution(NamedTuple):
    """How one pair was taken out. All is as it stood at that moment."""

    forward: int
    backward: int
    pivot: int
    equation: StepRow
    reciprocal: Values
    """1 / a where the pair is free, and 0 where it is closed."""
    cost: Values
    coefficients: dict[int, Values]
    """The forward column's, by the place of the row among step rows and then total rows."""


@dataclass(frozen=True, eq=False)
class MergeFreePairs(Reduction):
    """Rows and columns keep their places. Those that were taken out are left empty."""

    effect = Effect.EXACT

    @cached_property
    def _merged(self) -> _Merger:
        merger = _Merger(self.original)
        for forward, backward in _free_pairs(self.original):
            merger.take_out(forward, backward)
        return merger

    def apply(self) -> Program:
        return self._merged.result()

    def invert(self, point: Point) -> Point:
        steps, earlier = point.steps.copy(), self.original.earlier
        for done in reversed(self._merged.substitutions):
            steps[done.forward] = steps[done.backward] = 0.0
            rest = np.zeros(self.original.intervals)
            for j, coefficient, lag in done.equation.terms:
                rest += coefficient * (steps[j, earlier(lag)] if lag else steps[j])
            for k, coefficient, _ in done.equation.shared_terms:
                rest += coefficient * point.shared[k]
            flow = (done.equation.rhs - rest) * done.reciprocal
            steps[done.forward], steps[done.backward] = np.maximum(flow, 0), np.maximum(-flow, 0)
        return Point(point.shared, steps)

    def invert_duals(self, duals: Duals) -> Duals:
        """A pivot's dual is the one that leaves its free column with no reduced cost."""
        if any(largest(done.cost) for done in self._merged.substitutions):
            # If the check shrank the duals afterwards, a pair with a cost would not break even.
            duals = mended_duals(self.apply(), duals)
        program, steps = self.original, duals.steps.copy()
        for done in reversed(self._merged.substitutions):
            reduced = program.along_time(done.cost).copy()
            for i, coefficient in done.coefficients.items():
                if i >= len(steps):
                    span = program.span(program.totals[i - len(steps)].scenario)
                    price = duals.totals[i - len(steps)]
                    reduced[span] -= program.along_time(coefficient)[span] * price
                elif i != done.pivot:
                    reduced -= coefficient * steps[i]
            is_free = np.asarray(done.reciprocal) != 0
            steps[done.pivot] = np.where(is_free, reduced * done.reciprocal, steps[done.pivot])
        return Duals(steps, duals.totals)


def _free_pairs(program: Program) -> list[tuple[int, int]]:
    """Return the pairs of columns that are opposite in everything, and have no limit.

    They may be closed in some steps, like a store before the period in which it is built.
    """
    entries: dict[int, list[tuple[int, Values]]] = {
        j: []
        for j, column in enumerate(program.columns)
        if _is_free_or_closed(column) and j not in program.lagged_columns
    }
    if len(entries) < 2:
        return []
    for i, row in enumerate(program.all_rows):
        for j, coefficient, _ in row.terms:
            if j in entries:
                entries[j].append((i, coefficient))

    @once_each
    def as_bytes(values: Values, sign: float) -> bytes:
        return np.asarray(sign * compact(values) + 0.0).tobytes()  # Adding 0 turns −0 into 0.

    def fingerprint(j: int, sign: float) -> tuple[object, ...]:
        column = program.columns[j]
        signed = [(-1, column.cost), *entries[j]]
        return as_bytes(column.upper, 1.0), tuple((i, as_bytes(own, sign)) for i, own in signed)

    waiting: dict[tuple[object, ...], list[int]] = defaultdict(list)
    pairs = []
    for j in entries:
        if partners := waiting[fingerprint(j, -1.0)]:
            pairs.append((partners.pop(), j))
        else:
            waiting[fingerprint(j, 1.0)].append(j)
    return pairs


def _is_free_or_closed(column: StepColumn) -> bool:
    if column.capacity is not None or largest(column.upper) < np.inf:
        return False
    return bool((np.isinf(column.upper) | (np.asarray(column.upper) == 0)).all())


class _Merger:
    """Holds the LP while one pair after another is taken out of it."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.shared = list(program.shared)
        self.columns = list(program.columns)
        self.rows = list(program.rows)
        self.totals = list(program.totals)
        self.offset = program.offset
        self.substitutions: list[_Substitution] = []
        # The total rows of one limit share their arrays, and so must the rows made from them.
        self._largest = once_each(largest)
        self._adding = once_each(lambda first: once_each(partial(_sum, first)))

    def result(self) -> Program:
        if not self.substitutions:
            return self.program
        return replace(
            self.program,
            shared=tuple(self.shared),
            columns=tuple(self.columns),
            rows=tuple(self.rows),
            totals=tuple(self.totals),
            offset=self.offset,
        )

    def take_out(self, forward: int, backward: int) -> None:
        """Substitute the pair, if one of its rows can be the pivot."""
        column = self.columns[forward]
        is_free = np.isinf(column.upper)
        coefficients = self._coefficients(forward)
        pivot = self._pivot(coefficients, column)
        if pivot is None:
            return
        reciprocal = compact(is_free / np.where(is_free, coefficients[pivot], 1.0))
        equation = _without(self.rows[pivot], forward, backward)
        done = _Substitution(
            forward, backward, pivot, equation, reciprocal, column.cost, coefficients
        )
        self.substitutions.append(done)

        multiple_for = once_each(lambda coefficient: -coefficient * reciprocal)
        terms_of = once_each(lambda multiple: self._summed_terms(equation, multiple))
        for i, coefficient in coefficients.items():
            multiple = multiple_for(coefficient)
            if i < len(self.rows):
                self.rows[i] = _added(_without(self.rows[i], forward, backward), equation, multiple)
            else:
                r = i - len(self.rows)
                total = _without(self.totals[r], forward, backward)
                self.totals[r] = self._added_to_total(total, equation, multiple, terms_of(multiple))
        self._add_to_objective(equation, -column.cost * reciprocal)
        for j in (forward, backward):
            self.columns[j] = replace(self.columns[j], cost=0.0, upper=0.0)

    def _coefficients(self, column: int) -> dict[int, Values]:
        """Return the column's coefficients by row. Those of a total row hold in its span."""
        found: dict[int, Values] = {}
        all_rows: list[StepRow | TotalRow] = [*self.rows, *self.totals]
        for i, row in enumerate(all_rows):
            for j, coefficient, _ in row.terms:
                if j == column:
                    found[i] = found[i] + coefficient if i in found else coefficient
        return found

    def _pivot(self, coefficients: dict[int, Values], column: StepColumn) -> int | None:
        """Return the shortest equation that holds the column in each step where it is free."""
        in_steps = {i: own for i, own in coefficients.items() if i < len(self.rows)}
        enough = _LEAST_PIVOT * max(map(largest, in_steps.values()), default=0.0)
        usable = [
            i
            for i, own in in_steps.items()
            if self.rows[i].sense == "="
            and len(_on_one_column(self.rows[i])) == len(self.rows[i].shared_terms)
            and least(np.where(np.isinf(column.upper), np.abs(own), np.inf)) > enough
        ]
        return min(usable, key=lambda i: len(self.rows[i].terms), default=None)

    def _summed_terms(self, equation: StepRow, multiple: Values) -> tuple[Term, ...]:
        """Return the terms on step columns in the sum over steps of `multiple` × the equation."""
        program = self.program

        def by_own_step(values: Values, lag: int) -> Values:
            if not lag:
                return values
            moved: Floats = np.empty(program.intervals)
            moved[program.earlier(lag)] = values
            return compact(moved)

        return _gathered([Term(j, by_own_step(multiple * a, lag)) for j, a, lag in equation.terms])

    def _total(self, values: Values, multiple: Values, scenario: int | None = None) -> float:
        """Return the sum of `multiple` × `values` over one scenario's steps, or over all."""
        along_time, span = self.program.along_time, self.program.span(scenario)
        return float((along_time(multiple)[span] * along_time(values)[span]).sum())

    def _added_to_total(
        self, total: TotalRow, equation: StepRow, multiple: Values, terms: tuple[Term, ...]
    ) -> TotalRow:
        """Add `multiple` × the equation in each of the row's steps. That sum has these `terms`."""
        by_column = {j: coefficient for j, coefficient, _ in terms}
        kept = []
        for j, coefficient, _ in total.terms:
            if j in by_column:
                coefficient = self._adding(coefficient)(by_column.pop(j))
            kept.append(Term(j, coefficient))
        kept += [Term(j, coefficient) for j, coefficient in by_column.items()]
        shared = (
            Term(k, self._total(a, multiple, total.scenario))
            for k, a, _ in _on_one_column(equation)
        )
        return replace(
            total,
            rhs=total.rhs + self._total(equation.rhs, multiple, total.scenario),
            terms=tuple(term for term in kept if self._largest(term.coefficient)),
            shared_terms=_gathered([*total.shared_terms, *shared]),
        )

    def _add_to_objective(self, equation: StepRow, multiple: Values) -> None:
        self.offset -= self._total(equation.rhs, multiple)
        for j, cost, _ in self._summed_terms(equation, multiple):
            self.columns[j] = replace(self.columns[j], cost=_sum(self.columns[j].cost, cost))
        for k, a, _ in _on_one_column(equation):
            cost = _sum(self.shared[k].cost, self._total(a, multiple))
            self.shared[k] = replace(self.shared[k], cost=float(cost))


def _on_one_column(row: StepRow) -> tuple[Term, ...]:
    """Return the shared terms whose column is the same in all intervals. A pivot has no others."""
    return tuple(Term(k, a) for k, a, _ in row.shared_terms if not isinstance(k, np.ndarray))


def _without(row: Row, *columns: int) -> Row:
    return replace(row, terms=tuple(term for term in row.terms if term.column not in columns))


def _added(row: StepRow, equation: StepRow, multiple: Values) -> StepRow:
    """Return the row plus `multiple` × the equation."""

    def joined(own: tuple[Term, ...], others: tuple[Term, ...]) -> tuple[Term, ...]:
        return _gathered([*own, *(Term(j, multiple * a, lag) for j, a, lag in others)])

    varying = (term for term in row.shared_terms if isinstance(term.column, np.ndarray))
    return replace(
        row,
        rhs=_sum(row.rhs, multiple * equation.rhs),
        terms=joined(row.terms, equation.terms),
        shared_terms=(*joined(_on_one_column(row), _on_one_column(equation)), *varying),
    )


def _gathered(terms: list[Term]) -> tuple[Term, ...]:
    """Add up the terms on the same column and lag, and leave out those that cancel."""
    sums: dict[tuple[int, int], Values] = {}
    for j, coefficient, lag in terms:
        sums[j, lag] = _sum(sums[j, lag], coefficient) if (j, lag) in sums else coefficient
    return tuple(Term(j, own, lag) for (j, lag), own in sums.items() if largest(own))


def _sum(first: Values, second: Values) -> Values:
    total = first + second
    return compact(np.where(np.abs(total) > _CANCELLED * np.abs(first), total, 0.0))
