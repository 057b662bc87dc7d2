"""The audit's rules for committed plants and for reserves."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from specc.arrays import Floats, Values
from specc.ir.commitment import TIME_ROUNDING, Commitment, Reserve, StateBefore
from specc.ir.component import Component, Storage
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.builder import label
from specc.results.dispatch import Dispatch, available, share_of_energy

_Rules = Iterator[tuple[str, Values]]


def commitment_rules(system: System, dispatch: Dispatch, plant: Component) -> _Rules:
    """Each rule with the MW by which it is violated. A plant with no commitment has none."""
    keys = plant.commitment
    if keys is None:
        return
    power = dispatch.capacity(plant)
    on, started, stopped = (dispatch.of(plant, name) for name in ("on", "start", "stop"))
    flow = _rated_flow(dispatch, plant)
    yield "the capacity that is on", on - power
    yield "the minimum load", keys.min_load * on - flow
    yield "the highest load", flow - plant.availability * on

    was_on = np.roll(on, 1, axis=1)
    opening = (dispatch.opening or {}).get(label("on", plant))
    if opening is not None:  # It was operated without its cycle, and had no times left to keep.
        keys = replace(keys, before=StateBefore(True, math.inf))
    if keys.before:
        stated = (keys.before.capacity or power) * keys.before.is_on
        was_on[:, 0] = stated if opening is None else opening
    yield "the count of starts and stops", np.abs(on - was_on - started + stopped)
    timeline = system.timeline
    if keys.min_up:
        must_run = _still_bound(timeline, keys, started, keys.min_up, power, is_on=True)
        yield "the minimum up time", must_run - on
    if keys.min_down:
        must_rest = _still_bound(timeline, keys, stopped, keys.min_down, power, is_on=False)
        yield "the minimum down time", must_rest - (power - on)

    rise = np.diff(flow, axis=1, prepend=0.0)
    for rising, ramp in zip((True, False), plant.ramps, strict=True):
        shares = keys.ramp_shares(ramp, timeline.hours_since_previous, rising)
        if shares is None:
            continue
        yield "the capacity that is switched", np.maximum(started - on, stopped - (power - on))
        running, switching = shares
        switched, other_way = (started, stopped) if rising else (stopped, started)
        allowed = running * (on - started) + switching * switched
        allowed -= (switching - running if keys.net_ramps else keys.min_load) * other_way
        first = 0 if keys.ramps_from_rest(rising) else 1
        yield "the ramp", ((rise if rising else -rise) - allowed)[:, first:].max(initial=0.0)

    if system.commitment == "whole":
        if keys.unit:
            yield (
                "the number of units that are on",
                np.abs(on - keys.unit * np.rint(on / keys.unit)),
            )
        else:
            yield "the rule of all or nothing", np.minimum(on, power - on)


def _rated_flow(dispatch: Dispatch, component: Component) -> Floats:
    variable = component.main_variable
    return variable.rating * dispatch.of(component, variable.name)


def _still_bound(
    timeline: Timeline, keys: Commitment, switched: Floats, hours: float, power: float, is_on: bool
) -> Floats:
    """In each step, the MW that were switched less than `hours` before it began."""
    begins = np.cumsum(timeline.durations) - timeline.durations
    so_far = np.concatenate([np.zeros((len(switched), 1)), np.cumsum(switched, axis=1)], axis=1)
    free_until = begins - hours + TIME_ROUNDING
    if keys.before is None:
        laps, free_until = np.divmod(free_until, timeline.hours)
        earlier = -laps * so_far[:, -1:]
    else:
        held = keys.before.capacity or power
        earlier = held * (keys.before.is_on == is_on) * (-keys.before.hours > free_until)
    first_bound = np.searchsorted(begins, free_until, "right")
    bound: Floats = so_far[:, 1:] - so_far[:, first_bound] + earlier
    return bound


def provider_rules(system: System, dispatch: Dispatch, provider: Component) -> _Rules:
    """What it holds for all its reserves together must fit into its headroom."""
    reserves = system.reserves_of(provider)
    if not reserves:
        return
    held = [dispatch.of(provider, reserve.variable) for reserve, _ in reserves]
    taken_up = sum(mw * own.capacity_per_mw for mw, (_, own) in zip(held, reserves, strict=True))
    most = available(provider, dispatch.capacity(provider))
    if provider.commitment:
        most = provider.availability * dispatch.of(provider, "on")
    headroom = most - _rated_flow(dispatch, provider)
    if isinstance(provider, Storage):
        headroom = headroom + dispatch.of(provider, "charge")
        energy = sum(mw * reserve.duration for mw, (reserve, _) in zip(held, reserves, strict=True))
        lowest = share_of_energy(provider, provider.min_level, dispatch.design)
        usable = dispatch.of(provider, "level") - lowest
        yield "the energy behind the reserve", energy / provider.discharge_efficiency - usable
    yield "the headroom for the reserve", taken_up - headroom


def required(system: System, dispatch: Dispatch, reserve: Reserve) -> Floats:
    """A series of the MW that must be held."""
    components = {(c.technology, c.location): c for c in system.components}
    total = np.zeros(system.timeline.shape) + system.reserve_for_demand(reserve)
    for technology, location, share in reserve.outputs:
        plant = components[technology, location]
        flow = dispatch.of(plant, plant.main_variable.name)
        total += share * plant.yields()[reserve.carrier] * flow
    return total


def held_by(system: System, dispatch: Dispatch, reserve: Reserve) -> list[tuple[Component, Floats]]:
    """Each provider, with a series of the MW that it holds."""
    places = {(provider.technology, provider.location) for provider in reserve.providers}
    providers = (c for c in system.components if (c.technology, c.location) in places)
    return [(provider, dispatch.of(provider, reserve.variable)) for provider in providers]


def missing(system: System, dispatch: Dispatch, reserve: Reserve) -> Floats:
    """A series of the MW by which a reserve is missed. It is negative where more is held."""
    held = sum(mw for _, mw in held_by(system, dispatch, reserve))
    return required(system, dispatch, reserve) - held


def reserve_rule(reserve: Reserve) -> str:
    """The name of a reserve's rule, by which it can be waived."""
    return f"the reserve {reserve.name}"
