"""Generators.

0 ≤ output ≤ availability × capacity        at a cost of variable_cost × output
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, Self

from pydantic import Field

from specc.arrays import Floats
from specc.components.base import Technology
from specc.ir.component import Flow, Purpose, Running, ServiceLife, Variable
from specc.lp.builder import Builder
from specc.lp.commitment import lower_commitment
from specc.lp.operation import lower_operation
from specc.lp.program import Term
from specc.resolve.commitment import commitment_of
from specc.resolve.site import Site
from specc.resolve.wear import priced_wear, with_wear
from specc.spec import series
from specc.spec.fields import Name
from specc.spec.section import key
from specc.spec.technologies import FREE, EngineKeys


class GeneratorKeys(EngineKeys):
    """Produces one carrier."""

    kind: Literal["generator"] = Field(description="Produces one carrier.")
    carrier: Name | None = key("The carrier that it produces.")
    variable_cost: series.Price = key("The cost of a unit of output: a series.", FREE)
    emissions: dict[Name, series.EmissionFactor] = key(
        "Pollutant → mass per unit of output: a series.", {}
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Generator(Technology):
    kind = "generator"
    purpose = Purpose.GENERATION
    keys = GeneratorKeys

    availability: Floats
    variable_cost: Floats
    """A series, per MWh of output. It includes the price of its wear."""
    running: Running | None = None

    @classmethod
    def resolve(cls, keys: GeneratorKeys, site: Site) -> Self:
        carrier = site.carrier()
        common = site.dispatched_fields(carrier)
        wear = priced_wear(site, carrier, "power", common["power"], "running_life")
        return cls(
            **common,
            wear=wear,
            variable_cost=with_wear(site.price("variable_cost", carrier), wear),
            emissions=site.emissions(carrier),
            running=site.running(keys, carrier),
            commitment=commitment_of(site, keys, carrier, common["power"]),
        )

    def variables(self) -> list[Variable]:
        return [Variable("output", self.variable_cost)]

    def flows(self) -> list[Flow]:
        return [Flow("output", self.carrier, self.location, 1.0)]

    def yields(self) -> dict[str, float]:
        return {self.carrier: 1.0}

    def service_life(self) -> ServiceLife | None:
        return self.running.service_life if self.running else None

    def linearised(self) -> Self:
        if self.running is None:
            return self
        running_cost = 0.0 if self.commitment else self.running.cost
        return replace(self, variable_cost=self.variable_cost + running_cost, running=None)

    def lower(self, lp: Builder) -> None:
        capacity = lp.add_capacity(self)
        output = lp.add_flow("output", self, capacity, self.variable_cost)
        lp.produce(self, self.carrier, output)
        lower_operation(lp, self, output, capacity)
        if self.commitment:
            lower_commitment(lp, self, Term(output, 1.0), capacity)
