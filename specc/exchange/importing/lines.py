"""A Line or Transformer becomes a `link` with a `reactance`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from specc.exchange.importing.assets import Asset, Refused, Table
from specc.exchange.importing.capacity import capacity_keys
from specc.exchange.importing.context import Context
from specc.exchange.importing.draft import Keys, Place

_NEGLIGIBLE_SHARE = 1e-8
"""The share of the largest reactance that stands in for a reactance of 0."""
_SMALLEST_REACTANCE = 1e-12


class Reactances:
    """The reactances of a network's lines and transformers, for Kirchhoff's voltage law."""

    def __init__(self, buses: Table, assets: Sequence[Asset]) -> None:
        self._buses = buses
        self._lines = [asset for asset in assets if asset.kind in ("Line", "Transformer")]

    def of(self, line: Asset) -> float:
        """Return the line's reactance in the spec, where 0 means that the law does not apply.

        In PyPSA, a reactance of 0 gives both ends the same voltage angle. A very small one does the
        same in a spec. If all are 0, the law constrains nothing.
        """
        reactance = self._stated(line)
        if not 0 <= reactance < np.inf:
            advice = "correct `x`, `v_nom` or `s_nom`"
            raise Refused("its reactance is negative or infinite", advice)
        if reactance:
            return reactance
        if not self._largest:
            return 0.0
        return max(_NEGLIGIBLE_SHARE * self._largest, _SMALLEST_REACTANCE)

    @cached_property
    def _largest(self) -> float:
        return max(self._stated(line) for line in self._lines)

    def _stated(self, line: Asset) -> float:
        """PyPSA takes the reactance in an AC grid, and the resistance in any other."""
        carrier = Asset(self._buses, line.text("bus0")).text("carrier")
        return line.number("x_pu_eff" if carrier == "AC" else "r_pu_eff", 0.0)


def add_line(context: Context, line: Asset, reactances: Reactances) -> None:
    max_loading = line.series("s_max_pu")
    scale = max(float(np.max(max_loading)), 1.0)
    keys = capacity_keys(context, line, scale)
    keys |= context.optional(line, "availability", max_loading / scale, 1.0)
    keys |= context.optional(line, "reactance", reactances.of(line), 0.0)
    place, keys = on_edge(context, line, line.text("bus0"), line.text("bus1"), keys)
    context.place(line, place, keys, scale)


def on_edge(context: Context, asset: Asset, start: str, end: str, keys: Keys) -> tuple[Place, Keys]:
    """Return the edge between two buses, and `keys` completed for a `link` on it."""
    source, carrier = context.places.of(start)
    target, target_carrier = context.places.of(end)
    if carrier != target_carrier or start == end:
        raise Refused("it does not join two buses of one carrier", "make it a Link")
    keys = {"kind": "link", "carrier": carrier} | keys
    if length := asset.number("length", 0.0):
        keys["length"] = context.draft.amount(length, "km")
    return (source, target), keys
