"""Collects the components of a PyPSA network, and what ties their capacities."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specc.arrays import Floats
from specc.exchange.extras import Addend, Constraint, Extras
from specc.exchange.files import unique
from specc.ir.sizing import Sizing
from specc.ir.system import System

NOMINAL = {
    "Generator": "p_nom",
    "Link": "p_nom",
    "StorageUnit": "p_nom",
    "Store": "e_nom",
    "Line": "s_nom",
}
SUNK = "specc_fixed_om"
"""A column with the yearly cost of each unit of `p_nom`, which PyPSA leaves out of its objective."""


@dataclass(frozen=True)
class Units:
    """The MW in the network's unit of power, and the money in its unit of money."""

    power: float = 1.0
    money: float = 1.0

    @property
    def price(self) -> float:
        return self.money / self.power


class Sized(NamedTuple):
    """A component whose capacity is `ratio` times one of the spec's."""

    kind: str
    name: str
    ratio: float

    def addend(self, weight: float) -> Addend:
        """`weight` times the spec's capacity."""
        return Addend(self.kind, self.name, NOMINAL[self.kind], weight / self.ratio)


def can_grow(sizing: Sizing) -> bool:
    return sizing.maximum > sizing.minimum


class NetworkBuilder:
    def __init__(self, system: System, units: Units) -> None:
        self.system, self.units = system, units
        self.extras = Extras(currency=system.currency)
        self.names: dict[str, set[str]] = defaultdict(set)
        self.buses: dict[tuple[str, str], str] = {}
        self.rows: dict[tuple[str, tuple[str, ...]], dict[str, dict[str, Any]]] = defaultdict(dict)
        self.series: dict[tuple[str, str], dict[str, Floats]] = defaultdict(dict)

    def add(self, kind: str, name: str, **attributes: Any) -> str:
        """Returns the name that it got. Components are added along with their like: one at a time is slow."""
        name, static = unique(name, self.names[kind]), {}
        for attribute, value in attributes.items():
            if isinstance(value, np.ndarray) and np.ptp(value):
                self.series[kind, attribute][name] = value
            else:
                static[attribute] = value.flat[0] if isinstance(value, np.ndarray) else value
        self.rows[kind, tuple(static)][name] = static
        return name

    def carrier(self, name: str) -> str:
        return name if name in self.names["Carrier"] else self.add("Carrier", name)

    def bus(self, node: str, carrier: str) -> str:
        if (node, carrier) not in self.buses:
            y, x = next(own.position for own in self.system.nodes if own.name == node) or (0.0, 0.0)
            name = f"{node} {carrier}"
            self.buses[node, carrier] = self.add(
                "Bus", name, carrier=self.carrier(carrier), location=node, x=x, y=y
            )
        return self.buses[node, carrier]

    def sized(
        self, kind: str, name: str, sizing: Sizing, ratio: float = 1.0, **attributes: Any
    ) -> Sized:
        """Add a component that pays for a capacity."""
        nominal, scale, rate = (
            NOMINAL[kind],
            ratio / self.units.power,
            sizing.annuity + sizing.fixed_om,
        )
        there = sizing.existing if can_grow(sizing) else sizing.minimum
        attributes |= {nominal: there * scale, "capital_cost": rate / ratio / self.units.price}
        if can_grow(sizing):
            attributes |= {f"{nominal}_extendable": True, f"{nominal}_mod": sizing.unit * scale}
            attributes |= {
                f"{nominal}_min": sizing.minimum * scale,
                f"{nominal}_max": sizing.maximum * scale,
            }
        sunk = 0.0 if sizing.unlimited else rate * there - sizing.annuity * sizing.existing
        self.extras.constant_cost += sunk
        attributes[SUNK] = sunk / (there * scale) / self.units.money if sunk else 0.0
        return Sized(kind, self.add(kind, name, **attributes), ratio)

    def follower(
        self, kind: str, name: str, sizing: Sizing, ratio: float, leader: Sized, **attributes: Any
    ) -> None:
        """Add a component that shares a capacity which `leader` pays for."""
        free = Sizing(sizing.existing, sizing.minimum, sizing.maximum, 0.0, 0.0)
        self.tie(self.sized(kind, name, free, ratio, **attributes), leader, sizing)

    def tie(self, follower: Sized, leader: Sized, sizing: Sizing) -> None:
        if can_grow(sizing):
            self.constrain(
                f"tie {follower.name}", [follower.addend(1.0), leader.addend(-1.0)], "==", 0.0
            )

    def constrain(self, name: str, terms: list[Addend], sense: Any, constant: float) -> None:
        name = unique(name, self.names["Constraint"])
        self.extras.constraints.append(
            Constraint(name=name, terms=terms, sense=sense, constant=constant)
        )

    def network(self, pypsa: Any) -> Any:
        network, system = pypsa.Network(name=self.system.name), self.system
        step = pd.Timedelta(seconds=round(3600 * system.step_hours))
        network.set_snapshots(
            pd.date_range(pd.Timestamp(system.scenarios[0].start), periods=system.steps, freq=step)
        )
        network.snapshot_weightings[["objective", "generators"]] = (
            system.step_hours * system.timeline.repeats
        )
        network.snapshot_weightings["stores"] = system.step_hours
        for (kind, attributes), rows in sorted(
            self.rows.items(), key=lambda item: item[0][0] != "Bus"
        ):
            network.add(
                kind, list(rows), **{key: [row[key] for row in rows.values()] for key in attributes}
            )
        carriers = network.components["Carrier"].static
        for column in (column for column in carriers if column.endswith("_emissions")):
            carriers[column] = carriers[column].fillna(0.0)
        if len(system.scenarios) > 1:
            network.set_scenarios(
                {scenario.name: scenario.probability for scenario in system.scenarios}
            )
            if system.risk:
                self.extras.risk = 1 - system.risk.tail, system.risk.weight
                network.set_risk_preference(*self.extras.risk)
        for (kind, attribute), series in self.series.items():
            columns = pd.Index(list(series), name="name")
            if network.has_scenarios:
                columns = pd.MultiIndex.from_product([network.scenarios, columns])
            values = np.stack(list(series.values()), axis=1).reshape(-1, system.steps)
            network.components[kind].dynamic[attribute] = pd.DataFrame(
                values.T, network.snapshots, columns
            )
        network.meta = {"specc": self.extras.model_dump(mode="json")}
        return network
