"""From a spec's limits and emission prices to the IR's."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import cast

from specc.ir.component import Component, Purpose, Storage
from specc.ir.limits import EmissionLimit, SumLimit, Summand
from specc.ir.sizing import PART_UNITS, Part
from specc.ir.system import Demand
from specc.resolve.context import Context, origin
from specc.spec import fields
from specc.spec.load import Document
from specc.spec.placement import at_key, is_defined
from specc.spec.sums import Limit
from specc.spec.tree import Entry
from specc.units import quantities
from specc.wording import Invalid, choose, listed, nearest

_MEASURES = {
    "emissions": quantities.EMISSION_RATE,
    "output": quantities.YEARLY_ENERGY,
    "unserved": quantities.YEARLY_ENERGY,
    "capacity": quantities.POWER,
    "energy_capacity": quantities.ENERGY,
    "volume": quantities.POWER_LENGTH,
}
_WHOLES = {
    "emissions": ("all",),
    "output": ("demand", "all"),
    "unserved": ("demand",),
    **dict.fromkeys(("capacity", "energy_capacity", "volume"), ("all", "existing")),
}
_LARGEST_PLAIN_SHARE = 5
"""Above it, the percent sign has more likely been forgotten."""


class _Reported(Exception):
    """The limit has a fault, and no more can be said of it."""


def check_pollutants(context: Context, document: Document) -> None:
    factors = [placement.entry["emissions"] for placement in document.placements]
    emitted = {
        name for entry in factors for name, factor in entry.children.items() if factor.stated
    }
    named = [
        (name, at_key(context.root["emission_prices"][name]))
        for name in context.spec.emission_prices
    ]
    for name, limit in context.spec.limits.items():
        entry = context.root["limits"][name]
        if limit.sum == "emissions" and not entry["sum"].faulty:
            named.append(
                (limit.pollutant or name, entry["pollutant"] if limit.pollutant else entry)
            )
    for pollutant, entry in (
        named if document.complete and not any(entry.faulty for entry in factors) else ()
    ):
        if pollutant not in emitted:
            match = nearest(pollutant, emitted)
            suggestion = (
                "give a generator `emissions`, or remove it; a limit on anything else needs `sum`"
            )
            suggestion = f"did you mean `{match}`?" if match else suggestion
            context.faults.error(entry, f"no placed technology emits `{pollutant}`", suggestion)


def build_limits(
    context: Context, components: Sequence[Component] | None, demands: Sequence[Demand]
) -> tuple[tuple[EmissionLimit, ...], tuple[SumLimit, ...]]:
    """Plain caps on a pollutant, and all others. `components` is None if a fault may have hidden some."""
    caps, sums = [], list[SumLimit]()
    for name, limit in sorted(context.spec.limits.items()):
        entry = context.root["limits"][name]
        reader = _Reader(context, name, limit, entry, components or (), demands)
        try:
            if not entry.sound:
                continue
            if limit.model_fields_set - {"sum"} == {"max"} and limit.sum == "emissions":
                caps.append(EmissionLimit(name, reader.amount("max", None), origin(entry["max"])))
            elif components is not None:
                sums += reader.limits()
        except _Reported:
            continue
    return tuple(caps), tuple(sums)


@dataclass(frozen=True)
class _Reader:
    context: Context
    name: str
    limit: Limit
    entry: Entry
    components: Sequence[Component]
    demands: Sequence[Demand]

    def fault(self, key: str, message: str, suggestion: str) -> _Reported:
        self.context.faults.error(
            self.entry[key] if self.entry[key].stated else self.entry, message, suggestion
        )
        return _Reported()

    def limits(self) -> Iterator[SumLimit]:
        limit = self.limit
        self._check_keys()
        summands = self._summands(limit.technologies, "technologies")
        of = limit.of or (
            "demand" if limit.sum == "unserved" and "%" in f"{limit.min}{limit.max}" else None
        )
        carriers = sorted({summand.carrier for summand in summands})
        carrier = carriers[0] if len(carriers) == 1 else None
        if (
            carrier is None
            and limit.sum != "emissions"
            and (of == "demand" or not limit.technologies)
        ):
            raise self.fault(
                "carrier",
                f"`{self.name}` would add up {listed(carriers)}",
                "choose one with `carrier`",
            )
        whole, demands, existing = tuple[Summand, ...](), tuple[tuple[str, str], ...](), 0.0
        if of == "demand":
            demands = tuple(
                (d.carrier, d.node)
                for d in self.demands
                if d.carrier == carrier and self._has(d.node)
            )
            if not demands:
                raise self.fault(
                    "of", f"there is no demand for `{carrier}` at these nodes", "name other nodes"
                )
        elif of == "existing":
            sizings = {
                (c.technology, c.location, str(p)): s
                for c in self.components
                for p, s in c.capacities().items()
            }
            existing = sum(
                s.weight * sizings[s.technology, s.location, s.quantity].existing for s in summands
            )
        elif of:
            whole = self._summands(None if isinstance(of, str) else of, "of", carrier)
        values = {
            key: self._share(key) if of else self.amount(key, carrier)
            for key in ("min", "max")
            if self.entry[key].stated
        }
        if values.get("min", -math.inf) > values.get("max", math.inf):
            raise self.fault("min", f"the `min` of `{self.name}` is above its `max`", "lower it")
        equal = values.get("min") == values.get("max")
        for key, value in list(values.items())[equal:]:
            yield SumLimit(
                name=self.name,
                kind=limit.sum,
                side="equal" if equal else "min" if key == "min" else "max",
                summands=summands,
                amount=value * existing if of else value,
                share=value if of else 0.0,
                whole=whole,
                demands=demands,
                origin=origin(self.entry[key]),
            )

    def amount(self, key: str, carrier: str | None) -> float:
        value, measure = getattr(self.limit, key), _MEASURES[self.limit.sum]
        if str(value).endswith("%"):
            wholes = " or ".join(f"`of: {whole}`" for whole in _WHOLES[self.limit.sum])
            raise self.fault(key, f"`{key}` is a share, but of what?", f"add {wholes}")
        quantity = self._read(key, measure)
        if quantity.counted_by and carrier is None:
            raise self.fault(
                key, "several carriers cannot be counted by mass or volume", "count them in energy"
            )
        return self.context.amount(quantity, self.entry[key], carrier)

    def _share(self, key: str) -> float:
        share, written = self._read(key, quantities.RATIO).value, getattr(self.limit, key)
        if share > _LARGEST_PLAIN_SHARE and "%" not in str(written):
            advice = f"write `{share:g}%`, or `{100 * share:g}%` if you mean it"
            raise self.fault(key, f"`{key}` would be {share:g} times the whole", advice)
        return share

    def _read(self, key: str, measure: quantities.Measure) -> quantities.Quantity:
        try:
            return fields.within(
                getattr(self.limit, key), measure, fields.ANY, self.context.spec.currency
            )
        except Invalid as error:
            raise self.fault(key, f"`{key}`: {error.message}", error.suggestion) from None

    def _check_keys(self) -> None:
        limit, root, faults = self.limit, self.context.root, self.context.faults
        if limit.min is None and limit.max is None:
            raise self.fault("max", f"`{self.entry.key}` needs `max` or `min`", "add one here")
        for key, fits in (
            ("pollutant", limit.sum == "emissions"),
            ("technologies", limit.sum != "unserved"),
        ):
            if self.entry[key].stated and not fits:
                raise self.fault(
                    key, f"`{key}` has no meaning for a sum of `{limit.sum}`", "remove it"
                )
        wholes = _WHOLES[limit.sum]
        if limit.of and (limit.of if isinstance(limit.of, str) else "all") not in wholes:
            message = f"`{limit.sum}` cannot be a share of that"
            raise self.fault(
                "of", message, f"write {' or '.join(f'`{whole}`' for whole in wholes)}"
            )
        known = [
            is_defined(node, self.entry["nodes"], root["nodes"], "node", faults)
            for node in limit.nodes or ()
        ]
        if not all(known) or (
            limit.carrier and not self.context.check_carrier(limit.carrier, self.entry["carrier"])
        ):
            raise _Reported

    def _has(self, node: str) -> bool:
        return self.limit.nodes is None or node in self.limit.nodes

    def _summands(
        self, named: Mapping[str, float] | None, key: str, carrier: str | None = None
    ) -> tuple[Summand, ...]:
        carrier = self.limit.carrier or (None if named else carrier)
        if self.limit.sum == "unserved":
            return self._unserved(carrier)
        placed = {c.technology for c in self.components}
        chosen: dict[str, list[tuple[Part | None, float]]] = {}
        for name, weight in (named or {}).items():
            technology, _, part = name.rpartition(".")
            whole = name in placed or part not in PART_UNITS or self.limit.sum != "capacity"
            if (technology := name if whole else technology) not in placed:
                raise self.fault(key, f"`{name}` is not a placed technology", choose(name, placed))
            chosen.setdefault(technology, []).append((None if whole else cast(Part, part), weight))
        found: list[Summand] = []
        for c in (c for c in self.components if c.is_within(self.limit.nodes)):
            if named is None and self._fits_unnamed(c, key == "of"):
                found += self._of(c, None, 1.0, carrier, key)
            for own_part, weight in chosen.get(c.technology, ()):
                if not (own := list(self._of(c, own_part, weight, carrier, key))):
                    lacking = f"`{own_part or self.limit.sum}`" + f" of `{carrier}`" * bool(carrier)
                    hydro = (
                        isinstance(c, Storage)
                        and c.inflow is not None
                        and self.limit.sum == "output"
                    )
                    advice = "to count hydro, store water as a carrier, and name the converter that it drives"
                    raise self.fault(
                        key,
                        f"`{c.technology}` has no {lacking}",
                        advice if hydro else "leave it out",
                    )
                if len(own) > 1:
                    raise self.fault(
                        key, f"`{c.technology}` gives several carriers", "choose one with `carrier`"
                    )
                found += own
        if not found:
            raise self.fault(
                key,
                f"`{self.name}` has nothing to add up",
                "check its technologies, nodes and carrier",
            )
        return tuple(found)

    def _fits_unnamed(self, component: Component, whole: bool) -> bool:
        """Unless they are named, stores and links make nothing, and what is bought counts only in a whole."""
        if self.limit.sum in ("output", "capacity"):
            return bool(component.yields()) and (whole or component.purpose is not Purpose.TRADE)
        return True

    def _of(
        self, c: Component, part: Part | None, weight: float, carrier: str | None, key: str
    ) -> Iterator[Summand]:
        kind, place = self.limit.sum, (c.technology, c.location)
        if kind in ("output", "emissions"):
            rate = 1.0 if kind == "output" else c.emissions.get(self.limit.pollutant or self.name)
            given = (own for own in c.yields() if carrier in (None, own))
            yield from (
                Summand(*place, "output", own, weight * rate) for own in given if rate is not None
            )
            return
        part = part or ("energy" if kind == "energy_capacity" else "power")
        sizing = c.capacities().get(part)
        if (
            sizing is None
            or carrier not in (None, c.carrier)
            or (kind == "volume" and c.purpose is not Purpose.TRANSPORT)
        ):
            return
        if sizing.unlimited:
            message = (
                f"the {part} of `{c.technology}` at `{c.location}` is unlimited, so it has no sum"
            )
            raise self.fault(key, message, "list the technologies that count, without it")
        if kind == "volume":
            if c.route_length is None:
                raise self.fault(
                    "sum",
                    f"the edge `{c.location}` has no `length`",
                    "a volume needs one on each edge",
                )
            weight *= c.route_length
        yield Summand(*place, part, c.carrier, weight)

    def _unserved(self, carrier: str | None) -> tuple[Summand, ...]:
        priced = {
            name
            for name, own in self.context.spec.carriers.items()
            if own.unserved_cost is not None
        }
        demands = [
            d
            for d in self.demands
            if d.carrier in priced and carrier in (None, d.carrier) and self._has(d.node)
        ]
        if not demands:
            suggestion = "give its carrier an `unserved_cost`; with 0 the limit alone decides"
            raise self.fault("sum", "no demand there can go unserved", suggestion)
        return tuple(Summand(d.carrier, d.node, "unserved", d.carrier, 1.0) for d in demands)
