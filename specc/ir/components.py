"""From a placed technology to a component of the IR."""

from __future__ import annotations

import math
from dataclasses import dataclass

from specc.arrays import Floats
from specc.ir import system
from specc.ir.context import Context, origin
from specc.ir.profiles import Profiles
from specc.ir.sizing import Capacity, store_sizing
from specc.spec.fields import Share
from specc.spec.placement import Placement, at_key
from specc.spec.technologies import NONLINEAR, Converter, Edge, Generator, Link, Store
from specc.spec.tree import Entry
from specc.spec.units import PRICE, RATIO
from specc.spec.wording import choose


def check_carriers(context: Context, settings: Generator | Converter | Store | Link | Edge, entry: Entry) -> None:
    """Reports the carriers that a technology names and the spec does not define."""
    for key in ("carrier", "input", "rated_on"):
        if name := getattr(settings, key, None):
            context.check_carrier(name, entry[key])
    for name in getattr(settings, "outputs", ()):
        context.check_carrier(name, at_key(entry["outputs"][name]))


def build_component(context: Context, profiles: Profiles, placement: Placement) -> system.Component:
    builder, settings = _Builder(context, profiles, placement), placement.settings
    check_carriers(context, settings, placement.entry)
    match settings:
        case Generator():
            return builder.generator(settings)
        case Converter():
            return builder.converter(settings)
        case Store():
            return builder.store(settings)
        case Edge():
            return builder.link(settings)


