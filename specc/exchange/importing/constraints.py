"""Turns constraints on sums, PyPSA's own or those in a network's `meta`, into a spec's limits."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from specc.arrays import Floats
from specc.exchange.extras import DRAWDOWN, Addend, Constraint
from specc.exchange.importing.assets import Asset, Refused, Table
from specc.exchange.importing.carried import cycles_per_period, starts_anew
from specc.exchange.importing.context import Context, Counterpart
from specc.exchange.importing.draft import Keys, Limit, Weights
from specc.exchange.importing.spans import WITHOUT_PERIODS, Span, span_of, tally
from specc.exchange.names import CYCLIC

_SIDES = {"<=": ("max",), ">=": ("min",), "==": ("min", "max"), "=": ("min", "max")}
TRANSMISSION_WEIGHTS = {
    "transmission_volume_expansion_limit": "length",
    "transmission_expansion_cost_limit": "capital_cost",
}
"""For each type of limit on transmission, the attribute that weights the capacities."""
_TYPES = (
    "primary_energy",
    "operational_limit",
    "tech_capacity_expansion_limit",
    *TRANSMISSION_WEIGHTS,
)
"""The types of global constraint that PyPSA knows."""


def limited_pollutants(constraints: Table) -> set[str]:
    return {pollutant_of(attribute) for attribute in _limited_attributes(constraints)}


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
        rates[carrier.name] = {pollutant_of(key): rate for key, rate in stated.items() if rate}
    return rates


def is_known_to_pypsa(constraint: Asset) -> bool:
    """PyPSA ignores a global constraint of any other type, unless the user's own code adds it."""
    return constraint.text("type") in _TYPES


def pollutant_of(attribute: str) -> str:
    return attribute.removesuffix("_emissions")


