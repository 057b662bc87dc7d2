"""One run of the interior point: its iterations, and the best point and bound among them."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.backends.band.iterate import Iterate
from specc.backends.band.piece import Piece
from specc.backends.band.step import centring_step, predictor_corrector_step
from specc.backends.interface import Goal, Progress, RunControl, SolverAnswer
from specc.lp.program import Duals, Point, Program

SAFE_ERROR = 0.5
"""The share of the check's tolerances that the solver uses, so that its answer passes the check."""
_SAFE_GAP = 0.98
"""The share of the goal's gap that the solver uses, for the same reason."""


class Snapshot(NamedTuple):
    """What is remembered of each iteration."""

    complementarity: float
    z: Floats
    steps: tuple[float, float]
    """The lengths of the primal and the dual step."""


class Run:
    """The best point and the best duals may come from different iterations.

    Costs and bounds here include the LP's offset, unlike those of the iterate.
    """

    def __init__(
        self, program: Program, iterate: Iterate, control: RunControl, long_dual_steps: bool
    ) -> None:
        self.program = program
        self.iterate = iterate
        self.control = control
        self.long_dual_steps = long_dual_steps
        self.began = time.monotonic()
        self.history: list[Snapshot] = []
        self.least_primal_error = math.inf
        self.best_cost = math.inf
        self.best_bound = -math.inf
        self.best_shared: Floats | None = None
        self.best_prices: Floats | None = None

    @property
    def iterations(self) -> int:
        return len(self.history)

    @property
    def seconds_per_iteration(self) -> float:
        return (time.monotonic() - self.began) / max(self.iterations, 1)

    @property
    def cost(self) -> float:
        """The cost of the current point, which may be infeasible."""
        return self.iterate.cost + self.program.offset

    @property
    def bound(self) -> float:
        """The bound of the current duals, which may not hold."""
        return self.iterate.bound + self.program.offset

    def meets(self, goal: Goal) -> bool:
        """Return whether the best point and the best bound meet `goal`."""
        return self.best_shared is not None and self.would_meet(goal, self.best_cost)

    def would_meet(self, goal: Goal, cost: float) -> bool:
        """Return whether a feasible point of this `cost` and the best bound would meet `goal`."""
        return replace(goal, gap=_SAFE_GAP * goal.gap).met(cost, self.best_bound)

    def step(self, close_gap: bool) -> None:
        """Take one iteration and report it. Unless it is to `close_gap`, it seeks feasibility."""
        iterate = self.iterate
        if close_gap:
            predictor_corrector_step(iterate, self.long_dual_steps)
        else:
            centring_step(iterate)
        self.history.append(Snapshot(iterate.complementarity, iterate.z.copy(), iterate.steps))
        self.least_primal_error = min(self.least_primal_error, iterate.primal_error)
        message = f"band solver, iteration {self.iterations}"
        self.control.report(Progress(message, self.cost, self.bound))

    def save_improvements(self) -> None:
        """Save the current point, and the current duals, if they are valid and the best so far."""
        if self.iterate.primal_error <= SAFE_ERROR and self.cost < self.best_cost:
            self.save_point()
        if self.iterate.dual_error <= SAFE_ERROR and self.bound > self.best_bound:
            self.save_duals()

    def save_point(self) -> None:
        """Make the current point the one to answer with."""
        self.best_cost = self.cost
        self.best_shared = self.iterate.z[self.iterate.border.shared].copy()
        self.iterate.pool.defer(Piece.save_point)

    def save_duals(self) -> None:
        """Make the current duals the ones to answer with."""
        self.best_bound = self.bound
        self.best_prices = self.iterate.prices.copy()
        self.iterate.pool.defer(Piece.save_duals)

    def answer(self, detail: str) -> SolverAnswer:
        """Return the saved point and duals, without the slack columns and the carries."""
        saved = self.iterate.pool.call(Piece.saved)
        point = duals = None
        if self.best_shared is not None:
            steps = np.hstack([x[: len(self.program.columns)] for x, _ in saved])
            point = Point(self.best_shared, steps)
        if self.best_prices is not None:
            duals = Duals(np.hstack([y for _, y in saved]), self.best_prices)
        return SolverAnswer(point, duals, self.iterations, detail)
