"""A committed plant becomes a committable Generator or Link.

PyPSA counts starts and running hours by the unit, and times in snapshots. A plant of several units
that cannot grow becomes a component for each unit, as PyPSA's modules have no minimum down time.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from specc.arrays import Values
from specc.exchange.builder import Attributes, Sized, can_grow
from specc.exchange.exporting.context import Context
from specc.ir.commitment import TIME_ROUNDING
from specc.ir.component import Component

_RAMP_LIMITS = (
    ("ramp_limit_up", "ramp_limit_start_up", True),
    ("ramp_limit_down", "ramp_limit_shut_down", False),
)
_TOLERANCE = 1e-9


def add_plant(
    context: Context, kind: str, name: str, plant: Component, ratio: float, attributes: Attributes
) -> Sized:
    """Add a Generator or Link, with commitment if the plant has any. `ratio` is as in `Sized`."""
    if plant.commitment is None:
        return context.builder.add_sized(kind, name, plant.power, ratio, **attributes)
    return _Plant(context, plant).add(kind, name, ratio, attributes)


class _Plant:
    def __init__(self, context: Context, plant: Component) -> None:
        assert plant.commitment
        self.context, self.plant, self.keys = context, plant, plant.commitment
        self.timeline = context.system.timeline
        self.is_relaxed = context.system.commitment == "relaxed"
        self.grows = can_grow(plant.power)
        unit = 0.0 if self.is_relaxed else self.keys.unit
        self.has_modules = self.grows and bool(unit)
        self.size = unit or plant.power.maximum
        """The MW of one unit."""
        self.copies = max(round(plant.power.maximum / unit), 1) if unit and not self.grows else 1

    def refuse(self, reason: str, advice: str) -> None:
        self.context.refuse(self.plant, reason, advice)

    def add(self, kind: str, name: str, ratio: float, attributes: Attributes) -> Sized:
        builder, power = self.context.builder, self.plant.power
        self._check()
        flow_ratio = 1 / getattr(self.plant, "rating", 1.0) / ratio
        attributes = attributes | {"committable": True, "p_min_pu": self.keys.min_load * flow_ratio}
        attributes |= self._costs() | self._times() | self._ramps(flow_ratio)
        if self.is_relaxed:
            builder.relax_commitment()
            self._check_tightening(attributes["p_max_pu"])
        if self.copies == 1:
            return builder.add_sized(kind, name, power, ratio, **attributes)
        existing, size = power.existing / self.copies, power.maximum / self.copies
        one_unit = replace(power, existing=existing, minimum=size, maximum=size)
        units = [attributes] * self.copies
        if self.keys.before and self.keys.before.capacity:
            running = round(self.keys.before.capacity / size)
            units[running:] = [attributes | {"up_time_before": 0}] * (self.copies - running)
        return builder.add_copies(kind, name, one_unit, ratio, units)

    def _check(self) -> None:
        plant, keys = self.plant, self.keys
        if self.context.system.timeline.periods[0].first_year:
            self.refuse("`commitment` with `periods`", "remove one of them")
        if keys.no_load:
            self.refuse("a Link has no `no_load_input`", "state it as a `running_cost`")
        if plant.min_output is not None and plant.min_output.any():
            self.refuse("a `min_output` with `commitment`", "remove one of them")
        if plant.set_flow is not None and self.copies > 1:
            self.refuse("a `set_flow` on several committed units", "remove `set_flow`")
        if self.grows and self.is_relaxed:
            advice = "fix it as `existing`, or use `commitment: whole` with a `unit_size`"
            self.refuse("`commitment: relaxed` on a capacity that is yet to be chosen", advice)
        elif math.isinf(self.size):
            self.refuse("a plant that is all or nothing has no limit", "give a `max_capacity`")
        elif not self.grows and not math.isclose(self.copies * self.size, plant.power.maximum):
            self.refuse("its `existing` is no whole number of units", "change its `unit_size`")

    def _check_tightening(self, highest: Values) -> None:
        """PyPSA adds rows to the relaxation of a plant whose starts and stops cost the same.

        They cut nothing off, unless it has ramps or its availability varies.
        """
        can_bind = self._has_ramps() or np.ptp(highest) or np.max(highest) > 1
        if can_bind and self.keys.start_cost == self.keys.stop_cost:
            reason = "PyPSA would tighten its relaxed commitment, which changes the optimum"
            self.refuse(reason, "make `start_cost` and `stop_cost` differ")

    def _costs(self) -> Attributes:
        """PyPSA does not weight the cost of a start."""
        keys = self.keys
        costs = {"start_cost": keys.start_cost, "stop_cost": keys.stop_cost}
        repeats = np.ravel(self.timeline.step_weights / np.asarray(self.timeline.durations))
        for key, cost in (costs | {"running_cost": keys.running_cost}).items():
            if cost and self.grows and not self.has_modules and not self.is_relaxed:
                self.refuse(
                    f"a `{key}` on one unit of a size yet to be chosen", "give a `unit_size`"
                )
            elif cost and key in costs and np.ptp(repeats) > _TOLERANCE * repeats.max():
                self.refuse(f"a `{key}` with `time.weights`", "remove one of them")
        per_unit = 0.0 if math.isinf(self.size) else self.size / self.context.units.money
        return {
            "start_up_cost": keys.start_cost * per_unit * float(repeats[0]),
            "shut_down_cost": keys.stop_cost * per_unit * float(repeats[0]),
            "stand_by_cost": keys.running_cost * per_unit,
        }

    def _snapshots(self, hours: float) -> int:
        """How many steps begin within so many hours."""
        return max(math.ceil((hours - TIME_ROUNDING) / self.timeline.mean_step_hours), 0)

    def _times(self) -> Attributes:
        keys, before = self.keys, self.keys.before
        if (keys.min_up or keys.min_down) and not self.timeline.has_equal_steps:
            self.refuse("a `min_up` or `min_down` on steps of unequal length", "make them equal")
        up, down = self._snapshots(keys.min_up), self._snapshots(keys.min_down)
        if self.has_modules and down > 1:
            self.refuse("a `min_down` on units that are yet to be built", "remove `min_down`")
        attributes = {"min_up_time": up, "min_down_time": down if down > 1 else 0}
        attributes |= {"up_time_before": 0, "down_time_before": 0}
        if before is None:
            if keys.start_cost or keys.stop_cost or max(up, down) > 1 or self._has_ramps():
                reason = "it ends each scenario in the state in which it began"
                self.refuse(reason, "say how it begins, with `on_before` or `off_before`")
            return attributes

        state, least, hours = (
            ("up", up, keys.min_up) if before.is_on else ("down", down, keys.min_down)
        )
        held = self._snapshots(hours - before.hours)
        if held and held == least:
            self.refuse("it was switched less than a step before the first", "make that longer")
        if before.is_on and not self._can_be_on(before.capacity):
            advice = "use `off_before`, or make `capacity_on_before` one unit"
            self.refuse("PyPSA starts with exactly one unit of a component on, or none", advice)
        return attributes | {f"{state}_time_before": max(least - held, 1)}

    def _can_be_on(self, capacity: float | None) -> bool:
        """Whether PyPSA can start with so many MW on. None stands for all."""
        if capacity is None:
            return not self.has_modules
        count = capacity / self.size
        if self.grows:
            return self.has_modules and math.isclose(count, 1)
        return math.isclose(count, round(count))

    def _ramp_shares(self, rising: bool) -> tuple[Values, Values] | None:
        ramp = self.plant.ramps[0 if rising else 1]
        return self.keys.ramp_shares(ramp, self.timeline.hours_since_previous, rising)

    def _has_ramps(self) -> bool:
        return any(self._ramp_shares(rising) for rising in (True, False))

    def _ramps(self, flow_ratio: Values) -> Attributes:
        """PyPSA's rows are those of `net_ramps`, except for one unit whose size is chosen.

        For one whole unit, the two differ only if the flow around a switch must exceed `min_load`.
        """
        attributes: Attributes = {}
        is_net_in_pypsa = self.has_modules or not self.grows
        for running_limit, switching_limit, rising in _RAMP_LIMITS:
            if (shares := self._ramp_shares(rising)) is None:
                continue
            running, switching = shares
            are_alike = np.max(switching - running) <= self.keys.min_load + _TOLERANCE
            are_alike = are_alike and not self.has_modules and not self.is_relaxed
            if self.copies > 1:
                self.refuse("a ramp on several committed units", "make each unit a technology")
            elif np.ndim(flow_ratio) or np.ptp(switching):
                self.refuse("a limit on a start or stop that varies", "state it, on a fixed ratio")
            elif self.keys.net_ramps != is_net_in_pypsa and not are_alike:
                advice = f"set `net_ramps: {str(is_net_in_pypsa).lower()}`"
                self.refuse("PyPSA limits the ramps around a start or stop differently", advice)
            attributes[running_limit] = np.broadcast_to(running, self.timeline.shape)
            attributes[switching_limit] = float(np.max(switching))
        return attributes
