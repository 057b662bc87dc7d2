"""The state that the translations of all components share."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from specc.errors import Diagnostic
from specc.exchange.builder import NetworkBuilder, Sized, Units
from specc.exchange.extras import Addend
from specc.ir.component import Component
from specc.ir.sizing import Part
from specc.ir.system import System


@dataclass
class Context:
    """Besides the network, it records what the limits can count."""

    system: System
    units: Units
    builder: NetworkBuilder
    refusals: list[Diagnostic] = field(default_factory=list)
    capacities: dict[tuple[str, str, str], Sized] = field(default_factory=dict)
    """By technology, location and part."""
    outputs: dict[tuple[str, str, str], Addend] = field(default_factory=dict)
    """By technology, location and carrier."""
    taken: dict[tuple[str, str, str], Addend] = field(default_factory=dict)
    """What a converter takes in or a market sells, by technology, location and carrier."""
    unserved: dict[tuple[str, str], list[Addend]] = field(default_factory=lambda: defaultdict(list))
    """The outputs that stand for unserved demand, by node and carrier."""
    drawdowns: dict[tuple[str, str], tuple[Addend, float]] = field(default_factory=dict)
    """By technology and location: PyPSA's drawdown, and by how many MWh the spec's is greater."""
    loads: dict[tuple[str, str], str] = field(default_factory=dict)
    """The name of each Load, by carrier and node."""

    def refuse(self, component: Component, reason: str, suggestion: str) -> None:
        message = f"PyPSA cannot hold `{component.technology}` at `{component.location}`: {reason}"
        position = component.origin.position if component.origin else None
        self.refusals.append(Diagnostic(message, position, suggestion))

    def record_capacity(self, component: Component, part: Part, sized: Sized) -> None:
        self.capacities[component.technology, component.location, part] = sized

    def record_taken(
        self, component: Component, carrier: str, kind: str, name: str, attribute: str, sign: float
    ) -> None:
        """Record that the component takes `sign` times this attribute from a carrier's balance."""
        place = component.technology, component.location
        self.taken[*place, carrier] = Addend(kind, name, attribute, sign)

    def record_output(
        self, component: Component, carrier: str, sized: Sized, attribute: str
    ) -> None:
        """Record that the component's output of a carrier is this attribute of `sized`."""
        output = Addend(sized.kind, sized.name, attribute, 1.0)
        self.outputs[component.technology, component.location, carrier] = output
