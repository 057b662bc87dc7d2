"""From a design and its yearly operation to cash flows and the net present cost.

Capacity is bought when its first year begins, and again whenever its life ends, by age or by use.
At the end of the project, the share of its life that is left is paid back as salvage. Yearly costs
fall at the end of each year, and each year has those of its own operation. Existing capacity pays
only its O&M.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from specc.arrays import Floats
from specc.ir.project import LONGEST_LIFE, Project, year_of
from specc.ir.timeline import HOURS_PER_YEAR
from specc.results.finance.ledger import Payment
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid import kernels
from specc.studies.minigrid.ageing import wear_of
from specc.studies.minigrid.grid import fixed_charge
from specc.studies.minigrid.life import Life
from specc.studies.minigrid.plant import Plant

KINDS = ("investment", "replacement", "salvage", "fixed_om", "fuel", "running", "unserved")


class Accounts:
    """The costs of designs, given their operation.

    `designs` is [..., value], and `sums` is [..., modelled year, sum], in MWh and hours. The
    leading axes broadcast, so that one call prices all designs in all draws. `life` says when each
    capacity comes in this `scenario`, and how prices rise. By default all years are alike.
    """

    def __init__(
        self,
        plant: Plant,
        project: Project,
        designs: Floats,
        sums: Floats,
        life: Life | None = None,
        scenario: int = 0,
    ) -> None:
        self.plant, self.project, self.sums = plant, project, sums
        self.life = life or Life(plant, Minigrid.model_construct(), project.years, project.rate)
        self.starts, self.arrival = self.life.starts(scenario), int(self.life.arrivals[scenario])
        space = self.life.space
        self.shape = np.broadcast_shapes(designs.shape[:-1], sums.shape[:-2])
        self.designs = np.broadcast_to(designs, (*self.shape, len(space.sizes)))
        is_there = self.starts[:, None] <= np.arange(project.modelled_years)
        self.installed = np.zeros((*self.shape, len(plant.sizes), project.modelled_years))
        """[..., size, modelled year]: both stages together."""
        for i, owner in enumerate(space.owners):
            self.installed[..., owner, :] += self.designs[..., i, None] * is_there[i]

        self.prices, upkeep = np.zeros((2, *self.designs.shape))
        """[..., value]: what each costs to buy."""
        self.wear = np.zeros((*self.designs.shape, project.modelled_years))
        """[..., value, modelled year]: the share of a life that the year's use takes."""
        for i, size in enumerate(space.sizes):
            sizing, scale = size.sizing, size.sizing.scale
            new = np.maximum(self.designs[..., i] - space.existing[i], 0.0)
            bought = scale.size * (new / scale.size) ** scale.exponent if scale else new
            if self.starts[i] < project.years:
                self.prices[..., i] = sizing.capex * bought
            upkeep[..., i] = sizing.fixed_om * (
                space.existing[i] + (bought if scale and scale.with_upkeep else new)
            )
            installed = self.installed[..., space.owners[i], :]
            self.wear[..., i, :] = wear_of(plant, size, installed, sums)
        self.upkeep: Floats = upkeep @ is_there
        self.lifetimes = np.minimum([size.sizing.lifetime for size in space.sizes], LONGEST_LIFE)

        weights = is_there * project.mean_weights
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        mean_wear = (self.wear * weights).sum(axis=-1)
        self.lives: Floats = 1 / np.maximum(mean_wear, 1 / self.lifetimes)
        """[..., value]: the years that a unit lasts at its mean use."""

    @cached_property
    def connection(self) -> Floats:
        """What it costs to join the grid when that arrives. A capacity of 0 does not join."""
        cost = np.zeros(self.shape)
        if self.plant.market and self.arrival < self.project.years:
            i = self.plant.index(self.plant.market)
            joins = True if i is None else self.installed[..., i, -1] > 0
            cost += self.life.settings.connection_cost * joins
        return cost

    @cached_property
    def investments(self) -> Floats:
        """[..., value]: what is paid at the start, followed by the same for the connection."""
        paid = np.concatenate([self.prices, self.connection[..., None]], axis=-1)
        at_start: Floats = paid * (np.append(self.starts, self.arrival) == 0)
        return at_start

    def _from(self, start: int) -> Project:
        """The rest of the project."""
        project = self.project
        if not start:
            return project
        return Project(project.years - start, project.rate, project.years - start)

    def _schedule(self, place: tuple[int, ...]) -> tuple[Floats, float]:
        """The `Project.schedule` of the unit at this place in `prices`."""
        start = int(self.starts[place[-1]])
        wear = self.wear[place][start:]
        times, left = self._from(start).schedule(self.lifetimes[place[-1]], wear)
        return start + times, left

    @cached_property
    def yearly(self) -> dict[str, Floats]:
        """The costs of each modelled year, by kind, as [..., modelled year]."""
        plant, sums = self.plant, self.sums
        fuel = running = np.zeros(1)
        for place, engine in enumerate(plant.engines):
            by_fuel, by_output = self.life.engine_prices[place]
            fuel = fuel + by_fuel * sums[..., kernels.BURNT_BY + place]
            fuel = fuel + by_output * sums[..., kernels.GENERATED_BY + place]
            if (i := plant.index(engine.component)) is not None:
                hourly = engine.running.cost * self.installed[..., i, :]
                running = running + hourly * sums[..., kernels.RUNNING_BY + place]
        low = plant.carrier.unserved_cost or 0.0
        high = plant.carrier.priority[1] if plant.carrier.priority else low
        parts = {
            "fixed_om": self.upkeep,
            "fuel": fuel,
            "running": running,
            "unserved": low * sums[..., kernels.SHED] + (high - low) * sums[..., kernels.SHED_HIGH],
        }
        if plant.market:
            fixed = fixed_charge(plant) * sums[..., kernels.CONNECTED] / HOURS_PER_YEAR
            if self.life.drifts:
                fixed = fixed * self.life.price_scale(plant.market)
            parts["grid"] = sums[..., kernels.PAID] - sums[..., kernels.EARNED] + fixed
        shape = *self.shape, self.project.modelled_years
        return {kind: np.broadcast_to(cost, shape) for kind, cost in parts.items()}

    @cached_property
    def present(self) -> dict[str, Floats]:
        """By kind. They sum to the net present cost."""
        project, growth = self.project, 1 + self.project.rate
        bought = growth ** -self.starts.astype(float)
        replaced, salvage = np.zeros((2, *self.prices.shape))
        is_uneven = np.zeros(self.prices.shape, dtype=bool)
        for start in set(self.starts.tolist()) - {project.years}:
            own = self.starts == start
            factors = self._from(start).replacements_and_salvage(self.lives[..., own])
            replaced[..., own], salvage[..., own] = np.array(factors) * growth**-start
            is_uneven[..., own] = np.ptp(self.wear[..., own, start:], axis=-1) > 0
        # Where the use changes from year to year, one life is not as long as the next.
        for place in map(tuple, np.argwhere(is_uneven & (self.prices > 0))):
            times, left = self._schedule(place)
            replaced[place] = (growth**-times).sum()
            salvage[place] = -left * growth**-project.years
        capital = {
            kind: (self.prices * factor).sum(axis=-1)
            for kind, factor in zip(KINDS, (bought, replaced, salvage), strict=False)
        }
        capital["investment"] = capital["investment"] + self.connection * growth**-self.arrival
        return capital | {
            kind: cost @ project.present_weights for kind, cost in self.yearly.items()
        }

    @property
    def net_present_cost(self) -> Floats:
        total: Floats = np.sum(list(self.present.values()), axis=0)
        return total

    def payments(self) -> Iterator[Payment]:
        """The mean over the leading axes, with each payment at its exact time."""
        project, draws = self.project, math.prod(self.shape)

        def paid(kind: str, times: Floats | float, amounts: Floats | float) -> Payment:
            return Payment(kind, *np.broadcast_arrays(np.atleast_1d(times), amounts))

        ends = np.arange(1.0, project.years + 1)
        for kind, cost in self.yearly.items():
            yield paid(kind, ends, cost.reshape(draws, -1).mean(axis=0)[project.calendar])
        yield paid("investment", self.arrival, float(self.connection.mean()))
        for place in map(tuple, np.argwhere(self.prices)):
            price = self.prices[place] / draws
            times, left = self._schedule(place)
            yield paid("investment", self.starts[place[-1]], price)
            yield paid("replacement", times, price)
            yield paid("salvage", project.years, -price * left)

    def cash_flow(self) -> list[dict[str, float]]:
        """A row for each year from 0. A payment at the turn of two years is in the earlier one."""
        project = self.project
        kinds = *KINDS, *self.yearly, "present_value"
        flows = {kind: np.zeros(project.years + 1) for kind in kinds}
        for kind, times, amounts in self.payments():
            years = year_of(times)
            np.add.at(flows[kind], years, amounts)
            np.add.at(flows["present_value"], years, amounts * (1 + project.rate) ** -times)
        return [
            {"year": year} | {kind: float(amounts[year]) + 0.0 for kind, amounts in flows.items()}
            for year in range(project.years + 1)
        ]


