"""The kinds and keys that no strategy follows. A simulation refuses them by name."""

from __future__ import annotations

import numpy as np

from specc.components.converter import Converter
from specc.components.generator import Generator
from specc.components.market import Market
from specc.components.store import Store
from specc.errors import Diagnostic, InputError
from specc.ir.component import Component
from specc.ir.sizing import Origin
from specc.ir.system import System
from specc.ir.timeline import HOURS_PER_YEAR

_KNOWN_KINDS = Generator, Converter, Store, Market


def refusal(origin: Origin | None, reason: str, suggestion: str) -> InputError:
    return InputError(
        Diagnostic(
            f"cannot simulate this: {reason}", origin.position if origin else None, suggestion
        )
    )


def check_keys(system: System) -> None:
    """Refuse the kinds and keys that only the LP follows."""
    system_keys = {
        "emission_prices": system.emission_prices,
        "risk": system.risk,
        "reserves": system.reserves,
        "time.durations": not system.timeline.has_equal_steps,
        "time.weights": system.timeline.relative_weights is not None,
        "stands_for": system.timeline.yearly_hours != HOURS_PER_YEAR,
    }
    for key, is_stated in system_keys.items():
        if is_stated:
            raise refusal(
                None, f"the strategies do not know `{key}`", "remove it, or use `specc solve`"
            )
    for component in system.components:
        if unknown := _unknown_keys(component):
            reason = f"`{component.technology}` has {unknown[0]}, which the strategies do not know"
            raise refusal(component.origin, reason, "remove that, or use `specc solve`")


def _unknown_keys(component: Component) -> list[str]:
    """What a component states that no strategy follows, worded for a message."""
    keys = {
        f"`kind: {component.kind}`": not isinstance(component, _KNOWN_KINDS),
        "`min_output`": component.min_output is not None,
        "`set_flow`": component.set_flow is not None,
        "`replacement_cost`": component.wear is not None,
        "ramps": np.isfinite(component.ramps).any(),
    }
    if isinstance(component, Generator | Converter) and component.running:
        keys |= {f"`{key}`": True for key in component.running.unfollowed}
    if component.commitment and component.commitment.unit:
        keys["`commitment` in units of its `unit_size`"] = True
    if isinstance(component, Converter):
        keys["`extra_inputs`"] = bool(component.extra_inputs)
        keys["a converter's `availability`"] = np.min(component.availability) < 1
        keys["`outputs` that vary"] = any(map(np.ndim, component.outputs.values()))
    if isinstance(component, Market) and component.tariff:
        keys["`demand_charges`"] = bool(component.tariff.demand_charges)
        keys["`sell_from`"] = bool(component.tariff.sell_from)
    if isinstance(component, Store):
        keys["`inflow`"] = component.inflow is not None
        keys["`initial_level`"] = component.initial is not None
        keys["`charge_power`"] = component.charge_power is not None
        keys["a store's `variable_cost`"] = component.variable_cost.any()
        keys["a store's `availability`"] = np.min(component.availability) < 1
        keys["a `min_level` that varies"] = np.ptp(component.min_level) > 0
        keys["a `min_level` below 0 or of 100%"] = not 0 <= component.floor < 1
        keys["`max_level`"] = np.min(component.max_level) < 1
        keys["`set_level`"] = component.set_level is not None
        keys["`charge_inputs`"] = bool(component.charge_inputs)
        keys["`outflow`"] = component.outflow is not None
        keys["`net_cost`"] = component.net_cost.any()
        keys["`holding_cost`"] = component.holding_cost.any()
    return [key for key, is_stated in keys.items() if is_stated]
