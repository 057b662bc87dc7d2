"""What can be said of a mix of solved designs, beyond where it lies on the map."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

from specc.arrays import Floats
from specc.errors import Diagnostic
from specc.ir.component import Purpose
from specc.ir.system import System
from specc.resolve.dimensions import pollutants
from specc.studies.explore.probe import Solved
from specc.wording import listed

_AT_ONCE = 20_000


@dataclass(frozen=True)
class Metric:
    name: str
    unit: str
    kind: Literal["exact", "exact for one dispatch", "upper bound", "estimate"]


def gini(amounts: Floats, demands: Floats) -> Floats:
    """For each row: 0 where the amounts are in proportion to the nodes' demands, and near 1 where one has all."""
    totals, shares = amounts.sum(axis=1), demands / (demands.sum() or 1.0)
    if len(demands) == 1 or not demands.any():
        return np.zeros(len(amounts))
    order = np.argsort(amounts / np.maximum(shares, 1e-30), axis=1)
    ranked = np.take_along_axis(amounts, order, axis=1)
    twice_area = ((2 * np.cumsum(ranked, axis=1) - ranked) * shares[order]).sum(axis=1)
    even: Floats = np.divide(twice_area, totals, out=np.ones(len(totals)), where=totals > 0)
    return np.clip(1 - even, 0.0, 1.0)


class Metrics:
    def __init__(self, system: System, checked: bool, gdp_share: float) -> None:
        self.system, self.checked = system, checked
        self.pollutants = pollutants(system.components)
        nodes = [node.name for node in system.nodes]
        sized = [
            (c, s) for c in system.components for s in c.capacities().values() if not s.unlimited
        ]
        self.existing = np.array([sizing.existing for _, sizing in sized])
        self.land = np.array([sizing.land_use for _, sizing in sized])
        self.capex = np.zeros((len(sized), len(nodes)))
        for row, (component, sizing) in zip(self.capex, sized, strict=True):
            if component.purpose is not Purpose.TRANSPORT:
                row[nodes.index(component.location)] = sizing.capex
        self.demands = np.zeros(len(nodes))
        for demand in system.demands:
            self.demands[nodes.index(demand.node)] += max(
                system.timeline.expected_per_year(demand.power), 0.0
            )
        self.spending = gdp_share * np.array([node.gdp or np.inf for node in system.nodes])
        self.lacking = [
            name
            for name, c, s in zip(nodes, self.capex.T, self.spending, strict=True)
            if c.any() and np.isinf(s)
        ]
        self.timed = bool(np.isfinite(self.spending).any()) and not self.lacking

    @property
    def remarks(self) -> Iterator[Diagnostic]:
        if self.lacking and np.isfinite(self.spending).any():
            message = (
                f"there is no implementation time, as `gdp` is missing at {listed(self.lacking, 4)}"
            )
            yield Diagnostic(message, None, "give it for every node that can build", "warning")

    @property
    def described(self) -> list[Metric]:
        money = f"{self.system.currency}/year"
        operated: Literal["exact for one dispatch", "estimate"] = (
            "exact for one dispatch" if self.checked else "estimate"
        )
        return [
            Metric("cost", money, "upper bound")
            if self.checked
            else Metric("aggregated_cost", money, "estimate"),
            *(Metric(f"emissions_{name}", "t/year", operated) for name in self.pollutants),
            Metric("gini_self_sufficiency", "", operated),
            Metric("gini_investment", "", "exact"),
            *([Metric("land_use", "km2", "exact")] if self.land.any() else []),
            *([Metric("implementation_time", "years", "exact")] if self.timed else []),
        ]

    def of(self, designs: Sequence[Solved], mixes: csr_array) -> dict[str, Floats]:
        """For each row of `mixes`, which weighs the designs."""
        capacities = np.array([design.capacities for design in designs])
        linear = np.array([[design.cost, *design.emissions] for design in designs])
        generation, invested = (
            np.array([d.generation for d in designs]),
            (capacities - self.existing) @ self.capex,
        )
        land, parts = capacities @ self.land, []
        for first in range(0, mixes.shape[0], _AT_ONCE):
            mix = mixes[first : first + _AT_ONCE]
            spent = mix @ invested
            own = [
                *(mix @ linear).T,
                gini(mix @ generation, self.demands),
                gini(spent, self.demands),
            ]
            own += [mix @ land] if self.land.any() else []
            parts.append(own + ([(spent / self.spending).max(axis=1)] if self.timed else []))
        return dict(zip((metric.name for metric in self.described), np.hstack(parts), strict=True))
