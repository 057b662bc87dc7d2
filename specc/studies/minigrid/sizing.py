"""The search for the design of least net present cost, in one stage or two."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from specc.arrays import Bools, Floats
from specc.backends.interface import Progress
from specc.components.store import Store
from specc.figures import amount
from specc.studies.minigrid.foresight import first_design
from specc.studies.minigrid.judge import Judge
from specc.studies.minigrid.plant import Plant, Size
from specc.studies.minigrid.simulation import Strategy
from specc.studies.minigrid.swarm import fly

METHODS: dict[str, Strategy] = {
    "lfs": "lfs",
    "ccs": "ccs",
    "rhs": "rhs",
    "rhs-upd": "rhs",
    "rhs-smp": "rhs",
}
NEAR, GENERATOR, TANK = 0.1, 1.1, 2.0
"""The second stage keeps within this share of the first's design, but for these multiples of its generator and tank."""
_EDGE, _WIDENINGS = 0.01, 5


@dataclass(frozen=True, eq=False)
class Found:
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
    """Up to 2 to 10 times the peak demand; for energy, the mean day's."""

    def reach(size: Size) -> float:
        peak, day = plant.system.peak, 24 * float(plant.demand.power.mean())
        if size.component is plant.tank:
            return 10 * day / plant.efficiency
        if isinstance(size.component, Store):
            return 3 * day if size.part == "energy" else 4 * peak
        if size.component is plant.engine:
            return 2 * peak / max(plant.rated_share, 0.01)
        return (2 if size.component is plant.inverter else 10) * peak

    low = np.array([size.sizing.minimum for size in plant.sizes])
    return low, tied(
        plant, np.minimum(low + np.array([reach(size) for size in plant.sizes]), _ceilings(plant))
    )


def _ceilings(plant: Plant) -> Floats:
    return np.array([size.sizing.maximum for size in plant.sizes])


def tied(plant: Plant, designs: Floats) -> Floats:
    """With a `duration`, the battery's power follows from its energy."""
    designs = designs.copy()
    if plant.battery and plant.battery.duration:
        designs[..., plant.index(plant.battery)] = (
            designs[..., plant.index(plant.battery, "energy")] / plant.battery.duration
        )
    return designs


class Sizer:
    def __init__(self, judge: Judge) -> None:
        self.judge, self.plant, self.control = judge, judge.plant, judge.control
        self.found: dict[str, Found] = {}
        self.follows = np.array(
            [
                size.part == "power" and bool(getattr(size.component, "duration", None))
                for size in self.plant.sizes
            ],
            dtype=bool,
        )

    @cached_property
    def start(self) -> Floats:
        self.control.report(Progress("solving the LP with perfect foresight"))
        return first_design(
            self.plant, self.judge.project, search_area(self.plant)[1], self.control
        )

    def size(self, method: str) -> Found:
        """A two-stage method's time includes its first stage."""
        if method not in self.found:
            self.found[method] = (
                self._one_stage(method) if method == METHODS[method] else self._second_stage(method)
            )
        return self.found[method]

    def _one_stage(self, method: str) -> Found:
        """Where the winner is on the area's edge, the area is doubled there and searched again."""
        low, high = search_area(self.plant)
        found = self._search(
            method,
            low,
            np.minimum(np.maximum(high, 1.5 * self.start), _ceilings(self.plant)),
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
            high = np.minimum(
                found.high + (found.high - low) * found.on_edge, _ceilings(self.plant)
            )
            found = _after(found, self._search(method, low, high, found.design), found.costs)
        return found

    def _second_stage(self, method: str) -> Found:
        first, plant = self.size("lfs"), self.plant
        factors = np.array(
            [
                GENERATOR
                if s.component is plant.engine
                else TANK
                if s.component is plant.tank
                else 0
                for s in plant.sizes
            ]
        )
        near = NEAR if method == "rhs-upd" else 0.0
        low = np.maximum(np.where(factors, 0.0, 1 - near) * first.design, search_area(plant)[0])
        high = np.minimum(np.where(factors, factors, 1 + near) * first.design, _ceilings(plant))
        return _after(first, self._search(method, low, high, first.design), [])

    def _search(self, method: str, low: Floats, high: Floats, start: Floats) -> Found:
        began, plant, strategy = time.monotonic(), self.plant, METHODS[method]
        years, high = self.judge.search_years(strategy), tied(plant, high)

        def go_on(iteration: int, cost: float) -> bool:
            self.control.report(
                Progress(f"{method}: iteration {iteration}, {amount(cost)} {plant.system.currency}")
            )
            return not self.control.expired

        flight = fly(
            lambda places: self.judge.costs(tied(plant, places), strategy, years),
            low,
            np.where(self.follows, low, high),
            start,
            np.random.default_rng([self.judge.settings.seed, list(METHODS).index(method)]),
            go_on,
        )
        design, margin = tied(plant, flight.best), _EDGE * (high - low)
        above = (design >= high - margin) & (high < _ceilings(plant))
        below = (design <= low + margin) & (low > search_area(plant)[0])
        on_edge = (above | below) & (high > low) & ~self.follows
        return Found(
            design, flight.costs, flight.evaluations, time.monotonic() - began, low, high, on_edge
        )


def _after(first: Found, then: Found, earlier_costs: list[float]) -> Found:
    evaluations, seconds = first.evaluations + then.evaluations, first.seconds + then.seconds
    return replace(then, costs=earlier_costs + then.costs, evaluations=evaluations, seconds=seconds)
