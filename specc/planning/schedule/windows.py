"""A pass over all windows of time, which makes a schedule whole or improves one that is.

The first pass begins at the relaxation's optimum, and is known as relax-and-fix. A window makes its
own steps whole. It also chooses a margin of later steps anew, in fractions, to lead back to the
relaxation. So stores follow the relaxation's levels, and a window sees what its starts oblige.

Time is cut into a few lanes, far enough apart to share no step row. One window of each lane is
solved side by side. The lanes do not depend on the number of cores, and so neither does the answer.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats, Ints
from specc.planning.schedule.window import Change, Rows, WindowSolver
from specc.workers.threads import in_threads

_WHOLE_NUMBERS = 96
"""A window has about this many new whole numbers, which HiGHS settles in a fraction of a second."""
_SHORTEST, _LONGEST = 12, 72
"""The limits on a window's own steps, unless a minimum time is longer."""
_LEAST_MARGIN = 12
"""In steps. It gives stores the time to return to the relaxation's levels."""
_LANES, _SHORTEST_LANE = 8, 4
"""The most lanes, and the fewest windows in each. Four keep the lanes' margins apart."""
_WIDENINGS = (1, 3)
"""A window with no solution is tried again with so many margins on both sides."""


class Window(NamedTuple):
    """The steps from `first` up to `end` of a scenario. They may reach around its cycle."""

    scenario: int
    first: int
    end: int
    opens_lane: bool


class WindowPass:
    """One pass. It changes `values`, which are those of the MILP's columns."""

    def __init__(
        self,
        solver: WindowSolver,
        values: Floats,
        strictness: Rows,
        tolerance: float,
        improvement: int = 0,
    ) -> None:
        """All windows together may cost `tolerance` more than their optima, in scaled money.

        `improvement` counts the passes over a whole schedule, whose windows begin at other steps.
        """
        self.solver, self.values = solver, values
        self.strictness, self.tolerance = strictness, tolerance
        self.improvement = improvement
        self.program = program = solver.milp.program
        self.is_whole = np.full(program.intervals, improvement > 0)
        self.margin = max(program.longest_lag + 1, _LEAST_MARGIN)
        fitting = np.clip(_WHOLE_NUMBERS // len(solver.milp.plants), _SHORTEST, _LONGEST)
        self.length = max(int(fitting), self.margin)

    def run(self, seconds: float, report: Callable[[int, int], None]) -> None:
        """Go on until all windows are solved, one has no solution, or `seconds` have passed."""
        batches, deadline = self._batches(), time.monotonic() + seconds
        done, total = 0, sum(map(len, batches))
        for batch in batches:
            report(done, total)
            is_late = done and time.monotonic() > deadline
            if is_late or self.solver.control.expired or not self._solve_batch(batch):
                return
            done += len(batch)

    def _batches(self) -> list[list[Window]]:
        """The windows in the order of solving. Those of one batch are solved side by side."""
        lanes: list[list[Window]] = []
        lanes_of_scenario = -(-_LANES // len(self.program.counts))
        shift = self.length * self.improvement // (self.improvement + 1)
        for scenario, steps in enumerate(self.program.counts.tolist()):
            count = max(steps // self.length, 1)
            edges = (shift + np.arange(count + 1) * steps // count).tolist()
            spans = list(pairwise(edges))
            lane_count = int(np.clip(count // _SHORTEST_LANE, 1, lanes_of_scenario))
            for lane in np.array_split(np.arange(count), lane_count):
                lanes.append([Window(scenario, *spans[i], i == lane[0]) for i in lane])
        return [[window for window in batch if window] for batch in zip_longest(*lanes)]

    def _solve_batch(self, batch: list[Window]) -> bool:
        """Return whether all its windows are now whole."""
        shared = slice(self.solver.shared_count)
        before = self.values[shared].copy()
        solve = partial(self._solve, slack_share=1 / len(batch))
        changes = list(in_threads(solve, batch))

        unsolved = []
        for window, change in zip(batch, changes, strict=True):
            if change is None:
                unsolved.append(window)
            elif np.allclose(change.values[shared], before, rtol=0, atol=1e-9):
                change.values[shared] = self.values[shared]
                self._accept(window, change)
            elif np.array_equal(self.values[shared], before):
                self._accept(window, change)
            else:  # It builds more, and does not know what another window has just built.
                unsolved.append(window)
        return bool(self.improvement) or all(map(self._insist, unsolved))

    def _insist(self, window: Window) -> bool:
        """Solve a window by itself, ever wider.

        The last resort leaves rows violated, for the LP that chooses the capacities anew to mend.
        """
        tries = [(widening, self.strictness) for widening in _WIDENINGS]
        for widening, strictness in [*tries, (_WIDENINGS[0], Rows.ELASTIC)]:
            if self.solver.control.expired:
                break
            if change := self._solve(window, widening=widening, strictness=strictness):
                self._accept(window, change)
                return True
        return False

    def _solve(
        self,
        window: Window,
        slack_share: float = 1.0,
        widening: int = 0,
        strictness: Rows | None = None,
    ) -> Change | None:
        before = after = widening * self.margin
        if not widening and not self.improvement:
            before, after = (self.margin if window.opens_lane else 0), self.margin
        own = self._intervals(window, 0, 0)
        free = self._intervals(window, before, after)
        return self.solver.solve(
            self.values,
            free,
            self.is_whole[free] | np.isin(free, own),
            strictness=strictness or self.strictness,
            tolerance=self.tolerance * float(self.program.weights[own].sum()),
            slack_share=slack_share,
        )

    def _intervals(self, window: Window, before: int, after: int) -> Ints:
        steps = np.arange(window.first - before, window.end + after)
        within = np.unique(steps % self.program.counts[window.scenario])
        intervals: Ints = self.program.edges[window.scenario] + within
        return intervals

    def _accept(self, window: Window, change: Change) -> None:
        self.values[change.columns] = change.values
        self.is_whole[self._intervals(window, 0, 0)] = True
