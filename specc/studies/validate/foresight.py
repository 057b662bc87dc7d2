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
    sheddable,
)


def is_dump(name: Label) -> bool:
    return name.component[0].startswith(DUMP)


def operating_program(system: System, least_price: float = 0.0) -> Program:
    """The LP of one scenario, in which demand that must be met goes unserved, or a surplus is dumped, as a last resort.

    A shortfall costs a little less the later it comes. So one that could be put anywhere comes when the stores
    have run out, and is not spread thinly over the year.
    """
    hard = {carrier.name for carrier in system.carriers if carrier.unserved_cost is None}
    program = lower(sheddable(system))
    price = (
        SHORTFALL_FACTOR
        * max(dearest_price(system), least_price)
        * np.linspace(1.05, 1.0, system.steps)
    )
    columns = (
        replace(column, cost=price * system.timeline.step_weights)
        if (column.role is ColumnRole.UNSERVED and column.label.component[0] in hard)
        or is_dump(column.label)
        else column
        for column in program.columns
    )
    return replace(program, columns=tuple(columns))


def soft_limits(system: System) -> set[Label]:
    return {limit_label(limit) for limit in system.sums if not is_budget(limit)}


def with_foresight(system: System, solver: str, control: RunControl) -> Dispatch | None:
    """None if the run was stopped. A limit that is no budget is missed before a demand that must be met."""
    soft, price = soft_limits(system), 0.1 * SHORTFALL_FACTOR * dearest_price(system)
    program = Soften(
        operating_program(system),
        price * system.step_hours * system.timeline.repeats,
        lambda row, _: row.label in soft,
    ).apply()
    solution = solve_program(program, Goal(1e-6, aim=1e-9, alone=False), solver, control)
    return (
        read_dispatch(sheddable(system), program, solution.point)
        if solution.reached and solution.point
        else None
    )