@dataclass
class Limits:
    """Adds limits to the draft. The components that they count must be in it already."""

    context: Context
    assets: Sequence[Asset]
    """The active components."""
    span: Span = WITHOUT_PERIODS
    """That of the limit which is being added."""

    def __post_init__(self) -> None:
        self._named = {(asset.kind, asset.name): asset for asset in self.assets}

    def add_energy_sums(self, generator: Asset) -> None:
        output = Addend("Generator", generator.name, "p", 1.0)
        for sense, attribute in ((">=", "e_sum_min"), ("<=", "e_sum_max")):
            bound = generator.number(attribute, math.inf)
            if math.isfinite(bound):
                self.add(
                    f"{generator.name} {attribute}",
                    [output],
                    sense,
                    bound,
                    generator.active.astype(float),
                )

    def add_exported(self, constraint: Constraint) -> None:
        """Add a constraint from the network's `meta`."""
        name, terms, periods = constraint.name, constraint.terms, self.context.periods
        counts: Floats = np.ones(1)
        if periods and constraint.periods:
            counts = np.isin(periods.years, constraint.periods).astype(float)
        elif periods and all(term.is_capacity for term in terms):
            counts = periods.lengths
        elif periods:
            raise Refused("it names no periods, but the network has some", "export it again")
        if periods and constraint.is_budget:
            counts, terms = periods.lengths, self._for_each_year(constraint)
        self.add(name, terms, constraint.sense, constraint.constant, counts, constraint.is_budget)

    def _for_each_year(self, budget: Constraint) -> list[Addend]:
        """Return a budget's terms, each with its weight in any one year of the pathway."""
        periods = self.context.periods
        assert periods
        weights: dict[Addend, Floats] = defaultdict(lambda: np.zeros(len(periods.years)))
        for term, year in zip(budget.terms, budget.periods or (), strict=True):
            weights[term._replace(weight=0.0)] += term.weight * np.equal(periods.years, year)
        terms = []
        for term, by_period in weights.items():
            yearly = (by_period / periods.lengths)[self._asset(term).active]
            if not np.allclose(yearly, yearly[0], rtol=1e-9, atol=0.0):
                reason = f"it counts `{term.name}` by a weight that differs between the periods"
                raise Refused(reason, "leave that out of it")
            terms.append(term._replace(weight=float(yearly[0])))
        return terms

    def _asset(self, term: Addend) -> Asset:
        if (term.component, term.name) not in self._named:
            raise Refused(f"it counts `{term.name}`, which is missing", "leave that out of it")
        return self._named[term.component, term.name]

    def add(
        self,
        name: str,
        terms: Sequence[Addend],
        sense: str,
        constant: float,
        counts: Floats,
        is_mean: bool = False,
    ) -> None:
        """Add a limit on a sum of capacities, or on a sum of flows, loads and drawdowns.

        `counts` says how many times it counts the energy of each investment period.
        `is_mean` says that it is of the mean over the scenarios.
        """
        periods = self.context.periods
        if periods is None:
            self._add(name, terms, sense, constant)
            return
        active = np.array([self._asset(term).active for term in terms])
        if not all(term.is_capacity for term in terms):
            has_scenarios = bool(self.assets[0].table.scenarios) and not is_mean
            span = span_of(periods, counts, active.max(axis=0), has_scenarios)
            if span.year is not None and is_mean and self.assets[0].table.scenarios:
                span = Span(periods.lengths, is_budget=True)
            replace(self, span=span)._add(name, terms, sense, span.factor * constant)
            return
        together = active.all(axis=0)
        if not together.any():
            terms = [self._tallied(term) for term in terms]
        preferred = together & (counts > 0)
        chosen = np.argmax(preferred if preferred.any() else together) if together.any() else -1
        span = Span(counts, year=periods.years[chosen])
        replace(self, span=span)._add(name, terms, sense, constant)

    def _tallied(self, term: Addend) -> Addend:
        """Return the term for a capacity that is still counted after its asset retires."""
        asset = self._asset(term)
        self._counterpart(term, is_mixed=False)
        lasting = term._replace(attribute=f"lasting {term.attribute}")
        self.context.counterparts[lasting[:3]] = tally(self.context, asset)
        return lasting

    def _append(self, limit: Limit) -> None:
        self.context.draft.limits += self.span.restated(limit, self.context.draft)

    def _add(self, name: str, terms: Sequence[Addend], sense: str, constant: float) -> None:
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
        self._append(Limit(name, keys, dict(weights), drawdowns))

    def _drawdown_terms(self, weight_by_carrier: Mapping[str, float]) -> list[Addend]:
        """PyPSA also counts what is drawn from each store of a carrier, unless it is cyclic."""
        terms = []
        for asset in self.assets:
            weight = weight_by_carrier.get(asset.text("carrier"), 0.0)
            if not weight or asset.kind not in CYCLIC or asset.flag(CYCLIC[asset.kind]):
                continue
            is_plain = starts_anew(asset) and not cycles_per_period(asset) and asset.active.all()
            if self.context.periods and not is_plain:
                reason = f"it counts `{asset.name}`, which does not start anew in every period"
                raise Refused(
                    reason, "make that store cyclic, or give it an initial level per period"
                )
            terms.append(Addend(asset.kind, asset.name, DRAWDOWN, weight))
        return terms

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
            excess += (
                term.weight * drawdown.excess * float(self.span.counts @ self._asset(term).active)
            )
        return dict(weights), excess

    def _add_drawdown_limit(self, name: str, weights: Weights, sense: str, constant: float) -> None:
        keys = {"sum": "drawdown"} | self._yearly_bounds(sense, constant, "MWh/year")
        self._append(Limit(name, keys, weights))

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

    def output_terms(self, carrier: str) -> list[Addend]:
        outputs = [
            Addend("Generator", asset.name, "p", 1.0)
            for asset in self.assets
            if asset.kind == "Generator" and asset.text("carrier") == carrier
        ]
        return outputs + self._drawdown_terms({carrier: 1.0})

    def add_emission_limit(
        self, name: str, pollutant: str, sense: str, constant: float, counts: Floats
    ) -> bool:
        """Return whether anything emits the pollutant, or holds a carrier that does."""
        draft = self.context.draft
        rates = self.context.emission_rates
        drawn = self._drawdown_terms({own: rates[own].get(pollutant, 0.0) for own in rates})
        if not any(pollutant in placed.keys.get("emissions", ()) for placed in draft.placed):
            if drawn:
                self.add(name, drawn, sense, constant, counts)
                remark = "These limits count what stores hold, so their MWh stand for tonnes"
                self.context.remarks[remark].append(name)
            return bool(drawn)

        limits, periods = self, self.context.periods
        if periods:
            has_scenarios = bool(self.assets[0].table.scenarios)
            limits = replace(self, span=span_of(periods, counts, counts > 0, has_scenarios))
        drawdowns, excess = limits._drawdown_weights(drawn)
        keys = self._yearly_bounds(sense, limits.span.factor * constant + excess, "t/year")
        # A spec writes a plain cap under the pollutant's name. It goes first, to keep that name.
        is_name_free = all(limit.name != pollutant for limit in draft.limits)
        if sense == "<=" and is_name_free and not drawn and not periods:
            draft.limits.insert(0, Limit(pollutant, keys, {}))
        else:
            limits._append(Limit(name, keys | {"pollutant": pollutant}, {}, drawdowns))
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
