"""Quick estimates of what designs cost, all on the same random years, and with no audit."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from specc.arrays import Floats
from specc.backends.interface import RunControl
from specc.studies.minigrid.cycle import Cycle
from specc.studies.minigrid.draws import SEARCH, Year, draw, is_random
from specc.studies.minigrid.economics import accounts_of
from specc.studies.minigrid.life import Life
from specc.studies.minigrid.limits import worst_shares
from specc.studies.minigrid.simulation import Simulator, Strategy
from specc.studies.minigrid.walk import search_gap, walk
from specc.studies.minigrid.years import yearly_means
from specc.workers.threads import cores

_BATCHES_PER_THREAD = 4
"""Designs take unequal times, and several batches for each thread even that out."""
_TRIAL = 10**6
"""The number of a trial's first draw. Those of a search are all below it."""
_TRIAL_ERRORS = 3.0
"""A trial adds so many standard errors to a share, so that other draws keep its cap too."""


def year_of_life(life: Life, year: int, scenario: int, seed: tuple[int, int], plans: bool) -> Year:
    """One random year. `seed` is a stream and the number of a draw, which all scenarios share."""
    (drawn,) = draw(life.plant_in(year, scenario), life.settings, *seed, plans)
    return drawn.without_grid() if year < life.arrivals[scenario] else drawn


@dataclass(frozen=True, eq=False)
class Estimator:
    life: Life
    strategy: Strategy
    control: RunControl
    _periods: dict[int, list[Year]] = field(default_factory=dict, init=False)
    _years: dict[tuple[int, int, int], Year] = field(default_factory=dict, init=False)

    @property
    def _is_random(self) -> bool:
        return is_random(self.life.plant, self.life.settings)

    @property
    def is_exact(self) -> bool:
        """Whether an evaluation gives the same figures."""
        return not self._is_random and not (self.life.drifts and search_gap(self.life) > 1)

    @property
    def _draws(self) -> int:
        """By default, a search goes through as few lives as have `search_draws` years together."""
        life, draws = self.life, self.life.settings.search_draws
        if not self._is_random:
            return 1
        if life.drifts and "search_draws" not in life.settings.model_fields_set:
            return math.ceil(draws / (math.ceil((life.years - 1) / search_gap(life)) + 1))
        return draws

    def judge(self, designs: Floats) -> tuple[Floats, Floats]:
        """Each design's mean net present cost, and its `worst_shares`."""

        def run(batch: Floats) -> list[list[Floats]]:
            return [self._all_draws(design) for design in batch]

        threads = self.control.cluster.threads if self.control.cluster else cores()
        if not self.life.years_differ:
            for number in set(range(self._draws)) - set(self._periods):
                self._periods[number] = self._period(number)
        batches = np.array_split(designs, min(len(designs), _BATCHES_PER_THREAD * threads))
        means = np.array([own for batch in self.control.map(run, batches) for own in batch])
        costs = accounts_of(self.life, designs[:, None], means).net_present_cost.mean(axis=1)
        return costs, worst_shares(self.life, means)

    def _all_draws(self, design: Floats) -> list[Floats]:
        life = self.life
        if not life.years_differ:
            cycle = Cycle(Simulator(life.plant, life.settings, design), self.strategy)
            return [_periods(cycle, self._periods[number]) for number in range(self._draws)]
        gap = search_gap(life)
        return [
            self._lives(design, gap, lambda _, count, n=number: n * life.years + count)  # type: ignore[misc]
            for number in range(self._draws)
        ]

    def trial(self, design: Floats, draws: int) -> Floats:
        """A design's `worst_shares` with a margin, in every year of draws that no search sees."""
        life = self.life

        def run(number: int) -> Floats:
            first = _TRIAL + number * life.years
            if life.years_differ:
                return self._lives(design, 1, lambda year, _: first + year, keeps=False)
            cycle = Cycle(Simulator(life.plant, life.settings, design), self.strategy)
            return _periods(cycle, self._period(first))

        means = np.array(list(self.control.map(run, range(draws))))
        return worst_shares(life, means, _TRIAL_ERRORS)

    def interpolation(self, design: Floats) -> dict[str, float] | None:
        """How many years a search simulates of this design, and by what share its cost is then off.

        All years have the same draw here, so that chance plays no part in the difference.
        """
        life, gap = self.life, search_gap(self.life)
        if not life.years_differ or gap == 1:
            return None
        simulated = []

        def counted(year: int, _: int) -> int:
            simulated.append(year)
            return 0

        means = [self._lives(design, gap, counted), self._lives(design, 1, lambda *_: 0, False)]
        rough, exact = accounts_of(life, design, np.array(means)).net_present_cost
        return {
            "simulated_years": len(simulated) / len(life.arrivals),
            "error": float((rough - exact) / abs(exact)) if exact else 0.0,
        }

    def _period(self, number: int) -> list[Year]:
        return draw(self.life.plant, self.life.settings, SEARCH, number, self.strategy == "rhs")

    def _lives(
        self, design: Floats, gap: int, draw_of: Callable[[int, int], int], keeps: bool = True
    ) -> Floats:
        """[scenario, year, sum]: one life in each scenario.

        `draw_of` is told a year and how many were simulated before it, and numbers its draw. A
        search goes by that count, so that no design gains by meeting luckier years than another.
        """
        life = self.life

        def of_scenario(scenario: int) -> Floats:
            simulated = 0

            def operate(year: int, sizes: Floats) -> Floats:
                nonlocal simulated
                number = draw_of(year, simulated)
                simulated += 1
                key = year, scenario, number if self._is_random else 0
                if (drawn := self._years.get(key)) is None:
                    plans = self.strategy == "rhs"
                    drawn = year_of_life(life, year, scenario, (SEARCH, number), plans)
                    if keeps:
                        self._years[key] = drawn
                simulator = Simulator(life.plant_in(year, scenario), life.settings, sizes)
                means: Floats = _periods(Cycle(simulator, self.strategy), [drawn])[0, 0]
                return means

            return walk(life, design, scenario, operate, gap)

        return np.array([of_scenario(scenario) for scenario in range(len(life.arrivals))])


def _periods(cycle: Cycle, scenarios: list[Year]) -> Floats:
    """[scenario, year, sum]: the kernels' sums for a mean step, followed by its demand."""
    return np.array(
        [
            np.column_stack([cycle.run(year).means, yearly_means(year.load, year.edges)])
            for year in scenarios
        ]
    )
