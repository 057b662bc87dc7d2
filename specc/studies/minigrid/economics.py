"""From a design and its yearly operation to cash flows and the net present cost.

Capacity is bought at the start, and again whenever its life ends, by age or by use. What life is left at the
project's end comes back in proportion. Yearly costs fall at each year's end. Existing capacity pays only its O&M.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats
from specc.components.store import Store
from specc.ir.timeline import HOURS_PER_YEAR
from specc.studies.minigrid import kernels as k
from specc.studies.minigrid.plant import Plant
from specc.studies.minigrid.simulation import prices

KINDS = ("investment", "replacement", "salvage", "fixed_om", "fuel", "running", "unserved")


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
        count = np.maximum(np.ceil(lives - 1e-9), 1.0) - 1
        return count, np.maximum(count + 1 - lives, 0.0)

    def follow_up(self, life: Floats) -> tuple[Floats, Floats]:
        """For an investment of 1: the present value of its replacements, and of its salvage."""
        count, left = self.renewals(life)
        decay = np.minimum(life, self.years) * math.log1p(self.rate)
        replaced = (
            np.exp(-decay) * np.expm1(-decay * count) / np.expm1(-decay)
            if self.rate > 1e-12
            else count
        )
        return replaced, -left * (1 + self.rate) ** -self.years


class Accounts:
    """`designs` is [..., size] and `sums` [..., sum], of one year in MWh and hours. Leading axes broadcast."""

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
            wear: Floats | float = 0.0
            if component is plant.engine:
                wear = sums[..., k.RUNNING] / plant.running.life
            elif component is plant.battery and isinstance(component, Store) and part == "energy":
                taken = sums[..., k.DISCHARGED] / component.discharge_efficiency
                wear = taken / np.maximum(total, 1e-300) / component.cycle_life
            self.lives[..., i] = 1 / np.maximum(wear, 1 / min(sizing.lifetime, 1e9))

    @property
    def yearly(self) -> dict[str, Floats]:
        plant, sums, (by_fuel, by_output) = self.plant, self.sums, prices(self.plant)
        engine = plant.index(plant.engine)
        capacity = 0.0 if engine is None else self.designs[..., engine]
        low = plant.carrier.unserved_cost or 0.0
        high = plant.carrier.priority[1] if plant.carrier.priority else low
        parts = {
            "fixed_om": self.upkeep.sum(axis=-1),
            "fuel": by_fuel * sums[..., k.BURNT] + by_output * sums[..., k.GENERATED],
            "running": plant.running.cost * capacity * sums[..., k.RUNNING],
            "unserved": low * sums[..., k.SHED] + (high - low) * sums[..., k.SHED_HIGH],
        }
        return {kind: np.broadcast_to(cost, self.shape) for kind, cost in parts.items()}

    @property
    def present(self) -> dict[str, Floats]:
        """By kind. They sum to the net present cost."""
        factors = (1.0, *self.project.follow_up(self.lives))
        capital = {
            kind: (self.investments * f).sum(axis=-1)
            for kind, f in zip(KINDS, factors, strict=False)
        }
        return capital | {kind: self.project.annuity * cost for kind, cost in self.yearly.items()}

    @property
    def net_present_cost(self) -> Floats:
        total: Floats = np.sum(list(self.present.values()), axis=0)
        return total

    def cash_flow(self) -> list[dict[str, float]]:
        """The mean over the leading axes, for each year from 0. A replacement is listed in the year that it ends in."""
        project, draws = self.project, math.prod(self.shape)
        flows = {kind: np.zeros(project.years + 1) for kind in (*KINDS, "present_value")}
        flows["investment"][0] = self.investments.sum() / draws
        flows["salvage"][-1] = -(self.investments * project.renewals(self.lives)[1]).sum() / draws
        for kind, cost in self.yearly.items():
            flows[kind][1:] = cost.mean()
        flows["present_value"] = sum(flows.values()) * (1 + project.rate) ** -np.arange(
            project.years + 1.0
        )
        for paid, life, count in zip(
            *(a.ravel() for a in (self.investments, self.lives, project.renewals(self.lives)[0])),
            strict=True,
        ):
            times = life * np.arange(1, count + 1 if paid else 1)
            years = np.ceil(times - 1e-9).astype(int)
            np.add.at(flows["replacement"], years, paid / draws)
            np.add.at(flows["present_value"], years, paid / draws * (1 + project.rate) ** -times)
        return [
            {"year": y} | {kind: float(own[y]) + 0.0 for kind, own in flows.items()}
            for y in range(project.years + 1)
        ]


def per_year(plant: Plant, by_scenario: Floats) -> Floats:
    """From the kernels' sums, as [..., scenario, sum], to expected MWh and hours a year."""
    expected: Floats = np.einsum(
        "...sk,s->...k", by_scenario, plant.system.timeline.scenario_weights
    )
    return expected * HOURS_PER_YEAR / plant.system.steps
