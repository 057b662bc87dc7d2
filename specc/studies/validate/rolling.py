"""Operates a fixed design through one scenario, seeing only a window ahead.

Each window is an LP that starts from the levels that the last one left. Only its first steps are
kept. Four rules make up for what lies beyond the window:

- A store that ends the window below the plan's level pays what its energy is worth in the plan.
- Stored energy earns a small reward in each step, so that a surplus is stored now and not later.
- Demand that still waits at the window's end pays the plan's dearest price in the window.
- What a limit sums keeps to the plan's pace, as `pacing` describes.

Demand charges are paid only on a rise above the month's peak so far, as `peaks` describes.

Nothing lies beyond a window that sees the year's end. There, cyclic stores return to the level at
which they began, unless demand would go unserved for it. A shift begins and ends the year with
no backlog. A committed plant begins it as the plan ends it, free to start or stop at once.
"""

from __future__ import annotations

import statistics
from dataclasses import dataclass, replace

import numpy as np

from specc.arrays import Floats, Values
from specc.backends.highs import Resolver
from specc.backends.interface import RunControl
from specc.backends.solve import NoOptimum
from specc.ir.component import Storage
from specc.ir.deferral import Deferral
from specc.ir.system import System
from specc.lp.builder import label
from specc.lp.flat import LinearProgram, flatten
from specc.lp.program import (
    ColumnRole,
    Label,
    Point,
    Program,
    RowRole,
    SharedColumn,
    SharedIndex,
    StepColumn,
    StepRow,
    Term,
)
from specc.results.dispatch import read_design, read_dispatch, share_of_energy
from specc.studies.validate.fixing import (
    SHORTFALL_FACTOR,
    dearest_price,
    least_unserved_cost,
    running_prices,
    sheddable,
)
from specc.studies.validate.foresight import operating_program
from specc.studies.validate.guide import Guide
from specc.studies.validate.matching import with_soft_parts
from specc.studies.validate.pacing import DEVIATIONS, Allowance, Pace
from specc.studies.validate.peaks import CarriedPeaks
from specc.studies.validate.softening import Operated, misses, solve_or_soften
from specc.studies.validate.ties import EARLY_LOSS, HIGHEST_COST, earliness, loss_columns
from specc.studies.validate.windows import RollingHorizon

_HOLDING_REWARD = 1e-4
"""The share of a usual price that a MWh earns by staying in store through a whole window.

It is small, so that it only breaks ties.
"""
_OUTWEIGHS_HOLDING = 10
"""An early loss also costs this many times the reward, so that no demand is shed to earn it."""
_MOST_WORTH = 0.5
"""Stored energy is worth at most this share of the least `unserved_cost`, after its losses.

So no store is filled while demand goes unserved.
"""
_CLOSING_MARGIN = 1.05
"""At the year's end, a lack costs this many times the plan's dearest refill in the window."""
_LARGE_WINDOW = 20_000
"""A window with more columns takes so long that its solver must listen for a stop."""


def with_rolling_horizon(
    system: System, guide: Guide, horizon: RollingHorizon, control: RunControl
) -> Operated | None:
    """Operate the scenario window by window. Returns None if the run was stopped."""
    year = _Year(system, guide, horizon)
    for window, kept in horizon.windows(system.timeline):
        if control.expired or not year.advance(window, kept, control):
            return None
    point = year.operating.own_part(Point(np.zeros(0), np.maximum(year.steps, 0.0)))
    dispatch = read_dispatch(sheddable(system), year.operating, point, year.opening_levels)
    return Operated(dispatch, year.misses)


@dataclass(frozen=True, eq=False)
class _Window:
    """The numbers that differ from one window to the next."""

    steps: slice
    costs: Floats
    sides: Floats
    """The right sides of the step rows."""
    allowances: list[Allowance]

    @property
    def length(self) -> int:
        return int(self.steps.stop - self.steps.start)


