"""What all pieces of an LP share: the rows and columns of one step, and what crosses a cut.

A *carry* is a free column of the border that takes a value across a cut, or around a scenario's
cycle. There are two sorts:

- Where a column is only ever used one step later, as a store's level is, the carry holds what the
  row takes from it. It stands in for those terms in a piece's first step, and an extra step at the
  end of the piece before sets it equal to them.
- Where a column has longer lags, each of its last values has a carry. A *copy row* sets the two
  equal. Carrying each row's sum would work too, but those sums are all but dependent once few of
  their columns are off their limits, and the border's factor would then drown in rounding.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats, Values
from specc.backends.band.pattern import analyse
from specc.lp.check import row_tolerances
from specc.lp.program import SLACK_SIGN, ColumnRole, Label, Program, StepColumn, Term, named_by
from specc.workers.stopping import checkpoint


class Carry(NamedTuple):
    """Where a carry is set, in the piece before the one that takes it."""

    row: int
    offset: int
    """The step, counted from that piece's end. It is 0 for the first extra step."""


class Template:
    """The columns with the inequalities' slacks, their terms, and the pattern of the rows."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.columns = list(program.columns)
        self.terms: list[dict[tuple[int, int], Values]] = [defaultdict(float) for _ in self.columns]
        """[column][row, lag] → coefficient."""
        for i in range(len(program.rows)):
            checkpoint()
            self._add_row(i)

        self.tolerances: list[float] = row_tolerances(program)[0].tolist()
        """[row] → how far it may be violated. The copy rows follow those of the LP."""
        self.copy_rows: dict[int, int] = {}
        """[column with a lag above 1] → its copy row."""
        self.lagged: list[tuple[int, int, int, Floats]] = []
        """The terms that look back: column, row, lag and coefficient."""
        for j, terms in enumerate(self.terms):
            lagged = [(j, i, lag, program.along_time(a)) for (i, lag), a in terms.items() if lag]
            self.lagged += lagged
            if any(lag > 1 for _, _, lag, _ in lagged):
                self.copy_rows[j] = len(self.tolerances)
                terms[self.copy_rows[j], 0] = 1.0
                # A row adds up the errors of all the carries that it takes.
                strictest = min(self.tolerances[row] for _, row, _, _ in lagged)
                self.tolerances.append(strictest / len(lagged))

        self.pattern = analyse(len(self.tolerances), [list(terms) for terms in self.terms])
        self.position = np.argsort(self.pattern.order)
        """[row] → its position in the pattern's order."""
        self.uppers = [_finite(column.upper) for column in self.columns]
        self.limited = [np.where(np.isfinite(column.upper), 1.0, 0.0) for column in self.columns]
        self.totals: dict[int | None, list[int]] = defaultdict(list)
        """[scenario, or None for all] → the total rows that add up its steps."""
        for r, total in enumerate(program.totals):
            if total.terms:
                self.totals[total.scenario].append(r)

    def _add_row(self, i: int) -> None:
        program = self.program
        row = program.rows[i]
        for j, coefficient, lag in _within_one_cycle(program, row.terms):
            self.terms[j][i, lag] = self.terms[j][i, lag] + coefficient
        if row.sense == "=":
            return
        # In an interval where the row is empty, its slack is fixed at 0.
        present = program.along_time(row.rhs) != 0
        for term in (*row.terms, *row.shared_terms):
            present |= program.along_time(term.coefficient) != 0
        upper = np.where(present, np.inf, 0.0)
        self.columns.append(StepColumn(Label("slack"), upper=upper, role=ColumnRole.AUXILIARY))
        self.terms.append({(i, 0): np.where(present, SLACK_SIGN[row.sense], 0.0)})

    def incoming(self, span: slice) -> dict[Carry, dict[int, Floats]]:
        """Return the carries that a piece takes, with their coefficients by row and first steps."""
        taken: dict[Carry, dict[int, Floats]] = defaultdict(dict)
        for j, row, lag, coefficients in self.lagged:
            for step, coefficient in enumerate(coefficients[span][:lag].tolist()):
                if not coefficient:
                    continue
                is_copied = j in self.copy_rows
                carry = Carry(self.copy_rows[j], step - lag) if is_copied else Carry(row, 0)
                in_row = taken[carry].setdefault(row, np.zeros(self.pattern.reach))
                in_row[step] = coefficient if is_copied else 1.0
        return dict(sorted(taken.items()))


def _within_one_cycle(program: Program, terms: Sequence[Term]) -> list[Term]:
    """Shorten the lags that go more than once around a short scenario's cycle."""
    shortened = []
    shortest = int(program.counts.min())
    for j, coefficient, lag in terms:
        if lag <= shortest:
            shortened.append(Term(j, coefficient, lag))
            continue
        lags = np.repeat((lag - 1) % program.counts + 1, program.counts)
        shortened += [Term(j, coefficient * (lags == own), own) for own in named_by(lags)]
    return shortened


def _finite(values: Values) -> Values:
    """Return `values` with 0 in place of ∞, which kernels must not meet."""
    return np.where(np.isfinite(values), values, 0.0)
