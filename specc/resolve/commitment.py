"""From the keys of a plant that cannot start and stop freely to its `Commitment`."""

from __future__ import annotations

from specc.ir.commitment import COMMITMENT_KEYS, Commitment, StateBefore
from specc.ir.sizing import WHOLE_UNIT_TOLERANCE, Sizing
from specc.resolve.site import Site
from specc.resolve.sizing import exceeds
from specc.spec.technologies import EngineKeys


def commitment_of(
    site: Site, keys: EngineKeys, carrier: str, power: Sizing, no_load: float = 0.0
) -> Commitment | None:
    """None unless the spec has `commitment`, and something depends on whether this plant runs."""
    stated = site.keys_in_effect(COMMITMENT_KEYS)
    if not site.context.spec.commitment or not stated:
        return None
    if power.unlimited:
        message = f"`{stated[0]}` needs a capacity to switch, and this one is unlimited"
        site.error(stated[0], message, "remove it, or limit `existing`")
    if getattr(keys, "two_way", False):
        message = f"`{stated[0]}` needs a flow that goes one way"
        site.error(stated[0], message, "set `two_way: false`")
    for name, share in (("start_ramp", keys.start_ramp), ("stop_ramp", keys.stop_ramp)):
        if share is not None and share < keys.min_load:
            verb = name.removesuffix("_ramp")
            message = f"`{name}` is below `min_load`, so a unit could never {verb}"
            site.context.faults.remark("warning", site.entry[name], message, f"raise `{name}`")

    def amount(name: str) -> float:
        return 0.0 if getattr(keys, name) is None else site.amount(name, carrier)

    unit = amount("unit_size")
    _warn_of_broken_unit(site, power, unit)
    return Commitment(
        min_load=keys.min_load,
        running_cost=amount("running_cost"),
        no_load=no_load,
        start_cost=amount("start_cost"),
        stop_cost=amount("stop_cost"),
        min_up=keys.min_up,
        min_down=keys.min_down,
        start_ramp=keys.start_ramp,
        stop_ramp=keys.stop_ramp,
        net_ramps=keys.net_ramps,
        before=_state_before(site, keys, amount("capacity_on_before"), power),
        unit=unit,
    )


def _state_before(
    site: Site, keys: EngineKeys, capacity: float, power: Sizing
) -> StateBefore | None:
    if capacity and keys.on_before is None:
        message = "`capacity_on_before` needs to know for how long that has been on"
        site.error("capacity_on_before", message, "add `on_before`, like `on_before: 8 h`")
    if exceeds(capacity, power.minimum):
        message = f"the plant may have only {power.minimum:g} MW"
        site.error("capacity_on_before", message, "lower it, or raise `min_capacity`")
    if keys.on_before is not None and keys.off_before is not None:
        message = "the plant cannot be both on and off before the first step"
        site.error("off_before", message, "keep one of `on_before` and `off_before`")
    if keys.on_before is not None:
        return StateBefore(True, keys.on_before, capacity or None)
    return None if keys.off_before is None else StateBefore(False, keys.off_before)


def _warn_of_broken_unit(site: Site, power: Sizing, unit: float) -> None:
    if site.context.spec.commitment != "whole" or not unit > 0 or power.unlimited:
        return
    left_over = (power.existing / unit + WHOLE_UNIT_TOLERANCE) % 1
    if left_over > 2 * WHOLE_UNIT_TOLERANCE:
        message = (
            f"the existing {power.existing:g} MW are no whole number of units, "
            f"so {left_over * unit:g} MW of them can never run"
        )
        advice = "choose a `unit_size` that divides the existing capacity"
        site.context.faults.remark("warning", site.entry["unit_size"], message, advice)
