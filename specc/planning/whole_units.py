"""Whole units, by branch and bound over the numbers of units.

A *box* gives each number a range. Its relaxation is an ordinary plan, so each bound is checked like any other, and
large ones run on the band solver. A box of single numbers gives a design. A small model goes to HiGHS as a MILP
instead, whose cuts need far fewer boxes.
"""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from specc.arrays import Floats
from specc.backends.interface import Progress, RunControl
from specc.backends.solve import NoOptimum
from specc.errors import Diagnostic, InfeasibleError, SolverError
from specc.ir.component import Component, Storage
from specc.ir.excerpt import continuous, resized
from specc.ir.sizing import WHOLE_UNIT_TOLERANCE, Part, Sizing
from specc.ir.system import System
from specc.lp.lower import lower
from specc.lp.program import Program
from specc.planning.outcome import Outcome
from specc.results.audit import first_fault
from specc.results.dispatch import read_design
from specc.results.summary import relative_gap

Solve: TypeAlias = Callable[[System, float, RunControl], Outcome]
BOX_GAP = 0.3
"""The share of the asked gap to which each box is solved."""
WORK, FEWEST_SOLVES, MOST_SOLVES = 2e7, 4, 1000
"""With no time limit, the search ends once the LPs that it solved have so many columns in all."""
MILP_COLUMNS = 10_000
_NEAR, _ROUND_EVERY = 0.05, 8


class _Box(NamedTuple):
    bound: float
    order: int
    low: Floats
    high: Floats


def unit_sized(system: System) -> dict[tuple[str, str, Part], Sizing]:
    return {
        (c.technology, c.location, p): s
        for c in system.components
        for p, s in c.capacities().items()
        if s.unit
    }


def in_whole_units(system: System, gap: float, control: RunControl, solve: Solve) -> Outcome:
    return _Search(system, gap, control, solve).run()


