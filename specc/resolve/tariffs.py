"""From the keys of a market's tariff to its charges."""

from __future__ import annotations

from collections.abc import Sequence

from specc.ir.calendar import Window
from specc.ir.tariff import DemandCharge, FixedCharge
from specc.resolve.site import Site
from specc.spec.tariffs import DemandChargeKeys, Recurring


def demand_charges(
    site: Site, stated: Sequence[DemandChargeKeys], carrier: str
) -> tuple[DemandCharge, ...]:
    """The charges that the key `demand_charges` lists."""
    charges: list[DemandCharge] = []
    entries = site.entry["demand_charges"].items
    for number, (keys, entry) in enumerate(zip(stated, entries, strict=False), start=1):
        name = keys.name or f"charge {number}"
        if any(charge.name == name for charge in charges):
            site.error(entry, f"two demand charges are named `{name}`", "rename one of them")
        price = site.context.amount(keys.price, entry["price"], carrier)
        window = Window(keys.months, keys.days, keys.hours)
        charges.append(DemandCharge(name, (price,) * 12, (window,), keys.ratchet))
    return tuple(charges)


def fixed_charge(stated: Recurring | None) -> FixedCharge:
    if stated is None:
        return FixedCharge()
    return FixedCharge(**{f"per_{stated.period}": stated.amount})
