"""A converter's ratios as data sheets give them, like `55 kWh/kg` or `0.3 l/kWh`.

The mass or the volume is that of the one carrier of the converter that has an `energy_density` by
it. If that is the ratio's own carrier, the energy is the input's. Otherwise it is the carrier's.
An output in `kWh/kg` that has such a density is always the one that is weighed.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from specc.arrays import Values
from specc.resolve.site import Site
from specc.spec.series import Series
from specc.spec.tree import Entry
from specc.units.quantities import RATIO, Quantity
from specc.wording import listed

Stated: TypeAlias = Mapping[str, Quantity | Series]
_LEAST_FUEL_DENSITY = 3.0
"""MWh in a tonne. Wood has about 4. A carrier with less may be a material, such as water."""
_MOST_GAIN = 1.2
"""Ambient heat, or a mix of higher and lower heating values, can explain a ratio up to this."""


def flow_ratios(
    site: Site, taken: str, outputs: Stated, extra_inputs: Stated
) -> tuple[dict[str, Values], dict[str, Values]]:
    """The outputs and the extra inputs, in MWh per MWh of the input `taken`."""
    stated = {"outputs": outputs, "extra_inputs": extra_inputs}
    carriers = [taken, *outputs, *extra_inputs]
    found: dict[str, dict[str, Values]] = {key: {} for key in stated}
    per_other: list[tuple[str, str, str, float]] = []
    for key, ratios in stated.items():
        for carrier, ratio in sorted(ratios.items()):
            entry = site.entry[key][carrier]
            found[key][carrier] = math.nan
            if isinstance(ratio, Series):
                found[key][carrier] = site.series_at(entry, ratio, RATIO, carrier)
            elif ratio.counted_by is None:
                found[key][carrier] = ratio.value
            elif weighed := _weighed(site, entry, ratio, carrier, carriers, key == "outputs"):
                in_energy = taken if weighed == carrier else carrier
                energy = site.context.amount(ratio._replace(counted_by=None), entry, in_energy)
                density = _density(site, weighed, ratio.counted_by)
                if weighed == carrier:
                    found[key][carrier] = density / energy
                else:
                    per_other.append((key, carrier, weighed, energy / density))
    known = {taken: 1.0, **found["outputs"], **found["extra_inputs"]}
    for key, carrier, weighed, share in per_other:
        found[key][carrier] = share * known[weighed]
    _warn_of_gains(site, found["outputs"], found["extra_inputs"])
    return found["outputs"], found["extra_inputs"]


def _warn_of_gains(
    site: Site, outputs: Mapping[str, Values], extra_inputs: Mapping[str, Values]
) -> None:
    """A heat pump gives more than it takes, but nothing that makes a fuel does."""
    taken = 1.0 + sum(float(np.max(ratio)) for ratio in extra_inputs.values())
    for carrier, ratio in outputs.items():
        gain = float(np.min(ratio)) / taken
        if gain > _MOST_GAIN and _density(site, carrier, "mass") >= _LEAST_FUEL_DENSITY:
            message = (
                f"`{site.technology}` gives {gain:.3g} times as much energy in `{carrier}` "
                "as it takes in"
            )
            advice = "a plain number is a ratio of energies; a data sheet's is like `55 kWh/kg`"
            site.context.faults.remark("warning", site.entry["outputs"][carrier], message, advice)


def _density(site: Site, carrier: str, matter: str | None) -> float:
    """MWh in a tonne or a cubic metre of the carrier, or 0 if it is not counted that way."""
    keys = site.context.spec.carriers.get(carrier)
    density = keys.energy_density if keys else None
    return density.value if density and density.counted_by == matter else 0.0


def _weighed(
    site: Site, entry: Entry, ratio: Quantity, carrier: str, carriers: list[str], is_output: bool
) -> str | None:
    """The carrier whose mass or volume the ratio counts, or None after a fault."""
    matter = ratio.counted_by
    candidates = sorted({name for name in carriers if _density(site, name, matter)})
    if is_output and ratio.exponent < 0 and carrier in candidates:
        return carrier
    if len(candidates) == 1:
        return candidates[0]
    defined = site.context.root["carriers"]
    if not all(defined[name].stated and defined[name].sound for name in carriers):
        return None
    if candidates:
        names = listed(f"`{name}`" for name in candidates)
        message = f"it is not clear whose {matter} this counts: {names} have an `energy_density`"
        advice = f"write a plain ratio: the MWh of `{carrier}` for each MWh of the input"
    else:
        example = "33.33 kWh/kg" if matter == "mass" else "10 kWh/l"
        message = (
            f"this ratio counts a {matter}, "
            f"but no carrier of `{site.technology}` has an energy density by {matter}"
        )
        advice = f"give the carrier an `energy_density` like `{example}`, or write a plain ratio"
    site.error(entry, message, advice)
    return None
