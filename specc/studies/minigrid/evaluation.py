"""What designs cost under a strategy.

A search compares many designs quickly, on a few fixed random years. The winner looks too good on
the years that chose it. So a result is evaluated on fresh years, and each of its steps is checked.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from specc.arrays import Floats
from specc.backends.interface import RunControl
from specc.ir.project import Project
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid.cycle import Cycle
from specc.studies.minigrid.draws import FRESH, SEARCH, Year, draw, is_random
from specc.studies.minigrid.economics import Accounts, per_year
from specc.studies.minigrid.figures import measure, project_figures
from specc.studies.minigrid.plant import Plant
from specc.studies.minigrid.simulation import Simulator, Stopped, Strategy
from specc.studies.minigrid.traces import Series, check, read_trace
from specc.workers.threads import cores

CONFIDENCE = 0.95
_BATCHES_PER_THREAD = 4
"""Designs take unequal times, and several batches for each thread even that out."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    design: Floats
    accounts: Accounts
    figures: dict[str, Any]
    series: list[Series]
    """Of the first draw, for each scenario."""


@dataclass(frozen=True, eq=False)
class Evaluator:
    plant: Plant
    project: Project
    settings: Minigrid
    control: RunControl

    def _draw_count(self, draws: int) -> int:
        return draws if is_random(self.plant, self.settings) else 1

    def search_years(self, strategy: Strategy) -> list[list[Year]]:
        """The years that all designs of a search share, by draw and scenario."""
        numbers = range(self._draw_count(self.settings.search_draws))
        return [
            draw(self.plant, self.settings, SEARCH, number, strategy == "rhs") for number in numbers
        ]

    def costs(self, designs: Floats, strategy: Strategy, years: list[list[Year]]) -> Floats:
        """The mean net present cost of each design, all on the same years."""

        def run(batch: Floats) -> list[list[list[Floats]]]:
            cycles = (
                Cycle(Simulator(self.plant, self.settings, design), strategy) for design in batch
            )
            return [
                [[cycle.run(year).means for year in scenarios] for scenarios in years]
                for cycle in cycles
            ]

        threads = self.control.cluster.threads if self.control.cluster else cores()
        batches = np.array_split(designs, min(len(designs), _BATCHES_PER_THREAD * threads))
        by_design = [sums for batch in self.control.map(run, batches) for sums in batch]
        yearly_sums = per_year(self.plant, np.array(by_design))
        accounts = Accounts(self.plant, self.project, designs[:, None], yearly_sums)
        costs: Floats = accounts.net_present_cost.mean(axis=1)
        return costs

    def evaluate(self, design: Floats, strategy: Strategy) -> Evaluation:
        """Simulate one design on fresh years, and check each. Only `milp` can raise `Stopped`."""
        plant = self.plant
        simulator = Simulator(plant, self.settings, design)
        cycle = Cycle(simulator, strategy, with_trace=True, control=self.control)
        needs_forecasts = strategy in ("rhs", "milp")

        def run(number: int) -> tuple[Floats, list[Series]]:
            """One draw's sums in each year, and the first draw's series."""
            by_scenario, series = [], []
            for year in draw(plant, self.settings, FRESH, number, needs_forecasts):
                counted = cycle.run(year)
                operated = read_trace(simulator, counted.year, counted.trace)
                check(simulator, counted, operated)
                by_scenario.append(measure(plant, counted, operated))
                series.append(_hardest_period(plant, operated))
            return per_year(plant, np.array(by_scenario)), series if number == 0 else []

        run_all = self.control.map_until_stopped if strategy == "milp" else self.control.map
        asked = list(run_all(run, range(self._draw_count(self.settings.draws))))
        runs = [finished for finished in asked if finished]
        if len(runs) < len(asked):
            raise Stopped
        by_draw = np.array([sums for sums, _ in runs])
        accounts = Accounts(plant, self.project, design, by_draw)
        return Evaluation(design, accounts, self._figures(accounts), runs[0][1])

    def _margin(self, costs: Floats) -> float | None:
        """Half the width of Student's interval for the mean. One random draw gives none."""
        if len(costs) == 1:
            return None if is_random(self.plant, self.settings) else 0.0
        quantile = special.stdtrit(len(costs) - 1, (1 + CONFIDENCE) / 2)
        return float(quantile * costs.std(ddof=1)) / math.sqrt(len(costs))

    def _figures(self, accounts: Accounts) -> dict[str, Any]:
        costs = accounts.net_present_cost
        cost = float(costs.mean())
        margin = self._margin(costs)
        return {
            "net_present_cost": cost,
            "confidence_interval": None if margin is None else [cost - margin, cost + margin],
            "draws": len(costs),
        } | project_figures(accounts)


def _hardest_period(plant: Plant, series: Series) -> Series:
    """Of a period's repetitions, the first that leaves the most load unserved."""
    by_period = {name: values.reshape(-1, plant.system.steps) for name, values in series.items()}
    hardest = by_period[plant.carrier.name, "unserved"].sum(axis=1).argmax()
    return {name: values[hardest] for name, values in by_period.items()}
