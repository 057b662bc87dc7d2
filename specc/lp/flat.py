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


@dataclass(frozen=True, eq=False)
class Labels:
    """For each row or column: its entry in `labels`, and its scenario and interval (−1 where it has none)."""

    labels: tuple[Label, ...]
    label: Ints
    scenario: Ints
    interval: Ints


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise offset + cost·x subject to row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper.

    The matrix may be dense or sparse, and a number stands for a whole vector. Names are for messages.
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
        for name, values in vectors.items():
            size = rows if name.startswith("row") else columns
            if np.shape(values) not in ((), (size,)):
                raise ValueError(
                    f"{name} needs {size} values to go with a {rows} × {columns} matrix"
                )
            vars(self)[name] = np.broadcast_to(np.asarray(values, dtype=np.float64), (size,))
        vars(self).update(
            matrix=matrix, offset=offset, row_names=row_names, column_names=column_names
        )

    def row_name(self, index: SupportsIndex) -> str:
        return self.row_names[int(index)] if self.row_names else str(index)

    def column_name(self, index: SupportsIndex) -> str:
        return self.column_names[int(index)] if self.column_names else str(index)


@dataclass(frozen=True, eq=False)
class Flat:
    """A `Program` as a `LinearProgram`, with the way back.

    Columns are the shared ones, then each step column through all intervals. Rows are the step rows
    likewise, the total rows, then the limits that depend on a shared column; those that say nothing (0 = 0,
    or a limit that is a plain bound) are left out.
    """

    program: Program
    lp: LinearProgram
    kept: Bools

    def point(self, values: Floats) -> Point:
        first = len(self.program.shared)
        return Point(values[:first], values[first:].reshape(-1, self.program.intervals))

    def duals(self, values: Floats) -> Duals:
        every = np.zeros(len(self.kept))
        every[self.kept] = values
        last = len(self.program.rows) * self.program.intervals
        steps = every[:last].reshape(-1, self.program.intervals)
        return Duals(steps, every[last : last + len(self.program.totals)])

    def column_labels(self) -> Labels:
        program = self.program
        runs: list[tuple[Label, int | None]] = [(column.label, -1) for column in program.shared]
        return _labels(
            program, runs + [(column.label, None) for column in program.columns], slice(None)
        )

    def row_labels(self) -> Labels:
        program = self.program
        runs: list[tuple[Label, int | None]] = [(row.label, None) for row in program.rows]
        runs += [
            (row.label, -1 if row.scenario is None else row.scenario) for row in program.totals
        ]
        limited = (column.label for column in program.columns if column.capacity is not None)
        runs += [(Label(f"{label.family}_limit", label.component), None) for label in limited]
        return _labels(program, runs, self.kept)


def _labels(program: Program, runs: list[tuple[Label, int | None]], kept: Bools | slice) -> Labels:
    """Label runs of entries: a single one in the given scenario, or (None) one in each interval."""
    scenario = np.repeat(np.arange(len(program.counts)), program.counts)
    in_time = np.stack([scenario, np.arange(program.intervals) - program.edges[scenario]])
    places = [in_time if where is None else np.array([[where], [-1]]) for _, where in runs]
    label = np.repeat(np.arange(len(runs)), [place.shape[1] for place in places])
    scenario, interval = np.concatenate([in_time[:, :0], *places], axis=1)
    return Labels(tuple(name for name, _ in runs), label[kept], scenario[kept], interval[kept])


class _Rows:
    """Collects rows and their entries."""

    def __init__(self) -> None:
        self.count = 0
        self.lower: list[Floats] = [np.zeros(0)]
        self.upper: list[Floats] = [np.zeros(0)]
        self.entries: list[tuple[Ints, Ints, Floats]] = [
            (np.zeros(0, int), np.zeros(0, int), np.zeros(0))
        ]

    def add(self, sense: Sense, rhs: Floats) -> Ints:
        self.lower.append(np.full(len(rhs), -np.inf) if sense == "<=" else rhs)
        self.upper.append(np.full(len(rhs), np.inf) if sense == ">=" else rhs)
        self.count += len(rhs)
        return np.arange(self.count - len(rhs), self.count)

    def put(self, rows: Ints, columns: Ints | int, values: Values) -> None:
        i, j, a = np.broadcast_arrays(rows, columns, values)
        self.entries.append((i[a != 0], j[a != 0], a[a != 0]))

    def matrix(self, columns: int) -> sparse.csr_array[np.float64]:
        i, j, a = (np.concatenate(part) for part in zip(*self.entries, strict=True))
        matrix = sparse.csr_array((a, (i, j)), shape=(self.count, columns))
        matrix.eliminate_zeros()
        return matrix


def flatten(program: Program, complete: bool = False) -> Flat:
    """With `complete`, no row is left out, so that each family has one in every interval."""
    spread, now = program.along_time, np.arange(program.intervals)
    first = len(program.shared) + program.intervals * np.arange(len(program.columns))
    rows = _Rows()
    for row in program.rows:
        index = rows.add(row.sense, spread(row.rhs))
        for j, coefficient, lag in row.terms:
            rows.put(index, first[j] + (program.previous if lag else now), coefficient)
        for k, coefficient, _ in row.shared_terms:
            rows.put(index, k, coefficient)
    for total in program.totals:
        index, span = rows.add(total.sense, np.array([total.rhs])), program.span(total.scenario)
        for j, coefficient, _ in total.terms:
            rows.put(index, first[j] + now[span], spread(coefficient)[span])
        for k, coefficient, _ in total.shared_terms:
            rows.put(index, k, coefficient)
    upper = [np.array([column.upper for column in program.shared])]
    for j, column in enumerate(program.columns):
        tied = ((spread(column.share) != 0) | complete) & (column.capacity is not None)
        upper.append(np.where(tied, np.inf, column.upper))
        if column.capacity is not None:
            index = rows.add("<=", spread(column.upper))
            rows.put(index[tied], first[j] + now[tied], 1.0)
            rows.put(index, column.capacity, -column.share)

    matrix = rows.matrix(program.size)
    row_lower, row_upper = np.concatenate(rows.lower), np.concatenate(rows.upper)
    kept = (np.diff(matrix.indptr) > 0) | (row_lower > 0) | (row_upper < 0) | complete
    lower = np.zeros(program.size)
    lower[: len(program.shared)] = [column.lower for column in program.shared]
    cost = np.concatenate(
        [[c.cost for c in program.shared], *(spread(c.cost) for c in program.columns)]
    )
    lp = LinearProgram(
        cost,
        matrix[kept],
        row_lower[kept],
        row_upper[kept],
        lower,
        np.concatenate(upper),
        offset=program.offset,
    )
    return Flat(program, lp, kept)
