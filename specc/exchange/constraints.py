"""From PyPSA's global constraints, and those in its meta, to a spec's limits."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from specc.exchange.assets import Asset, Refused
from specc.exchange.draft import Keys, Placed
from specc.exchange.extras import Addend, Constraint
from specc.exchange.parts import Parts, nominal

_SIDES = {"<=": ("max",), ">=": ("min",), "==": ("min", "max"), "=": ("min", "max")}


def pollutant(attribute: str) -> str:
    return attribute.removesuffix("_emissions")


@dataclass
class Limits:
    parts: Parts
    assets: Sequence[Asset]
    """The active ones."""
    yearly: float
    """The objective's weight on a snapshot, divided by that in sums of energy."""

    def bounds(self, sense: str, value: float, unit: str) -> Keys:
        if sense not in _SIDES:
            raise Refused(f"its sense `{sense}` is unknown", "use <=, >= or ==")
        return dict.fromkeys(_SIDES[sense], self.parts.draft.amount(value, unit))

    def energy_sums(self, generator: Asset) -> None:
        for sense, attribute in ((">=", "e_sum_min"), ("<=", "e_sum_max")):
            if math.isfinite(value := generator.number(attribute, math.inf)):
                self.add(
                    f"{generator.name} {attribute}",
                    [Addend("Generator", generator.name, "p", 1.0)],
                    sense,
                    value,
                )

    def global_constraint(self, row: Asset) -> bool:
        """Returns whether it applies to anything. PyPSA leaves it out too where it does not."""
        kind, attribute, bus = row.text("type"), row.text("carrier_attribute"), row.text("bus")
        sense, constant = row.text("sense"), row.number("constant")
        grown = [a for a in self.assets if (a.kind, a.name, nominal(a)) in self.parts.counted]
        if kind == "primary_energy":
            return self.emissions(row.name, pollutant(attribute), sense, constant)
        if kind == "operational_limit":
            self.refuse_stores({attribute})
            own = (
                a for a in self.assets if a.kind == "Generator" and a.text("carrier") == attribute
            )
            terms = [Addend(a.kind, a.name, "p", 1.0) for a in own]
        elif kind == "tech_capacity_expansion_limit":
            own = (
                a
                for a in grown
                if a.text("carrier") == attribute and bus in ("", a.text("bus") or a.text("bus0"))
            )
            terms = [Addend(a.kind, a.name, nominal(a), 1.0) for a in own]
        elif kind in ("transmission_volume_expansion_limit", "transmission_expansion_cost_limit"):
            carriers = {re.sub(r"[\[\]()]", "", name.strip()) for name in attribute.split(",")}
            own, key = (
                (a for a in grown if a.text("carrier") in carriers),
                "length" if "volume" in kind else "capital_cost",
            )
            terms = [
                Addend(a.kind, a.name, nominal(a), a.number(key))
                for a in own
                if a.kind in ("Line", "Link")
            ]
        else:
            raise Refused(
                f"its type `{kind}` has no counterpart",
                "remove it, and write it under `limits` afterwards",
            )
        if terms:
            self.add(row.name, terms, sense, constant)
        return bool(terms)

    def emissions(self, name: str, emitted: str, sense: str, constant: float) -> bool:
        self.refuse_stores(
            {carrier for carrier, rates in self.parts.emissions.items() if emitted in rates}
        )
        draft, keys = self.parts.draft, self.bounds(sense, constant * self.yearly, "t/year")
        if applies := any(emitted in placed.keys.get("emissions", ()) for placed in draft.placed):
            plain = sense == "<=" and all(own != emitted for own, _, _ in draft.limits)
            draft.limits.insert(
                0, (emitted, keys, {}) if plain else (name, keys | {"pollutant": emitted}, {})
            )
        return applies

    def refuse_stores(self, carriers: set[str]) -> None:
        for store in (
            a
            for a in self.assets
            if a.kind in ("Store", "StorageUnit") and a.text("carrier") in carriers
        ):
            if not store.number("e_cyclic" if store.kind == "Store" else "cyclic_state_of_charge"):
                reason = f"it counts what is drawn from `{store.name}`"
                advice = (
                    "if that is an atmosphere, remove the constraint and make the cap its `e_nom_max`; "
                    "if it is a fuel, supply that from a generator"
                )
                raise Refused(reason, advice)

    def extra(self, constraint: Constraint) -> None:
        self.add(constraint.name, constraint.terms, constraint.sense, constraint.constant)

    def add(self, name: str, terms: Sequence[Addend], sense: str, constant: float) -> None:
        loads, terms = (
            [term for term in terms if term.component == "Load"],
            [t for t in terms if t.component != "Load"],
        )
        sized = {term.attribute.endswith("_nom") for term in terms}
        weights, carriers = defaultdict[tuple[Placed, str], float](float), set()
        for term in terms:
            if term[:3] not in self.parts.counted or len(sized) > 1:
                reason = f"it counts `{term.attribute}` of `{term.name}`, which is missing, fixed, or may be negative"
                raise Refused(reason, "leave that out of it")
            placed, part, weight = self.parts.counted[term[:3]]
            weights[placed, part if True in sized else ""] += weight * term.weight
            carriers.add(part)
        if True in sized:
            keys = self.capacities(weights, sense, constant)
        else:
            keys = {"sum": "output"} | ({"carrier": carriers.pop()} if len(carriers) == 1 else {})
            keys |= (
                self.of_demand(loads, weights, sense)
                if loads
                else self.bounds(sense, constant * self.yearly, "MWh/year")
            )
        self.parts.draft.limits.append((name, keys, dict(weights)))

    def capacities(
        self, weights: dict[tuple[Placed, str], float], sense: str, constant: float
    ) -> Keys:
        """Where the weights are the edges' lengths, the limit is on their volume."""
        amount = self.parts.draft.amount
        if all(
            placed.keys.get("length") == amount(weight, "km")
            for (placed, _), weight in weights.items()
        ):
            weights |= dict.fromkeys(weights, 1.0)
            return {"sum": "volume"} | self.bounds(sense, constant, "MW*km")
        return {"sum": "capacity"} | self.bounds(sense, constant, "MW")

    def of_demand(
        self, loads: Sequence[Addend], weights: dict[tuple[Placed, str], float], sense: str
    ) -> Keys:
        places = {
            a.name: self.parts.places.of(a.text("bus")) for a in self.assets if a.kind == "Load"
        }
        named = {load.name for load in loads}
        carriers = {carrier for name, (_, carrier) in places.items() if name in named}
        nodes = {places[name][0] for name in named & places.keys()} | {
            placed.place[0] for placed, _ in weights
        }
        if named != {
            name
            for name, (node, carrier) in places.items()
            if node in nodes and carrier in carriers
        }:
            raise Refused(
                "it is a share of some loads, and no longer of all at its nodes", "list them all"
            )
        return {"of": "demand", "nodes": sorted(nodes)} | self.bounds(
            sense, -100 * loads[0].weight, "%"
        )
