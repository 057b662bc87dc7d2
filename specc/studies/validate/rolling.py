"""Operates a fixed design through one scenario, seeing only a window ahead.

Each window is an LP that starts from the levels that the last one left, and of which the first steps are kept.

- A store that ends the window below the plan's level pays what its energy is worth in the plan.
- Energy in a store earns a trifle in each step, so that a surplus is stored now and not put off.
- What a limit sums pays the plan's price for it, and may not exceed what is left of a year's budget.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from specc.arrays import Floats, Values
from specc.backends.highs import Resolver
from specc.backends.interface import RunControl
from specc.errors import Diagnostic, InfeasibleError
from specc.ir.component import Storage
from specc.ir.system import System
from specc.lp.builder import label
from specc.lp.flat import LinearProgram, flatten
from specc.lp.program import ColumnRole, Label, Point, Program, RowRole, StepColumn, StepRow, Term
from specc.passes.scale import Scale
from specc.results.dispatch import Dispatch, read_design, read_dispatch, share_of_energy
from specc.studies.validate.fixing import Guide, dearest_price, sheddable
from specc.studies.validate.foresight import operating_program, soft_limits

_TRIFLE = 1e-3


def with_rolling_horizon(
    system: System, guide: Guide, ahead: int, kept: int, control: RunControl
) -> Dispatch | None:
    """`ahead` and `kept` are steps. None if the run was stopped."""
    program = operating_program(system, max(guide.worth.values(), default=0.0))
    design = read_design(system, program, np.zeros(0))
    stores = [component for component in system.components if isinstance(component, Storage)]
    opening = {
        label("level", store): float(guide.levels[label("level", store)][-1]) for store in stores
    }
    index = {column.label: j for j, column in enumerate(program.columns)}
    targets = {
        index[label("stock", s)]: guide.levels[label("level", s)]
        - share_of_energy(s, s.min_level, design)
        for s in stores
    }
    # Never so dear that a store is filled while priced demand goes unserved.
    most = min((carrier.unserved_cost or np.inf for carrier in system.carriers), default=np.inf) / 2
    worth = {
        index[label("stock", s)]: system.timeline.repeats
        * min(guide.worth[label("level", s)], most * s.charge_efficiency * s.discharge_efficiency)
        for s in stores
    }
    trifle = _TRIFLE * dearest_price(system) * system.timeline.repeats / ahead
    guided, soft = _guided(program, guide, targets, trifle), soft_limits(system)
    scaled = Scale(
        replace(guided, totals=tuple(total for total in guided.totals if total.label not in soft))
    )
    year = _Year(
        scaled.apply(), {j: value * scaled.unit / scaled.money for j, value in worth.items()}, ahead
    )
    for first in range(0, system.steps, kept):
        if control.expired:
            return None
        if not year.advance(first, kept):
            message = f"from step {first} of scenario {system.scenarios[0].name}, the design cannot be operated at all"
            raise InfeasibleError(
                Diagnostic(
                    message, suggestion="look further ahead, for a surplus, a ramp or a `min_level`"
                )
            )
    steps = np.maximum(year.steps[: len(program.columns)], 0.0) * scaled.unit
    return read_dispatch(sheddable(system), program, Point(np.zeros(0), steps), opening)


def _guided(program: Program, guide: Guide, targets: dict[int, Floats], trifle: float) -> Program:
    """Add the prices of limits, the trifle, and for each store: stock + lack ≥ target."""
    costs = [column.cost - trifle * (j in targets) for j, column in enumerate(program.columns)]
    for total in program.totals:
        for j, rate, _ in total.terms:
            costs[j] = costs[j] + guide.limit_prices.get(total.label, 0.0) * rate
    columns = [
        replace(column, cost=cost) for column, cost in zip(program.columns, costs, strict=True)
    ]
    rows = list(program.rows)
    for j, target in targets.items():
        place = columns[j].label.component
        rows.append(
            StepRow(
                Label("target", place),
                ">=",
                target,
                program.unit,
                (Term(j, 1.0), Term(len(columns), 1.0)),
                role=RowRole.OTHER,
            )
        )
        columns.append(StepColumn(Label("lack", place), role=ColumnRole.AUXILIARY))
    return replace(program, columns=tuple(columns), rows=tuple(rows))


class _Year:
    """The last columns and rows of `program` are those of `_guided`, in the order of `worth`."""

    def __init__(self, program: Program, worth: dict[int, float], ahead: int) -> None:
        self.program, self.worth, self.ahead = program, worth, ahead
        self.steps = np.zeros((len(program.columns), program.intervals))
        self.levels = np.zeros(len(program.columns))
        for j, row in zip(worth, program.rows[len(program.rows) - len(worth) :], strict=True):
            self.levels[j] = max(program.along_time(row.rhs)[-1], 0.0)
        self.budgets = np.array([total.rhs for total in program.totals])
        self.costs, self.uppers = (
            _stacked(program, [getattr(c, n) for c in program.columns]) for n in ("cost", "upper")
        )
        self.sides = _stacked(program, [row.rhs for row in program.rows])
        coefficients = [term.coefficient for row in program.all_rows for term in row.terms]
        self.varying = _stacked(program, [a for a in coefficients if np.ptp(a)])
        self.shapes: dict[tuple[int, bytes], tuple[LinearProgram, Resolver]] = {}

    def advance(self, first: int, kept: int) -> bool:
        """Solve the window from `first` and keep its first steps. Returns whether it has a solution."""
        program, window = (
            self.program,
            slice(first, min(first + self.ahead, self.program.intervals)),
        )
        length = window.stop - first
        if (key := (length, self.varying[:, window].tobytes())) not in self.shapes:
            self.shapes = {key: (_shape(program, window), Resolver())}
        lp, solve = self.shapes[key]
        costs, sides = self.costs[:, window].copy(), self.sides[:, window].copy()
        costs[len(costs) - len(self.worth) :, -1] = list(self.worth.values())
        for i, row in enumerate(program.rows):
            sides[i, 0] -= sum(
                program.along_time(a)[first] * self.levels[j] for j, a, lag in row.terms if lag
            )
        right = np.concatenate([sides.ravel(), self.budgets])
        lower, upper = (
            np.where(np.isfinite(side), right, side) for side in (lp.row_lower, lp.row_upper)
        )
        x = solve(
            replace(
                lp,
                cost=costs.ravel(),
                upper=self.uppers[:, window].ravel(),
                row_lower=lower,
                row_upper=upper,
            )
        )
        if x is None:
            return False
        done = slice(first, min(first + kept, window.stop))
        self.steps[:, done] = x.reshape(-1, length)[:, : done.stop - first]
        self.levels = self.steps[:, done.stop - 1]
        for r, total in enumerate(program.totals):
            self.budgets[r] -= sum(
                program.along_time(g)[done] @ self.steps[j, done] for j, g, _ in total.terms
            )
        return True


def _stacked(program: Program, values: list[Values]) -> Floats:
    return np.array([program.along_time(own) for own in values]).reshape(-1, program.intervals)


def _shape(program: Program, steps: slice) -> LinearProgram:
    """A window's matrix. With capacities fixed, most windows share it: what varies in time is in the vectors."""
    length = steps.stop - steps.start
    opened = np.arange(length) > 0

    def cut(terms: tuple[Term, ...]) -> tuple[Term, ...]:
        return tuple(
            Term(j, program.along_time(a)[steps] * (opened if lag else 1.0), lag)
            for j, a, lag in terms
        )

    window = replace(
        program,
        counts=np.array([length]),
        weights=np.full(length, 1 / length),
        columns=tuple(StepColumn(column.label, role=column.role) for column in program.columns),
        rows=tuple(replace(row, rhs=0.0, terms=cut(row.terms)) for row in program.rows),
        totals=tuple(replace(total, terms=cut(total.terms)) for total in program.totals),
    )
    return flatten(window, complete=True).lp
