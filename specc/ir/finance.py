"""The terms of a business case, and the levelised year that stands for all of a project's years.

A system with `finance` holds levelised values: each price, yield and yearly cost of capacity is the
constant with the same present value as its course over the project. `Finance` keeps what is needed
to get back to the single years. docs/finance.md has the formulas.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from specc.arrays import Floats, compact
from specc.ir.component import Component
from specc.ir.project import Project
from specc.ir.sizing import Part


class Purchase(NamedTuple):
    """The terms on which new capacity is bought, as shares of its capex."""

    grant: float = 0.0
    financing: float = 0.0
    """What a technology's own discount rate adds in each year."""


class Degradation(NamedTuple):
    yearly: tuple[float, ...]
    """The share of the stated availability in each year of the project."""
    levelised: float


@dataclass(frozen=True)
class Finance:
    project: Project
    escalation: Mapping[str, float] = field(default_factory=dict)
    """By technology: the yearly rise of its prices and its fixed O&M, where that is not 0."""
    degradation: Mapping[tuple[str, str], Degradation] = field(default_factory=dict)
    """By technology and location."""
    purchases: Mapping[tuple[str, str, Part], Purchase] = field(default_factory=dict)
    """By technology, location and part."""
    lump_sums: Mapping[str, float] = field(default_factory=dict)
    """By technology: a grant that does not grow with the capacity, and so is not in the LP."""

    def growth(self, technology: str) -> Floats:
        """A technology's prices in each year, as multiples of the stated ones."""
        return self.project.growth(self.escalation.get(technology, 0.0))

    def price_factor(self, technology: str) -> float:
        """A technology's levelised prices, as a multiple of the stated ones."""
        if technology not in self.escalation:
            return 1.0
        return self.project.levelised(self.growth(technology))


def scaled(series: Any, factor: float, offset: float = 0.0) -> Floats:
    """factor × series + offset. A series that is constant stays small in memory."""
    return np.broadcast_to(factor * compact(series) + offset, np.shape(series))


def with_yield(component: Component, factor: float) -> Component:
    """The component with its availability multiplied by `factor`."""
    return replace(component, availability=scaled(component.availability, factor))