@dataclass(frozen=True)
class _Builder:
    context: Context
    profiles: Profiles
    placement: Placement

    def generator(self, settings: Generator) -> system.Generator:
        placement, entry = self.placement, self.placement.entry
        carrier = self._required("carrier", settings.carrier)
        emissions = {
            pollutant: self.context.amount(factor, entry["emissions"][pollutant], carrier)
            for pollutant, factor in sorted(settings.emissions.items())
        }
        return system.Generator(
            technology=placement.technology,
            location=placement.location,
            origin=origin(placement.site),
            carrier=carrier,
            power=self._power(settings, carrier),
            availability=self.profiles.resolve(
                settings.availability, entry["availability"], RATIO, carrier, placement.location
            ),
            variable_cost=self._variable_cost(settings, carrier),
            emissions=emissions,
            running=self._running(settings, carrier, 0.0),
        )

    def converter(self, settings: Converter) -> system.Converter:
        taken = self._required("input", settings.input)
        self._check_outputs(settings)
        rated_on = self._rated_on(settings)
        return system.Converter(
            technology=self.placement.technology,
            location=self.placement.location,
            origin=origin(self.placement.site),
            input=taken,
            outputs=dict(sorted(settings.outputs.items())),
            rated_on=rated_on,
            power=self._power(settings, rated_on),
            variable_cost=self._variable_cost(settings, rated_on),
            two_way=settings.two_way,
            running=self._running(settings, rated_on, self._no_load(settings, rated_on)),
        )

    def store(self, settings: Store) -> system.Store:
        power, energy = store_sizing(self.context, self.placement, settings)
        if energy.unlimited and settings.min_level:
            message = "`min_level` is a share of the energy capacity, which is unlimited"
            self._error(self.placement.entry["min_level"], message, "remove it, or limit `existing`")
        return system.Store(
            technology=self.placement.technology,
            location=self.placement.location,
            origin=origin(self.placement.site),
            carrier=self._required("carrier", settings.carrier),
            energy=energy,
            power=power,
            duration=settings.duration,
            charge_efficiency=settings.charge_efficiency,
            discharge_efficiency=settings.discharge_efficiency,
            standing_loss=settings.standing_loss,
            min_level=settings.min_level,
            cycle_life=settings.cycle_life or math.inf,
            refill=self._refill(settings),
        )

    def link(self, settings: Edge) -> system.Link:
        carrier = self._required("carrier", settings.carrier)
        return system.Link(
            technology=self.placement.technology,
            location=self.placement.location,
            origin=origin(self.placement.site),
            carrier=carrier,
            source=settings.source,
            target=settings.target,
            power=self._power(settings, carrier),
            efficiency=settings.efficiency,
            variable_cost=self._variable_cost(settings, carrier),
        )

    def _error(self, where: Entry, message: str, suggestion: str) -> None:
        self.context.faults.error(where, message, suggestion, self.placement.location)

    def _required(self, key: str, carrier: str | None) -> str:
        entry = self.placement.entry
        if not entry[key].stated:
            message = f"technology `{self.placement.technology}` needs `{key}`"
            self._error(entry, message, choose("", self.context.spec.carriers, "name a carrier"))
        return carrier or ""

    def _power(self, settings: Generator | Converter | Edge, carrier: str) -> system.Sizing:
        return Capacity(self.context, self.placement, settings, self.placement.entry, carrier).sizing()

    def _variable_cost(self, settings: Generator | Converter | Edge, carrier: str) -> Floats:
        node = None if isinstance(settings, Edge) else self.placement.location
        entry = self.placement.entry["variable_cost"]
        return self.profiles.resolve(settings.variable_cost, entry, PRICE, carrier, node)

    def _running(self, settings: Generator | Converter, carrier: str, no_load: float) -> system.Running | None:
        cost, entry = settings.running_cost, self.placement.entry["running_cost"]
        paid = 0.0 if cost is None else self.context.amount(cost, entry, carrier)
        running = system.Running(settings.min_load, no_load, paid, settings.running_life or math.inf)
        return None if running == system.Running(0.0, 0.0, 0.0, math.inf) else running

    def _no_load(self, settings: Converter, rated_on: str) -> float:
        use, entry = settings.no_load_input, self.placement.entry["no_load_input"]
        if use is None or isinstance(use, Share):
            return use.share if use else 0.0
        share = self.context.amount(use, entry, settings.input) * settings.outputs.get(rated_on, 1.0)
        if share >= 1:
            self._error(
                entry, f"idling would take {share:.0%} of the input at full load", "lower it, or check `outputs`"
            )
        return share

    def _refill(self, settings: Store) -> system.Refill | None:
        if (refill := settings.refill) is None:
            return None
        latest = refill.min_delay if refill.p90_delay is None else refill.p90_delay
        if latest < refill.min_delay:
            self._error(self.placement.entry["refill"]["p90_delay"], "`p90_delay` is below `min_delay`", "raise it")
        return system.Refill(refill.at, refill.amount or 1 - refill.at, refill.min_delay, latest)

    def _check_outputs(self, settings: Converter) -> None:
        outputs = self.placement.entry["outputs"]
        if not settings.outputs and outputs.sound:
            message = f"technology `{self.placement.technology}` needs `outputs`"
            self._error(outputs, message, "give each output's ratio to the input, like `{hydrogen: 0.7}`")
        if settings.two_way and (len(settings.outputs) > 1 or sum(settings.outputs.values()) > 1):
            message = "a two-way converter needs one output, with a ratio of at most 1"
            self._error(self.placement.entry["two_way"], message, "use a converter for each way")
        if settings.input in settings.outputs:
            message = f"`{settings.input}` is both the input and an output"
            self._error(at_key(outputs[settings.input]), message, "give only the net flows")

    def _rated_on(self, settings: Converter) -> str:
        """The rated carrier; none after a fault."""
        entry, rated_on = self.placement.entry, settings.rated_on
        if not entry["rated_on"].stated:
            return settings.input or ""
        flows = [name for name in (settings.input, *settings.outputs) if name]
        if rated_on and rated_on in flows:
            return rated_on
        known = settings.input and settings.outputs and entry["outputs"].sound
        if known and all(name in self.context.spec.carriers for name in (rated_on, *flows)):
            message = f"`{rated_on}` is neither the input nor an output"
            self._error(entry["rated_on"], message, choose("", flows))
        return ""


def nonlinear_keys(placement: Placement, component: system.Component) -> list[system.Origin]:
    """Those that are stated and have an effect."""
    linear = not any(sizing.scale for sizing in system.sized_parts(component).values())
    entry, found = placement.entry, []
    for name in NONLINEAR:
        value = getattr(placement.settings, name, None)
        if name == "economies_of_scale":
            found += [] if linear else [own[name] for own in (entry, entry["power"], entry["energy"])]
        elif value[0] if isinstance(value, tuple) else value:
            found.append(entry[name])
    return [origin(key) for key in found if key.stated]
