"""What a kind of component uses to turn its keys into numbers, at one node or edge."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from specc.arrays import Bools, Floats
from specc.ir.commitment import COMMITMENT_KEYS, SWITCHING_KEYS
from specc.ir.component import Component, Running
from specc.ir.sizing import Origin, Part
from specc.resolve.context import Context, origin
from specc.resolve.profiles import Profiles
from specc.resolve.sizing import CapacityKeys
from specc.spec.placement import Placement
from specc.spec.series import Series
from specc.spec.technologies import EngineKeys, TechnologyKeys
from specc.spec.tree import Entry
from specc.units.quantities import EMISSION_FACTOR, POWER, PRICE, RATIO, Measure, Quantity
from specc.wording import choose

_ZERO_HAS_EFFECT = ("start_ramp", "stop_ramp", "on_before", "off_before")


class Kind(Protocol):
    """A kind of component, as far as resolving needs to know it."""

    @property
    def keys(self) -> type[TechnologyKeys]: ...

    def resolve(self, keys: Any, site: Site) -> Component: ...


def first_step(faulty: Bools) -> str:
    """Name the first step in which a series is faulty, for a message."""
    return f"step {np.argwhere(faulty)[0, 1]}"


@dataclass(frozen=True)
class Site:
    """A placed technology. Methods take the name of a key, and report its faults themselves.

    Where they take a `carrier`, it is the one whose energy density turns a mass or volume into MWh.
    """

    context: Context
    profiles: Profiles
    placement: Placement

    @property
    def technology(self) -> str:
        return self.placement.technology

    @property
    def entry(self) -> Entry:
        """The keys as they were written, with their positions."""
        return self.placement.entry

    def states(self, key: str) -> bool:
        """Whether the spec gives this key, even if its value is faulty."""
        return self.entry[key].stated

    def error(self, where: str | Entry, message: str, suggestion: str) -> None:
        """Report a fault at a key. The same fault at several nodes is shown once."""
        entry = self.entry[where] if isinstance(where, str) else where
        self.context.faults.error(entry, message, suggestion, self.placement.location)

    def carrier(self, key: str = "carrier") -> str:
        """The carrier that a required key names. It is empty after a fault."""
        if not self.states(key):
            advice = choose("", self.context.spec.carriers, "name a carrier")
            self.error(self.entry, f"technology `{self.technology}` needs `{key}`", advice)
        return self._value(key) or ""

    def amount(self, key: str, carrier: str | None) -> float:
        """A quantity, in the units of the IR."""
        return self.context.amount(self._value(key), self.entry[key], carrier)

    def amounts(self, key: str, carrier: str) -> dict[str, float]:
        """A mapping of quantities, by name."""
        return {
            name: self.context.amount(quantity, self.entry[key][name], carrier)
            for name, quantity in sorted(self._value(key).items())
        }

    def emissions(self, carrier: str) -> dict[str, Floats]:
        """For each pollutant, a series of tonnes per MWh."""
        return {
            name: self.series_at(self.entry["emissions"][name], factor, EMISSION_FACTOR, carrier)
            for name, factor in sorted(self._value("emissions").items())
        }

    def series(self, key: str, measure: Measure, carrier: str) -> Floats:
        return self.series_at(self.entry[key], self._value(key), measure, carrier)

    def price(self, key: str, carrier: str) -> Floats:
        """A series of money per MWh."""
        return self.series(key, PRICE, carrier)

    def share(self, key: str, carrier: str) -> Floats:
        """A series that must lie in 0..1."""
        entry, node = self.entry[key], self.placement.node
        return self.profiles.resolve(self._value(key), entry, RATIO, carrier, node, is_share=True)

    def series_at(
        self, entry: Entry, series: Quantity | Series, measure: Measure, carrier: str
    ) -> Floats:
        """Like `series`, for one that stands deeper in the keys."""
        return self.profiles.resolve(series, entry, measure, carrier, self.placement.node)

    def set_point(self, key: str, measure: Measure, carrier: str) -> Floats | None:
        """The series `key`, with NaN in the steps where the series `<key>_when` is 0."""
        when_key = f"{key}_when"
        if self._value(key) is None:
            if self.states(when_key) and not self.states(key):
                self.error(when_key, f"`{when_key}` needs `{key}`", f"add `{key}`, or remove it")
            return None
        values = self.series(key, measure, carrier)
        if self._value(when_key) is None:
            return values
        when = self.series(when_key, RATIO, carrier)
        neither = np.abs(when * (1 - when)) > 0
        if neither.any():
            value = when[neither][0]
            message = f"`{when_key}` is {value:g} in {first_step(neither)}, and must be 0 or 1"
            self.error(when_key, message, "give a 0 or a 1 for each whole step of the model")
        return np.where(when > 0, values, np.nan)

    def refuse_set_flow(self, set_flow: Floats | None, sign: int, reason: str) -> None:
        """Report a `set_flow` with this sign. `reason` says why the technology cannot have it."""
        if set_flow is None or not (impossible := sign * set_flow > 0).any():
            return
        value = set_flow[impossible][0]
        message = f"`set_flow` is {value:g} MW in {first_step(impossible)}, but {reason}"
        self.error("set_flow", message, "check its sign")

    def capacity(self, carrier: str | None, part: Part | None = None) -> CapacityKeys:
        """The sizing keys: those under the key `part`, or else the technology's own."""
        keys: Any = self._value(part) if part else self.placement.settings
        entry = self.entry[part] if part else self.entry
        return CapacityKeys(self.context, self.placement, keys, entry, carrier)

    def placed_fields(self, carrier: str) -> dict[str, Any]:
        """The fields of a component that say what and where it is."""
        return {
            "technology": self.technology,
            "location": self.placement.location,
            "origin": origin(self.placement.site),
            "carrier": carrier,
        }

    def available_fields(self, carrier: str) -> dict[str, Any]:
        """Those of `placed_fields`, and those that `AvailableKeys` set."""
        return self.placed_fields(carrier) | {
            "power": self.capacity(carrier).sizing(),
            "availability": self.share("availability", carrier),
            "set_flow": self.set_point("set_flow", POWER, carrier),
        }

    def dispatched_fields(self, carrier: str, two_way: bool = False) -> dict[str, Any]:
        """Those of `available_fields`, and those that `DispatchedKeys` set."""
        fields = self.available_fields(carrier)
        for key in filter(self.states, ("min_output", "ramp_up", "ramp_down")):
            if fields["power"].unlimited:
                message = f"`{key}` is a share of the capacity, which is unlimited"
                self.error(key, message, "remove it, or limit `existing`")
            elif two_way:
                self.error(key, f"`{key}` needs a flow that goes one way", "set `two_way: false`")
        if not two_way:
            self.refuse_set_flow(fields["set_flow"], -1, "the flow goes only one way")
        if self._value("min_output") is not None:
            fields["min_output"] = self.share("min_output", carrier)
        ramps = self._value("ramp_up"), self._value("ramp_down")
        fields["ramps"] = tuple(math.inf if ramp is None else ramp for ramp in ramps)
        return fields

    def running(self, keys: EngineKeys, carrier: str, no_load: float = 0.0) -> Running | None:
        """What `EngineKeys` set, or None if nothing depends on whether it runs."""
        cost = 0.0 if keys.running_cost is None else self.amount("running_cost", carrier)
        life = keys.running_life if keys.replacement_cost is None else None
        unfollowed = tuple(self.keys_in_effect(SWITCHING_KEYS))
        running = Running(keys.min_load, no_load, cost, life or math.inf, unfollowed)
        return None if running == Running(0.0, 0.0, 0.0, math.inf) else running

    def nonlinear_keys(self, component: Component) -> list[Origin]:
        """The keys that are stated, have an effect, and only a simulation can follow."""
        entries = []
        sizing_keys = [self.entry, *(self.entry[part] for part in component.capacities())]
        if any(sizing.scale for sizing in component.capacities().values()):
            entries += [entry["economies_of_scale"] for entry in sizing_keys]
        entries += [entry["catalogue"] for entry in sizing_keys]
        keys = self.placement.settings.nonlinear_keys
        if isinstance(self.placement.settings, EngineKeys) and not self.context.spec.commitment:
            keys = (*COMMITMENT_KEYS, *keys)
        for key in self.keys_in_effect(keys):
            if key in ("running_life", "cycle_life") and self.states("replacement_cost"):
                continue  # The wear has a price, which is linear.
            entries.append(self.entry[key])
        return [origin(entry) for entry in entries if entry.stated]

    def keys_in_effect(self, keys: Iterable[str]) -> list[str]:
        """Those of the keys that it has, with a value that differs from leaving them out."""
        found = []
        for key in keys:
            value = getattr(self.placement.settings, key, None)
            number = value[0] if isinstance(value, tuple) else value  # A quantity or a share.
            if number or (number is not None and key in _ZERO_HAS_EFFECT):
                found.append(key)
        return found

    def _value(self, key: str) -> Any:
        return getattr(self.placement.settings, key)
