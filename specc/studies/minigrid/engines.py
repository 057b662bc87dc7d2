"""A mini-grid's generators that cost money to run, whichever way the spec states them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from specc.components.converter import Converter
from specc.components.generator import Generator
from specc.ir.component import Running

_NO_RUNNING_LIMITS = Running(0.0, 0.0, 0.0, math.inf)


@dataclass(frozen=True, eq=False)
class Engine:
    component: Generator | Converter
    fuel: Generator | None
    """What supplies it. A `Generator` has none, as its fuel is in its variable cost."""

    @property
    def technology(self) -> str:
        return self.component.technology

    @property
    def running(self) -> Running:
        return self.component.running or _NO_RUNNING_LIMITS

    @property
    def efficiency(self) -> float:
        """At full load."""
        if isinstance(self.component, Converter):
            (ratio,) = self.component.outputs.values()
            return float(ratio)
        return 1.0

    @property
    def rated_share(self) -> float:
        """The MW that it gives for each MW of its capacity."""
        if isinstance(self.component, Converter):
            return self.efficiency / float(self.component.rating)
        return float(self.component.availability.flat[0])

    @property
    def prices(self) -> tuple[float, float]:
        """What it pays for a MWh of fuel, and for a MWh of output."""
        component = self.component
        variable_cost = float(component.variable_cost.flat[0])
        fuel = float(self.fuel.variable_cost.flat[0]) if self.fuel else 0.0
        on_input = isinstance(component, Converter) and component.carrier == component.input
        return (fuel + variable_cost, 0.0) if on_input else (fuel, variable_cost)
