"""How the years of a project differ: in load, in prices, and in what has been bought by then.

Years are counted from 0 here, so year y begins y years after the start.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from specc.arrays import Floats, Ints, compact
from specc.ir.component import Component
from specc.ir.excerpt import excerpt
from specc.ir.project import Project
from specc.spec.minigrid import Minigrid, TechnologyOverLife
from specc.studies.minigrid.plant import Plant, read_plant
from specc.studies.minigrid.space import Space

_PRICES = ("variable_cost", "buy_price", "sell_price")
"""The series of a component that `escalation` raises."""
_NO_CHANGES = TechnologyOverLife.model_construct()


@dataclass(frozen=True, eq=False)
class Life:
    plant: Plant
    """With the series as the spec gives them."""
    settings: Minigrid
    years: int
    rate: float
    _plants: dict[tuple[int, int], Plant] = field(default_factory=dict, init=False)

    @property
    def modelled_years(self) -> int:
        return len(self.plant.edges) - 1

    @property
    def scenario_weights(self) -> Floats:
        return self.plant.system.timeline.scenario_weights

    @cached_property
    def drifts(self) -> bool:
        """Whether the load, a price or a capacity changes a little with every year."""
        changes = map(self.changes_of, self.plant.system.components)
        return bool(self.settings.load_growth) or any(
            own.degradation or own.escalation or own.end_of_life not in (None, 1) for own in changes
        )

    @cached_property
    def years_differ(self) -> bool:
        """If they do not, the modelled period stands for the whole project."""
        return self.drifts or bool(self.space.additions) or bool(self.arrivals.any())

    @cached_property
    def project(self) -> Project:
        modelled = self.years if self.years_differ else self.modelled_years
        return Project(self.years, self.rate, modelled)

    @cached_property
    def space(self) -> Space:
        """A second stage may add to what can be built, and by default not to a market."""
        plant, stage = self.plant, self.settings.second_stage
        if stage is None:
            return Space(plant)
        names = stage.technologies or [
            component.technology
            for component in plant.system.components
            if component is not plant.market
        ]
        additions = (
            i
            for i, (component, _, sizing) in enumerate(plant.sizes)
            if component.technology in names and sizing.maximum > sizing.minimum
        )
        return Space(plant, tuple(additions))

    @cached_property
    def arrivals(self) -> Ints:
        """By scenario: the first year with the market, or `years` if that never comes."""
        market = self.plant.market
        if market is None or market.from_year is None:
            return np.zeros(len(self.scenario_weights), dtype=int)
        arrivals: Ints = np.minimum(market.from_year[:, 0].astype(int) - 1, self.years)
        return arrivals

    def starts(self, scenario: int) -> Ints:
        """For each value of a design: the first year in which that capacity is there."""
        starts = np.zeros(len(self.space.sizes), dtype=int)
        if stage := self.settings.second_stage:
            starts[len(self.plant.sizes) :] = stage.year - 1
        is_market = [size.component is self.plant.market for size in self.space.sizes]
        return np.where(is_market, np.maximum(starts, self.arrivals[scenario]), starts)

    @cached_property
    def load_scale(self) -> Floats:
        return Project(self.years, self.rate).growth(self.settings.load_growth)

    def changes_of(self, component: Component | None) -> TechnologyOverLife:
        own = self.settings.technologies.get(component.technology) if component else None
        return own or _NO_CHANGES

    def price_scale(self, component: Component | None) -> Floats:
        """For each year of `project`: a component's prices as a multiple of the stated ones."""
        escalation = self.changes_of(component).escalation or 0.0
        return self.project.growth(escalation)[: self.project.modelled_years]

    @cached_property
    def engine_prices(self) -> Floats:
        """[engine, kind, year]: its `Engine.prices` in each year of `project`."""
        plants = [self.plant]
        if self.drifts:
            plants = [self.plant_in(year, 0) for year in range(self.years)]
        prices = [[engine.prices for engine in plant.engines] for plant in plants]
        return np.array(prices).reshape(len(plants), -1, 2).transpose(1, 2, 0)

    def plant_in(self, year: int, scenario: int) -> Plant:
        """One scenario of one year, with that year's load and prices."""
        if (year, scenario) not in self._plants:
            self._plants[year, scenario] = self._scaled(year, scenario)
        return self._plants[year, scenario]

    def _scaled(self, year: int, scenario: int) -> Plant:
        modelled = year % self.modelled_years
        first, last = map(int, self.plant.edges[modelled : modelled + 2])
        system = excerpt(self.plant.system, [scenario], first, last - first)
        (demand,) = system.demands
        demand = replace(demand, power=_times(demand.power, self.load_scale[year]))

        def escalated(component: Component) -> Component:
            if not (escalation := self.changes_of(component).escalation):
                return component
            prices: dict[str, Any] = {
                name: _times(price, (1 + escalation) ** year)
                for name in _PRICES
                if (price := getattr(component, name, None)) is not None
            }
            return replace(component, **prices)

        components = tuple(map(escalated, system.components))
        return read_plant(replace(system, demands=(demand,), components=components))

    @cached_property
    def largest_load_scale(self) -> float:
        return float(self.load_scale.max())

    def typical_plant(self) -> Plant:
        """The middle year of the likeliest scenario, without a grid that is still to come."""
        scenario = int(self.scenario_weights.argmax())
        plant = self.plant_in(math.floor(self.years / 2), scenario)
        if not (plant.market and self.arrivals[scenario]):
            return plant
        closed = replace(plant.market, availability=np.zeros(plant.system.timeline.shape))
        components = (closed if own is plant.market else own for own in plant.system.components)
        return read_plant(replace(plant.system, components=tuple(components)))


def _times(series: Floats, factor: float) -> Floats:
    return np.broadcast_to(compact(series) * factor, np.shape(series))
