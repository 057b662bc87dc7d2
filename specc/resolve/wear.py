"""From a `replacement_cost` and a life to the wear that a plan pays for."""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats, compact
from specc.ir.sizing import Part, Sizing
from specc.ir.wear import Wear
from specc.resolve.site import Site
from specc.spec.fields import Share

_EXAMPLE_LIVES = {"running_life": "60000 h", "cycle_life": "6000"}


def priced_wear(
    site: Site, carrier: str, part: Part, sizing: Sizing, life_key: str, use_per_mwh: float = 1.0
) -> Wear | None:
    """None unless the technology has a `replacement_cost`.

    `life_key` states the life in full-load hours or in cycles. `use_per_mwh` is how many of those
    a MWh takes from one unit of capacity.
    """
    settings = site.placement.settings
    stated, life = getattr(settings, "replacement_cost", None), getattr(settings, life_key)
    if stated is None:
        return None
    if not site.states(life_key):
        message = f"a `replacement_cost` needs a `{life_key}`, after which it is paid"
        advice = f"add one, like `{life_key}: {_EXAMPLE_LIVES[life_key]}`"
        site.error("replacement_cost", message, advice)
    elif sizing.unlimited:
        message = "`replacement_cost` cannot be counted on an unlimited capacity"
        site.error("replacement_cost", message, "limit `existing`, or use a `variable_cost`")
    elif isinstance(stated, Share) and not _states_capex(site, part):
        capex = "capex" if part == "power" else f"{part}.capex"
        message = f"`replacement_cost` is a percentage of `{capex}`, but there is no `{capex}`"
        site.error("replacement_cost", message, "give it as a cost per capacity")
    if life is None:
        return None
    if isinstance(stated, Share):
        cost = stated.share * sizing.capex
    else:
        cost = site.amount("replacement_cost", carrier)
    return Wear(part, cost, use_per_mwh / life)


def with_wear(variable_cost: Floats, wear: Wear | None) -> Floats:
    """Add the price of wear to a series of costs per MWh."""
    if wear is None:
        return variable_cost
    return np.broadcast_to(compact(variable_cost) + wear.price, variable_cost.shape)


def _states_capex(site: Site, part: Part) -> bool:
    sizing_keys = site.entry if part == "power" else site.entry[part]
    return sizing_keys["capex"].stated