class _Search:
    def __init__(self, system: System, gap: float, control: RunControl, solve: Solve) -> None:
        self.system, self.gap, self.control, self.solve = system, gap, control, solve
        self.sized, self.began = unit_sized(system), time.monotonic()
        self.existing, self.unit, self.dearness = np.array(
            [(s.existing, s.unit, s.unit * (s.annuity + s.fixed_om)) for s in self.sized.values()]
        ).T
        self.best, self.solves = Outcome(), 0
        self.tried: set[bytes] = set()
        self.open: list[_Box] = []
        self.closed = math.inf
        """The least bound of the boxes that are not looked into further."""

    def run(self) -> Outcome:
        least, most = np.array([(s.minimum, s.maximum) for s in self.sized.values()]).T
        box = _Box(
            -math.inf,
            0,
            np.ceil(self.counts(least) - WHOLE_UNIT_TOLERANCE),
            np.floor(self.counts(most) + WHOLE_UNIT_TOLERANCE),
        )
        try:
            root = self.solve(self.within(box), BOX_GAP * self.gap, self.control)
        except NoOptimum as verdict:
            if verdict.kind == "unbounded":
                raise
            self.solve(
                continuous(self.system), self.gap, self.control.quiet
            )  # raises, unless the units are to blame
            raise self.no_design() from None
        if root.dispatch is None or root.proof is None:
            return replace(root, dispatch=None)
        self.best.attempts = root.attempts
        self.best.rounds = [row | {"cost": None, "gap": None} for row in root.rounds]
        full = lower(self.system)
        allowed = (
            np.clip(WORK / full.size, FEWEST_SOLVES, MOST_SOLVES)
            if math.isinf(self.control.deadline)
            else math.inf
        )
        self.branch(box, root, rounding=True)
        if self.open and full.size <= MILP_COLUMNS:
            self.as_milp(full)
        while (
            self.open
            and not self.reached(self.open[0].bound)
            and self.solves < allowed
            and not self.control.expired
        ):
            box = heapq.heappop(self.open)
            if found := self.attempt(box):
                self.branch(box, found, rounding=self.solves % _ROUND_EVERY == 0)
        if math.isinf(self.bound):
            raise self.no_design()
        if self.best.dispatch and (fault := first_fault(self.system, self.best.dispatch)):
            raise SolverError(f"the dispatch failed the check at full resolution: {fault}")
        self.best.proof = replace(self.best.proof or root.proof, bound=self.bound)
        self.best.status = "optimal" if self.best.within(self.gap) else "stopped"
        self.best.record(full.intervals, full.size, time.monotonic() - self.began)
        if self.best.status == "stopped" and not self.control.expired:
            message = (
                "The search for whole units ended before the gap; with --time-limit it goes on."
            )
            self.control.report(Progress(message, notice=True))
        return self.best

    def as_milp(self, full: Program) -> None:
        """HiGHS's bound takes the place of the boxes, if the check of its design does not belie it."""
        from specc.backends.highs import solve_in_units

        shared, bound = solve_in_units(full, BOX_GAP * self.gap, self.control)
        if shared is not None:
            design = read_design(self.system, full, shared)
            numbers = self.counts(np.array([design[key] for key in self.sized])).round()
            if not self.attempt(_Box(bound, 0, numbers, numbers), counted=False):
                return
        if -math.inf < bound <= self.best.cost + 1e-6 * abs(self.best.cost):
            self.closed, self.open = max(bound, self.bound), []

    @property
    def bound(self) -> float:
        return min(self.closed, self.best.cost, *(box.bound for box in self.open[:1]))

    def reached(self, bound: float) -> bool:
        return (
            self.best.dispatch is not None
            and (relative_gap(self.best.cost, bound) or 0.0) <= self.gap
        )

    def counts(self, capacities: Floats) -> Floats:
        numbers: Floats = (capacities - self.existing) / self.unit
        return numbers

    def within(self, box: _Box) -> System:
        ends = (self.existing + self.unit * np.array([box.low, box.high])).T.tolist()
        ranges = dict(zip(self.sized, ends, strict=True))

        def resize(c: Component, part: Part, sizing: Sizing) -> Sizing:
            hours = c.duration if isinstance(c, Storage) and part == "energy" else None
            if (own := ranges.get((c.technology, c.location, "power" if hours else part))) is None:
                return sizing
            return replace(
                sizing, minimum=own[0] * (hours or 1), maximum=own[1] * (hours or 1), unit=0.0
            )

        return resized(self.system, resize)

    def attempt(self, box: _Box, counted: bool = True) -> Outcome | None:
        """None if the box is empty, or could not be solved. If it is `counted`, it then keeps its bound."""
        self.solves += 1
        cost, bound = (
            self.best.cost if self.best.dispatch else None,
            min(self.bound, box.bound) if counted else None,
        )
        self.control.report(Progress(f"whole units: solve {self.solves}", cost, bound))
        try:
            found = self.solve(
                self.within(box), BOX_GAP * self.gap, replace(self.control, report=lambda _: None)
            )
        except NoOptimum:
            return None
        except SolverError:
            found = Outcome()
        self.best.attempts += found.attempts
        if (box.low == box.high).all() and found.cost < self.best.cost:
            self.best.dispatch, self.best.cost, self.best.proof = (
                found.dispatch,
                found.cost,
                found.proof,
            )
        if found.dispatch and found.proof:
            return found
        if counted:
            self.closed = min(self.closed, box.bound)
        return None

    def branch(self, box: _Box, found: Outcome, rounding: bool) -> None:
        assert found.dispatch and found.proof
        bound = max(box.bound, found.proof.bound)
        numbers = np.clip(
            self.counts(np.array([found.dispatch.design[key] for key in self.sized])),
            box.low,
            box.high,
        )
        off = np.abs(numbers - numbers.round())
        designs = [np.ceil(numbers - 1e-6)] * rounding + [numbers.round()] * bool(
            rounding or off.max() < _NEAR
        )
        for design in designs:
            if design.tobytes() not in self.tried and not self.reached(bound):
                self.tried.add(design.tobytes())
                self.attempt(_Box(bound, 0, design, design), counted=False)
        if self.reached(bound) or (box.low == box.high).all():
            self.closed = min(self.closed, bound)
            return
        k = int(
            np.where(
                box.low < box.high,
                (off + 1e-9) * (self.dearness + 1e-3 * self.dearness.max() + 1e-9),
                -1,
            ).argmax()
        )
        below, above = box.high.copy(), box.low.copy()
        below[k] = min(math.floor(numbers[k]), box.high[k] - 1)
        above[k] = below[k] + 1
        heapq.heappush(self.open, _Box(bound, -2 * self.solves - 1, above, box.high))
        heapq.heappush(self.open, _Box(bound, -2 * self.solves, box.low, below))

    def no_design(self) -> InfeasibleError:
        names = ", ".join(
            f"`{name}`" for name in sorted({technology for technology, _, _ in self.sized})
        )
        message = (
            f"the spec is infeasible in whole units of {names}, though not in fractions of them"
        )
        return InfeasibleError(
            Diagnostic(
                message, suggestion="lower a `unit_size`, or relax a `max_capacity` or a limit"
            )
        )
