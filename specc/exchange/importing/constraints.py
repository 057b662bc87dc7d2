"""Turns PyPSA's global constraints, and those in a network's `meta`, into a spec's limits."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from specc.exchange.extras import DRAWDOWN, Addend
from specc.exchange.importing.assets import Asset, Refused, Table
from specc.exchange.importing.context import Context, Counterpart
from specc.exchange.importing.draft import Keys, Limit, Weights
from specc.exchange.names import NOMINAL

_SIDES = {"<=": ("max",), ">=": ("min",), "==": ("min", "max"), "=": ("min", "max")}
_TRANSMISSION_WEIGHTS = {
    "transmission_volume_expansion_limit": "length",
    "transmission_expansion_cost_limit": "capital_cost",
}
"""For each type of limit on transmission, the attribute that weights the capacities."""
_TYPES = (
    "primary_energy",
    "operational_limit",
    "tech_capacity_expansion_limit",
    *_TRANSMISSION_WEIGHTS,
)
"""The types of global constraint that PyPSA knows."""


def limited_pollutants(constraints: Table) -> set[str]:
    return {_pollutant(attribute) for attribute in _limited_attributes(constraints)}


def _limited_attributes(constraints: Table) -> set[str]:
    return {
        constraint.text("carrier_attribute")
        for constraint in constraints.assets
        if constraint.text("type") == "primary_energy"
    }


def emission_rates(carriers: Table, constraints: Table) -> dict[str, dict[str, float]]:
    """Return the rates that are not 0, by carrier and pollutant."""
    limited = _limited_attributes(constraints)
    columns = [key for key in carriers.static if key.endswith("_emissions") or key in limited]
    rates: dict[str, dict[str, float]] = {}
    for carrier in carriers.assets:
        stated = {column: carrier.number(column, 0.0) for column in columns}
        rates[carrier.name] = {_pollutant(key): rate for key, rate in stated.items() if rate}
    return rates


def is_known_to_pypsa(constraint: Asset) -> bool:
    """PyPSA ignores a global constraint of any other type, unless the user's own code adds it."""
    return constraint.text("type") in _TYPES


def _pollutant(attribute: str) -> str:
    return attribute.removesuffix("_emissions")


