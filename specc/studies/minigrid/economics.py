"""From a design and its yearly operation to cash flows and the net present cost.

Capacity is bought at the start, and again whenever its life ends, by age or by use. At the end of
the project, the share of its life that is left is paid back as salvage. Yearly costs fall at the
end of each year. Existing capacity pays only its O&M.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats
from specc.ir.timeline import HOURS_PER_YEAR
from specc.studies.minigrid import kernels
from specc.studies.minigrid.plant import Plant
from specc.studies.minigrid.simulation import prices

KINDS = ("investment", "replacement", "salvage", "fixed_om", "fuel", "running", "unserved")
LONGEST_LIFE = 1e9
"""The years that stand for an endless life, so that the formulas stay finite."""
_ROUNDING = 1e-9
"""A life that ends with a year, but for rounding, does not reach into the next."""


@dataclass(frozen=True)
class Project:
    years: int
    rate: float

    @property
    def annuity(self) -> float:
        """The present value of 1 a year."""
        return math.fsum((1 + self.rate) ** -year for year in range(1, self.years + 1))

    def renewals(self, life: Floats) -> tuple[Floats, Floats]:
        """How many replacements there are, and the share of a life that is left at the end."""
        lives = self.years / life
        count = np.maximum(np.ceil(lives - _ROUNDING), 1.0) - 1
        return count, np.maximum(count + 1 - lives, 0.0)

    def replacements_and_salvage(self, life: Floats) -> tuple[Floats, Floats]:
        """For an investment of 1: the present value of its replacements, and of its salvage."""
        count, left = self.renewals(life)
        decay = np.minimum(life, self.years) * math.log1p(self.rate)
        replaced = count
        if self.rate > 1e-12:
            # The replacements' discount factors are a geometric series.
            replaced = np.exp(-decay) * np.expm1(-decay * count) / np.expm1(-decay)
        return replaced, -left * (1 + self.rate) ** -self.years


class Accounts:
    """The costs of designs, given their operation.

    `designs` is [..., size], and `sums` is [..., sum] for one year, in MWh and hours. The leading
    axes broadcast, so that one call prices all designs in all draws.
    """

    def __init__(self, plant: Plant, project: Project, designs: Floats, sums: Floats) -> None:
        self.plant, self.project, self.sums = plant, project, sums
        self.shape = np.broadcast_shapes(designs.shape[:-1], sums.shape[:-1])
        self.designs = np.broadcast_to(designs, (*self.shape, len(plant.sizes)))
        self.investments, self.lives, self.upkeep = np.zeros((3, *self.designs.shape))
        for i, (component, part, sizing) in enumerate(plant.sizes):
            total, scale = self.designs[..., i], sizing.scale
            new = np.maximum(total - sizing.existing, 0.0)
            bought = scale.size * (new / scale.size) ** scale.exponent if scale else new
            self.investments[..., i] = sizing.capex * bought
            self.upkeep[..., i] = sizing.fixed_om * (
                sizing.existing + (bought if scale and scale.with_upkeep else new)
            )

            # Wear is the share of a life that a year's use takes.
            wear: Floats | float = 0.0
            if component is plant.engine:
                wear = sums[..., kernels.RUNNING] / plant.running.life
            elif plant.battery and component is plant.battery and part == "energy":
                taken = sums[..., kernels.DISCHARGED] / plant.battery.discharge_efficiency
                wear = taken / np.maximum(total, 1e-300) / plant.battery.cycle_life
            self.lives[..., i] = 1 / np.maximum(wear, 1 / min(sizing.lifetime, LONGEST_LIFE))

    @property
    def yearly(self) -> dict[str, Floats]:
        """The costs that recur each year, by kind."""
        plant = self.plant
        sums = self.sums
        by_fuel, by_output = prices(plant)
        engine = plant.index(plant.engine)
        capacity = 0.0 if engine is None else self.designs[..., engine]
        low = plant.carrier.unserved_cost or 0.0
        high = plant.carrier.priority[1] if plant.carrier.priority else low
        parts = {
            "fixed_om": self.upkeep.sum(axis=-1),
            "fuel": by_fuel * sums[..., kernels.BURNT] + by_output * sums[..., kernels.GENERATED],
            "running": plant.running.cost * capacity * sums[..., kernels.RUNNING],
            "unserved": low * sums[..., kernels.SHED] + (high - low) * sums[..., kernels.SHED_HIGH],
        }
        return {kind: np.broadcast_to(cost, self.shape) for kind, cost in parts.items()}

    @property
    def present(self) -> dict[str, Floats]:
        """By kind. They sum to the net present cost."""
        factors = (1.0, *self.project.replacements_and_salvage(self.lives))
        capital = {
            kind: (self.investments * factor).sum(axis=-1)
            for kind, factor in zip(KINDS, factors, strict=False)
        }
        return capital | {kind: self.project.annuity * cost for kind, cost in self.yearly.items()}

    @property
    def net_present_cost(self) -> Floats:
        total: Floats = np.sum(list(self.present.values()), axis=0)
        return total

    def cash_flow(self) -> list[dict[str, float]]:
        """The mean over the leading axes, for each year from 0.

        A replacement is listed in the year in which the old unit's life ends.
        """
        project, draws = self.project, math.prod(self.shape)
        flows = {kind: np.zeros(project.years + 1) for kind in (*KINDS, "present_value")}
        flows["investment"][0] = self.investments.sum() / draws
        flows["salvage"][-1] = -(self.investments * project.renewals(self.lives)[1]).sum() / draws
        for kind, cost in self.yearly.items():
            flows[kind][1:] = cost.mean()
        discount = (1 + project.rate) ** -np.arange(project.years + 1.0)
        flows["present_value"] = sum(flows.values()) * discount

        # Replacements are discounted from their exact times.
        counts, _ = project.renewals(self.lives)
        for paid, life, count in zip(
            self.investments.ravel(), self.lives.ravel(), counts.ravel(), strict=True
        ):
            if not paid:
                continue
            times = life * np.arange(1, count + 1)
            years = np.ceil(times - _ROUNDING).astype(int)
            np.add.at(flows["replacement"], years, paid / draws)
            np.add.at(flows["present_value"], years, paid / draws * (1 + project.rate) ** -times)
        return [
            {"year": year} | {kind: float(amounts[year]) + 0.0 for kind, amounts in flows.items()}
            for year in range(project.years + 1)
        ]


def per_year(plant: Plant, by_scenario: Floats) -> Floats:
    """From the kernels' sums, as [..., scenario, sum], to expected MWh and hours a year."""
    expected: Floats = np.einsum(
        "...sk,s->...k", by_scenario, plant.system.timeline.scenario_weights
    )
    return expected * HOURS_PER_YEAR / plant.system.steps
