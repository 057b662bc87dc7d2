"""Resolves a spec's limits on sums."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

from specc.ir.component import Component, Purpose, Storage
from specc.ir.counting import BALANCE_SIGNS, counted_carriers
from specc.ir.limits import EmissionLimit, SumLimit, Summand
from specc.ir.sizing import PART_UNITS, Part
from specc.ir.system import Demand
from specc.resolve.context import Context, origin
from specc.resolve.shares import check_pair, check_per
from specc.spec import fields
from specc.spec.placement import is_defined
from specc.spec.sums import FLOW_KINDS, Limit, OtherSum
from specc.spec.tree import Entry
from specc.units import quantities
from specc.wording import Invalid, choose, listed

_MEASURES = {
    "emissions": quantities.EMISSION_RATE,
    **dict.fromkeys(FLOW_KINDS, quantities.YEARLY_ENERGY),
    "unserved": quantities.YEARLY_ENERGY,
    "drawdown": quantities.YEARLY_ENERGY,
    "capacity": quantities.POWER,
    "energy_capacity": quantities.ENERGY,
    "volume": quantities.POWER_LENGTH,
}
"""What the bound on each kind of sum measures."""
_WHOLES = {
    "emissions": ("all",),
    **dict.fromkeys(FLOW_KINDS, ("demand", "all")),
    "unserved": ("demand",),
    "drawdown": ("demand", "all"),
    **dict.fromkeys(("capacity", "energy_capacity", "volume"), ("all", "existing")),
}
"""What each kind of sum can be a share of."""
_LARGEST_PLAIN_SHARE = 5
"""Above it, the percent sign has more likely been forgotten."""


class _Reported(Exception):
    """The limit has a fault, and no more can be said of it."""


def build_limits(
    context: Context, components: Sequence[Component] | None, demands: Sequence[Demand]
) -> tuple[tuple[EmissionLimit, ...], tuple[SumLimit, ...]]:
    """Return the plain caps on a pollutant, and all other limits.

    `components` is None if a fault may have hidden some. Then only the plain caps are read.
    """
    caps: list[EmissionLimit] = []
    sums: list[SumLimit] = []
    for name, limit in sorted(context.spec.limits.items()):
        entry = context.root["limits"][name]
        if not entry.sound:
            continue
        reader = _Reader(context, name, limit, entry, components or (), demands)
        is_plain_cap = limit.sum == "emissions" and limit.model_fields_set - {"sum"} == {"max"}
        try:
            if is_plain_cap:
                caps.append(EmissionLimit(name, reader.amount("max", None), origin(entry["max"])))
            elif components is not None:
                sums += reader.limits()
        except _Reported:
            continue
    return tuple(caps), tuple(sums)


@dataclass(frozen=True)
class _Reader:
    """Reads one limit. At its first fault, it reports that and raises `_Reported`."""

    context: Context
    name: str
    limit: Limit
    entry: Entry
    components: Sequence[Component]
    demands: Sequence[Demand]

    def fault(self, key: str, message: str, suggestion: str) -> _Reported:
        """Report a fault at `key`, or at the limit if it lacks that key. Returns what to raise."""
        where = self.entry[key] if self.entry[key].stated else self.entry
        self.context.faults.error(where, message, suggestion)
        return _Reported()

    def limits(self) -> Iterator[SumLimit]:
        """One limit for each side, or one equation if `min` and `max` are the same."""
        limit = self.limit
        self._check_keys()
        summands = self._summands(limit.technologies, "technologies")
        of = limit.of or None
        if of is None and limit.sum == "unserved" and "%" in f"{limit.min}{limit.max}":
            of = "demand"  # Unserved energy can be a share of nothing else.

        own = {(c.technology, c.location): c.carrier for c in self.components}
        carriers = sorted({own[s[:2]] if s.quantity == "emitted" else s.carrier for s in summands})
        carrier = carriers[0] if len(carriers) == 1 else None
        needs_one_carrier = limit.sum != "emissions" and (of == "demand" or not limit.technologies)
        if carrier is None and needs_one_carrier:
            message = f"`{self.name}` would add up {listed(carriers)}"
            raise self.fault("carrier", message, "choose one with `carrier`")

        if limit.per:
            check_per(self.fault, limit, is_share=of is not None)

        # A share is of demands, of the existing capacity, or of another sum.
        demands: tuple[tuple[str, str], ...] = ()
        existing = 0.0
        whole: tuple[Summand, ...] = ()
        if of == "demand":
            demands = self._demands_for(carrier)
        elif of == "existing":
            existing = self._existing(summands)
        elif isinstance(of, OtherSum):
            whole = self._other_sum(of, carrier)
        elif of:
            whole = self._summands(None if isinstance(of, str) else of, "of", carrier)

        bounds = {
            key: self._share(key) if of else self.amount(key, carrier)
            for key in ("min", "max")
            if self.entry[key].stated
        }
        if bounds.get("min", -math.inf) > bounds.get("max", math.inf):
            raise self.fault("min", f"the `min` of `{self.name}` is above its `max`", "lower it")
        is_equation = bounds.get("min") == bounds.get("max")
        if is_equation:
            bounds.pop("min", None)
        for key, value in bounds.items():
            yield SumLimit(
                name=self.name,
                kind=limit.sum,
                side="equal" if is_equation else "min" if key == "min" else "max",
                summands=summands + self._added_drawdowns(),
                amount=value * existing if of else value,
                share=value if of else 0.0,
                whole=whole,
                demands=demands,
                per=limit.per,
                nodes=None if limit.nodes is None else tuple(sorted(limit.nodes)),
                origin=origin(self.entry[key]),
            )

    def _other_sum(self, other: OtherSum, carrier: str | None) -> tuple[Summand, ...]:
        """The terms of a whole like `{input: [electrolyser]}`.

        They count the sum's carrier if they have it, and else the one that they do have.
        """
        check_pair(self.fault, self.limit.sum, other)

        def reader(carrier: str | None) -> _Reader:
            update = {"sum": other.kind, "carrier": carrier}
            return replace(self, limit=self.limit.model_copy(update=update))

        having = {
            component.technology
            for component in self.components
            if other.kind in FLOW_KINDS
            and component.is_within(self.limit.nodes)
            and any(reader(carrier)._terms(component, None, 1.0, carrier, "of"))
        }
        if other.technologies is None:
            own = carrier if having or other.kind == "unserved" else None
            return reader(own)._summands(None, "of")
        return tuple(
            summand
            for name, weight in other.technologies.items()
            for summand in reader(carrier if name in having else None)._summands(
                {name: weight}, "of"
            )
        )

    def _added_drawdowns(self) -> tuple[Summand, ...]:
        """The terms of `plus_drawdown`. Their stores may hold any carrier."""
        if self.limit.plus_drawdown is None:
            return ()
        as_drawdown = self.limit.model_copy(update={"sum": "drawdown", "carrier": None})
        reader = replace(self, limit=as_drawdown)
        return reader._summands(self.limit.plus_drawdown, "plus_drawdown")

    def _demands_for(self, carrier: str | None) -> tuple[tuple[str, str], ...]:
        demands = tuple(
            (demand.carrier, demand.node)
            for demand in self.demands
            if demand.carrier == carrier and self._covers(demand.node)
        )
        if not demands:
            message = f"there is no demand for `{carrier}` at these nodes"
            raise self.fault("of", message, "name other nodes")
        return demands

    def _existing(self, summands: Sequence[Summand]) -> float:
        """The value of a sum of capacities before anything is built."""
        existing = {
            (component.technology, component.location, str(part)): sizing.existing
            for component in self.components
            for part, sizing in component.capacities().items()
        }
        return sum(s.weight * existing[s.technology, s.location, s.quantity] for s in summands)

    def amount(self, key: str, carrier: str | None) -> float:
        """The value of `min` or `max`, where it is not a share."""
        value, measure = getattr(self.limit, key), _MEASURES[self.limit.sum]
        if str(value).endswith("%"):
            wholes = " or ".join(f"`of: {whole}`" for whole in _WHOLES[self.limit.sum])
            raise self.fault(key, f"`{key}` is a share, but of what?", f"add {wholes}")
        quantity = self._read(key, measure)
        if quantity.counted_by and carrier is None:
            message = "several carriers cannot be counted by mass or volume"
            raise self.fault(key, message, "count them in energy")
        return self.context.amount(quantity, self.entry[key], carrier)

    def _share(self, key: str) -> float:
        share = self._read(key, quantities.RATIO).value
        written = getattr(self.limit, key)
        if share > _LARGEST_PLAIN_SHARE and "%" not in str(written):
            advice = f"write `{share:g}%`, or `{100 * share:g}%` if you mean it"
            raise self.fault(key, f"`{key}` would be {share:g} times the whole", advice)
        return share

    def _read(self, key: str, measure: quantities.Measure) -> quantities.Quantity:
        written = getattr(self.limit, key)
        try:
            return fields.within(written, measure, fields.ANY, self.context.spec.currency)
        except Invalid as error:
            raise self.fault(key, f"`{key}`: {error.message}", error.suggestion) from None

    def _check_keys(self) -> None:
        limit, root, faults = self.limit, self.context.root, self.context.faults
        if limit.min is None and limit.max is None:
            raise self.fault("max", f"`{self.entry.key}` needs `max` or `min`", "add one here")
        for key, fits in (
            ("pollutant", limit.sum == "emissions"),
            ("technologies", limit.sum != "unserved"),
            ("plus_drawdown", limit.sum in ("emissions", "output")),
        ):
            if self.entry[key].stated and not fits:
                message = f"`{key}` has no meaning for a sum of `{limit.sum}`"
                raise self.fault(key, message, "remove it")

        # A list of technologies is allowed as a whole wherever `all` is.
        whole = limit.of if isinstance(limit.of, str) else "all"
        if limit.of and not isinstance(limit.of, OtherSum) and whole not in _WHOLES[limit.sum]:
            choices = " or ".join(f"`{choice}`" for choice in _WHOLES[limit.sum])
            raise self.fault("of", f"`{limit.sum}` cannot be a share of that", f"write {choices}")

        known = [
            is_defined(node, self.entry["nodes"], root["nodes"], "node", faults)
            for node in limit.nodes or ()
        ]
        if not all(known):
            raise _Reported
        if limit.carrier and not self.context.check_carrier(limit.carrier, self.entry["carrier"]):
            raise _Reported

    def _covers(self, node: str) -> bool:
        return self.limit.nodes is None or node in self.limit.nodes

    def _summands(
        self, named: Mapping[str, float] | None, key: str, carrier: str | None = None
    ) -> tuple[Summand, ...]:
        """The terms for the technologies `named` under `key`, or else for all that fit."""
        carrier = self.limit.carrier or (None if named else carrier)
        if self.limit.sum == "unserved":
            return self._unserved(carrier)
        chosen = self._parts_by_technology(named or {}, key)
        found: list[Summand] = []
        for component in self.components:
            if not component.is_within(self.limit.nodes):
                continue
            if named is None and self._fits_unnamed(component, in_whole=key == "of"):
                found += self._terms(component, None, 1.0, carrier, key)
            for part, weight in chosen.get(component.technology, ()):
                found.append(self._named_term(component, part, weight, carrier, key))
        if not found:
            message = f"`{self.name}` has nothing to add up"
            raise self.fault(key, message, "check its technologies, nodes and carrier")
        return tuple(found)

    def _parts_by_technology(
        self, named: Mapping[str, float], key: str
    ) -> dict[str, list[tuple[Part | None, float]]]:
        """Read names like `wind` or `battery.energy`, each with its weight."""
        placed = {component.technology for component in self.components}
        chosen: dict[str, list[tuple[Part | None, float]]] = {}
        for name, weight in named.items():
            prefix, _, suffix = name.rpartition(".")
            names_part = name not in placed and suffix in PART_UNITS
            technology, part = name, None
            if names_part and self.limit.sum == "capacity":
                technology, part = prefix, cast(Part, suffix)
            if technology not in placed:
                raise self.fault(key, f"`{name}` is not a placed technology", choose(name, placed))
            chosen.setdefault(technology, []).append((part, weight))
        return chosen

    def _named_term(
        self, component: Component, part: Part | None, weight: float, carrier: str | None, key: str
    ) -> Summand:
        """A component that is named must give exactly one term."""
        terms = list(self._terms(component, part, weight, carrier, key))
        if len(terms) > 1:
            message = f"`{component.technology}` gives several carriers"
            raise self.fault(key, message, "choose one with `carrier`")
        if terms:
            return terms[0]

        message = f"`{component.technology}` has no `{part or self.limit.sum}`"
        if carrier:
            message += f" of `{carrier}`"
        advice = "leave it out"
        is_reservoir = isinstance(component, Storage) and component.inflow is not None
        if is_reservoir and self.limit.sum == "output":
            advice = (
                "to count hydro, store water as a carrier, and name the converter that it drives"
            )
        if self.limit.sum in BALANCE_SIGNS:
            advice = "`input` counts converters, and `bought` and `sold` count markets"
        if self.limit.sum == "drawdown":
            advice = "only a store with an `initial_level` has one"
        raise self.fault(key, message, advice)

    def _fits_unnamed(self, component: Component, in_whole: bool) -> bool:
        """Whether a component counts in a sum that names no technologies.

        Stores and links produce nothing. What is bought counts only in the whole of a share.
        """
        if self.limit.sum in ("output", "capacity"):
            return bool(component.yields()) and (in_whole or component.purpose is not Purpose.TRADE)
        return True

    def _terms(
        self, component: Component, part: Part | None, weight: float, carrier: str | None, key: str
    ) -> Iterator[Summand]:
        """What a component adds to the sum, which may be nothing."""
        kind = self.limit.sum
        technology, location = component.technology, component.location
        if kind == "emissions":
            pollutant = self.limit.pollutant or self.name
            if pollutant in component.emissions and carrier in (None, component.carrier):
                yield Summand(technology, location, "emitted", pollutant, weight)
            return

        if kind == "output":
            for output in component.yields():
                if carrier in (None, output):
                    yield Summand(technology, location, "output", output, weight)
            return

        if kind in ("input", "bought", "sold"):
            carriers = counted_carriers(component, kind)
            # A converter's further inputs count only if `carrier` names one.
            for own in carriers[:1] if carrier is None else {carrier}.intersection(carriers):
                yield Summand(technology, location, kind, own, weight)
            return

        if kind == "drawdown":
            is_drawn = isinstance(component, Storage) and component.initial is not None
            if is_drawn and carrier in (None, component.carrier):
                yield Summand(technology, location, "drawdown", component.carrier, weight)
            return

        part = part or ("energy" if kind == "energy_capacity" else "power")
        sizing = component.capacities().get(part)
        if sizing is None or carrier not in (None, component.carrier):
            return
        if kind == "volume" and component.purpose is not Purpose.TRANSPORT:
            return
        if sizing.unlimited:
            message = f"the {part} of `{technology}` at `{location}` is unlimited, so it has no sum"
            raise self.fault(key, message, "list the technologies that count, without it")
        if kind == "volume":
            if component.route_length is None:
                message = f"the edge `{location}` has no `length`"
                raise self.fault("sum", message, "a volume needs one on each edge")
            weight *= component.route_length
        yield Summand(technology, location, part, component.carrier, weight)

    def _unserved(self, carrier: str | None) -> tuple[Summand, ...]:
        carriers = self.context.spec.carriers
        priced = {name for name, keys in carriers.items() if keys.unserved_cost is not None}
        summands = tuple(
            Summand(demand.carrier, demand.node, "unserved", demand.carrier, 1.0)
            for demand in self.demands
            if demand.carrier in priced
            and carrier in (None, demand.carrier)
            and self._covers(demand.node)
        )
        if not summands:
            advice = "give its carrier an `unserved_cost`; with 0 the limit alone decides"
            raise self.fault("sum", "no demand there can go unserved", advice)
        return summands