@dataclass
class Limits:
    """Adds limits to the draft. The components that they count must be in it already."""

    context: Context
    assets: Sequence[Asset]
    """The active components."""

    def add_energy_sums(self, generator: Asset) -> None:
        output = Addend("Generator", generator.name, "p", 1.0)
        for sense, attribute in ((">=", "e_sum_min"), ("<=", "e_sum_max")):
            bound = generator.number(attribute, math.inf)
            if math.isfinite(bound):
                self.add(f"{generator.name} {attribute}", [output], sense, bound)

    def add_global_constraint(self, constraint: Asset) -> bool:
        """Return whether the constraint applies to anything. If not, PyPSA leaves it out too."""
        kind = constraint.text("type")
        attribute = constraint.text("carrier_attribute")
        bus = constraint.text("bus")
        sense = constraint.text("sense")
        constant = constraint.number("constant")
        if (sense, constant) in (("<=", math.inf), (">=", -math.inf)):
            return False
        if kind == "primary_energy":
            return self._add_emission_limit(constraint.name, _pollutant(attribute), sense, constant)
        if kind == "operational_limit":
            terms = self._output_terms(attribute)
        elif kind == "tech_capacity_expansion_limit":
            terms = self._capacity_terms(attribute, bus)
        else:
            terms = self._transmission_terms(attribute, _TRANSMISSION_WEIGHTS[kind])
        if terms:
            self.add(constraint.name, terms, sense, constant)
        return bool(terms)

    def add(self, name: str, terms: Sequence[Addend], sense: str, constant: float) -> None:
        """Add a limit on a sum of capacities, or on a sum of flows, loads and drawdowns."""
        loads = [term for term in terms if term.component == "Load"]
        drawn = [term for term in terms if term.attribute == DRAWDOWN]
        terms = [term for term in terms if term not in loads and term not in drawn]
        on_capacities = any(term.is_capacity for term in terms)
        is_mixed = on_capacities and (bool(drawn) or not all(term.is_capacity for term in terms))
        drawdowns, excess = self._drawdown_weights(drawn)
        if drawn and not terms and not loads:
            self._add_drawdown_limit(name, drawdowns, sense, constant + excess)
            return

        weights: Weights = defaultdict(float)
        carriers = set()
        for term in terms:
            placed, part, weight = self._counterpart(term, is_mixed)
            if on_capacities:
                weights[placed, part] += weight * term.weight
            else:
                weights[placed, ""] += weight * term.weight
                carriers.add(part)

        if not on_capacities:
            keys: Keys = {"sum": "output"}
            if len(carriers) == 1:
                keys["carrier"] = carriers.pop()
            if loads and (constant or excess):
                raise Refused("it has both a share of loads and a constant", "remove one of them")
            if loads:
                keys |= self._share_of_demand(loads, weights, sense)
            else:
                keys |= self._yearly_bounds(sense, constant + excess, "MWh/year")
        elif self._are_lengths(weights):
            keys = {"sum": "volume"} | self._bounds(sense, constant, "MW*km")
            weights = dict.fromkeys(weights, 1.0)
        else:
            keys = {"sum": "capacity"} | self._bounds(sense, constant, "MW")
        self.context.draft.limits.append(Limit(name, keys, dict(weights), drawdowns))

    def _drawdown_terms(self, weight_by_carrier: Mapping[str, float]) -> list[Addend]:
        """PyPSA also counts what is drawn from each store of a carrier, unless it is cyclic."""
        return [
            Addend(asset.kind, asset.name, DRAWDOWN, weight)
            for asset in self.assets
            if (asset.kind, asset.name) in self.context.drawdowns
            and (weight := weight_by_carrier.get(asset.text("carrier"), 0.0))
        ]

    def _drawdown_weights(self, terms: Sequence[Addend]) -> tuple[Weights, float]:
        """Return the spec's weights, and how much more they count for its higher initial levels."""
        weights: Weights = defaultdict(float)
        excess = 0.0
        for term in terms:
            drawdown = self.context.drawdowns.get((term.component, term.name))
            if drawdown is None:
                reason = f"it counts what is drawn from `{term.name}`, which is missing or cyclic"
                raise Refused(reason, "leave that out of it")
            weights[drawdown.placed, ""] += term.weight * self.context.steps.drawdown_weight
            excess += term.weight * drawdown.excess
        return dict(weights), excess

    def _add_drawdown_limit(self, name: str, weights: Weights, sense: str, constant: float) -> None:
        keys = {"sum": "drawdown"} | self._yearly_bounds(sense, constant, "MWh/year")
        self.context.draft.limits.append(Limit(name, keys, weights))

    def _counterpart(self, term: Addend, is_mixed: bool) -> Counterpart:
        """A limit that mixes capacities and flows is refused at its first term."""
        counterpart = self.context.counterparts.get((term.component, term.name, term.attribute))
        if counterpart is None or is_mixed:
            reason = (
                f"it counts `{term.attribute}` of `{term.name}`, "
                "which is missing, fixed, or may be negative"
            )
            raise Refused(reason, "leave that out of it")
        return counterpart

    def _output_terms(self, carrier: str) -> list[Addend]:
        outputs = [
            Addend("Generator", asset.name, "p", 1.0)
            for asset in self.assets
            if asset.kind == "Generator" and asset.text("carrier") == carrier
        ]
        return outputs + self._drawdown_terms({carrier: 1.0})

    def _capacity_terms(self, carrier: str, bus: str) -> list[Addend]:
        """If `bus` is empty, the capacities at all buses count."""
        terms = []
        for asset in self._extendable({carrier}):
            if not bus or bus == (asset.text("bus") or asset.text("bus0")):
                terms.append(Addend(asset.kind, asset.name, NOMINAL[asset.kind], 1.0))
        return terms

    def _transmission_terms(self, carrier_list: str, weight: str) -> list[Addend]:
        """`carrier_list` is text such as `AC, DC` or `[AC, DC]`."""
        carriers = {re.sub(r"[\[\]()]", "", name.strip()) for name in carrier_list.split(",")}
        return [
            Addend(asset.kind, asset.name, NOMINAL[asset.kind], asset.number(weight))
            for asset in self._extendable(carriers)
            if asset.kind in ("Line", "Link")
        ]

    def _extendable(self, carriers: set[str]) -> list[Asset]:
        return [
            asset
            for asset in self.assets
            if self.context.extendable_capacity(asset) and asset.text("carrier") in carriers
        ]

    def _add_emission_limit(self, name: str, pollutant: str, sense: str, constant: float) -> bool:
        """Return whether anything emits the pollutant, or holds a carrier that does."""
        draft = self.context.draft
        rates = self.context.emission_rates
        drawn = self._drawdown_terms({own: rates[own].get(pollutant, 0.0) for own in rates})
        if not any(pollutant in placed.keys.get("emissions", ()) for placed in draft.placed):
            if drawn:
                self.add(name, drawn, sense, constant)
                remark = "These limits count what stores hold, so their MWh stand for tonnes"
                self.context.remarks[remark].append(name)
            return bool(drawn)

        drawdowns, excess = self._drawdown_weights(drawn)
        keys = self._yearly_bounds(sense, constant + excess, "t/year")
        # A spec writes a plain cap under the pollutant's name. It goes first, to keep that name.
        is_name_free = all(limit.name != pollutant for limit in draft.limits)
        if sense == "<=" and is_name_free and not drawn:
            draft.limits.insert(0, Limit(pollutant, keys, {}))
        else:
            draft.limits.append(Limit(name, keys | {"pollutant": pollutant}, {}, drawdowns))
        return True

    def _are_lengths(self, weights: Weights) -> bool:
        return all(
            placed.keys.get("length") == self.context.draft.amount(weight, "km")
            for (placed, _), weight in weights.items()
        )

    def _share_of_demand(self, loads: Sequence[Addend], weights: Weights, sense: str) -> Keys:
        """A spec's share is of all demand at some nodes, so `loads` must be all loads there."""
        places = {
            asset.name: self.context.places.of(asset.text("bus"))
            for asset in self.assets
            if asset.kind == "Load"
        }
        counted = {load.name for load in loads}
        counted_places = [place for name, place in places.items() if name in counted]
        carriers = {carrier for _, carrier in counted_places}
        nodes = {node for node, _ in counted_places} | {placed.place[0] for placed, _ in weights}
        present = {
            name
            for name, (node, carrier) in places.items()
            if node in nodes and carrier in carriers
        }
        if counted != present:
            reason = "it is a share of some loads, and no longer of all at its nodes"
            raise Refused(reason, "list them all")
        # The loads are on the left-hand side, so their weight is the negative of the share.
        percent = -100 * loads[0].weight
        return {"of": "demand", "nodes": sorted(nodes)} | self._bounds(sense, percent, "%")

    def _yearly_bounds(self, sense: str, total: float, unit: str) -> Keys:
        return self._bounds(sense, self.context.steps.yearly(total), unit)

    def _bounds(self, sense: str, value: float, unit: str) -> Keys:
        if sense not in _SIDES:
            raise Refused(f"its sense `{sense}` is unknown", "use <=, >= or ==")
        return dict.fromkeys(_SIDES[sense], self.context.draft.amount(value, unit))