class ExpectedAccounts(Accounts):
    """The mean of the scenarios' accounts, where each scenario has a life of its own."""

    def __init__(self, scenarios: Sequence[Accounts]) -> None:
        first = scenarios[0]
        self.plant, self.project, self.life = first.plant, first.project, first.life
        self.scenarios = scenarios

        def mean(values: Iterator[Floats]) -> Floats:
            return np.tensordot(self.life.scenario_weights, np.array(list(values)), axes=1)

        self.sums = mean(own.sums for own in scenarios)
        self.prices = mean(own.prices for own in scenarios)
        self.investments = mean(own.investments for own in scenarios)
        self.lives = mean(own.lives for own in scenarios)
        self.yearly = {kind: mean(own.yearly[kind] for own in scenarios) for kind in first.yearly}
        self.present = {
            kind: mean(own.present[kind] for own in scenarios) for kind in first.present
        }

    def payments(self) -> Iterator[Payment]:
        for own, weight in zip(self.scenarios, self.life.scenario_weights, strict=True):
            for kind, times, amounts in own.payments():
                yield Payment(kind, times, weight * amounts)


def accounts_of(life: Life, designs: Floats, means: Floats) -> Accounts:
    """From a mean step's sums, as [..., scenario, year, sum]."""
    plant, project = life.plant, life.project
    if not life.years_differ:
        return Accounts(plant, project, designs, per_year(plant, means), life)
    return ExpectedAccounts(
        [
            Accounts(plant, project, designs, HOURS_PER_YEAR * own, life, scenario)
            for scenario, own in enumerate(np.moveaxis(means, -3, 0))
        ]
    )


def per_year(plant: Plant, by_scenario: Floats) -> Floats:
    """From a mean step's sums, as [..., scenario, year, sum], to expected MWh and hours a year."""
    expected: Floats = np.einsum(
        "...syk,s->...yk", by_scenario, plant.system.timeline.scenario_weights
    )
    return expected * HOURS_PER_YEAR
