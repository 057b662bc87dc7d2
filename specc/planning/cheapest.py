"""Chooses the search that a system's whole numbers need, if it has any."""

from __future__ import annotations

from functools import partial

from specc.backends.interface import RunControl
from specc.ir.system import System
from specc.lp.whole_plants import is_whole
from specc.planning.outcome import Outcome
from specc.planning.rounds import refine_until
from specc.planning.start import PartitionChoice
from specc.planning.whole_units import in_whole_units, unit_sized


def cheapest(
    system: System,
    gap: float,
    control: RunControl,
    *,
    partition: PartitionChoice,
    refine: str,
    solver: str,
) -> Outcome:
    """Plan a system to within `gap`.

    Raises `NoOptimum` if its LP has no optimum, and `InfeasibleError` if whole numbers leave none.
    """
    solve = partial(refine_until, partition=partition, refine=refine, solver=solver)
    if is_whole(system):
        from specc.planning.schedule.search import with_whole_commitment

        return with_whole_commitment(system, gap, control, solve, solver)
    if unit_sized(system):
        return in_whole_units(system, gap, control, solve)
    return solve(system, gap, control)
