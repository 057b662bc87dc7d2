"""One run of the interior point: its iterations, and the best point and bound among them."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.backends.band.iterate import Iterate
from specc.backends.band.piece import Piece
from specc.backends.band.step import centring_step, full_step, predictor_corrector_step
from specc.backends.band.weights import weigh_steps
from specc.backends.interface import Goal, Progress, RunControl, SolverAnswer
from specc.lp.program import Duals, Point, Program

SAFE_ERROR = 0.5
"""The share of the check's tolerances that the solver uses, so that its answer passes the check."""
ROUNDING_ERROR = 100
"""In tolerances. An error this small is left to safe steps, which rounding disturbs less."""
_SAFE_GAP = 0.98
"""The share of the goal's gap that the solver uses, for the same reason."""
_DIVERGENCE = 1e9
"""Iterates that have grown by this factor have diverged, as when the LP has no optimum."""
_PROGRESS = 0.9
"""An iteration makes progress if it brings a measure below this share of its record."""


class Ending(Enum):
    """Why a run gave up."""

    DIVERGED = "the iterates diverged"
    CUT_OFF = "the bound passed the cutoff"
    STALLED = "no progress"


class StallCounter:
    """Counts the iterations since any of some measures last improved."""

    def __init__(self) -> None:
        self.records: dict[int, float] = {}
        self.iterations = 0

    def update(self, *measures: float) -> int:
        """Note an iteration's measures, and return the count."""
        self.iterations += 1
        for i, measure in enumerate(measures):
            if measure < _PROGRESS * self.records.get(i, math.inf):
                self.records[i] = measure
                self.iterations = 0
        return self.iterations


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

    def __init__(self, program: Program, iterate: Iterate, control: RunControl) -> None:
        self.program = program
        self.iterate = iterate
        self.control = control
        self.began = time.monotonic()
        self.history: list[Snapshot] = []
        self.size_limit = _DIVERGENCE * (abs(iterate.cost) + iterate.complementarity + 1)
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

    def full_step(self, complementarity: float) -> None:
        """Take a full step towards the central point that has this `complementarity`."""
        weigh_steps(self.iterate)
        full_step(self.iterate, complementarity / self.iterate.pair_count)
        self._record()

    def safe_step(self, close_gap: bool) -> None:
        """Take a step inside all limits. Unless it is to `close_gap`, it only seeks feasibility."""
        if close_gap:
            predictor_corrector_step(self.iterate)
        else:
            centring_step(self.iterate)
        self._record()

    def _record(self) -> None:
        """Remember an iteration, and report it."""
        iterate = self.iterate
        self.history.append(Snapshot(iterate.complementarity, iterate.z.copy(), iterate.steps))
        self.least_primal_error = min(self.least_primal_error, iterate.primal_error)
        message = f"band solver, iteration {self.iterations}"
        self.control.report(Progress(message, self.cost, self.bound))

    def judge(self, goal: Goal) -> Ending | None:
        """Save the point and the duals if they are the best so far. Returns any reason to end."""
        iterate = self.iterate
        size = abs(iterate.cost) + abs(iterate.bound) + iterate.complementarity
        if not size < self.size_limit:  # This also catches NaN.
            return Ending.DIVERGED
        if iterate.primal_error <= SAFE_ERROR and self.cost < self.best_cost:
            self.save_point()
        if iterate.dual_error <= SAFE_ERROR and self.bound > self.best_bound:
            self.save_duals()
        return Ending.CUT_OFF if self.best_bound > goal.cutoff else None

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

    def answer(self, ending: Ending | None) -> SolverAnswer:
        """Return the saved point and duals, without the slacks, the carries and their rows."""
        saved = self.iterate.pool.call(Piece.saved)
        point = duals = None
        if self.best_shared is not None:
            steps = np.hstack([x[: len(self.program.columns)] for x, _ in saved])
            point = Point(self.best_shared, steps)
        if self.best_prices is not None:
            duals = Duals(
                np.hstack([y[: len(self.program.rows)] for _, y in saved]), self.best_prices
            )
        detail = ending.value if ending else ""
        if ending is Ending.STALLED:
            detail += f" after {self.iterations} iterations"
        return SolverAnswer(point, duals, self.iterations, detail)
