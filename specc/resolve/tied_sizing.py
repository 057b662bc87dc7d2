"""A power and an energy capacity that a duration ties together: energy = hours × power."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from specc.ir.sizing import Origin, Sizing
from specc.resolve.sizing import ROUNDING, UNKNOWN_SIZING, CapacityKeys, exceeds


class _Bound(NamedTuple):
    """A bound on the power, and the key that set it."""

    power: float
    origin: Origin | None


def tied_by_duration(
    power_keys: CapacityKeys, energy_keys: CapacityKeys, hours: float
) -> tuple[Sizing, Sizing]:
    """The power and the energy, each within the bounds that the keys of either set."""
    entry, error = power_keys.placement.entry, power_keys.error
    if not power_keys.is_sized and not energy_keys.is_sized:
        message = f"`{entry.key}` has neither a `capex` nor `existing`, so it has no capacity"
        error(entry, message, "give one of them under `power` or `energy`")
        return UNKNOWN_SIZING, UNKNOWN_SIZING
    if math.isinf(power_keys.existing) or math.isinf(energy_keys.existing):
        message = "a `duration` cannot tie an unlimited capacity"
        error(entry["duration"], message, "remove `duration`, or limit `existing`")
        return UNKNOWN_SIZING, UNKNOWN_SIZING

    power = _one_part(power_keys, energy_keys, 1 / hours)
    energy = _one_part(energy_keys, power_keys, hours)
    floor = _Bound(power.minimum, power.floor_origin)
    if _is_clearly_above(energy.minimum / hours, floor.power):
        floor = _Bound(energy.minimum / hours, energy.floor_origin)
    ceiling = _Bound(power.maximum, power.ceiling_origin)
    if _is_clearly_above(ceiling.power, energy.maximum / hours):
        ceiling = _Bound(energy.maximum / hours, energy.ceiling_origin)

    if floor.origin and ceiling.origin and exceeds(floor.power, ceiling.power):
        message = (
            f"with this `duration`, `{floor.origin.key}` asks for {floor.power:g} MW and "
            f"{floor.power * hours:g} MWh, but `{ceiling.origin.key}` allows only "
            f"{ceiling.power:g} MW and {ceiling.power * hours:g} MWh"
        )
        advice = (
            "energy must be duration × power, and a part with `existing` grows only with a `capex`"
        )
        error(entry["duration"], message, advice)
    if not exceeds(ceiling.power, floor.power):
        ceiling = ceiling._replace(power=floor.power)
    if energy.unit:
        message = "with a `duration`, the units are those of the power"
        error(energy_keys.entry["unit_size"], message, "give `unit_size` under `power`")
    if energy.catalogue and (power.catalogue or power.unit):
        message = "with a `duration`, the size of the power already decides that of the energy"
        error(energy_keys.entry["catalogue"], message, "keep the sizes of only one of the two")

    # Dividing by the duration and multiplying again leaves a rounding error. Nobody builds that.
    if math.isclose(energy.existing, floor.power * hours, rel_tol=ROUNDING):
        energy = replace(energy, existing=floor.power * hours)
    return _within(power, floor, ceiling, 1.0), _within(energy, floor, ceiling, hours)


def _one_part(part: CapacityKeys, other: CapacityKeys, ratio: float) -> Sizing:
    """The part that is `ratio` times the other. Without an `existing`, it follows the other's."""
    if part.existing_at.stated:
        return part.sizing()
    sizing = part.bounded(other.existing * ratio, other.existing_at, grows=True)
    return replace(sizing, plants=tuple((year, size * ratio) for year, size in other.plants))


def _is_clearly_above(value: float, other: float) -> bool:
    return value > other and not math.isclose(value, other, rel_tol=ROUNDING)


def _within(sizing: Sizing, floor: _Bound, ceiling: _Bound, per_mw: float) -> Sizing:
    return replace(
        sizing,
        minimum=floor.power * per_mw,
        maximum=ceiling.power * per_mw,
        floor_origin=floor.origin,
        ceiling_origin=ceiling.origin,
    )
