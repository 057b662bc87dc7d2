"""A two-stage LP, held by its shape in time.

    minimise    offset + Σ cost·z + Σ cost·x
    subject to  lower ≤ z ≤ upper                      shared columns: one value for all scenarios
                0 ≤ x[t] ≤ upper[t] + share[t]·z       step columns: one value an interval
                Σ a[t]·x[t] + Σ a[t]·x[t−1] + Σ b[t]·z  (=, ≤, ≥)  rhs[t]      step rows
                Σ_t Σ g[t]·x[t] + Σ h·z                 (=, ≤, ≥)  rhs         total rows

t runs over the intervals of all scenarios laid end to end. Before a scenario's first interval comes its own
last. Every coefficient is a number or an array along t, so a year costs no more Python than an hour, and a
solver sees the band without searching for it. `specc.lp.flat` writes the same LP as one sparse matrix.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from specc.arrays import Floats, Ints

Values: TypeAlias = Floats | float
Sense: TypeAlias = Literal["=", "<=", ">="]

SLACK_SIGN: dict[Sense, float] = {"=": 0.0, "<=": 1.0, ">=": -1.0}
"""The coefficient of the non-negative slack that makes a row an equation."""


class Label(NamedTuple):
    """What a row or column stands for: `Label("output", ("wind", "DE"))`."""

    family: str
    component: tuple[str, ...] = ()


@dataclass(frozen=True)
class SharedColumn:
    label: Label
    cost: float
    lower: float = 0.0
    upper: float = np.inf
    unit: float = 0.0
    """If above 0, the plan allows only multiples of it. Solvers leave that aside."""


@dataclass(frozen=True, eq=False)
class StepColumn:
    label: Label
    cost: Values = 0.0
    upper: Values = np.inf
    capacity: int | None = None
    """The shared column that raises the upper limit, by `share` ≥ 0 for each unit."""
    share: Values = 0.0
    mean_of: Term | None = None
    """For a column that only an aggregated LP has: the term of the full one whose mean it is. These come last."""


class Term(NamedTuple):
    """A coefficient on a column. `lag` is 1 for a step column's value in the interval before."""

    column: int
    coefficient: Values
    lag: int = 0


@dataclass(frozen=True, eq=False)
class StepRow:
    """A row in each interval. Where all its coefficients and its right side are 0, there is none."""

    label: Label
    sense: Sense
    rhs: Values
    size: float
    """The size of what the row adds up, against which a miss counts."""
    terms: tuple[Term, ...]
    shared_terms: tuple[Term, ...] = ()


@dataclass(frozen=True, eq=False)
class TotalRow:
    """One row over the intervals of a scenario, or of all of them. Its terms have no lag."""

    label: Label
    sense: Sense
    rhs: float
    size: float
    terms: tuple[Term, ...]
    shared_terms: tuple[Term, ...] = ()
    scenario: int | None = None


@dataclass(frozen=True, eq=False)
class Point:
    """A value for each column: `shared[k]` and `steps[j, t]`."""

    shared: Floats
    steps: Floats


@dataclass(frozen=True, eq=False)
class Duals:
    """The objective's rise for each unit of a right side: `steps[i, t]` and `totals[r]`."""

    steps: Floats
    totals: Floats


@dataclass(frozen=True, eq=False)
class Program:
    scenarios: tuple[str, ...]
    counts: Ints
    """The number of intervals in each scenario."""
    weights: Floats
    """The share of the objective's time that each interval stands for."""
    shared: tuple[SharedColumn, ...]
    columns: tuple[StepColumn, ...]
    rows: tuple[StepRow, ...]
    totals: tuple[TotalRow, ...] = ()
    offset: float = 0.0
    unit: float = 1.0
    """A typical value of a step column; a hint to scaling."""

    @property
    def intervals(self) -> int:
        return len(self.weights)

    @property
    def size(self) -> int:
        """The number of columns."""
        return len(self.shared) + len(self.columns) * self.intervals

    @property
    def all_rows(self) -> tuple[StepRow | TotalRow, ...]:
        return (*self.rows, *self.totals)

    @cached_property
    def edges(self) -> Ints:
        """Where each scenario begins along t, and where the last ends."""
        return np.concatenate([[0], np.cumsum(self.counts)])

    @cached_property
    def previous(self) -> Ints:
        """The interval before each."""
        before = np.arange(self.intervals) - 1
        before[self.edges[:-1]] = self.edges[1:] - 1
        return before

    @cached_property
    def remembered(self) -> frozenset[int]:
        """The step columns that the next interval's rows look back on."""
        return frozenset(term.column for row in self.rows for term in row.terms if term.lag)

    @cached_property
    def levels(self) -> frozenset[int]:
        """Those that hold a value at an interval's end, and not its mean."""
        return frozenset(j for j, column in enumerate(self.columns) if column.label.family == "stock")

    @cached_property
    def shared_index(self) -> dict[Label, int]:
        return {column.label: k for k, column in enumerate(self.shared)}

    def span(self, scenario: int | None) -> slice:
        """The intervals of one scenario, or of all."""
        if scenario is None:
            return slice(0, self.intervals)
        return slice(int(self.edges[scenario]), int(self.edges[scenario + 1]))

    def own_part(self, point: Point) -> Point:
        """Of a point of an LP that has further columns after these."""
        return Point(point.shared[: len(self.shared)], point.steps[: len(self.columns)])

    def spread(self, values: Values) -> Floats:
        """`values` as an array along t, without a copy."""
        return np.broadcast_to(np.asarray(values, dtype=np.float64), (self.intervals,))

    def ceiling(self, column: StepColumn, shared: Floats) -> Values:
        """A step column's upper limit, given the shared columns' values."""
        if column.capacity is None:
            return column.upper
        return column.upper + column.share * float(shared[column.capacity])

    def running_costs(self, point: Point) -> Floats:
        """The step columns' cost in each interval."""
        paid = (c.cost * x for c, x in zip(self.columns, point.steps, strict=True) if np.any(c.cost))
        return sum(paid, start=np.zeros(self.intervals))

    def objective(self, point: Point) -> float:
        shared = np.dot([column.cost for column in self.shared], point.shared)
        return self.offset + float(self.running_costs(point).sum() + shared)
