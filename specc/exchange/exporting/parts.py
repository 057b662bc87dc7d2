"""Holds the translation of one investment period, until `pathway` joins it with the others."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

from specc.exchange.builder import Attributes, NetworkBuilder, Sized
from specc.exchange.extras import Addend, Constraint, Sense
from specc.exchange.names import unique
from specc.ir.sizing import Sizing
from specc.ir.system import System

Name = tuple[str, str]
"""The kind and the name of one of PyPSA's components."""


class Part(NamedTuple):
    """One of PyPSA's components, as a period on its own would have it."""

    attributes: Attributes
    sizing: Sizing | None = None
    """The capacity of the spec that it stands for, if there is one."""
    ratio: float = 1.0
    """Its own capacity is this many times that."""


class PeriodRecorder(NetworkBuilder):
    """Passes buses and carriers on to the network's builder, and keeps everything else."""

    def __init__(self, system: System, network: NetworkBuilder) -> None:
        super().__init__(system, network.units)
        self._network = network
        self.owner: tuple[str, ...] = ()
        """Names the demand or the component of the spec that is being translated."""
        self.parts: dict[tuple[str, ...], dict[Name, Part]] = defaultdict(dict)
        """By owner."""
        self.ties: dict[tuple[str, ...], list[tuple[Sized, Sized, Sizing]]] = defaultdict(list)
        """By owner: the arguments of each call of `tie`."""
        self.constraints: list[Constraint] = []

    def add(self, kind: str, name: str, **attributes: Any) -> str:
        return self._record(kind, name, Part(attributes))

    def add_sized(
        self, kind: str, name: str, sizing: Sizing, ratio: float = 1.0, **attributes: Any
    ) -> Sized:
        return Sized(kind, self._record(kind, name, Part(attributes, sizing, ratio)), ratio)

    def tie(self, follower: Sized, leader: Sized, sizing: Sizing) -> None:
        self.ties[self.owner].append((follower, leader, sizing))

    def add_constraint(self, name: str, terms: list[Addend], sense: Sense, constant: float) -> None:
        self.constraints.append(Constraint(name=name, terms=terms, sense=sense, constant=constant))

    def carrier(self, name: str) -> str:
        return self._network.carrier(name)

    def emitting_carrier(self, name: str, rates: Attributes) -> str:
        """Rates that change over the years need a Carrier for each period."""
        if self._network.emission_rates.get(name, rates) != rates:
            name = f"{name} {self.system.timeline.periods[0].first_year}"
        return self._network.emitting_carrier(name, rates)

    def bus(self, node: str, carrier: str) -> str:
        return self._network.bus(node, carrier)

    def _record(self, kind: str, name: str, part: Part) -> str:
        name = unique(name, self._names[kind])
        self.parts[self.owner][kind, name] = part
        return name
