"""The aggregated LP of a round, solved, and what it tells about each scenario."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from specc.arrays import Bools, Floats
from specc.ir.timeline import Timeline
from specc.lp.program import Duals, Point, Program

_BINDING_RENT = 0.12
"""A scenario binds if its rent is this share of the mean. Less is what an interior point leaves.
The share is low, because a binding scenario that is missed costs a whole round."""
_SUSPECTS = 0.25
"""The share of the coarse scenarios that are dispatched before the others."""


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
    earlier_suspicion: Floats
    """The `suspicion` of the round before."""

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
        return self.rents >= _BINDING_RENT * float(self.rents.mean())

    @property
    def suspicion(self) -> Floats:
        """For each scenario, its shares of the rents in this round and those before, added up."""
        return self.earlier_suspicion + self.rents / max(float(self.rents.sum()), 1e-300)

    @property
    def suspects(self) -> Bools:
        """The coarse scenarios in which the design is most likely to fail."""
        is_coarse = self.timeline.counts < self.timeline.steps
        ranks = np.argsort(np.argsort(np.where(is_coarse, -self.suspicion, np.inf)))
        return np.asarray(is_coarse & (ranks < max(_SUSPECTS * is_coarse.sum(), 2)))

    @property
    def binding_are_full(self) -> bool:
        """Whether all binding scenarios have full resolution."""
        return bool((self.timeline.counts == self.timeline.steps)[self.binding].all())
