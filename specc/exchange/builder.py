"""Collects the components of a PyPSA network and the constraints on them, and builds it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from specc.arrays import Floats
from specc.exchange.extras import Addend, Constraint, Extras, Sense
from specc.exchange.names import NOMINAL, SUNK_COST, unique
from specc.ir.sizing import Sizing
from specc.ir.system import System
from specc.ir.timeline import step_edges

Attributes: TypeAlias = dict[str, Any]
"""A component's attributes, under PyPSA's names."""


@dataclass(frozen=True)
class Units:
    """The units in which the network is written."""

    power: float = 1.0
    """Its unit of power, in MW."""
    money: float = 1.0
    """Its unit of money, in the spec's currency."""

    @property
    def price(self) -> float:
        return self.money / self.power


class Sized(NamedTuple):
    """A component whose capacity is `ratio` times one of the spec's."""

    kind: str
    name: str
    ratio: float

    def addend(self, weight: float) -> Addend:
        """Return the term that stands for `weight` times the spec's capacity."""
        return Addend(self.kind, self.name, NOMINAL[self.kind], weight / self.ratio)


def can_grow(sizing: Sizing) -> bool:
    return sizing.maximum > sizing.minimum


class NetworkBuilder:
    """PyPSA is slow to add components one at a time, so this class collects them in batches."""

    def __init__(self, system: System, units: Units) -> None:
        self.system = system
        self.units = units
        self._extras = Extras(currency=system.currency)
        self._names: dict[str, set[str]] = defaultdict(set)
        """The names that are taken, by kind."""
        self._buses: dict[tuple[str, str], str] = {}
        """The name of each bus, by node and carrier."""
        self.emission_rates: dict[str, Attributes] = {}
        """By the name of each Carrier that has any."""
        self._copies: dict[tuple[str, str], list[str]] = {}
        """The names of components that together stand for one, by the first's kind and name."""
        self._batches: dict[tuple[str, tuple[str, ...]], dict[str, Attributes]] = defaultdict(dict)
        """Each batch holds the components of one kind that set the same static attributes."""
        self._series: dict[tuple[str, str], dict[str, Floats]] = defaultdict(dict)
        """For each kind and attribute, the components' values by scenario and step."""

    def add(self, kind: str, name: str, **attributes: Any) -> str:
        """Add a component, and return its name. The name is numbered if it was taken."""
        name = unique(name, self._names[kind])
        static = {}
        for attribute, value in attributes.items():
            if not isinstance(value, np.ndarray):
                static[attribute] = value
            elif np.ptp(value):
                self._series[kind, attribute][name] = value
            else:
                static[attribute] = value.flat[0]
        self._batches[kind, tuple(static)][name] = static
        return name

    def carrier(self, name: str) -> str:
        """Return the name of a Carrier, which is added if it is new."""
        if name not in self._names["Carrier"]:
            self.add("Carrier", name)
        return name

    def emitting_carrier(self, name: str, rates: Attributes) -> str:
        """Return the name of a Carrier that has these emission rates."""
        if name not in self.emission_rates:
            self.emission_rates[name] = rates
            # A bus may already have added a Carrier of this name, without the rates.
            self._remove("Carrier", name)
            self.add("Carrier", name, **rates)
        return name

    def bus(self, node: str, carrier: str) -> str:
        """Return the name of the Bus for a carrier at a node, which is added if it is new."""
        if (node, carrier) not in self._buses:
            position = next(other.position for other in self.system.nodes if other.name == node)
            latitude, longitude = position or (0.0, 0.0)
            self._buses[node, carrier] = self.add(
                "Bus",
                f"{node} {carrier}",
                carrier=self.carrier(carrier),
                location=node,
                x=longitude,
                y=latitude,
            )
        return self._buses[node, carrier]

    def add_sized(
        self, kind: str, name: str, sizing: Sizing, ratio: float = 1.0, **attributes: Any
    ) -> Sized:
        """Add a component that pays for a capacity. Its own is `ratio` times the spec's."""
        nominal = NOMINAL[kind]
        scale = ratio / self.units.power
        yearly_cost = sizing.annuity + sizing.fixed_om
        installed = sizing.existing if can_grow(sizing) else sizing.minimum
        attributes[nominal] = installed * scale
        attributes["capital_cost"] = yearly_cost / ratio / self.units.price
        if can_grow(sizing):
            attributes[f"{nominal}_extendable"] = True
            attributes[f"{nominal}_mod"] = sizing.unit * scale
            attributes[f"{nominal}_min"] = sizing.minimum * scale
            attributes[f"{nominal}_max"] = sizing.maximum * scale

        # PyPSA's objective has no cost for what is installed. A spec spares only the annuity of
        # what is `existing`.
        sunk_cost = 0.0
        if not sizing.unlimited:
            sunk_cost = yearly_cost * installed - sizing.annuity * sizing.existing
        self._extras.constant_cost += sunk_cost
        attributes[SUNK_COST] = 0.0
        if sunk_cost:
            attributes[SUNK_COST] = sunk_cost / (installed * scale) / self.units.money
        return Sized(kind, self.add(kind, name, **attributes), ratio)

    def add_copies(
        self, kind: str, name: str, sizing: Sizing, ratio: float, units: list[Attributes]
    ) -> Sized:
        """Add components of one fixed capacity. A constraint on the first counts them all."""
        copies = [
            self.add_sized(kind, f"{name} unit {number}", sizing, ratio, **attributes)
            for number, attributes in enumerate(units, start=1)
        ]
        self._copies[kind, copies[0].name] = [copy.name for copy in copies]
        return copies[0]

    def relax_commitment(self) -> None:
        """Note that the network is to be solved with `linearized_unit_commitment`."""
        self._extras.format = 2
        self._extras.relaxed_commitment = True

    def add_follower(
        self, leader: Sized, name: str, sizing: Sizing, ratio: float = 1.0, **attributes: Any
    ) -> None:
        """Add a component of the leader's kind, which shares the capacity that it pays for."""
        free = Sizing(sizing.existing, sizing.minimum, sizing.maximum, annuity=0.0, fixed_om=0.0)
        follower = self.add_sized(leader.kind, name, free, ratio, **attributes)
        self.tie(follower, leader, sizing)

    def tie(self, follower: Sized, leader: Sized, sizing: Sizing) -> None:
        """Make two components stand for the same capacity of the spec, if that can grow."""
        if can_grow(sizing):
            difference = [follower.addend(1.0), leader.addend(-1.0)]
            self.add_constraint(f"tie {follower.name}", difference, "==", 0.0)

    def add_constraint(self, name: str, terms: list[Addend], sense: Sense, constant: float) -> None:
        name = unique(name, self._names["Constraint"])
        terms = [
            term._replace(name=own)
            for term in terms
            for own in self._copies.get(term[:2], [term.name])
        ]
        constraint = Constraint(name=name, terms=terms, sense=sense, constant=constant)
        self._extras.constraints.append(constraint)

    def build(self, pypsa: Any) -> Any:
        """Return a network with all that has been added."""
        network = pypsa.Network(name=self.system.name)
        self._set_snapshots(network)
        self._set_components(network)
        if len(self.system.scenarios) > 1:
            self._set_scenarios(network)
        self._set_series(network)
        network.meta = {"specc": self._extras.as_meta()}
        return network

    def _remove(self, kind: str, name: str) -> None:
        self._names[kind].discard(name)
        for (batch_kind, _), batch in self._batches.items():
            if batch_kind == kind:
                batch.pop(name, None)

    def _set_snapshots(self, network: Any) -> None:
        timeline = self.system.timeline
        start = pd.Timestamp(timeline.scenarios[0].start)
        elapsed = pd.to_timedelta(step_edges(timeline.durations)[:-1], unit="s")
        network.set_snapshots(start + elapsed)
        network.snapshot_weightings["objective"] = timeline.step_weights
        network.snapshot_weightings["generators"] = timeline.step_weights
        network.snapshot_weightings["stores"] = np.array(timeline.durations)

    def _set_components(self, network: Any) -> None:
        buses_first = sorted(self._batches, key=lambda key: key[0] != "Bus")
        for kind, attributes in buses_first:
            batch = self._batches[kind, attributes]
            columns = {key: [static[key] for static in batch.values()] for key in attributes}
            network.add(kind, list(batch), **columns)

        # PyPSA leaves NaN where a Carrier has no rate for a pollutant.
        carriers = network.components["Carrier"].static
        for column in carriers:
            if column.endswith("_emissions"):
                carriers[column] = carriers[column].fillna(0.0)

    def _scenario_names(self) -> list[str]:
        return [scenario.name for scenario in self.system.scenarios]

    def _set_scenarios(self, network: Any) -> None:
        system = self.system
        probabilities = [scenario.probability for scenario in system.scenarios]
        network.set_scenarios(dict(zip(self._scenario_names(), probabilities, strict=True)))
        if system.risk:
            alpha = 1 - system.risk.tail
            omega = system.risk.weight
            network.set_risk_preference(alpha, omega)
            self._extras.risk = alpha, omega

    def _set_series(self, network: Any) -> None:
        for (kind, attribute), series in self._series.items():
            columns = pd.Index(list(series), name="name")
            if network.has_scenarios:
                columns = pd.MultiIndex.from_product([network.scenarios, columns])
            # The axes of `stacked` are scenario, component and step.
            stacked = np.stack(list(series.values()), axis=1)
            by_step = stacked.reshape(-1, len(network.snapshots)).T
            frame = pd.DataFrame(by_step, network.snapshots, columns)
            network.components[kind].dynamic[attribute] = frame
