"""Operates a fixed design through one scenario, seeing only a window ahead.

Each window is an LP that starts from the levels that the last one left. Only its first steps are
kept. Three rules make up for what lies beyond the window:

- A store that ends the window below the plan's level pays what its energy is worth in the plan.
- Stored energy earns a small reward in each step, so that a surplus is stored now and not later.
- What a limit sums pays the plan's price, and may not exceed what is left of a year's budget.
  A store's drawdown pays that price at the window's end.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from specc.arrays import Floats, Values, compact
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
from specc.studies.validate.windows import RollingHorizon

_HOLDING_REWARD = 1e-3
"""The share of the highest price that a MWh earns by staying in store through a whole window.

It is small, so that it only breaks ties.
"""
_MOST_WORTH = 0.5
"""Stored energy is worth at most this share of the least `unserved_cost`, after its losses.

So no store is filled while demand goes unserved.
"""


def with_rolling_horizon(
    system: System, guide: Guide, horizon: RollingHorizon, control: RunControl
) -> Dispatch | None:
    """Operate the scenario window by window. Returns None if the run was stopped."""
    program = operating_program(system, max(guide.worth.values(), default=0.0))
    design = read_design(system, program, np.zeros(0))
    column_index = {column.label: index for index, column in enumerate(program.columns)}

    opening_levels: dict[Label, float] = {}
    targets: dict[int, Floats] = {}
    worth: dict[int, float] = {}
    for store in (component for component in system.components if isinstance(component, Storage)):
        levels = guide.levels[label("level", store)]
        stock = column_index[label("stock", store)]
        opening_levels[label("level", store)] = float(levels[-1])
        targets[stock] = levels - share_of_energy(store, store.floor, design)
        worth[stock] = system.timeline.repeats * _capped_worth(system, guide, store)

    share_of_window = compact(system.timeline.durations) / horizon.ahead
    reward = _HOLDING_REWARD * dearest_price(system) * system.timeline.repeats * share_of_window
    guided = _guided(program, guide, targets, reward)
    soft = soft_limits(system)
    budgets = tuple(total for total in guided.totals if total.label not in soft)
    scale = Scale(replace(guided, totals=budgets))
    scaled_worth = {stock: value * scale.unit / scale.money for stock, value in worth.items()}

    end_costs = _drawdown_prices(program, guide) * scale.unit / scale.money

    year = _Year(scale.apply(), scaled_worth, end_costs)
    for window, kept in horizon.windows(system.timeline):
        if control.expired:
            return None
        if not year.advance(window, kept):
            scenario = system.scenarios[0].name
            message = (
                f"from step {window.start} of scenario {scenario}, "
                "the design cannot be operated at all"
            )
            advice = (
                "look further ahead, for a surplus, a ramp, a set point, "
                "or a store's `min_level` or `outflow`"
            )
            raise InfeasibleError(Diagnostic(message, suggestion=advice))
    steps = np.maximum(year.steps[: len(program.columns)], 0.0) * scale.unit
    return read_dispatch(sheddable(system), program, Point(np.zeros(0), steps), opening_levels)


def _capped_worth(system: System, guide: Guide, store: Storage) -> float:
    unserved_costs = [carrier.unserved_cost or np.inf for carrier in system.carriers]
    most = _MOST_WORTH * min(unserved_costs, default=np.inf)
    after_losses = most * store.charge_efficiency * store.discharge_efficiency
    return min(guide.worth[label("level", store)], after_losses)


def _drawdown_prices(program: Program, guide: Guide) -> Floats:
    """For each column, what the limits on drawdown charge for a unit of it at the year's end."""
    prices = np.zeros(len(program.columns))
    for total in program.totals:
        for index, rate, _ in total.terms:
            if index in program.levels:
                price = guide.limit_prices.get(total.label, 0.0)
                prices[index] += price * program.along_time(rate)[-1]
    return prices


def _guided(program: Program, guide: Guide, targets: dict[int, Floats], reward: Values) -> Program:
    """Add the prices of limits, the holding reward, and for each store: stock + lack ≥ target."""
    costs = [column.cost for column in program.columns]
    for stock in targets:
        costs[stock] = costs[stock] - reward
    for total in program.totals:
        price = guide.limit_prices.get(total.label, 0.0)
        for index, rate, _ in total.terms:
            if index not in program.levels:
                costs[index] = costs[index] + price * rate
    columns = [
        replace(column, cost=cost) for column, cost in zip(program.columns, costs, strict=True)
    ]

    rows = list(program.rows)
    for stock, target in targets.items():
        place = columns[stock].label.component
        lack = len(columns)
        columns.append(StepColumn(Label("lack", place), role=ColumnRole.AUXILIARY))
        terms = (Term(stock, 1.0), Term(lack, 1.0))
        name = Label("target", place)
        rows.append(StepRow(name, ">=", target, program.unit, terms, role=RowRole.OTHER))
    return replace(program, columns=tuple(columns), rows=tuple(rows))


