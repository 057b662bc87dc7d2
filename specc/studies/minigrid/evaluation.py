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
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid import kernels
from specc.studies.minigrid.draws import FRESH, SEARCH, Year, draw, is_random
from specc.studies.minigrid.economics import Accounts, Project, per_year
from specc.studies.minigrid.plant import Plant
from specc.studies.minigrid.simulation import Simulator, Stopped, Strategy
from specc.studies.minigrid.traces import Series, check, read_trace
from specc.workers.threads import cores

CONFIDENCE = 0.95
_BATCHES_PER_THREAD = 4
"""Designs take unequal times, and several batches for each thread even that out."""
_SHORT_SHARE = 1e-6
"""A step counts as short if more than this share of its load is unserved. Less is rounding."""
_LEAST_SERVED_SHARE = 1e-9
"""Serving less of the demand than this is only rounding, and gives no cost per kWh."""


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
            simulators = (Simulator(self.plant, self.settings, design) for design in batch)
            return [
                [[simulator.run(strategy, year) for year in scenarios] for scenarios in years]
                for simulator in simulators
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
        needs_forecasts = strategy in ("rhs", "milp")

        def run(number: int) -> tuple[Floats, list[Series]]:
            """One draw's yearly sums, followed by its demand and its hours of shortage."""
            by_scenario, series = [], []
            for year in draw(plant, self.settings, FRESH, number, needs_forecasts):
                trace = np.zeros((kernels.TRACES, len(year.load)))
                sums = simulator.run(strategy, year, trace, self.control)
                series.append(read_trace(simulator, year, trace))
                check(simulator, year, series[-1], sums)
                short_steps = np.count_nonzero(trace[kernels.UNSERVED] > _SHORT_SHARE * year.load)
                by_scenario.append([*sums, year.load.sum(), short_steps])
            return per_year(plant, np.array(by_scenario)), series if number == 0 else []

        run_all = self.control.map_until_stopped if strategy == "milp" else self.control.map
        asked = list(run_all(run, range(self._draw_count(self.settings.draws))))
        runs = [finished for finished in asked if finished]
        if len(runs) < len(asked):
            raise Stopped
        by_draw = np.array([sums for sums, _ in runs])
        accounts = Accounts(plant, self.project, design, by_draw)
        return Evaluation(
            design, accounts, self._figures(accounts, by_draw.mean(axis=0)), runs[0][1]
        )

    def _margin(self, costs: Floats) -> float | None:
        """Half the width of Student's interval for the mean. One random draw gives none."""
        if len(costs) == 1:
            return None if is_random(self.plant, self.settings) else 0.0
        quantile = special.stdtrit(len(costs) - 1, (1 + CONFIDENCE) / 2)
        return float(quantile * costs.std(ddof=1)) / math.sqrt(len(costs))

    def _figures(self, accounts: Accounts, sums: Floats) -> dict[str, Any]:
        costs = accounts.net_present_cost
        cost = float(costs.mean())
        margin = self._margin(costs)
        demand, short_hours = sums[kernels.SUMS :]
        served = demand - sums[kernels.SHED]
        operating_cost = sum(
            by_draw.mean() for kind, by_draw in accounts.yearly.items() if kind != "fixed_om"
        )
        cost_per_kwh = None
        if served > _LEAST_SERVED_SHARE * demand:
            cost_per_kwh = float(cost / self.project.annuity / (1e3 * served))
        return {
            "net_present_cost": cost,
            "confidence_interval": None if margin is None else [cost - margin, cost + margin],
            "draws": len(costs),
            "capex": float(accounts.present["investment"].mean()),
            "operating_cost": float(operating_cost),
            "cost_per_kwh": cost_per_kwh,
            "unserved_share": float(sums[kernels.SHED] / demand),
            "diesel_share": float(sums[kernels.GENERATED] / demand),
            "demand": float(demand),
            "loss_of_load_hours": float(short_hours),
            "running_hours": float(sums[kernels.RUNNING]),
            "fuel": float(sums[kernels.BURNT]) if self.plant.fuel else None,
        }
