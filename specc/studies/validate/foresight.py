"""Operates a fixed design through one scenario that is known in advance."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from specc.backends.interface import RunControl
from specc.ir.system import System
from specc.lp.limits import limit_label
from specc.lp.lower import lower
from specc.lp.program import ColumnRole, Label, Program
from specc.passes.soften import Soften
from specc.results.audit import first_fault
from specc.results.dispatch import Dispatch, read_dispatch
from specc.results.tidy import tidied
from specc.studies.validate.fixing import (
    SHORTFALL_FACTOR,
    dearest_price,
    is_budget,
    is_dump,
    must_serve,
    sheddable,
)
from specc.studies.validate.reserves import with_soft_reserves
from specc.studies.validate.softening import Operated, misses, solve_or_soften
from specc.studies.validate.ties import with_late_losses

MISSED_LIMIT_FACTOR = 0.1 * SHORTFALL_FACTOR
"""Missing a limit costs less than a shortfall, so the limit gives way first."""
_PATIENCE = 20
"""Breaking the ties may take so many times as long as finding the optimum did."""
_LEAST_PATIENCE = 120.0
"""In seconds."""


def operating_program(system: System, shortfall_price: float) -> Program:
    """The LP of one scenario, in which shedding demand or dumping a surplus is a last resort."""
    program = lower(sheddable(system))
    # Every hour is as dear as the one that counts most, or steps of little weight would be shed.
    timeline = system.timeline
    penalty = shortfall_price * timeline.durations * timeline.repeats * np.max(timeline.emphasis)
    firm_carriers = must_serve(system)

    columns = []
    for column in program.columns:
        sheds = column.role is ColumnRole.UNSERVED and column.label.component[0] in firm_carriers
        is_last_resort = sheds or is_dump(column.label)
        columns.append(replace(column, cost=penalty) if is_last_resort else column)
    # Like a limit, a reserve gives way before demand that must be met.
    reserve_penalty = penalty * MISSED_LIMIT_FACTOR / SHORTFALL_FACTOR
    return with_soft_reserves(replace(program, columns=tuple(columns)), reserve_penalty)


def soft_limits(system: System) -> set[Label]:
    """The limits that give way before demand does, because they are not budgets."""
    return {limit_label(limit) for limit in system.sums if not is_budget(system, limit)}


def with_foresight(system: System, solver: str, control: RunControl) -> Operated | None:
    """The cheapest dispatch of the whole scenario, or None if the run was stopped."""
    began = time.monotonic()
    soft = soft_limits(system)
    dearest = dearest_price(system)
    shortfall_price = SHORTFALL_FACTOR * dearest
    penalty = MISSED_LIMIT_FACTOR * dearest * system.step_hours * system.timeline.repeats
    program = operating_program(system, shortfall_price)
    lenient = Soften(program, penalty, lambda row, _: row.label in soft).apply()
    solved, solution = solve_or_soften(system, lenient, shortfall_price, solver, control)
    if not (solution.reached and solution.point and solution.duals):
        return None

    now = time.monotonic()
    deadline = min(control.deadline, now + max(_PATIENCE * (now - began), _LEAST_PATIENCE))
    patient = replace(control, deadline=deadline)
    settled = with_late_losses(system, solved, solution.point, solution.duals, patient)
    if settled is None and control.expired:
        return None
    point = settled or solution.point
    relaxed = sheddable(system)
    dispatch = _tidiest(relaxed, read_dispatch(relaxed, program, program.own_part(point)))
    return Operated(dispatch, misses(system, solved, point), ties_broken=settled is not None)


def _tidiest(system: System, dispatch: Dispatch) -> Dispatch:
    """Curtail a free surplus that the LP burns in a store or a link, or it would count as output.

    A dispatch in which a rule or a limit gave way stays as it is.
    """
    versions = (Dispatch(dispatch.design, own.series) for own in tidied(system, dispatch))
    return next((own for own in versions if not first_fault(system, own)), dispatch)