class _Year:
    """A scenario's dispatch, which is filled in window by window.

    The last columns and rows of `program` are the lacks and targets, in the order of `worth`.
    """

    def __init__(self, program: Program, worth: dict[int, float], end_costs: Floats) -> None:
        self.program = program
        self.end_costs = end_costs
        """What each column but the lacks pays in a window's last step, beside its own cost."""
        self.worth = worth
        self.steps = np.zeros((len(program.columns), program.intervals))
        self.budgets = np.array([total.rhs for total in program.totals])
        """What is left of each total row's right side."""
        self.previous = np.zeros(len(program.columns))
        """Each column's value in the step before the window."""
        # Each store starts the year at the level at which the plan ends it.
        target_rows = program.rows[len(program.rows) - len(worth) :]
        for stock, row in zip(worth, target_rows, strict=True):
            self.previous[stock] = max(program.along_time(row.rhs)[-1], 0.0)

        self.costs = _stacked(program, [column.cost for column in program.columns])
        self.uppers = _stacked(program, [column.upper for column in program.columns])
        self.sides = _stacked(program, [row.rhs for row in program.rows])
        coefficients = [term.coefficient for row in program.all_rows for term in row.terms]
        self.varying = _stacked(program, [values for values in coefficients if np.ptp(values)])
        self.last_shape: dict[tuple[int, bytes], tuple[LinearProgram, Resolver]] = {}
        """The last window's matrix and solver, by its length and its varying coefficients."""

    def advance(self, window: slice, kept: int) -> bool:
        """Solve the window, and keep its first steps. Returns whether that worked."""
        length = window.stop - window.start
        key = (length, self.varying[:, window].tobytes())
        if key not in self.last_shape:
            self.last_shape = {key: (_shape(self.program, window), Resolver())}
        shape, solve = self.last_shape[key]
        x = solve(self._window_lp(shape, window))
        if x is None:
            return False
        self._keep(window.start, x.reshape(-1, length)[:, :kept])
        return True

    def _window_lp(self, shape: LinearProgram, window: slice) -> LinearProgram:
        """Fill in the window's costs, limits and right sides."""
        # A store's lack is paid for only in the window's last step.
        costs = self.costs[:, window].copy()
        first_lack = len(costs) - len(self.worth)
        costs[first_lack:, -1] = list(self.worth.values())
        costs[:first_lack, -1] += self.end_costs

        # The step before the window is known, so its terms move to the right side.
        sides = self.sides[:, window].copy()
        for index, row in enumerate(self.program.rows):
            sides[index, 0] -= sum(
                self.program.along_time(coefficient)[window.start] * self.previous[column]
                for column, coefficient, lag in row.terms
                if lag
            )
        rhs = np.concatenate([sides.ravel(), self.budgets])
        return replace(
            shape,
            cost=costs.ravel(),
            upper=self.uppers[:, window].ravel(),
            row_lower=np.where(np.isfinite(shape.row_lower), rhs, shape.row_lower),
            row_upper=np.where(np.isfinite(shape.row_upper), rhs, shape.row_upper),
        )

    def _keep(self, first: int, values: Floats) -> None:
        """Record the steps from `first`, and take what they use from the budgets."""
        done = slice(first, first + values.shape[1])
        self.steps[:, done] = values
        self.previous = self.steps[:, done.stop - 1]
        for index, total in enumerate(self.program.totals):
            self.budgets[index] -= sum(
                self.program.along_time(rate)[done] @ self.steps[column, done]
                for column, rate, _ in total.terms
            )


def _stacked(program: Program, values: list[Values]) -> Floats:
    return np.array([program.along_time(own) for own in values]).reshape(-1, program.intervals)


def _shape(program: Program, steps: slice) -> LinearProgram:
    """A window's matrix, without its vectors. With capacities fixed, most windows share it."""
    length = steps.stop - steps.start

    def cut(terms: tuple[Term, ...]) -> tuple[Term, ...]:
        in_window = []
        for column, coefficient, lag in terms:
            values = np.array(program.along_time(coefficient)[steps], dtype=np.float64)
            if lag:  # The first step must not wrap around to the window's last.
                values[0] = 0.0
            in_window.append(Term(column, values, lag))
        return tuple(in_window)

    window = replace(
        program,
        counts=np.array([length]),
        weights=np.full(length, 1 / length),
        columns=tuple(StepColumn(column.label, role=column.role) for column in program.columns),
        rows=tuple(replace(row, rhs=0.0, terms=cut(row.terms)) for row in program.rows),
        totals=tuple(replace(total, terms=cut(total.terms)) for total in program.totals),
    )
    return flatten(window, complete=True).lp
