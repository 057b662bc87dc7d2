"""What a design costs under a strategy, as it is reported.

A search compares many designs quickly, on a few fixed random years. The winner looks too good on
the years that chose it. So a result is evaluated on fresh years, and each of its steps is checked.
Where the project's years differ, every one of them is simulated.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from specc.arrays import Floats
from specc.backends.interface import RunControl
from specc.studies.minigrid import kernels
from specc.studies.minigrid.cycle import Cycle
from specc.studies.minigrid.draws import FRESH, Year, draw, is_random
from specc.studies.minigrid.economics import Accounts, accounts_of
from specc.studies.minigrid.estimates import year_of_life
from specc.studies.minigrid.figures import DEMAND, measure, project_figures
from specc.studies.minigrid.life import Life
from specc.studies.minigrid.limits import limit_rows, renewable_share
from specc.studies.minigrid.money import cost_without_penalty
from specc.studies.minigrid.plant import Plant
from specc.studies.minigrid.simulation import Simulator, Stopped, Strategy
from specc.studies.minigrid.traces import Series, check, read_trace
from specc.studies.minigrid.walk import walk

CONFIDENCE = 0.95
_FRESH_YEARS, _FEWEST_LIVES = 100, 5
"""Where the years differ, the default `draws` are as many lives as have so many years together."""
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Operated:
    """One draw of the whole project."""

    means: Floats
    """[scenario, year, sum]: what a mean step adds to each sum."""
    series: list[list[Series]]
    """By scenario: those of each year, or of the one period that stands for all years."""
    usable: list[list[Floats]]
    """Likewise: the sizes that they were operated with."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    design: Floats
    accounts: Accounts
    figures: dict[str, Any]
    limits: list[dict[str, Any]]
    series: list[Series]
    """Of the first draw, for each scenario."""
    first_year: int
    """The year, counted from 0, with which those series begin."""
    usable: Floats
    """[year, size]: what is left of each of `Plant.sizes`, if the years differ. It is a mean."""

    @property
    def meets_limits(self) -> bool:
        return all(row["met"] for row in self.limits)


@dataclass(frozen=True, eq=False)
class Evaluator:
    life: Life
    control: RunControl

    @property
    def draws(self) -> int:
        life, settings = self.life, self.life.settings
        if not is_random(life.plant, settings):
            return 1
        if life.years_differ and "draws" not in settings.model_fields_set:
            return min(max(math.ceil(_FRESH_YEARS / life.years), _FEWEST_LIVES), settings.draws)
        return settings.draws

    def evaluate(self, design: Floats, strategy: Strategy) -> Evaluation:
        """Simulate one design on fresh years, and check each. Only `milp` can raise `Stopped`."""
        life = self.life
        operate = self._each_year if life.years_differ else self._one_period
        run_all = self.control.map_until_stopped if strategy == "milp" else self.control.map
        asked = list(run_all(lambda number: operate(design, strategy, number), range(self.draws)))
        runs = [finished for finished in asked if finished]
        if len(runs) < len(asked):
            raise Stopped
        means = np.array([run.means for run in runs])
        accounts = accounts_of(life, design, means)
        first_year, series = _shown_period(life, accounts, runs[0].series)
        usable = np.tensordot(life.scenario_weights, np.mean([r.usable for r in runs], axis=0), 1)
        limits = limit_rows(life, means)
        return Evaluation(
            design, accounts, self._figures(accounts), limits, series, first_year, usable
        )

    def _checked(self, cycle: Cycle, year: Year) -> tuple[Floats, Series]:
        simulator = cycle.simulator
        counted = cycle.run(year)
        operated = read_trace(simulator, counted.year, counted.trace)
        check(simulator, counted, operated)
        plant = simulator.plant
        return measure(plant, counted, operated), _hardest_period(plant, operated)

    def _one_period(self, design: Floats, strategy: Strategy, number: int) -> Operated:
        """Only the first draw keeps its series."""
        plant, settings = self.life.plant, self.life.settings
        cycle = Cycle(Simulator(plant, settings, design), strategy, True, self.control)
        means, series = [], []
        for year in draw(plant, settings, FRESH, number, strategy in ("rhs", "milp")):
            own, operated = self._checked(cycle, year)
            means.append(own)
            series.append([operated] if number == 0 else [])
        return Operated(np.array(means), series, [[design]] * len(means))

    def _each_year(self, design: Floats, strategy: Strategy, number: int) -> Operated:
        life = self.life
        series: list[list[Series]] = []
        usable: list[list[Floats]] = []

        def of_scenario(scenario: int) -> Floats:
            series.append([])
            usable.append([])

            def operate(year: int, sizes: Floats) -> Floats:
                seed = FRESH, number * life.years + year
                drawn = year_of_life(life, year, scenario, seed, strategy in ("rhs", "milp"))
                simulator = Simulator(life.plant_in(year, scenario), life.settings, sizes)
                means, operated = self._checked(
                    Cycle(simulator, strategy, True, self.control), drawn
                )
                usable[scenario].append(sizes)
                if number == 0:
                    series[scenario].append(operated)
                return np.ravel(means)

            return walk(life, design, scenario, operate)

        means = np.array([of_scenario(scenario) for scenario in range(len(life.arrivals))])
        return Operated(means, series, usable)

    def _margin(self, costs: Floats) -> float | None:
        """Half the width of Student's interval for the mean. One random draw gives none."""
        if len(costs) == 1:
            return None if is_random(self.life.plant, self.life.settings) else 0.0
        quantile = special.stdtrit(len(costs) - 1, (1 + CONFIDENCE) / 2)
        return float(quantile * costs.std(ddof=1)) / math.sqrt(len(costs))

    def _figures(self, accounts: Accounts) -> dict[str, Any]:
        costs = accounts.net_present_cost
        cost = float(costs.mean())
        margin = self._margin(costs)
        mean_year = accounts.project.mean_weights @ accounts.sums.mean(axis=0)
        return {
            "net_present_cost": cost,
            "confidence_interval": None if margin is None else [cost - margin, cost + margin],
            "draws": len(costs),
            **project_figures(accounts),
            "cost_per_kwh_without_penalty": cost_without_penalty(accounts),
            "renewable_share": renewable_share(mean_year),
        }


def _shown_period(
    life: Life, accounts: Accounts, by_scenario: list[list[Series]]
) -> tuple[int, list[Series]]:
    """The first year and the series of the modelled period that a result stores.

    It is the one with the year of the highest unserved share, and of equals the last.
    """
    if not life.years_differ:
        return 0, [series for (series,) in by_scenario]
    length = life.modelled_years
    sums = accounts.sums.mean(axis=0)[: life.years // length * length]
    shares = sums[:, kernels.SHED] / np.maximum(sums[:, DEMAND], 1e-300)
    first = int(np.flatnonzero(shares >= shares.max() - _ROUNDING)[-1]) // length * length
    return first, [
        {name: np.concatenate([own[name] for own in years[first:][:length]]) for name in years[0]}
        for years in by_scenario
    ]


def _hardest_period(plant: Plant, series: Series) -> Series:
    """Of a period's repetitions, the first that leaves the most load unserved."""
    by_period = {name: values.reshape(-1, plant.system.steps) for name, values in series.items()}
    hardest = by_period[plant.carrier.name, "unserved"].sum(axis=1).argmax()
    return {name: values[hardest] for name, values in by_period.items()}
