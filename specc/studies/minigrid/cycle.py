"""Operates a period as one of many alike, so that no stored energy comes for free.

A period stands for the whole project, and whatever it takes from its first charge would count each
time. So the run that counts never ends with less in the battery than it began with:

1. A run-in through the period's last days gives the levels at which the period begins.
2. If a short period does not end as it began, it is repeated until it fills a year.
3. If the battery still ends lower, the run starts again from there, and at last from empty.

Fuel is paid for as it is burnt. But a full tank could hide the wait for a delivery, so a run that
burns fuel must also have taken one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats
from specc.backends.interface import RunControl
from specc.studies.minigrid import kernels
from specc.studies.minigrid.draws import Year
from specc.studies.minigrid.simulation import Simulator, Strategy

_RUN_IN_HOURS = 14 * 24
"""In this time a battery is nearly always full or empty once, and so forgets how it started."""
_TRIES = 3
"""How often a run may start from where the last one ended."""
_ROUNDING = 1e-9
"""The share of a store's capacity by which two levels may differ and still be the same."""
_NEGLIGIBLE_GAIN = 1e-3
"""A battery may end higher by this share of the demand. The gain is paid for, and not credited."""


@dataclass(frozen=True, eq=False)
class Run:
    year: Year
    """What was simulated: the period, or its repetitions."""
    opening: Floats
    closing: Floats
    """The kernels' state before the first step and after the last."""
    sums: Floats
    """[year, sum]: the kernels' sums in each year of the period."""
    trace: Floats

    @property
    def means(self) -> Floats:
        """The sums for a mean step of each year."""
        means: Floats = self.sums / np.diff(self.year.edges)[:, None]
        return means

    @property
    def gain(self) -> float:
        """The MWh by which the battery ends above its start."""
        before, after = (max(state[kernels.STOCK], 0.0) for state in (self.opening, self.closing))
        return float(after - before)


@dataclass(frozen=True, eq=False)
class Cycle:
    """One design under one strategy. Only `milp` hears the `control`."""

    simulator: Simulator
    strategy: Strategy
    with_trace: bool = False
    control: RunControl | None = None

    def run(self, year: Year) -> Run:
        """The run whose figures stand for this period."""
        state = self._run_in(year)
        if year.repeated is None:
            return self._without_drawdown(year, state)
        for _ in range(_TRIES):
            run = self._through(year, state)
            if self._ends_as_it_began(run):
                return run
            if run.closing[kernels.FUEL] != state[kernels.FUEL]:
                break  # Deliveries have a rhythm of their own.
            state = run.closing
        return self._without_drawdown(year.repeated, self._run_in(year.repeated))

    def _run_in(self, year: Year) -> Floats:
        """The state after the period's last days.

        The tank starts halfway between two deliveries, so that a year has its fair number of them.
        """
        numbers, state = self.simulator.numbers, self.simulator.start.copy()
        if self.simulator.plant.tank:
            halfway = numbers[kernels.REORDER] + numbers[kernels.DELIVERY] / 2
            state[kernels.FUEL] = min(halfway, numbers[kernels.TANK])
        steps = len(year.load)
        first = max(steps - round(_RUN_IN_HOURS / numbers[kernels.HOURS]), 0)
        self.simulator.run(
            self.strategy, year, state=state, steps=range(first, steps), control=self.control
        )
        return _carried(state, steps)

    def _through(self, year: Year, opening: Floats) -> Run:
        """Operate the whole period once."""
        state = opening.copy()
        trace = np.zeros((kernels.TRACES, len(year.load) if self.with_trace else 0))
        sums = [
            self.simulator.run(self.strategy, year, trace, self.control, state, steps)
            for steps in map(range, year.edges[:-1], year.edges[1:])
        ]
        return Run(year, opening, _carried(state, len(year.load)), np.array(sums), trace)

    def _without_drawdown(self, year: Year, state: Floats) -> Run:
        """A run that lives neither on the battery's first charge nor on the tank's."""
        numbers = self.simulator.numbers
        for _ in range(_TRIES):
            run = self._through(year, state)
            lives_on_tank = self._lives_on_tank(run)
            has_risen = run.gain > _NEGLIGIBLE_GAIN * year.energy
            if not (self._has_fallen(run) or has_risen or lives_on_tank):
                return run
            state = run.closing.copy()
            if lives_on_tank:
                state[kernels.FUEL] = min(state[kernels.FUEL], numbers[kernels.REORDER])

        # A store that starts empty has nothing to give away, so this ends within two rounds.
        while self._has_fallen(run) or self._lives_on_tank(run):
            state = run.opening.copy()
            state[kernels.STOCK if self._has_fallen(run) else kernels.FUEL] = 0.0
            run = self._through(year, state)
        return run

    def _has_fallen(self, run: Run) -> bool:
        return bool(run.gain < -_ROUNDING * self.simulator.numbers[kernels.ROOM])

    def _lives_on_tank(self, run: Run) -> bool:
        """Whether the generator burnt fuel, and all of it was in the tank at the start."""
        burnt = run.sums[:, kernels.BURNT].sum() * self.simulator.numbers[kernels.HOURS]
        drawn = run.opening[kernels.FUEL] - run.closing[kernels.FUEL]
        return bool(burnt > 0 and drawn >= (1 - _ROUNDING) * burnt)

    def _ends_as_it_began(self, run: Run) -> bool:
        numbers = self.simulator.numbers
        allowed = np.zeros(kernels.STATE)
        allowed[[kernels.STOCK, kernels.FUEL]] = _ROUNDING * numbers[[kernels.ROOM, kernels.TANK]]
        if self.strategy != "ccs":  # No other strategy asks whether the generator was running.
            allowed[kernels.ON] = 1.0
        return bool((np.abs(run.closing - run.opening) <= allowed).all())


def _carried(state: Floats, steps: int) -> Floats:
    """Count a delivery that is still due from the start of the next period."""
    if state[kernels.DUE] >= 0:
        state[kernels.DUE] -= steps
    return state
