"""Operates a fixed design through one scenario that is known in advance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from specc.backends.interface import Goal, RunControl
from specc.backends.solve import solve_program
from specc.ir.system import System
from specc.lp.limits import limit_label
from specc.lp.lower import lower
from specc.lp.program import ColumnRole, Label, Program
from specc.passes.soften import Soften
from specc.results.dispatch import Dispatch, read_dispatch
from specc.studies.validate.fixing import (
    DUMP,
    SHORTFALL_FACTOR,
    dearest_price,
    is_budget,
    must_serve,
    sheddable,
)

_EARLY_SHORTFALL = 1.05
"""A shortfall in the first step costs this many times one in the last, which breaks ties."""
_MISSED_LIMIT_FACTOR = 0.1 * SHORTFALL_FACTOR
"""Missing a limit costs less than a shortfall, so the limit gives way first."""
_GOAL = Goal(1e-6, aim=1e-9, alone=False)
"""Shortfalls are priced so high that only a tight gap settles the other costs."""


def is_dump(name: Label) -> bool:
    return name.component[0].startswith(DUMP)


def operating_program(system: System, least_price: float = 0.0) -> Program:
    """The LP of one scenario, in which shedding demand or dumping a surplus is a last resort.

    A shortfall costs a little less the later it comes. So one that could be put anywhere comes
    when the stores have run out, and is not spread thinly over the year.
    """
    program = lower(sheddable(system))
    last_price = SHORTFALL_FACTOR * max(dearest_price(system), least_price)
    prices = last_price * np.linspace(_EARLY_SHORTFALL, 1.0, system.steps)
    # Every hour is as dear as the one that counts most, or steps of little weight would be shed.
    timeline = system.timeline
    penalty = prices * timeline.durations * timeline.repeats * np.max(timeline.emphasis)
    firm_carriers = must_serve(system)

    columns = []
    for column in program.columns:
        sheds = column.role is ColumnRole.UNSERVED and column.label.component[0] in firm_carriers
        is_last_resort = sheds or is_dump(column.label)
        columns.append(replace(column, cost=penalty) if is_last_resort else column)
    return replace(program, columns=tuple(columns))


def soft_limits(system: System) -> set[Label]:
    """The limits that may be missed, because they are not budgets."""
    return {limit_label(limit) for limit in system.sums if not is_budget(limit)}


def with_foresight(system: System, solver: str, control: RunControl) -> Dispatch | None:
    """The cheapest dispatch of the whole scenario, or None if the run was stopped."""
    soft = soft_limits(system)
    price = _MISSED_LIMIT_FACTOR * dearest_price(system)
    penalty = price * system.step_hours * system.timeline.repeats
    program = Soften(operating_program(system), penalty, lambda row, _: row.label in soft).apply()
    solution = solve_program(program, _GOAL, solver, control)
    if not (solution.reached and solution.point):
        return None
    return read_dispatch(sheddable(system), program, solution.point)
