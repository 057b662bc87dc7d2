"""The LP as one sparse matrix, for general solvers and files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from specc.arrays import Bools, Floats, Ints, Values
from specc.lp.program import Duals, Label, Point, Program, Sense
from specc.workers.stopping import checkpoint

_NOWHERE = -1
"""The scenario or interval of a row or column that has none."""
_Run = tuple[Label, int | None]
"""A label with the scenario of its single entry, or with None for an entry in each interval."""


@dataclass(frozen=True, eq=False)
class Labels:
    """For each row or column: its entry in `labels`, and its scenario and interval (or −1)."""

    labels: tuple[Label, ...]
    label: Ints
    scenario: Ints
    interval: Ints


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise offset + cost·x subject to row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper.

    The matrix may be dense or sparse, and a number stands for a whole vector. Names are for
    messages.
    """

    cost: Floats
    matrix: sparse.csr_array[np.float64]
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    offset: float
    row_names: Sequence[str] | None
    column_names: Sequence[str] | None

    def __init__(
        self,
        cost: ArrayLike,
        matrix: Any,
        row_lower: ArrayLike,
        row_upper: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        *,
        offset: float = 0.0,
        row_names: Sequence[str] | None = None,
        column_names: Sequence[str] | None = None,
    ) -> None:
        matrix = sparse.csr_array(matrix, dtype=np.float64)
        rows, columns = matrix.shape
        vectors = {
            "cost": cost,
            "lower": lower,
            "upper": upper,
            "row_lower": row_lower,
            "row_upper": row_upper,
        }
        attributes = vars(self)  # The class is frozen, so its attributes cannot be assigned.
        for name, values in vectors.items():
            size = rows if name.startswith("row") else columns
            if np.shape(values) not in ((), (size,)):
                message = f"{name} needs {size} values to go with a {rows} × {columns} matrix"
                raise ValueError(message)
            attributes[name] = np.broadcast_to(np.asarray(values, dtype=np.float64), (size,))
        attributes.update(
            matrix=matrix, offset=offset, row_names=row_names, column_names=column_names
        )

    def row_name(self, index: SupportsIndex) -> str:
        return self.row_names[int(index)] if self.row_names else str(index)

    def column_name(self, index: SupportsIndex) -> str:
        return self.column_names[int(index)] if self.column_names else str(index)


@dataclass(frozen=True, eq=False)
class Flat:
    """A `Program` as a `LinearProgram`, with the way back.

    Columns are the shared ones, then each step column through all intervals. Rows are the step
    rows likewise, the total rows, then the limits that depend on a shared column. `kept` is false
    for the rows that are left out because they say nothing: 0 = 0, or a plain bound.
    """

    program: Program
    lp: LinearProgram
    kept: Bools

    def point(self, values: Floats) -> Point:
        first = len(self.program.shared)
        return Point(values[:first], values[first:].reshape(-1, self.program.intervals))

    def duals(self, values: Floats) -> Duals:
        """The duals of the step rows and total rows. A row that was left out has 0."""
        program = self.program
        all_rows = np.zeros(len(self.kept))
        all_rows[self.kept] = values
        first_total = len(program.rows) * program.intervals
        steps = all_rows[:first_total].reshape(-1, program.intervals)
        return Duals(steps, all_rows[first_total : first_total + len(program.totals)])

    def column_labels(self) -> Labels:
        runs: list[_Run] = [(column.label, _NOWHERE) for column in self.program.shared]
        runs += [(column.label, None) for column in self.program.columns]
        return _labels(self.program, runs, kept=slice(None))

    def row_labels(self) -> Labels:
        program = self.program
        runs: list[_Run] = [(row.label, None) for row in program.rows]
        for total in program.totals:
            runs.append((total.label, _NOWHERE if total.scenario is None else total.scenario))
        for column in program.columns:
            if column.capacity is not None:
                label = Label(f"{column.label.family}_limit", column.label.component)
                runs.append((label, None))
        return _labels(program, runs, self.kept)


def _labels(program: Program, runs: list[_Run], kept: Bools | slice) -> Labels:
    """Expand the runs into their entries, and return the labels of those that are `kept`."""
    scenario = np.repeat(np.arange(len(program.counts)), program.counts)
    in_time = np.stack([scenario, np.arange(program.intervals) - program.edges[scenario]])
    places = [in_time if where is None else np.array([[where], [_NOWHERE]]) for _, where in runs]
    label = np.repeat(np.arange(len(runs)), [place.shape[1] for place in places])
    scenario, interval = np.concatenate([in_time[:, :0], *places], axis=1)
    return Labels(tuple(name for name, _ in runs), label[kept], scenario[kept], interval[kept])


