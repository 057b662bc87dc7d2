"""The border: the columns z and the total rows, which couple the pieces."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats, Ints
from specc.lp.program import SLACK_SIGN, Program, named_by

COMMON = -1
"""Stands for the scenario of a column or row that does not belong to a single one."""


@dataclass(frozen=True, eq=False)
class Border:
    """The columns z and the total rows. z is the carries, the shared columns, then total slacks."""

    cost: Floats
    lower: Floats
    upper: Floats
    shared: slice
    rhs: Floats
    term_rows: Ints
    term_columns: Ints
    term_values: Floats
    """These three list the entries of H, each once."""
    slack_rows: Ints
    """[total slack] → its row."""
    scenarios: Ints
    """[index in the border vector] → the one scenario that it belongs to, or `COMMON`.

    Carries count as `COMMON` here. The pieces tell where they belong.
    """

    @property
    def size(self) -> int:
        """The length of the border vector."""
        return len(self.cost) + len(self.rhs)

    @property
    def carries(self) -> slice:
        return slice(0, self.shared.start)

    @property
    def total_slacks(self) -> slice:
        return slice(self.shared.stop, len(self.cost))

    def in_rows(self, z: Floats) -> Floats:
        """Return H z."""
        terms = self.term_values * z[self.term_columns]
        return np.bincount(self.term_rows, terms, len(self.rhs)).astype(float)

    def earnings(self, prices: Floats) -> Floats:
        """Return Hᵀ prices."""
        terms = self.term_values * prices[self.term_rows]
        return np.bincount(self.term_columns, terms, len(self.cost)).astype(float)


def border_of(program: Program, carries: int) -> Border:
    """Return the border of an LP whose pieces need this many `carries`."""
    shared = slice(carries, carries + len(program.shared))
    slack_rows = [r for r, row in enumerate(program.totals) if SLACK_SIGN[row.sense]]
    terms: dict[tuple[int, int], float] = defaultdict(float)
    for r, row in enumerate(program.totals):
        for k, coefficient, _ in row.shared_terms:
            terms[r, carries + k] += float(coefficient)
    for column, r in enumerate(slack_rows, start=shared.stop):
        terms[r, column] = SLACK_SIGN[program.totals[r].sense]
    term_rows, term_columns = np.array(list(terms), dtype=np.int64).reshape(-1, 2).T

    # Each column of z has a cost, a lower limit and an upper limit.
    limits = [(0.0, -np.inf, np.inf)] * carries
    limits += [(column.cost, column.lower, column.upper) for column in program.shared]
    limits += [(0.0, 0.0, np.inf)] * len(slack_rows)
    cost, lower, upper = np.array(limits).reshape(-1, 3).T.copy()

    of_rows = [COMMON if row.scenario is None else row.scenario for row in program.totals]
    of_columns = [COMMON] * carries + _scenarios_of_shared(program)
    of_columns += [of_rows[r] for r in slack_rows]
    return Border(
        cost=cost,
        lower=lower,
        upper=upper,
        shared=shared,
        rhs=np.array([row.rhs for row in program.totals]),
        term_rows=term_rows,
        term_columns=term_columns,
        term_values=np.array(list(terms.values())),
        slack_rows=np.array(slack_rows, dtype=np.int64),
        scenarios=np.array(of_columns + of_rows, dtype=np.int64),
    )


def shared_in_steps(program: Program, span: slice) -> list[int]:
    """Return the shared columns that limit a step column in `span`, or are in a step row there."""
    indices = [column.capacity for column in program.columns]
    indices += [term.column for row in program.rows for term in row.shared_terms]
    within = (index[span] if isinstance(index, np.ndarray) else index for index in indices)
    return sorted({k for index in within for k in named_by(index)})


def _scenarios_of_shared(program: Program) -> list[int]:
    """A column belongs to the scenario that it names, or else to the only one whose rows use it."""
    users: list[set[int]] = [set() for _ in program.shared]
    for k in shared_in_steps(program, program.span(None)):
        scenario = program.shared[k].scenario
        users[k].add(COMMON if scenario is None else scenario)
    for row in program.totals:
        if row.scenario is not None:
            for term in row.shared_terms:
                users[term.column].add(row.scenario)
    return [own.pop() if len(own) == 1 else COMMON for own in users]
