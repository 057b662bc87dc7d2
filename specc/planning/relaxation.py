"""The aggregated LP of a round, solved."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from specc.arrays import Bools, Floats
from specc.ir.partition import Timeline
from specc.lp.program import Duals, Point, Program

BINDING_SHARE, LEADING_SHARE = 0.02, 0.3


@dataclass(frozen=True, eq=False)
class Relaxation:
    timeline: Timeline
    program: Program
    point: Point
    duals: Duals
    cost: float
    exact: bool
    """Whether the point is the LP's optimum, with none of the slack that an interior point leaves."""
    round: int
    settled: bool
    """Whether the cost rose by less than the asked gap since the round before."""
    bound_earlier: Bools
    """The scenarios that were binding in a round before."""

    @cached_property
    def running_costs(self) -> Floats:
        """For each interval."""
        return self.program.running_costs(self.point)

    @cached_property
    def rents(self) -> Floats:
        """For each scenario, what its demand would pay at its prices beyond the cost of running.

        That is the scenario's part of the bill for capacities and limits: near 0 where it does not bind.
        """
        paid = sum((row.rhs * y for row, y in zip(self.program.rows, self.duals.steps, strict=True)), start=0.0)
        return np.maximum(np.add.reduceat(paid - self.running_costs, self.program.edges[:-1]), 0.0)

    @property
    def binding(self) -> Bools:
        """The scenarios that pay a noticeable share of all rents."""
        return self.rents >= BINDING_SHARE * float(self.rents.sum())

    @property
    def suspects(self) -> Bools:
        """Those in which a design is likely to fail."""
        return self.binding | self.bound_earlier

    @property
    def leading(self) -> Bools:
        """Those whose rent is of the order of the highest."""
        return self.rents >= LEADING_SHARE * float(self.rents.max())

    @property
    def binding_are_full(self) -> bool:
        return bool((self.timeline.counts == self.timeline.steps)[self.binding].all())
