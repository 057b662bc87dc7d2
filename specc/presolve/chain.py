"""Runs the passes of the presolve, and carries an answer back through them."""

from __future__ import annotations

from specc.lp.program import Duals, Point, Program
from specc.presolve.base import Reduction
from specc.presolve.equilibrate import Equilibrate, MagnifyTiny
from specc.presolve.idle import DropIdle
from specc.presolve.limits import DropFreeCapacities
from specc.presolve.pairs import MergeFreePairs

_FOR_INTERIOR_POINTS = (DropFreeCapacities, MergeFreePairs, DropIdle, Equilibrate)


class Presolve:
    """`program` has the same optimum as the LP that was given."""

    def __init__(self, program: Program, for_interior_point: bool = True) -> None:
        self.program = program
        self.reductions: list[Reduction] = []
        for make in (*_FOR_INTERIOR_POINTS, MagnifyTiny) if for_interior_point else (MagnifyTiny,):
            reduction = make(self.program)
            self.program = reduction.apply()
            if self.program is not reduction.original:
                self.reductions.append(reduction)

    def invert(self, point: Point) -> Point:
        for reduction in reversed(self.reductions):
            point = reduction.invert(point)
        return point

    def invert_duals(self, duals: Duals) -> Duals:
        for reduction in reversed(self.reductions):
            duals = reduction.invert_duals(duals)
        return duals
