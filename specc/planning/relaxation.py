"""The aggregated LP of a round, solved, and what it tells about each scenario."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from specc.arrays import Bools, Floats
from specc.ir.timeline import Timeline
from specc.lp.program import Duals, Point, Program

BINDING_SHARE = 0.02
"""A scenario binds if it pays this share of all rents. Less is what an interior point leaves."""
LEADING_SHARE = 0.3
"""A scenario leads if its rent is at least this share of the highest."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    timeline: Timeline
    program: Program
    point: Point
    duals: Duals
    cost: float
    is_exact: bool
    """Whether the point is the LP's optimum, without the slack that an interior point leaves."""
    round: int
    has_settled: bool
    """Whether the cost rose by less than the asked gap since the round before."""
    binding_earlier: Bools
    """The scenarios that were binding in a round before."""

    @cached_property
    def running_costs(self) -> Floats:
        """The cost of operation in each interval."""
        return self.program.running_costs(self.point)

    @cached_property
    def rents(self) -> Floats:
        """For each scenario, what its demand would pay at its prices beyond the cost of operation.

        That is the scenario's part of the bill for capacities and limits.
        """
        by_row = zip(self.program.rows, self.duals.steps, strict=True)
        paid = sum((row.rhs * dual for row, dual in by_row), start=0.0)
        return np.maximum(np.add.reduceat(paid - self.running_costs, self.program.edges[:-1]), 0.0)

    @property
    def binding(self) -> Bools:
        """The scenarios that set the capacities."""
        return self.rents >= BINDING_SHARE * float(self.rents.sum())

    @property
    def ever_binding(self) -> Bools:
        """The scenarios that bind or did so before. A design is most likely to fail in these."""
        return self.binding | self.binding_earlier

    @property
    def leading(self) -> Bools:
        """The scenarios that do most to set the capacities."""
        return self.rents >= LEADING_SHARE * float(self.rents.max())

    @property
    def binding_are_full(self) -> bool:
        """Whether all binding scenarios have full resolution."""
        return bool((self.timeline.counts == self.timeline.steps)[self.binding].all())
