"""Lets a reserve be missed, at a price, and counts by how much it was."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from specc.arrays import Floats, Values
from specc.ir.system import System
from specc.lp.program import Program, RowRole
from specc.passes.soften import Soften
from specc.results.audit_commitment import missing
from specc.results.dispatch import Dispatch
from specc.studies.validate.fixing import NOTICEABLE

MISSED_RESERVE = "short_reserve"
"""The family of the columns that `with_soft_reserves` adds."""


def with_soft_reserves(program: Program, penalty: Values) -> Program:
    """A MW that is missing from a reserve costs the `penalty` in each step."""
    if not any(row.role is RowRole.RESERVE for row in program.rows):
        return program
    soft = Soften(program, 0.0, lambda row, _: row.role is RowRole.RESERVE).apply()
    added = (replace(column, cost=penalty) for column in soft.columns[len(program.columns) :])
    return replace(soft, columns=(*program.columns, *added))


def missed_reserves(system: System, dispatch: Dispatch) -> dict[str, Floats]:
    """For each reserve that is missed in some step: the MW that it lacks in each."""
    found = {}
    for reserve in system.reserves:
        lack = missing(system, dispatch, reserve)[0]
        is_missed = lack > NOTICEABLE * system.reserve_size(reserve)
        if is_missed.any():
            found[reserve.name] = np.where(is_missed, lack, 0.0)
    return found
