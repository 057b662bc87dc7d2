"""The search for the design of least net present cost, by the methods of Fioriti et al.

`lfs`, `ccs` and `rhs` search all sizes under the strategy of that name. The rolling horizon is slow
to simulate, so two methods start from the design of `lfs`: `rhs-upd` searches near it, and
`rhs-smp` changes only its generator and tank.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from specc.arrays import Bools, Floats
from specc.backends.interface import Progress
from specc.figures import amount
from specc.studies.minigrid.evaluation import Evaluator
from specc.studies.minigrid.foresight import first_design
from specc.studies.minigrid.plant import Plant, Size
from specc.studies.minigrid.simulation import Strategy
from specc.studies.minigrid.swarm import minimise

METHODS: dict[str, Strategy] = {
    "lfs": "lfs",
    "ccs": "ccs",
    "rhs": "rhs",
    "rhs-upd": "rhs",
    "rhs-smp": "rhs",
}
"""The strategy under which each method's design is operated."""
NEAR = 0.1
"""`rhs-upd` keeps within this share of the first stage's sizes, but for the generator and tank."""
GENERATOR, TANK = 1.1, 2.0
"""In a second stage, these two range from 0 to this multiple of their first size."""
_EDGE = 0.01
"""A size is on the edge of the search area if it is within this share of the area's width."""
_WIDENINGS = 5
"""How often the area may be doubled. A size that is free would grow for ever."""
_ROOM_ABOVE_START = 1.5
"""The area reaches at least this multiple of the LP's design, so that the start is inside."""
_TANK_DAYS, _BATTERY_DAYS = 10, 3
_ENGINE_PEAKS, _INVERTER_PEAKS, _BATTERY_PEAKS, _RENEWABLE_PEAKS = 2, 2, 4, 10
"""The first area, in mean days' demands and peak demands. It is widened if that is too small."""
_LEAST_RATED_SHARE = 0.01
"""Keeps the area finite for an engine that is not available."""


@dataclass(frozen=True, eq=False)
class SearchResult:
    design: Floats
    costs: list[float]
    """The best on the search's draws, after each iteration."""
    evaluations: int
    seconds: float
    low: Floats
    high: Floats
    on_edge: Bools
    """The sizes that end at a limit of the search area which is not the spec's."""


def search_area(plant: Plant) -> tuple[Floats, Floats]:
    """The smallest and the largest design that a search starts with."""
    low = np.array([size.sizing.minimum for size in plant.sizes])
    widths = np.array([_search_width(plant, size) for size in plant.sizes])
    return low, with_tied_power(plant, np.minimum(low + widths, _ceilings(plant)))


def _search_width(plant: Plant, size: Size) -> float:
    peak = plant.system.peak
    day = 24 * float(plant.demand.power.mean())
    if size.component is plant.tank:
        return _TANK_DAYS * day / min(engine.efficiency for engine in plant.engines)
    if size.component is plant.battery:
        return _BATTERY_DAYS * day if size.part == "energy" else _BATTERY_PEAKS * peak
    if engine := plant.engine_of(size.component):
        return _ENGINE_PEAKS * peak / max(engine.rated_share, _LEAST_RATED_SHARE)
    if size.component is plant.inverter:
        return _INVERTER_PEAKS * peak
    return _RENEWABLE_PEAKS * peak


def _ceilings(plant: Plant) -> Floats:
    return np.array([size.sizing.maximum for size in plant.sizes])


def with_tied_power(plant: Plant, designs: Floats) -> Floats:
    """With a `duration`, the battery's power follows from its energy."""
    designs = designs.copy()
    if plant.battery and plant.battery.duration:
        designs[..., plant.index(plant.battery)] = (
            designs[..., plant.index(plant.battery, "energy")] / plant.battery.duration
        )
    return designs


