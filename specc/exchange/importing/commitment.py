"""Turns a committable Generator's or Link's attributes into the keys of `commitment`.

PyPSA counts starts and running hours by the unit, and times in snapshots. A spec counts by the MW,
and in hours.
"""

from __future__ import annotations

import math

import numpy as np

from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.capacity import largest_capacity
from specc.exchange.importing.context import Context
from specc.exchange.importing.draft import Keys
from specc.exchange.importing.weightings import are_equal

_RAMPS = (
    ("ramp_limit_up", "ramp_limit_start_up", "ramp_up", "start_ramp"),
    ("ramp_limit_down", "ramp_limit_shut_down", "ramp_down", "stop_ramp"),
)


def commitment_keys(context: Context, plant: Asset, scale: float, unit: float = 1.0) -> Keys:
    """The spec's capacity is `scale` × `unit` times `p_nom`, and its flow `unit` times `p`."""
    if context.periods:
        reason = "it is `committable`, and PyPSA carries its status from one period into the next"
        raise Refused(reason, "turn that off, and add `commitment` to the spec")
    return _Plant(context, plant, scale, unit).keys()


class _Plant:
    def __init__(self, context: Context, plant: Asset, scale: float, unit: float) -> None:
        self.plant, self.steps, self.amount = plant, context.steps, context.draft.amount
        self.scale, self.factor = scale, scale * unit
        self.is_extendable = plant.flag("p_nom_extendable")
        self.module = plant.number("p_nom_mod")
        self.largest = largest_capacity(plant)
        self.has_modules = bool(self.module) and (self.is_extendable or self.largest != self.module)
        self.is_one_chosen_unit = self.is_extendable and not self.module
        self.is_on = plant.number("up_time_before") > 0 and not plant.number("down_time_before") > 0

    def keys(self) -> Keys:
        if math.isinf(self.largest) and not self.module:
            attribute = "p_nom_max" if self.is_extendable else "p_nom"
            reason = f"it is `committable`, and its `{attribute}` is infinite"
            raise Refused(reason, "give the largest plausible size")
        keys: Keys = {}
        if least := self.plant.number("p_min_pu"):
            keys["min_load"] = self.amount(least / self.scale)
        if self.has_modules and not self.is_extendable:
            if not math.isclose(count := self.largest / self.module, round(count)):
                raise Refused("its `p_nom` is no multiple of its `p_nom_mod`", "make it one")
            keys["unit_size"] = self.amount(self.module * self.factor, "MW")
        return keys | self._costs() | self._times() | self._ramps()

    def _costs(self) -> Keys:
        """PyPSA does not weight the cost of a start, but a spec counts it like any other."""
        size = (self.module or self.largest) * self.factor
        repeats = self.steps.weights.hours / self.steps.durations
        keys = {}
        for attribute, key, unit in (
            ("start_up_cost", "start_cost", "$/MW"),
            ("shut_down_cost", "stop_cost", "$/MW"),
            ("stand_by_cost", "running_cost", "$/MW/h"),
        ):
            cost = self.plant.number(attribute)
            is_never_paid = not size and (key == "start_cost" or not self.is_on)
            if not cost or is_never_paid:
                continue
            if self.is_one_chosen_unit or not size:
                reason = f"its `{attribute}` is the same for any capacity, and a spec's is per MW"
                raise Refused(reason, "give it a `p_nom_mod`, or a fixed `p_nom` above 0")
            if key != "running_cost":
                if not are_equal(repeats):
                    reason = f"it has a `{attribute}`, and the snapshots' weights are uneven"
                    raise Refused(reason, "make them all the same")
                cost /= float(repeats[0])
            keys[key] = self.amount(cost / size, unit)
        return keys

    def _times(self) -> Keys:
        up, down = (self.plant.number(f"min_{state}_time") for state in ("up", "down"))
        if self.has_modules and down > 0:
            reason = "it has a `p_nom_mod` and a `min_down_time`, so PyPSA runs one module at most"
            raise Refused(reason, "make each module a component of its own")
        if max(up, down) > 1 and not are_equal(self.steps.durations):
            reason = "it has a minimum time in snapshots, and those differ in length"
            raise Refused(reason, "make them equally long")

        def hours(snapshots: float) -> object:
            return self.amount(snapshots * self.steps.first_hours, "h")

        keys = {key: hours(time) for key, time in (("min_up", up), ("min_down", down)) if time > 1}
        if not self.is_on:
            # With neither time before, PyPSA takes it to have always been off.
            return keys | {
                "off_before": hours(self.plant.number("down_time_before") or max(down, 1))
            }
        keys["on_before"] = hours(self.plant.number("up_time_before"))
        if self.has_modules:
            # PyPSA starts with one module on, and so it must build at least that one.
            keys["capacity_on_before"] = self.amount(self.module * self.factor, "MW")
            least = self.plant.number("p_nom_set", self.plant.number("p_nom_min"))
            if self.is_extendable and least < self.module:
                keys["min_capacity"] = keys["capacity_on_before"]
        return keys

    def _ramps(self) -> Keys:
        """Where a direction has one of its two limits, PyPSA takes the other to be 1."""
        plant, keys = self.plant, {}
        for running_limit, switching_limit, ramp_key, switching_key in _RAMPS:
            running = plant.series(running_limit, math.nan)
            switching = plant.number(switching_limit, math.nan)
            if np.isnan(running).all() and math.isnan(switching):
                continue
            running = plant.series(running_limit, 1.0) / self.scale
            switching = plant.number(switching_limit, 1.0) / self.scale
            if np.min(running) >= 1 and switching == 1:
                continue
            if self.has_modules and not self.is_extendable:
                reason = "it has ramp limits and a `p_nom_mod`, and is not extendable"
                raise Refused(reason, "make each module a component of its own")
            per_hour = np.broadcast_to(running, self.steps.shape) / self.steps.between_middles
            if not are_equal(per_hour.ravel()):
                raise Refused("its ramp limit per snapshot is not one rate per hour")
            keys[ramp_key] = self.amount(100 * float(per_hour.flat[0]), "%/h")
            keys[switching_key] = self.amount(switching)
            # For one unit whose size is chosen, PyPSA has other rows, which are a spec's default.
            if not self.is_one_chosen_unit:
                keys["net_ramps"] = True
        if not math.isnan(plant.number("p_init", math.nan)) and keys and self.is_on:
            raise Refused("it is `committable`, and ramps from `p_init`", "remove `p_init`")
        return keys
