"""What resolving any part of a spec needs: its carriers, and somewhere to report."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from specc.ir.sizing import Origin
from specc.spec.faults import Faults
from specc.spec.models import Spec
from specc.spec.placement import is_defined
from specc.spec.tree import Entry
from specc.units.quantities import Quantity

_ELECTRICITY = ("electricity", "elec|^(?:power|el|ac|dc|strom)$")
_SUBSCRIPTS = {
    "el": _ELECTRICITY,
    "e": _ELECTRICITY,
    "th": ("heat", "heat|therm"),
    "H2": ("hydrogen", "hydrogen|h2"),
}
"""What a unit's subscript stands for, and a pattern for the names of such carriers."""


def origin(entry: Entry) -> Origin:
    return Origin(entry.key, entry.position)


@dataclass(frozen=True)
class Context:
    """A spec, its tree of positions, and the faults found so far.

    A number that a reported fault leaves unknown is NaN, which trips no later check.
    """

    spec: Spec
    root: Entry
    faults: Faults

    def check_carrier(self, name: str, named_at: Entry) -> bool:
        return is_defined(name, named_at, self.root["carriers"], "carrier", self.faults)

    def amount(self, quantity: Quantity | None, entry: Entry, carrier: str | None) -> float:
        """`quantity` with a mass or a volume of `carrier` turned into MWh."""
        if quantity is None:
            return math.nan
        if quantity.subscript and carrier in self.spec.carriers:
            self._check_subscript(quantity.subscript, entry, carrier)
        if quantity.counted_by is None:
            return quantity.value
        if carrier is None or carrier not in self.spec.carriers:
            return math.nan
        density = self.spec.carriers[carrier].energy_density
        if density and density.counted_by == quantity.counted_by:
            if quantity.exponent > 0:  # It is an amount, like kg, and not a rate, like EUR/kg.
                return quantity.value * density.value
            return quantity.value / density.value
        if not self.root["carriers"][carrier]["energy_density"].faulty:
            matter = quantity.counted_by
            example = "33.33 kWh/kg" if matter == "mass" else "10 kWh/l"
            message = (
                f"this counts `{carrier}` by {matter}, "
                f"but that carrier has no energy density by {matter}"
            )
            advice = f"count it in energy, or give the carrier an `energy_density` like `{example}`"
            self.faults.error(entry, message, advice)
        return math.nan

    def _check_subscript(self, subscript: str, entry: Entry, carrier: str) -> None:
        """Report a unit like `MWh_th` on a carrier that is not heat.

        A cost per MWh of fuel, taken for one per MWh of output, would be wrong by the efficiency.
        """
        meaning, names = _SUBSCRIPTS[subscript]
        if not re.search(names, carrier, re.IGNORECASE):
            message = (
                f"`{subscript}` in the unit stands for {meaning}, "
                f"but this value is measured on `{carrier}`"
            )
            advice = (
                f"give it for `{carrier}` and leave out `{subscript}`; "
                "on a converter, `rated_on` picks the carrier"
            )
            self.faults.error(entry, message, advice)
