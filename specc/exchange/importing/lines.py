"""A Line or Transformer becomes a `link` with a `reactance`."""

from __future__ import annotations

import numpy as np

from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.capacity import capacity_keys
from specc.exchange.importing.context import Context
from specc.exchange.importing.draft import Keys, Place
from specc.exchange.importing.grids import Grids


def add_line(context: Context, line: Asset, grids: Grids) -> None:
    place, keys = on_edge(context, line, line.text("bus0"), line.text("bus1"), {})
    max_loading = line.series("s_max_pu")
    scale = max(float(np.max(max_loading)), 1.0)
    keys |= capacity_keys(context, line, scale)
    keys |= context.optional(line, "availability", max_loading / scale, 1.0)
    if keys.get("existing") == context.draft.amount(0, "MW") and not line.active.all():
        raise Refused("its `s_nom` is 0, and it is not there in all periods", "remove it")
    keys |= context.optional(line, "reactance", grids.reactance(line), 0.0)
    context.place(line, place, keys, scale)


def on_edge(context: Context, asset: Asset, start: str, end: str, keys: Keys) -> tuple[Place, Keys]:
    """Return the edge between two buses of a carrier, and `keys` completed for a `link` on it."""
    source, carrier = context.places.of(start)
    target, _ = context.places.of(end)
    if start == end:
        raise Refused("it ends at the bus where it starts", "remove it")
    keys = {"kind": "link", "carrier": carrier} | keys
    if length := asset.number("length", 0.0):
        keys["length"] = context.draft.amount(length, "km")
    return (source, target), keys
