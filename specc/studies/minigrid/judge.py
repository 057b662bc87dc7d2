"""What designs cost under a strategy: quickly for a search, or checked and on fresh draws for a result."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from specc.arrays import Floats
from specc.backends.interface import RunControl
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid import kernels as k
from specc.studies.minigrid.draws import FRESH, SEARCH, Year, draw, is_random
from specc.studies.minigrid.economics import Accounts, Project, per_year
from specc.studies.minigrid.plant import Plant
from specc.studies.minigrid.simulation import Simulator, Stopped, Strategy
from specc.studies.minigrid.traces import Series, check, read_trace
from specc.workers.threads import cores

CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class Verdict:
    design: Floats
    accounts: Accounts
    figures: dict[str, Any]
    series: list[Series]
    """Of the first draw, for each scenario."""


@dataclass(frozen=True, eq=False)
class Judge:
    plant: Plant
    project: Project
    settings: Minigrid
    control: RunControl

    def _count(self, draws: int) -> int:
        return draws if is_random(self.plant, self.settings) else 1

    def search_years(self, strategy: Strategy) -> list[list[Year]]:
        numbers = range(self._count(self.settings.search_draws))
        return [
            draw(self.plant, self.settings, SEARCH, number, strategy == "rhs") for number in numbers
        ]

    def costs(self, designs: Floats, strategy: Strategy, years: list[list[Year]]) -> Floats:
        """The mean net present cost of each design, all on the same years."""

        def run(share: Floats) -> list[list[list[Floats]]]:
            simulators = (Simulator(self.plant, self.settings, design) for design in share)
            return [
                [[simulator.run(strategy, year) for year in own] for own in years]
                for simulator in simulators
            ]

        shares = np.array_split(
            designs,
            min(
                len(designs),
                4 * (self.control.cluster.threads if self.control.cluster else cores()),
            ),
        )
        sums = per_year(
            self.plant, np.array([own for share in self.control.map(run, shares) for own in share])
        )
        costs: Floats = Accounts(
            self.plant, self.project, designs[:, None], sums
        ).net_present_cost.mean(axis=1)
        return costs

    def verdict(self, design: Floats, strategy: Strategy) -> Verdict:
        plant, simulator = self.plant, Simulator(self.plant, self.settings, design)

        def run(number: int) -> tuple[Floats, list[Series]]:
            sums, kept = [], []
            for year in draw(plant, self.settings, FRESH, number, strategy in ("rhs", "milp")):
                trace = np.zeros((k.TRACES, len(year.load)))
                own = simulator.run(strategy, year, trace, self.control)
                kept.append(read_trace(simulator, year, trace))
                check(simulator, year, kept[-1], own)
                sums.append(
                    [*own, year.load.sum(), np.count_nonzero(trace[k.UNSERVED] > 1e-6 * year.load)]
                )
            return per_year(plant, np.array(sums)), [] if number else kept

        numbers = range(self._count(self.settings.draws))
        asked = list(
            (self.control.map_until_stopped if strategy == "milp" else self.control.map)(
                run, numbers
            )
        )
        if len(runs := list(filter(None, asked))) < len(asked):
            raise Stopped
        sums = np.array([own for own, _ in runs])
        accounts = Accounts(plant, self.project, design, sums)
        return Verdict(design, accounts, self._figures(accounts, sums.mean(axis=0)), runs[0][1])

    def _figures(self, accounts: Accounts, sums: Floats) -> dict[str, Any]:
        costs, (demand, short_hours) = accounts.net_present_cost, sums[k.SUMS :]
        cost, served, margin = float(costs.mean()), demand - sums[k.SHED], None
        if len(costs) > 1:
            margin = float(
                special.stdtrit(len(costs) - 1, (1 + CONFIDENCE) / 2) * costs.std(ddof=1)
            ) / math.sqrt(len(costs))
        elif not is_random(self.plant, self.settings):
            margin = 0.0
        return {
            "net_present_cost": cost,
            "confidence_interval": None if margin is None else [cost - margin, cost + margin],
            "draws": len(costs),
            "capex": float(accounts.present["investment"].mean()),
            "operating_cost": float(
                sum(own.mean() for kind, own in accounts.yearly.items() if kind != "fixed_om")
            ),
            "cost_per_kwh": float(cost / self.project.annuity / (1e3 * served))
            if served > 1e-9 * demand
            else None,
            "unserved_share": float(sums[k.SHED] / demand),
            "diesel_share": float(sums[k.GENERATED] / demand),
            "demand": float(demand),
            "loss_of_load_hours": float(short_hours),
            "running_hours": float(sums[k.RUNNING]),
            "fuel": float(sums[k.BURNT]) if self.plant.fuel else None,
        }
