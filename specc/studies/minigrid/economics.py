"""From a design and its yearly operation to cash flows and the net present cost.

Capacity is bought at the start, and again whenever its life ends, by age or by use. At the end of
the project, the share of its life that is left is paid back as salvage. Yearly costs fall at the
end of each year, and each year has those of its own operation. Existing capacity pays only its O&M.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from specc.arrays import Floats
from specc.ir.project import LONGEST_LIFE, Project, year_of
from specc.ir.timeline import HOURS_PER_YEAR
from specc.studies.minigrid import kernels
from specc.studies.minigrid.grid import fixed_charge
from specc.studies.minigrid.plant import Plant

KINDS = ("investment", "replacement", "salvage", "fixed_om", "fuel", "running", "unserved")


class Accounts:
    """The costs of designs, given their operation.

    `designs` is [..., size], and `sums` is [..., modelled year, sum], in MWh and hours. The leading
    axes broadcast, so that one call prices all designs in all draws.
    """

    def __init__(self, plant: Plant, project: Project, designs: Floats, sums: Floats) -> None:
        self.plant, self.project, self.sums = plant, project, sums
        self.shape = np.broadcast_shapes(designs.shape[:-1], sums.shape[:-2])
        self.designs = np.broadcast_to(designs, (*self.shape, len(plant.sizes)))
        self.investments, self.upkeep = np.zeros((2, *self.designs.shape))
        self.wear = np.zeros((*self.designs.shape, project.modelled_years))
        """[..., size, modelled year]: the share of a life that the year's use takes."""
        for i, (component, part, sizing) in enumerate(plant.sizes):
            total, scale = self.designs[..., i], sizing.scale
            new = np.maximum(total - sizing.existing, 0.0)
            bought = scale.size * (new / scale.size) ** scale.exponent if scale else new
            self.investments[..., i] = sizing.capex * bought
            self.upkeep[..., i] = sizing.fixed_om * (
                sizing.existing + (bought if scale and scale.with_upkeep else new)
            )

            if engine := plant.engine_of(component):
                hours = sums[..., kernels.RUNNING_BY + plant.engines.index(engine)]
                self.wear[..., i, :] = hours / engine.running.life
            elif plant.battery and component is plant.battery and part == "energy":
                taken = sums[..., kernels.DISCHARGED] / plant.battery.discharge_efficiency
                cycles = taken / np.maximum(total[..., None], 1e-300)
                self.wear[..., i, :] = cycles / plant.battery.cycle_life

        self.lifetimes = np.minimum([size.sizing.lifetime for size in plant.sizes], LONGEST_LIFE)
        self.lives: Floats = 1 / np.maximum(self.wear @ project.mean_weights, 1 / self.lifetimes)
        """[..., size]: the years that a unit lasts at the project's mean use."""

    def _schedule(self, place: tuple[int, ...]) -> tuple[Floats, float]:
        """The `Project.schedule` of the unit at this place in `investments`."""
        return self.project.schedule(self.lifetimes[place[-1]], self.wear[place])

    @property
    def yearly(self) -> dict[str, Floats]:
        """The costs of each modelled year, by kind, as [..., modelled year]."""
        plant = self.plant
        sums = self.sums
        fuel = running = np.zeros(1)
        for place, engine in enumerate(plant.engines):
            by_fuel, by_output = engine.prices
            fuel = fuel + by_fuel * sums[..., kernels.BURNT_BY + place]
            fuel = fuel + by_output * sums[..., kernels.GENERATED_BY + place]
            if (i := plant.index(engine.component)) is not None:
                hourly = engine.running.cost * self.designs[..., i, None]
                running = running + hourly * sums[..., kernels.RUNNING_BY + place]
        low = plant.carrier.unserved_cost or 0.0
        high = plant.carrier.priority[1] if plant.carrier.priority else low
        parts = {
            "fixed_om": self.upkeep.sum(axis=-1, keepdims=True),
            "fuel": fuel,
            "running": running,
            "unserved": low * sums[..., kernels.SHED] + (high - low) * sums[..., kernels.SHED_HIGH],
        }
        if plant.market:
            fixed = fixed_charge(plant) * sums[..., kernels.CONNECTED] / HOURS_PER_YEAR
            parts["grid"] = sums[..., kernels.PAID] - sums[..., kernels.EARNED] + fixed
        shape = *self.shape, self.project.modelled_years
        return {kind: np.broadcast_to(cost, shape) for kind, cost in parts.items()}

    @cached_property
    def present(self) -> dict[str, Floats]:
        """By kind. They sum to the net present cost."""
        project = self.project
        replaced, salvage = map(np.array, project.replacements_and_salvage(self.lives))
        # Where the use changes from year to year, one life is not as long as the next.
        is_uneven = (np.ptp(self.wear, axis=-1) > 0) & (self.investments > 0)
        for place in map(tuple, np.argwhere(is_uneven)):
            times, left = self._schedule(place)
            replaced[place] = ((1 + project.rate) ** -times).sum()
            salvage[place] = -left * (1 + project.rate) ** -project.years
        capital = {
            kind: (self.investments * factor).sum(axis=-1)
            for kind, factor in zip(KINDS, (1.0, replaced, salvage), strict=False)
        }
        return capital | {
            kind: cost @ project.present_weights for kind, cost in self.yearly.items()
        }

    @property
    def net_present_cost(self) -> Floats:
        total: Floats = np.sum(list(self.present.values()), axis=0)
        return total

    def cash_flow(self) -> list[dict[str, float]]:
        """The mean over the leading axes, for each year from 0.

        A replacement is listed in the year in which the old unit's life ends.
        """
        project, draws = self.project, math.prod(self.shape)
        kinds = *KINDS, *self.yearly, "present_value"
        flows = {kind: np.zeros(project.years + 1) for kind in kinds}
        flows["investment"][0] = self.investments.sum() / draws
        for kind, cost in self.yearly.items():
            flows[kind][1:] = cost.reshape(draws, -1).mean(axis=0)[project.calendar]
        discount = (1 + project.rate) ** -np.arange(project.years + 1.0)
        flows["present_value"] = sum(flows.values()) * discount

        # Replacements are discounted from their exact times.
        for place in map(tuple, np.argwhere(self.investments)):
            paid = self.investments[place] / draws
            times, left = self._schedule(place)
            years = year_of(times)
            np.add.at(flows["replacement"], years, paid)
            np.add.at(flows["present_value"], years, paid * (1 + project.rate) ** -times)
            flows["salvage"][-1] -= paid * left
            flows["present_value"][-1] -= paid * left * discount[-1]
        return [
            {"year": year} | {kind: float(amounts[year]) + 0.0 for kind, amounts in flows.items()}
            for year in range(project.years + 1)
        ]


def per_year(plant: Plant, by_scenario: Floats) -> Floats:
    """From a mean step's sums, as [..., scenario, year, sum], to expected MWh and hours a year."""
    expected: Floats = np.einsum(
        "...syk,s->...yk", by_scenario, plant.system.timeline.scenario_weights
    )
    return expected * HOURS_PER_YEAR