class Sizer:
    """Runs the methods, and keeps their results so that they share a first stage."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.plant = evaluator.plant
        self.control = evaluator.control
        self.found: dict[str, SearchResult] = {}
        self.is_tied = np.zeros(len(self.plant.sizes), dtype=bool)
        """Which sizes follow from another, and so are not searched."""
        battery = self.plant.battery
        if battery and battery.duration:
            self.is_tied[self.plant.index(battery)] = True

    @cached_property
    def start(self) -> Floats:
        self.control.report(Progress("solving the LP with perfect foresight"))
        return first_design(
            self.plant, self.evaluator.project, search_area(self.plant)[1], self.control
        )

    def size(self, method: str) -> SearchResult:
        """A two-stage method's time includes its first stage."""
        if method not in self.found:
            self.found[method] = (
                self._one_stage(method) if method == METHODS[method] else self._second_stage(method)
            )
        return self.found[method]

    def _one_stage(self, method: str) -> SearchResult:
        """Where the winner is on the area's edge, the area is doubled there and searched again."""
        low, high = search_area(self.plant)
        found = self._search(
            method,
            low,
            np.minimum(np.maximum(high, _ROOM_ABOVE_START * self.start), _ceilings(self.plant)),
            self.start,
        )
        for _ in range(_WIDENINGS):
            if not found.on_edge.any() or self.control.expired:
                break
            names = ", ".join(
                size.name
                for size, edge in zip(self.plant.sizes, found.on_edge, strict=True)
                if edge
            )
            self.control.report(
                Progress(
                    f"{method}: {names} on the edge of the search area; widening it", notice=True
                )
            )
            doubled = np.where(found.on_edge, found.high + (found.high - low), found.high)
            high = np.minimum(doubled, _ceilings(self.plant))
            found = _after(found, self._search(method, low, high, found.design), found.costs)
        return found

    def _second_stage(self, method: str) -> SearchResult:
        """Search under the rolling horizon, around the best design under load following."""
        plant = self.plant
        first = self.size("lfs")
        near = NEAR if method == "rhs-upd" else 0.0
        low = (1 - near) * first.design
        high = (1 + near) * first.design
        for i, size in enumerate(plant.sizes):
            if plant.engine_of(size.component):
                low[i], high[i] = 0.0, GENERATOR * first.design[i]
            elif size.component is plant.tank:
                low[i], high[i] = 0.0, TANK * first.design[i]
        low = np.maximum(low, search_area(plant)[0])
        high = np.minimum(high, _ceilings(plant))
        return _after(first, self._search(method, low, high, first.design), [])

    def _search(self, method: str, low: Floats, high: Floats, start: Floats) -> SearchResult:
        """Run one swarm between `low` and `high`."""
        began = time.monotonic()
        plant = self.plant
        strategy = METHODS[method]
        years = self.evaluator.search_years(strategy)
        high = with_tied_power(plant, high)

        def go_on(iteration: int, cost: float) -> bool:
            self.control.report(
                Progress(f"{method}: iteration {iteration}, {amount(cost)} {plant.system.currency}")
            )
            return not self.control.expired

        swarm = minimise(
            lambda places: self.evaluator.costs(with_tied_power(plant, places), strategy, years),
            low,
            np.where(self.is_tied, low, high),
            start,
            np.random.default_rng([self.evaluator.settings.seed, list(METHODS).index(method)]),
            go_on,
        )
        design = with_tied_power(plant, swarm.best)
        margin = _EDGE * (high - low)
        above = (design >= high - margin) & (high < _ceilings(plant))
        below = (design <= low + margin) & (low > search_area(plant)[0])
        on_edge = (above | below) & (high > low) & ~self.is_tied
        return SearchResult(
            design, swarm.costs, swarm.evaluations, time.monotonic() - began, low, high, on_edge
        )


def _after(first: SearchResult, then: SearchResult, earlier_costs: list[float]) -> SearchResult:
    """The later search's result, with the effort of both."""
    return replace(
        then,
        costs=earlier_costs + then.costs,
        evaluations=first.evaluations + then.evaluations,
        seconds=first.seconds + then.seconds,
    )
