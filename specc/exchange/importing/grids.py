"""Finds the grids that lines and transformers form, and the reactance of each line in a spec.

As in PyPSA, a grid has the carrier of its first bus. Kirchhoff's voltage law takes the reactances
if that carrier is AC, and otherwise the resistances. Two values need care:

- An infinite reactance takes the line out of the law, so its flow is free.
- A reactance of 0 gives both ends the same voltage angle. A very small one does the same in a spec.
  A loop of such lines constrains nothing, so the line that closes it gets no reactance.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from scipy.cluster.hierarchy import DisjointSet

from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.names import spec_name

_NEGLIGIBLE_SHARE = 1e-8
"""The share of a grid's largest reactance that stands in for a reactance of 0."""
_SMALLEST_REACTANCE = 1e-12


class Grids:
    def __init__(self, buses: Sequence[Asset], assets: Sequence[Asset]) -> None:
        own_carrier = {bus.name: spec_name(bus.text("carrier")) or "AC" for bus in buses}
        lines = [
            asset
            for asset in assets
            if asset.kind in ("Line", "Transformer") and own_carrier.keys() >= set(_ends(asset))
        ]
        self._grids = DisjointSet(own_carrier)
        for line in lines:
            self._grids.merge(*_ends(line))

        grid_carriers: dict[str, str] = {}
        for bus, carrier in own_carrier.items():
            grid_carriers.setdefault(self._grids[bus], carrier)
        self.carrier_of = {bus: grid_carriers[self._grids[bus]] for bus in own_carrier}
        """The spec's carrier for each bus."""
        self.recarried = [bus for bus in own_carrier if self.carrier_of[bus] != own_carrier[bus]]
        """The buses whose grid has another carrier than their own."""

        self._largest: dict[str, float] = defaultdict(float)
        """The largest finite reactance in each grid."""
        self._closes_short_circuit: set[Asset] = set()
        same_angle = DisjointSet(own_carrier)
        for line in lines:
            reactance = self._stated(line)
            if reactance == 0 and not line.active.all():
                continue  # `reactance` refuses it.
            if reactance == 0 and not same_angle.merge(*_ends(line)):
                self._closes_short_circuit.add(line)
            elif reactance is not None and math.isfinite(reactance):
                grid = self._grids[line.text("bus0")]
                self._largest[grid] = max(self._largest[grid], reactance)

    def reactance(self, line: Asset) -> float:
        """Return the line's reactance in the spec, where 0 means that the law does not apply."""
        reactance = self._stated(line)
        if reactance is None or line in self._closes_short_circuit:
            return 0.0
        if reactance == 0 and not line.active.all():
            raise Refused("its reactance is 0, and it is not there in all periods", "give it one")
        if not 0 <= reactance < math.inf:
            reason = (
                "its reactance is negative, or its resistance in a DC grid negative or infinite"
            )
            raise Refused(reason, "correct `x` or `r`")
        largest = self._largest[self._grids[line.text("bus0")]]
        if reactance or not largest:
            return reactance
        return max(_NEGLIGIBLE_SHARE * largest, _SMALLEST_REACTANCE)

    def _stated(self, line: Asset) -> float | None:
        """The line's factor in PyPSA's voltage law, or None if it has no part in that."""
        if math.isinf(line.number("x_pu", 0.0)):
            return None
        is_ac = self.carrier_of[line.text("bus0")] == "AC"
        return line.number("x_pu_eff" if is_ac else "r_pu_eff", 0.0)


def _ends(line: Asset) -> tuple[str, str]:
    return line.text("bus0"), line.text("bus1")