class _Year:
    """A scenario's dispatch, which is filled in window by window."""

    def __init__(self, system: System, guide: Guide, horizon: RollingHorizon) -> None:
        self.system = system
        self.guide = guide
        dearest = dearest_price(system)
        self.shortfall_price = SHORTFALL_FACTOR * max([dearest, *guide.worth.values()])
        self.operating = with_soft_parts(
            system, operating_program(system, self.shortfall_price), horizon.ahead
        )
        self.stores = [c for c in system.components if isinstance(c, Storage)]

        design = read_design(system, self.operating, np.zeros(0))
        column_index = {column.label: j for j, column in enumerate(self.operating.columns)}
        self.reach = max(self.operating.longest_lag, 1)
        """The most steps that a row looks back."""
        self.history = np.zeros((len(column_index) + len(self.stores), self.reach + system.steps))
        """Each column's value in `reach` steps before the year, and then in the year's steps."""
        self.steps = self.history[:, self.reach :]
        self.opening_levels: dict[Label, float] = {}
        targets: dict[int, Floats] = {}
        for store in self.stores:
            stock = column_index[label("stock", store)]
            floor = float(share_of_energy(store, store.floor, design))
            targets[stock] = guide.levels[label("level", store)] - floor
            # Each store starts the year at the level at which the plan ends it.
            first_stock = max(float(targets[stock][-1]), 0.0)
            self.history[stock, : self.reach] = first_stock
            self.opening_levels[label("level", store)] = first_stock + floor
        for name, on in guide.last_on.items():
            self.history[column_index[name], : self.reach] = self.opening_levels[name] = on
        self.stocks = list(targets)
        self.finite_stocks = [
            stock
            for stock, store in zip(targets, self.stores, strict=True)
            if not store.energy.unlimited
        ]
        backlogs = (label("backlog", c) for c in system.components if isinstance(c, Deferral))
        self.backlogs = {name: column_index[name] for name in backlogs}

        program = self.program = _with_targets(self.operating, targets)
        self.paces = [
            Pace(system, program, total, guide.sums[total.label], targets)
            for total in program.totals
        ]
        self.peaks = CarriedPeaks(system, program, guide.peaks)
        self.peak_costs = np.array([column.cost for column in program.shared])
        self.losses = loss_columns(program)
        self.misses: dict[Label, Floats] = {}

        self.costs = _stacked(program, [column.cost for column in program.columns])
        self.uppers = _stacked(program, [column.upper for column in program.columns])
        self.uppers[list(self.backlogs.values()), -1] = 0.0
        self.sides = _stacked(program, [row.rhs for row in program.rows])
        coefficients = [term.coefficient for row in program.rows for term in row.terms]
        coefficients += [term.coefficient for pace in self.paces for term in pace.flows]
        # A window may also name other peaks than the last one did.
        coefficients += [
            np.asarray(term.column, dtype=np.float64)
            for row in program.rows
            for term in row.shared_terms
        ]
        self.varying = _stacked(program, [values for values in coefficients if np.ptp(values)])
        self.last_shape: dict[object, tuple[LinearProgram, Resolver]] = {}
        """The last window's matrix and solver, by all that the matrix depends on."""

        timeline = system.timeline
        usual_price = statistics.median_low(running_prices(system) or [dearest])
        self.reward = _HOLDING_REWARD * usual_price * timeline.repeats
        self.shares_of_window = timeline.durations / horizon.ahead
        usual_cost = usual_price * system.step_hours * timeline.repeats
        self.money = max(usual_cost, float(np.abs(self.costs).max(initial=0.0)) / HIGHEST_COST)
        """The cost that the simplex method sees as 1."""

    def advance(self, steps: slice, kept: int, control: RunControl) -> bool:
        """Solve the window, and keep its first steps. Returns False if the run was stopped."""
        try:
            return self._advance(steps, kept, self.stocks, control)
        except NoOptimum as verdict:
            if verdict.kind != "unbounded" or self.finite_stocks == self.stocks:
                raise
        # Energy may be free and unlimited, as in a step of weight 0. A store with no limit would
        # then take ever more of it for the reward, so in this window it gets none.
        return self._advance(steps, kept, self.finite_stocks, control)

    def _advance(self, steps: slice, kept: int, rewarded: list[int], control: RunControl) -> bool:
        """The stock columns that are `rewarded` earn by holding energy."""
        allowances = [pace.allowance(steps) for pace in self.paces]
        window = _Window(steps, self._costs(steps, rewarded), self._sides(steps), allowances)
        done = slice(steps.start, steps.start + kept)
        values = self._from_last_basis(window, control)
        if values is None:
            # The window may be infeasible, or HiGHS may have failed. Only a proof tells which.
            solved, solution = solve_or_soften(
                self.system, self._program(window), self.shortfall_price, "auto", control
            )
            if not (solution.reached and solution.point):
                return False
            values = solution.point.steps
            kept_part = Point(solution.point.shared, values[:, :kept])
            for name, amounts in misses(self.system, solved, kept_part).items():
                self.misses.setdefault(name, np.zeros(self.system.steps))[done] = amounts

        self.steps[:, done] = values[: len(self.steps), :kept]
        self.peaks.record(done, self.steps)
        for pace in self.paces:
            pace.use(done, self.steps)
        return True

    def _costs(self, steps: slice, rewarded: list[int]) -> Floats:
        costs = self.costs[:, steps].copy()
        early = earliness(costs.shape[1])
        costs[self.losses] *= 1 + EARLY_LOSS * early
        if steps.stop < self.system.steps:
            costs[rewarded] -= self.reward * self.shares_of_window[steps]
            hours = self.system.timeline.durations[steps]
            costs[self.losses] += _OUTWEIGHS_HOLDING * self.reward * hours * early
        # A store's lack is paid for only in the window's last step.
        lack_prices = [self._lack_price(store, steps) for store in self.stores]
        costs[len(self.operating.columns) :, -1] = lack_prices
        for name, backlog in self.backlogs.items():
            costs[backlog, -1] += self._backlog_price(name, steps)
        return costs

    def _backlog_price(self, name: Label, steps: slice) -> float:
        price = max(_CLOSING_MARGIN * float(self.guide.refill_prices[name][steps].max()), 0.0)
        most = _MOST_WORTH * min(least_unserved_cost(self.system), self.shortfall_price)
        return self.system.timeline.repeats * min(price, most)

    def _lack_price(self, store: Storage, steps: slice) -> float:
        name = label("level", store)
        price = self.guide.worth[name]
        if steps.stop == self.system.steps:
            if store.initial is not None:  # It need not end where it began.
                return 0.0
            price = max(price, _CLOSING_MARGIN * self.guide.refill_prices[name][steps].max())
        most = _MOST_WORTH * min(least_unserved_cost(self.system), self.shortfall_price)
        after_losses = most * store.charge_efficiency * store.discharge_efficiency
        return self.system.timeline.repeats * min(price, after_losses)

    def _sides(self, steps: slice) -> Floats:
        """The steps before the window are known, so their terms move to the right side."""
        sides = self.sides[:, steps].copy()
        for index, row in enumerate(self.program.rows):
            for column, coefficient, lag in row.terms:
                # So many of the window's first steps look back beyond its start.
                if count := min(lag, sides.shape[1]):
                    known = self.history[column, self.reach + steps.start - lag :][:count]
                    factors = self.program.along_time(coefficient)[steps][:count]
                    sides[index, :count] -= factors * known
        self.peaks.allow(steps, sides)
        return sides

    def _from_last_basis(self, window: _Window, control: RunControl) -> Floats | None:
        """Solve with HiGHS, from the last window's basis. Most windows share their matrix too."""
        allowances, unit = window.allowances, self.program.unit
        caps = [own.most for own in allowances if own.most < np.inf]
        capped = tuple(own.most < np.inf for own in allowances)
        key = (window.length, capped, self.varying[:, window.steps].tobytes())
        if key not in self.last_shape:
            shape = flatten(self._program(window), complete=True).lp
            last = next((solver for _, solver in self.last_shape.values()), None)
            resolver = Resolver(control if len(shape.cost) > _LARGE_WINDOW else None, after=last)
            self.last_shape = {key: (shape, resolver)}
        shape, solve = self.last_shape[key]

        costs = np.append([own.costs for own in allowances], window.costs)
        uppers = np.append([own.uppers for own in allowances], self.uppers[:, window.steps])
        costs = np.append(self.peak_costs, costs)
        uppers = np.append(np.full(len(self.peak_costs), np.inf), uppers)
        sides = np.append(window.sides, [own.pace for own in allowances] + caps) / unit
        lp = replace(
            shape,
            cost=costs / self.money,
            upper=uppers / unit,
            row_lower=np.where(np.isfinite(shape.row_lower), sides, shape.row_lower),
            row_upper=np.where(np.isfinite(shape.row_upper), sides, shape.row_upper),
        )
        x = solve(lp)
        if x is None:
            return None
        shared = len(self.peak_costs) + len(DEVIATIONS) * len(allowances)
        return unit * x[shared:].reshape(-1, window.length)

    def _program(self, window: _Window) -> Program:
        """The window's LP. Its total rows are the paces, and then the caps."""
        program = self.program

        def cut(terms: tuple[Term, ...]) -> tuple[Term, ...]:
            in_window = []
            for column, coefficient, lag in terms:
                values = np.array(program.along_time(coefficient)[window.steps])
                values[:lag] = 0.0  # The first steps must not wrap around to the window's last.
                in_window.append(Term(column, values, lag))
            return tuple(in_window)

        def cut_row(row: StepRow, side: Floats) -> StepRow:
            peaks: list[Term[SharedIndex]] = [
                Term(np.asarray(index)[window.steps], program.along_time(factor)[window.steps])
                for index, factor, _ in row.shared_terms
            ]
            return replace(row, rhs=side, terms=cut(row.terms), shared_terms=tuple(peaks))

        is_last = np.append(np.zeros(window.length - 1), 1.0)
        shared = list(program.shared)  # The design is fixed, so these are peaks.
        paces, caps = [], []
        for pace, own in zip(self.paces, window.allowances, strict=True):
            ends = tuple(Term(stock, rate * is_last) for stock, rate in pace.end_rates.items())
            row = replace(pace.row, terms=cut(pace.flows) + ends)
            if own.most < np.inf:
                caps.append(replace(row, rhs=own.most))
            signs = tuple(Term(k, sign) for k, sign in enumerate(DEVIATIONS.values(), len(shared)))
            for family, cost, upper in zip(DEVIATIONS, own.costs, own.uppers, strict=True):
                name = Label(family, row.label.component)
                shared.append(SharedColumn(name, cost, upper=upper, role=ColumnRole.AUXILIARY))
            paces.append(
                replace(row, sense="=", rhs=own.pace, shared_terms=signs, role=RowRole.OTHER)
            )

        columns = zip(program.columns, window.costs, self.uppers[:, window.steps], strict=True)
        rows = zip(program.rows, window.sides, strict=True)
        return replace(
            program,
            counts=np.array([window.length]),
            weights=np.full(window.length, 1 / window.length),
            shared=tuple(shared),
            columns=tuple(replace(c, cost=cost, upper=upper) for c, cost, upper in columns),
            rows=tuple(cut_row(row, side) for row, side in rows),
            totals=(*paces, *caps),
        )


def _with_targets(program: Program, targets: dict[int, Floats]) -> Program:
    """Add a column and a row for each store: stock + lack ≥ target."""
    columns, rows = list(program.columns), list(program.rows)
    for stock, target in targets.items():
        place = columns[stock].label.component
        lack = len(columns)
        columns.append(StepColumn(Label("lack", place), role=ColumnRole.AUXILIARY))
        terms = (Term(stock, 1.0), Term(lack, 1.0))
        name = Label("target", place)
        rows.append(StepRow(name, ">=", target, program.unit, terms, role=RowRole.OTHER))
    return replace(program, columns=tuple(columns), rows=tuple(rows))


def _stacked(program: Program, values: list[Values]) -> Floats:
    return np.array([program.along_time(own) for own in values]).reshape(-1, program.intervals)