class _Rows:
    """Collects rows and their entries."""

    def __init__(self) -> None:
        self.count = 0
        self.lower: list[Floats] = [np.zeros(0)]
        self.upper: list[Floats] = [np.zeros(0)]
        no_indices = np.zeros(0, int)
        self.entries: list[tuple[Ints, Ints, Floats]] = [(no_indices, no_indices, np.zeros(0))]

    def add(self, sense: Sense, rhs: Floats) -> Ints:
        """Add an empty row for each right side, and return their indices."""
        self.lower.append(np.full(len(rhs), -np.inf) if sense == "<=" else rhs)
        self.upper.append(np.full(len(rhs), np.inf) if sense == ">=" else rhs)
        self.count += len(rhs)
        return np.arange(self.count - len(rhs), self.count)

    def put(self, rows: Ints, columns: Ints | int, values: Values) -> None:
        """Add the coefficients that are not 0. The arguments are broadcast together."""
        checkpoint()
        rows, columns, values = np.broadcast_arrays(rows, columns, values)
        nonzero = values != 0
        self.entries.append((rows[nonzero], columns[nonzero], values[nonzero]))

    def matrix(self, column_count: int) -> sparse.csr_array[np.float64]:
        rows, columns, values = (np.concatenate(part) for part in zip(*self.entries, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), shape=(self.count, column_count))
        matrix.eliminate_zeros()
        return matrix


def flatten(program: Program, complete: bool = False) -> Flat:
    """Write `program` as one matrix, in the order that `Flat` describes.

    With `complete`, no row is left out, so that each family has one in every interval.
    """
    # Step column j in interval t becomes column starts[j] + t.
    starts = len(program.shared) + program.intervals * np.arange(len(program.columns))
    rows = _Rows()
    _add_step_rows(rows, program, starts)
    _add_total_rows(rows, program, starts)
    step_uppers = _add_capacity_rows(rows, program, starts, complete)

    matrix = rows.matrix(program.size)
    row_lower, row_upper = np.concatenate(rows.lower), np.concatenate(rows.upper)
    has_entries = np.diff(matrix.indptr) > 0
    excludes_zero = (row_lower > 0) | (row_upper < 0)  # Such an empty row makes the LP infeasible.
    kept = has_entries | excludes_zero | complete

    lower = np.zeros(program.size)
    lower[: len(program.shared)] = [column.lower for column in program.shared]
    shared_uppers = [column.upper for column in program.shared]
    shared_costs = [column.cost for column in program.shared]
    step_costs = [program.along_time(column.cost) for column in program.columns]
    lp = LinearProgram(
        cost=np.concatenate([shared_costs, *step_costs]),
        matrix=matrix[kept],
        row_lower=row_lower[kept],
        row_upper=row_upper[kept],
        lower=lower,
        upper=np.concatenate([shared_uppers, *step_uppers]),
        offset=program.offset,
    )
    return Flat(program, lp, kept)


def _add_step_rows(rows: _Rows, program: Program, starts: Ints) -> None:
    now = np.arange(program.intervals)
    for row in program.rows:
        indices = rows.add(row.sense, program.along_time(row.rhs))
        for column, coefficient, lag in row.terms:
            intervals = program.earlier(lag) if lag else now
            rows.put(indices, starts[column] + intervals, coefficient)
        for index, coefficient, _ in row.shared_terms:
            rows.put(indices, index, coefficient)


def _add_total_rows(rows: _Rows, program: Program, starts: Ints) -> None:
    intervals = np.arange(program.intervals)
    for total in program.totals:
        index = rows.add(total.sense, np.array([total.rhs]))
        span = program.span(total.scenario)
        for column, coefficient, _ in total.terms:
            rows.put(index, starts[column] + intervals[span], program.along_time(coefficient)[span])
        for column, coefficient, _ in total.shared_terms:
            rows.put(index, column, coefficient)


def _add_capacity_rows(rows: _Rows, program: Program, starts: Ints, complete: bool) -> list[Floats]:
    """Add the rows x − share × capacity ≤ upper. Returns each step column's plain upper bounds.

    Where the share is 0, a plain bound does instead, and the row stays empty unless `complete`.
    """
    intervals = np.arange(program.intervals)
    uppers = []
    for start, column in zip(starts, program.columns, strict=True):
        upper = program.along_time(column.upper)
        if column.capacity is None:
            uppers.append(upper)
            continue
        needs_row = (program.along_time(column.share) != 0) | complete
        indices = rows.add("<=", upper)
        rows.put(indices[needs_row], start + intervals[needs_row], 1.0)
        rows.put(indices, column.capacity, -column.share)
        uppers.append(np.where(needs_row, np.inf, upper))
    return uppers
