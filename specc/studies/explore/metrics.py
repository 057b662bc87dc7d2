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
from specc.studies.explore.directions import SolvedDesign
from specc.wording import listed

_AT_ONCE = 20_000
"""The samples in a batch, which bounds the memory that the nodes' amounts take."""


@dataclass(frozen=True)
class Metric:
    name: str
    unit: str
    kind: Literal["exact", "exact for one dispatch", "upper bound", "estimate"]


def gini(amounts: Floats, demands: Floats) -> Floats:
    """The Gini coefficient of each row of [sample, node], from the area under its Lorenz curve.

    It is 0 where the amounts are in proportion to the demands, and near 1 where one node has all.
    """
    totals = amounts.sum(axis=1)
    shares = demands / (demands.sum() or 1.0)
    if len(demands) == 1 or not demands.any():
        return np.zeros(len(amounts))
    order = np.argsort(amounts / np.maximum(shares, 1e-30), axis=1)
    ranked = np.take_along_axis(amounts, order, axis=1)
    twice_area = ((2 * np.cumsum(ranked, axis=1) - ranked) * shares[order]).sum(axis=1)
    even: Floats = np.divide(twice_area, totals, out=np.ones(len(totals)), where=totals > 0)
    return np.clip(1 - even, 0.0, 1.0)


class Metrics:
    """The metrics of one system. `checked` says whether its designs have full resolution."""

    def __init__(self, system: System, checked: bool, gdp_share: float) -> None:
        self.system = system
        self.checked = checked
        self.pollutants = pollutants(system.components)
        nodes = [node.name for node in system.nodes]
        sized = [
            (component, sizing)
            for component in system.components
            for sizing in component.capacities().values()
            if not sizing.unlimited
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
        self.nodes_without_gdp = [
            name
            for name, capex, spending in zip(nodes, self.capex.T, self.spending, strict=True)
            if capex.any() and np.isinf(spending)
        ]
        self.has_implementation_time = (
            bool(np.isfinite(self.spending).any()) and not self.nodes_without_gdp
        )

    @property
    def remarks(self) -> Iterator[Diagnostic]:
        if self.nodes_without_gdp and np.isfinite(self.spending).any():
            nodes = listed(self.nodes_without_gdp, 4)
            message = f"there is no implementation time, as `gdp` is missing at {nodes}"
            yield Diagnostic(message, None, "give it for every node that can build", "warning")

    @property
    def described(self) -> list[Metric]:
        money = f"{self.system.currency}/year"
        operated: Literal["exact for one dispatch", "estimate"] = (
            "exact for one dispatch" if self.checked else "estimate"
        )
        if self.checked:
            cost = Metric("cost", money, "upper bound")
        else:
            cost = Metric("aggregated_cost", money, "estimate")
        metrics = [
            cost,
            *(Metric(f"emissions_{name}", "t/year", operated) for name in self.pollutants),
            Metric("gini_self_sufficiency", "", operated),
            Metric("gini_investment", "", "exact"),
        ]
        if self.land.any():
            metrics.append(Metric("land_use", "km2", "exact"))
        if self.has_implementation_time:
            metrics.append(Metric("implementation_time", "years", "exact"))
        return metrics

    def of(self, designs: Sequence[SolvedDesign], mixes: csr_array) -> dict[str, Floats]:
        """For each row of `mixes`, which weighs the designs."""
        capacities = np.array([design.capacities for design in designs])
        linear = np.array([[design.cost, *design.emissions] for design in designs])
        generation = np.array([design.generation for design in designs])
        invested = (capacities - self.existing) @ self.capex
        land = capacities @ self.land
        parts = []
        for first in range(0, mixes.shape[0], _AT_ONCE):
            mix = mixes[first : first + _AT_ONCE]
            spent = mix @ invested
            values = list((mix @ linear).T)
            values.append(gini(mix @ generation, self.demands))
            values.append(gini(spent, self.demands))
            if self.land.any():
                values.append(mix @ land)
            if self.has_implementation_time:
                values.append((spent / self.spending).max(axis=1))
            parts.append(values)
        return dict(zip((metric.name for metric in self.described), np.hstack(parts), strict=True))
