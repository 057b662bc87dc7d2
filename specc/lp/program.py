"""A two-stage LP, held by its shape in time.

    minimise    offset + Σ cost·z + Σ cost·x
    subject to  lower ≤ z ≤ upper                                        shared columns
                0 ≤ x[t] ≤ upper[t] + share[t]·z                         step columns
                Σ a[t]·x[t − lag] + Σ b[t]·z  (=, ≤, ≥)  rhs[t]          step rows
                Σ_t Σ g[t]·x[t] + Σ h·z       (=, ≤, ≥)  rhs             total rows

A shared column has one value, and a step column has one in each interval. t runs over the
intervals of all scenarios laid end to end. The interval before a scenario's first is its own last.

A step row or a limit may refer to another shared column in each interval, such as the peak of that
interval's month. Its `SharedIndex` is then an array along t.

Every coefficient is a number or an array along t. So a year costs no more Python than an hour,
and a solver sees the band without searching for it. `specc.lp.flat` writes the same LP as one
sparse matrix.

A *label* names a row or column, for people and files. Its *role* is what algorithms go by.
"""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Generic, Literal, NamedTuple, TypeAlias

import numpy as np
from typing_extensions import TypeVar

from specc.arrays import Floats, Ints, Values, least

Sense: TypeAlias = Literal["=", "<=", ">="]
SharedIndex: TypeAlias = Ints | int
"""One shared column, or one for each interval."""
_Index = TypeVar("_Index", bound=SharedIndex, default=int, covariant=True)

SLACK_SIGN: dict[Sense, float] = {"=": 0.0, "<=": 1.0, ">=": -1.0}
"""The coefficient of the non-negative slack that makes a row an equation."""
_SMALL_ROW = 1e-3
"""In typical flows. Solvers are exact enough for a row of this size, or of a tenth of it."""


class ColumnRole(Enum):
    CAPACITY = auto()
    """A shared column that belongs to the design."""
    PEAK = auto()
    """A shared column that belongs to one scenario's operation, like a month's highest purchase."""
    FLOW = auto()
    """A step column that holds the mean power in each interval."""
    UNSERVED = auto()
    """A flow that stands in for demand that is not met."""
    LEVEL = auto()
    """A step column that holds an amount at each interval's end."""
    TALLY = auto()
    """Like a level, but it holds what a limit has counted since an hour, day or month began."""
    SHORTFALL = auto()
    """How far the left side of a softened row is too low."""
    EXCESS = auto()
    """How far the left side of a softened row is too high."""
    AUXILIARY = auto()
    """A column that only helps to state the LP, like the threshold of the CVaR."""


class RowRole(Enum):
    BALANCE = auto()
    """Supply equals demand. Its dual is a price."""
    STORAGE = auto()
    """Relates a level to the one before. It is in MWh, so aggregation adds its steps up."""
    MIN_OUTPUT = auto()
    RAMP = auto()
    SET_FLOW = auto()
    LEVEL_LIMIT = auto()
    """Bounds or sets a level. Aggregation keeps only the row of an interval's last step."""
    DEADLINE = auto()
    """Bounds a level by a sum over the last hours. Aggregation weakens that of the last step."""
    COMMITMENT = auto()
    """Relates a plant's flow, starts or stops to what is on. Aggregation weakens some."""
    MINIMUM_TIME = auto()
    """Keeps on what was started, or off what was stopped. Aggregation weakens it."""
    HEADROOM = auto()
    """Bounds what a provider holds in reserve. Aggregation weakens those on a level."""
    RESERVE = auto()
    """Asks for a reserve. Its dual is a price."""
    VOLTAGE_LAW = auto()
    PEAK = auto()
    """Keeps a purchase below the peak that it is billed for. A higher peak always satisfies it."""
    SALES_LIMIT = auto()
    """Keeps a market's sales within the output of some generators."""
    LIMIT = auto()
    """A total row that states a limit of the spec."""
    PART_LIMIT = auto()
    """States a limit with `per`, in each part's last interval. Aggregation adds its steps up."""
    TALLY = auto()
    """Relates a tally to the one before. Its first two terms are that tally, now and before."""
    VINTAGES = auto()
    """A total row that makes a period's capacity the sum of what was built for it."""
    OTHER = auto()
    """Any other row. Aggregation takes the mean of its steps."""


class MalformedProgram(ValueError):
    """The LP has a shape that the check could misjudge. The code that built it is at fault."""


class Label(NamedTuple):
    """What a row or column stands for: `Label("output", ("wind", "DE"))`."""

    family: str
    component: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.family}({', '.join(self.component)})"


