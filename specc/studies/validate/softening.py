"""Lets the rules of operation give way, where no dispatch can keep them all.

The rules are set points, minimum outputs and times, ramps, a store's outflow and the bounds on its
level, a shift's catching up, and caps. They give way last, after demand has gone unserved and a
surplus has been dumped.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.backends.interface import Goal, RunControl
from specc.backends.solve import NoOptimum, Solution, solve_program
from specc.errors import SolverError
from specc.ir.system import System
from specc.lp.check import PRIMAL_TOLERANCE
from specc.lp.program import ColumnRole, Label, Point, Program, RowRole, StepRow
from specc.passes.soften import Soften
from specc.results.dispatch import Dispatch
from specc.studies.validate.reserves import MISSED_RESERVE

_GOAL = Goal(1e-6, aim=1e-9, alone=False)
"""Shortfalls are priced so high that only a tight gap settles the other costs."""
_MISSED_RULE_FACTOR = 20
"""Missing a rule by a MWh costs as much as so many MWh of shortfall."""
_RULES = (
    RowRole.MIN_OUTPUT,
    RowRole.RAMP,
    RowRole.MINIMUM_TIME,
    RowRole.SET_FLOW,
    RowRole.LEVEL_LIMIT,
    RowRole.STORAGE,
    RowRole.LIMIT,
    RowRole.PART_LIMIT,
)


class Operated(NamedTuple):
    """The operation of one scenario."""

    dispatch: Dispatch
    misses: Mapping[Label, Floats]
    """For each column that `Soften` added and that is used, its value in each step."""
    ties_broken: bool = True
    """Whether losses are known to come as late as they can."""


def solve_or_soften(
    system: System, program: Program, shortfall_price: float, solver: str, control: RunControl
) -> tuple[Program, Solution]:
    """Solve the LP, or a softened one if it is infeasible. Returns the one that was solved."""
    failure = None
    try:
        return program, solve_program(program, _GOAL, solver, control)
    except NoOptimum as verdict:
        if verdict.kind != "infeasible":
            raise
    except SolverError as error:  # It may be infeasible by too little for a proof.
        failure = error

    timeline = system.timeline
    most_hours = max(timeline.durations.max(), 1.0) * timeline.repeats * np.max(timeline.emphasis)
    softened = _softened(program, _MISSED_RULE_FACTOR * shortfall_price * float(most_hours))
    solution = solve_program(softened, _GOAL, solver, control)
    if failure and solution.point and misses(system, softened, solution.point):
        raise failure  # Nothing has shown that these rules cannot be kept.
    return softened, solution


def misses(system: System, program: Program, point: Point) -> dict[Label, Floats]:
    """By how much the rules are missed in each step. Those that are kept are left out."""
    sizes = {(c.technology, c.location): system.size_of(c) for c in system.components}
    found = {}
    for column, values in zip(program.columns, point.steps, strict=True):
        if column.label.family.startswith(("short_limit", "over_limit", MISSED_RESERVE)):
            continue  # Limits and reserves are judged from the dispatch.
        if column.role in (ColumnRole.SHORTFALL, ColumnRole.EXCESS):
            technology, location = column.label.component
            if values.max() > PRIMAL_TOLERANCE * sizes[technology, location] / 2:
                found[column.label] = values
    return found


def _softened(program: Program, penalty: float) -> Program:
    softened = Soften(program, penalty, lambda row, _: row.role in _RULES).apply()
    most: dict[Label, Floats] = {}
    for row in program.rows:
        if row.role is RowRole.STORAGE:
            # A store is spared only what is taken from it by force, so it never gains energy.
            taken = -program.along_time(row.rhs)
            most[Label("over_storage", row.label.component)] = np.maximum(taken, 0.0)
            most[Label("short_storage", row.label.component)] = _pressed_out(program, row)
    columns = (replace(c, upper=most[c.label]) if c.label in most else c for c in softened.columns)
    return replace(softened, columns=tuple(columns))


def _pressed_out(program: Program, row: StepRow) -> Floats:
    """The most MWh that a falling `max_level` can force out of a store in each step."""
    excess = program.along_time(row.rhs).copy()
    for column, coefficient, lag in row.terms:
        if column in program.levels:
            ceiling = program.along_time(program.columns[column].upper)
            if np.isinf(ceiling).any():
                return np.zeros(program.intervals)
            excess -= coefficient * (ceiling[program.earlier(lag)] if lag else ceiling)
    return np.maximum(excess, 0.0)
