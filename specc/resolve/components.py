"""From a placed technology to a component of the IR."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.ir import system
from specc.resolve.context import Context, origin
from specc.resolve.profiles import Profiles
from specc.resolve.sizing import Capacity, store_sizing
from specc.spec.fields import Share
from specc.spec.placement import Placement, at_key
from specc.spec.series import Series
from specc.spec.technologies import NONLINEAR, RATIO_KEYS, Converter, Edge, Generator, Market, Store, Technology
from specc.spec.tree import Entry
from specc.units.quantities import POWER, PRICE, RATIO, Measure, Quantity
from specc.wording import choose


def check_carriers(context: Context, settings: Technology | Edge, entry: Entry) -> None:
    """Reports the carriers that a technology names and the spec does not define."""
    for key in ("carrier", "input", "rated_on"):
        if name := getattr(settings, key, None):
            context.check_carrier(name, entry[key])
    for key in RATIO_KEYS:
        for name in getattr(settings, key, ()):
            context.check_carrier(name, at_key(entry[key][name]))


def build_component(context: Context, profiles: Profiles, placement: Placement) -> system.Component:
    builder, settings = _Builder(context, profiles, placement), placement.settings
    check_carriers(context, settings, placement.entry)
    match settings:
        case Generator():
            return builder.generator(settings)
        case Market():
            return builder.market(settings)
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
        carrier = self._required("carrier", settings.carrier)
        return system.Generator(
            **self._dispatched(settings, carrier),
            carrier=carrier,
            emissions=self._emissions(settings, carrier),
            running=self._running(settings, carrier, 0.0),
        )

    def market(self, settings: Market) -> system.Market:
        carrier, entry = self._required("carrier", settings.carrier), self.placement.entry
        buy, sell = (self._optional(settings, key, PRICE, carrier) for key in ("buy_price", "sell_price"))
        if not (entry["buy_price"].stated or entry["sell_price"].stated):
            self._error(entry, f"market `{self.placement.technology}` needs `buy_price` or `sell_price`", "give one")
        elif settings.emissions and not entry["buy_price"].stated:
            self._error(entry["emissions"], "`emissions` are of what is bought, and nothing is", "remove them")
        elif buy is not None and sell is not None and (sell > buy).any():
            message = f"`sell_price` is above `buy_price` in step {np.argwhere(sell > buy)[0, 1]}"
            self._error(
                entry["sell_price"], message, "it would buy in order to sell; if you mean that, use two markets"
            )
        return system.Market(
            **self._placed(),
            carrier=carrier,
            power=self._power(settings, carrier),
            availability=self._series(settings.availability, entry["availability"], RATIO, carrier, is_share=True),
            buy_price=buy,
            sell_price=sell,
            emissions={} if buy is None else self._emissions(settings, carrier),
        )

    def converter(self, settings: Converter) -> system.Converter:
        taken = self._required("input", settings.input)
        rated_on = self._rated_on(settings)
        outputs, extra_inputs = (self._ratios(settings, key, rated_on) for key in RATIO_KEYS)
        self._check_flows(settings, outputs)
        no_load = self._no_load(settings, float(np.max(outputs.get(rated_on, 1.0))))
        return system.Converter(
            **self._dispatched(settings, rated_on),
            input=taken,
            outputs=outputs,
            extra_inputs=extra_inputs,
            rated_on=rated_on,
            two_way=settings.two_way,
            running=self._running(settings, rated_on, no_load),
        )

    def store(self, settings: Store) -> system.Store:
        carrier, entry = self._required("carrier", settings.carrier), self.placement.entry
        power, energy = store_sizing(self.context, self.placement, settings)
        if energy.unlimited and settings.min_level:
            message = "`min_level` is a share of the energy capacity, which is unlimited"
            self._error(entry["min_level"], message, "remove it, or limit `existing`")
        charger = Capacity(self.context, self.placement, settings.charge_power, entry["charge_power"], carrier)
        inflow = self._optional(settings, "inflow", POWER, carrier)
        if inflow is not None and inflow.min() < 0:
            self._error(entry["inflow"], f"the inflow is negative, down to {inflow.min():g} MW", "set such values to 0")
        return system.Store(
            **self._placed(),
            carrier=carrier,
            energy=energy,
            power=power,
            charge_power=charger.sizing() if entry["charge_power"].stated else None,
            duration=settings.duration,
            charge_efficiency=settings.charge_efficiency,
            discharge_efficiency=settings.discharge_efficiency,
            standing_loss=settings.standing_loss,
            min_level=settings.min_level,
            variable_cost=self._series(settings.variable_cost, entry["variable_cost"], PRICE, carrier),
            inflow=inflow,
            initial=self._initial(settings, energy),
            cycle_life=settings.cycle_life or math.inf,
            refill=self._refill(settings),
        )

    def link(self, settings: Edge) -> system.Link:
        carrier = self._required("carrier", settings.carrier)
        if settings.reactance and not settings.two_way:
            message = "power flow cannot be told which way to go, so a link with a `reactance` is two-way"
            self._error(self.placement.entry["two_way"], message, "remove `two_way` or `reactance`")
        return system.Link(
            **self._dispatched(settings, carrier),
            carrier=carrier,
            source=settings.source,
            target=settings.target,
            efficiency=settings.efficiency,
            two_way=settings.two_way,
            reactance=settings.reactance,
            length=settings.length,
        )

    def _placed(self) -> dict[str, Any]:
        placement = self.placement
        return {"technology": placement.technology, "location": placement.location, "origin": origin(placement.site)}

    def _dispatched(self, settings: Generator | Converter | Edge, carrier: str) -> dict[str, Any]:
        """The fields that these kinds share."""
        entry, power = self.placement.entry, self._power(settings, carrier)
        for key in (key for key in ("min_output", "ramp_up", "ramp_down") if entry[key].stated):
            if power.unlimited:
                message = f"`{key}` is a share of the capacity, which is unlimited"
                self._error(entry[key], message, "remove it, or limit `existing`")
            elif getattr(settings, "two_way", False):
                self._error(entry[key], f"`{key}` needs a flow that goes one way", "set `two_way: false`")
        return self._placed() | {
            "power": power,
            "availability": self._series(settings.availability, entry["availability"], RATIO, carrier, is_share=True),
            "min_output": self._optional(settings, "min_output", RATIO, carrier),
            "ramps": tuple(math.inf if ramp is None else ramp for ramp in (settings.ramp_up, settings.ramp_down)),
            "variable_cost": self._series(settings.variable_cost, entry["variable_cost"], PRICE, carrier),
        }

    def _series(
        self, series: Quantity | Series, entry: Entry, measure: Measure, carrier: str, is_share: bool = False
    ) -> Floats:
        node = None if isinstance(self.placement.settings, Edge) else self.placement.location
        return self.profiles.resolve(series, entry, measure, carrier, node, is_share)

    def _optional(self, settings: object, key: str, measure: Measure, carrier: str) -> Floats | None:
        if (series := getattr(settings, key)) is None:
            return None
        return self._series(series, self.placement.entry[key], measure, carrier, is_share=measure is RATIO)

    def _ratios(self, settings: Converter, key: str, rated_on: str) -> dict[str, system.Ratio]:
        ratios: dict[str, system.Ratio] = {}
        for carrier, ratio in sorted(getattr(settings, key).items()):
            entry = self.placement.entry[key][carrier]
            ratios[carrier] = ratio.value if isinstance(ratio, Quantity) else self._series(ratio, entry, RATIO, carrier)
            if (lowest := np.min(ratios[carrier])) < (1e-9 if carrier == rated_on else 0):
                advice = "a ratio is 0 or more, and above 0 for the carrier of `rated_on`"
                self._error(entry, f"the ratio of `{carrier}` goes down to {lowest:g}", advice)
        return ratios

    def _emissions(self, settings: Generator | Market, carrier: str) -> dict[str, float]:
        entry = self.placement.entry["emissions"]
        return {
            name: self.context.amount(rate, entry[name], carrier) for name, rate in sorted(settings.emissions.items())
        }

    def _initial(self, settings: Store, energy: system.Sizing) -> tuple[float, float] | None:
        level, entry = settings.initial_level, self.placement.entry["initial_level"]
        if level is None:
            return None
        if isinstance(level, Share):
            if level.share and energy.unlimited:
                self._error(entry, "this is a share of the energy capacity, which is unlimited", "give it in MWh")
            return 0.0, level.share
        amount = self.context.amount(level, entry, settings.carrier)
        if amount * (1 - settings.standing_loss) ** self.context.spec.time.step > energy.maximum * (1 + 1e-9):
            self._error(entry, f"the store holds at most {energy.maximum:g} MWh", "lower `initial_level`")
        return amount, 0.0

    def _error(self, where: Entry, message: str, suggestion: str) -> None:
        self.context.faults.error(where, message, suggestion, self.placement.location)

    def _required(self, key: str, carrier: str | None) -> str:
        entry = self.placement.entry
        if not entry[key].stated:
            message = f"technology `{self.placement.technology}` needs `{key}`"
            self._error(entry, message, choose("", self.context.spec.carriers, "name a carrier"))
        return carrier or ""

    def _power(self, settings: Generator | Market | Converter | Edge, carrier: str) -> system.Sizing:
        return Capacity(self.context, self.placement, settings, self.placement.entry, carrier).sizing()

    def _running(self, settings: Generator | Converter, carrier: str, no_load: float) -> system.Running | None:
        cost, entry = settings.running_cost, self.placement.entry["running_cost"]
        paid = 0.0 if cost is None else self.context.amount(cost, entry, carrier)
        running = system.Running(settings.min_load, no_load, paid, settings.running_life or math.inf)
        return None if running == system.Running(0.0, 0.0, 0.0, math.inf) else running

    def _no_load(self, settings: Converter, rating: float) -> float:
        use, entry = settings.no_load_input, self.placement.entry["no_load_input"]
        if use is None or isinstance(use, Share):
            return use.share if use else 0.0
        share = self.context.amount(use, entry, settings.input) * rating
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

    def _check_flows(self, settings: Converter, ratios: dict[str, system.Ratio]) -> None:
        outputs = self.placement.entry["outputs"]
        if not settings.outputs and outputs.sound:
            message = f"technology `{self.placement.technology}` needs `outputs`"
            self._error(outputs, message, "give each output's ratio to the input, like `{hydrogen: 0.7}`")
        plain = len(ratios) < 2 and not settings.extra_inputs and not any(np.ndim(r) or r > 1 for r in ratios.values())
        if settings.two_way and not plain:
            message = "a two-way converter needs one input and one output, with a constant ratio of at most 1"
            self._error(self.placement.entry["two_way"], message, "use a converter for each way")
        if settings.input in settings.outputs:
            message = f"`{settings.input}` is both the input and an output"
            self._error(at_key(outputs[settings.input]), message, "give only the net flows")
        for carrier in settings.extra_inputs.keys() & {settings.input, *settings.outputs}:
            where = at_key(self.placement.entry["extra_inputs"][carrier])
            self._error(where, f"`{carrier}` is the input or an output already", "give only the net flows")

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
            found += (
                [] if linear else [own[name] for own in (entry, entry["power"], entry["energy"], entry["charge_power"])]
            )
        elif value[0] if isinstance(value, tuple) else value:
            found.append(entry[name])
    return [origin(key) for key in found if key.stated]