class Term(NamedTuple, Generic[_Index]):
    """A coefficient on a column. A step column's value is that of `lag` intervals before."""

    column: _Index
    coefficient: Values
    lag: int = 0


@dataclass(frozen=True)
class SharedColumn:
    label: Label
    cost: float
    lower: float = 0.0
    upper: float = np.inf
    unit: float = 0.0
    """If above 0, a plan allows only multiples of it. LP solvers ignore this."""
    _: KW_ONLY
    role: ColumnRole
    scenario: int | None = None
    """For a column of the operation: the one scenario whose rows use it."""


@dataclass(frozen=True, eq=False)
class StepColumn:
    label: Label
    cost: Values = 0.0
    upper: Values = np.inf
    capacity: SharedIndex | None = None
    """The shared column that raises the upper limit, by `share` ≥ 0 for each unit.

    It is the same throughout a scenario.
    """
    share: Values = 0.0
    mean_of: Term | None = None
    """For a column that only an aggregated LP has: the term of the full LP whose mean it is.

    Such columns come after all others.
    """
    _: KW_ONLY
    role: ColumnRole


@dataclass(frozen=True, eq=False)
class StepRow:
    """A row in each interval. Where its coefficients and right side are all 0, there is none."""

    label: Label
    sense: Sense
    rhs: Values
    size: float
    """The size of what the row adds up, against which a violation counts."""
    terms: tuple[Term, ...]
    shared_terms: tuple[Term[SharedIndex], ...] = ()
    _: KW_ONLY
    role: RowRole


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
    _: KW_ONLY
    role: RowRole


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


def named_by(index: SharedIndex | None) -> list[int]:
    """The shared columns that an index refers to, in any interval."""
    if isinstance(index, np.ndarray):
        return np.flatnonzero(np.bincount(index)).tolist()
    return [] if index is None else [index]


def add_by_index(sums: Floats, index: SharedIndex, by_interval: Floats) -> None:
    """Add each interval's value to the sum of the shared column that it refers to."""
    if isinstance(index, np.ndarray):
        sums += np.bincount(index, by_interval, len(sums))
    else:
        sums[index] += by_interval.sum()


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

    def __post_init__(self) -> None:
        _validate(self)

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

    def earlier(self, lag: int) -> Ints:
        """The interval that is `lag` before each, around its scenario's cycle."""
        if lag == 1:
            return self.previous
        firsts = np.repeat(self.edges[:-1], self.counts)
        within = np.arange(self.intervals) - firsts - lag
        earlier: Ints = firsts + within % np.repeat(self.counts, self.counts)
        return earlier

    @cached_property
    def longest_lag(self) -> int:
        return max((term.lag for row in self.rows for term in row.terms), default=0)

    @cached_property
    def lagged_columns(self) -> frozenset[int]:
        """The step columns that the rows of later intervals look back on."""
        return frozenset(term.column for row in self.rows for term in row.terms if term.lag)

    @cached_property
    def levels(self) -> frozenset[int]:
        """The step columns that hold a value at an interval's end, and not its mean."""
        roles = ColumnRole.LEVEL, ColumnRole.TALLY
        return frozenset(j for j, column in enumerate(self.columns) if column.role in roles)

    @cached_property
    def summed_demands(self) -> float:
        """The mean right sides of the equations, added up, and at least `unit`.

        A store's equation is left out, because its right side holds the first level.
        """
        flows = (
            row
            for row in self.rows
            if row.sense == "=" and not any(term.column in self.levels for term in row.terms)
        )
        return max(sum(float(np.abs(row.rhs).mean()) for row in flows), self.unit)

    @property
    def shares_only_capacities_and_peaks(self) -> bool:
        """Whether each shared column belongs to the design or to one scenario's operation."""
        return all(
            column.role is ColumnRole.CAPACITY
            or (column.role is ColumnRole.PEAK and column.scenario is not None)
            for column in self.shared
        )

    @cached_property
    def shared_index(self) -> dict[Label, int]:
        return {column.label: k for k, column in enumerate(self.shared)}

    def smallness(self, row: StepRow) -> float:
        """1, or for a tiny row the power of two by which it is smaller than a small one."""
        share = row.size / (_SMALL_ROW * self.unit)
        return 1.0 if share > 0.1 else 2.0 ** round(math.log2(share))

    def span(self, scenario: int | None) -> slice:
        """The intervals of one scenario, or of all."""
        if scenario is None:
            return slice(0, self.intervals)
        return slice(int(self.edges[scenario]), int(self.edges[scenario + 1]))

    def own_part(self, point: Point) -> Point:
        """This LP's part of a point of another, which has further columns after these."""
        return Point(point.shared[: len(self.shared)], point.steps[: len(self.columns)])

    def along_time(self, values: Values) -> Floats:
        """`values` as an array along t, without a copy."""
        return np.broadcast_to(np.asarray(values, dtype=np.float64), (self.intervals,))

    def ceiling(self, column: StepColumn, shared: Floats) -> Values:
        """A step column's upper limit, given the shared columns' values."""
        if column.capacity is None:
            return column.upper
        return column.upper + column.share * shared[column.capacity]

    def running_costs(self, point: Point) -> Floats:
        """The step columns' cost in each interval."""
        paid = (
            c.cost * x for c, x in zip(self.columns, point.steps, strict=True) if np.any(c.cost)
        )
        return sum(paid, start=np.zeros(self.intervals))

    def objective(self, point: Point) -> float:
        shared = np.dot([column.cost for column in self.shared], point.shared)
        return self.offset + float(self.running_costs(point).sum() + shared)


def _validate(program: Program) -> None:
    """Raise `MalformedProgram` unless the LP has exactly the form at the top of this file.

    The check and the solvers rely on that form. Given a lag in a total row or a free column, they
    would agree on the optimum of another LP and certify it.
    """
    counts = program.counts
    if len(counts) != len(program.scenarios) or counts.sum() != program.intervals:
        raise MalformedProgram("the scenarios' counts must add up to the number of intervals")
    if counts.min() < 1:
        raise MalformedProgram("each scenario needs at least one interval")
    for shared in program.shared:
        _require(math.isfinite(shared.lower), shared, "needs a finite lower limit")
        _require(shared.lower <= shared.upper, shared, "has a lower limit above its upper one")
        _require(math.isfinite(shared.cost), shared, "needs a finite cost")
        _require(_has_scenario(program, shared.scenario), shared, "belongs to an unknown scenario")
    for column in program.columns:
        _validate_column(program, column)
    for row in program.all_rows:
        _validate_row(program, row)


def _validate_column(program: Program, column: StepColumn) -> None:
    for values in (column.cost, column.upper, column.share):
        _require(_fits(program, values), column, "needs one value for each interval")
    _require(least(column.upper) >= 0, column, "has an upper limit below 0")
    if column.capacity is not None:
        is_known = _is_among(program, column.capacity, len(program.shared))
        _require(is_known, column, "has an unknown capacity")
        _require(least(column.share) >= 0, column, "has a negative share of its capacity")
        lower = min(program.shared[k].lower for k in named_by(column.capacity))
        _require(lower >= 0, column, "has a capacity that can be negative")
    if isinstance(column.capacity, np.ndarray):
        is_steady = np.array_equal(column.capacity, column.capacity[program.previous])
        _require(is_steady, column, "changes its capacity within a scenario")


def _validate_row(program: Program, row: StepRow | TotalRow) -> None:
    _require(row.sense in SLACK_SIGN, row, "has an unknown sense")
    _require(0 < row.size < math.inf, row, "needs a size above 0")
    _require(_fits(program, row.rhs), row, "needs one right side for each interval")
    if isinstance(row, TotalRow):
        _require(_has_scenario(program, row.scenario), row, "belongs to an unknown scenario")
        varies = any(np.ndim(term.column) for term in row.shared_terms)
        _require(not varies, row, "has a shared term that differs by interval")
    longest_lag = math.inf if isinstance(row, StepRow) else 0
    for terms, columns, most in (
        (row.terms, len(program.columns), longest_lag),
        (row.shared_terms, len(program.shared), 0),
    ):
        for column, coefficient, lag in terms:
            _require(_is_among(program, column, columns), row, "has a term on an unknown column")
            _require(0 <= lag <= most, row, "has a lag that no check can judge")
            _require(_fits(program, coefficient), row, "needs one coefficient for each interval")


def _require(holds: bool, item: SharedColumn | StepColumn | StepRow | TotalRow, fault: str) -> None:
    if not holds:
        raise MalformedProgram(f"{item.label} {fault}")


def _has_scenario(program: Program, scenario: int | None) -> bool:
    return scenario is None or 0 <= scenario < len(program.scenarios)


def _is_among(program: Program, index: SharedIndex, columns: int) -> bool:
    if isinstance(index, np.ndarray):
        fits = index.shape == program.weights.shape
        return fits and bool(index.min() >= 0 and index.max() < columns)
    return 0 <= index < columns


def _fits(program: Program, values: Values) -> bool:
    return not isinstance(values, np.ndarray) or values.shape in ((), program.weights.shape)
