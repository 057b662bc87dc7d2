"""From the keys of `finance` to a system whose cheapest design has the highest NPV."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from specc.ir.component import Component, Purpose
from specc.ir.excerpt import AnySystem, resized
from specc.ir.finance import Degradation, Finance, Purchase, scaled, with_yield
from specc.ir.project import LONGEST_LIFE, Project
from specc.ir.sizing import Part, Sizing
from specc.ir.tariff import FixedCharge, tariff_of
from specc.resolve.context import Context
from specc.resolve.sizing import annuity_factor, exceeds
from specc.spec.finance import FinanceKeys, StatedGrant
from specc.spec.placement import at_key, is_defined
from specc.spec.tree import Entry

_SHORTEST_LIFE = 0.01
"""Years. Each replacement is a cash flow of its own, so there must not be countless ones."""


def financed(system: AnySystem, context: Context, keys: FinanceKeys) -> AnySystem:
    """The system with levelised prices, yields and costs of capacity. Raises `InputError`."""
    _check(system.components, context, keys)
    context.faults.raise_errors()
    finance = _terms(system.components, context, keys)
    context.faults.raise_errors()

    def levelised(component: Component, part: Part, sizing: Sizing) -> Sizing:
        purchase = finance.purchases.get((component.technology, component.location, part))
        return replace(
            sizing,
            annuity=sizing.capex * _yearly_share(finance.project, sizing, purchase or Purchase()),
            fixed_om=sizing.fixed_om * finance.price_factor(component.technology),
        )

    components = []
    for component in resized(system, levelised).components:
        if component.technology in finance.escalation:
            component = _with_prices(component, finance.price_factor(component.technology))
        if degradation := finance.degradation.get((component.technology, component.location)):
            component = with_yield(component, degradation.levelised)
        components.append(component)
    return replace(system, components=tuple(components), finance=finance)


def _yearly_share(project: Project, sizing: Sizing, purchase: Purchase) -> float:
    """The share of its capex that a new unit costs in each year of the project."""
    life = np.array(min(sizing.lifetime, LONGEST_LIFE))
    replaced, salvage = project.replacements_and_salvage(life)
    if not replaced:  # What is left of the first unit is worth a share of what its owner paid.
        salvage = salvage * (1 - purchase.grant)
    return float(1 - purchase.grant + replaced + salvage) / project.annuity + purchase.financing


def _with_prices(component: Component, factor: float) -> Component:
    """Multiply its tariff, and its series of prices: the fields named `*_price` or `*_cost`.

    The price of wear is part of the `variable_cost`. Like any capex, it does not rise.
    """
    changes: dict[str, Any] = {}
    for name, value in vars(component).items():
        if name.endswith(("_price", "_cost")) and isinstance(value, np.ndarray):
            wear = component.wear.price if component.wear and name == "variable_cost" else 0.0
            changes[name] = scaled(value, factor, (1 - factor) * wear)
    if keys := component.commitment:
        changes["commitment"] = replace(
            keys,
            running_cost=factor * keys.running_cost,
            start_cost=factor * keys.start_cost,
            stop_cost=factor * keys.stop_cost,
        )
    if tariff := tariff_of(component):
        charges = tuple(
            replace(charge, prices=tuple(factor * price for price in charge.prices))
            for charge in tariff.demand_charges
        )
        fixed = FixedCharge(*(factor * amount for amount in tariff.fixed_charge))
        changes["tariff"] = replace(tariff, demand_charges=charges, fixed_charge=fixed)
    return replace(component, **changes)


def _check(components: Sequence[Component], context: Context, keys: FinanceKeys) -> None:
    root, error = context.root, context.faults.error
    if context.spec.discount_rate is None:
        advice = "add one at the top level, like `discount_rate: 7%`"
        error(root["finance"], "a net present value needs a `discount_rate`", advice)
    for component in components:
        if any(s.capex and s.lifetime < _SHORTEST_LIFE for s in component.capacities().values()):
            message = f"`{component.technology}` would be replaced over 100 times a year"
            error(root["finance"], message, "check the unit of its `lifetime`")

    for name, own in keys.technologies.items():
        entry = root["finance"]["technologies"][name]
        if not is_defined(name, at_key(entry), root["technologies"], "technology", context.faults):
            continue
        placed = [c for c in components if c.technology == name]
        if not placed:
            message = f"`{name}` is placed nowhere, so these keys have no effect"
            context.faults.remark("warning", at_key(entry), message, "list it at a node")
        if own.degradation and any(c.purpose is not Purpose.GENERATION for c in placed):
            message = f"`degradation` is for the yield of a generator, and `{name}` is none"
            error(entry["degradation"], message, "price its wear with a `replacement_cost`")
        elif own.degradation and any(c.power.unlimited for c in placed):
            message = "`degradation` has no effect on an unlimited capacity"
            error(entry["degradation"], message, "remove it, or limit `existing`")
        if own.grant and placed and not any(_is_granted(c, own.grant) for c in placed):
            per = f" for its {own.grant.basis}" if own.grant.basis in ("power", "energy") else ""
            message = f"a `grant` pays towards a `capex`, and `{name}` has none{per}"
            error(entry["grant"], message, "remove the grant, or give it in the unit of the capex")


def _is_granted(component: Component, grant: StatedGrant) -> bool:
    return any(
        sizing.capex and grant.basis in (part, "share", "lump_sum")
        for part, sizing in component.capacities().items()
    )


def _terms(components: Sequence[Component], context: Context, keys: FinanceKeys) -> Finance:
    project = Project(int(keys.project_life), context.spec.discount_rate or 0.0)
    rates = {component.technology: keys.escalation for component in components}
    own_keys = dict(sorted(keys.technologies.items()))
    rates |= {name: own.escalation for name, own in own_keys.items() if own.escalation is not None}

    degradation = {}
    purchases = {}
    for component in components:
        place = component.technology, component.location
        own = own_keys.get(component.technology)
        if own and own.degradation:
            # Its yield is worth what the markets for its carrier ask, so it counts as they rise.
            rises = [
                rates[market.technology]
                for market in components
                if market.purpose is Purpose.TRADE and market.carrier == component.carrier
            ]
            rise = statistics.fmean(rises or [keys.escalation])
            degradation[place] = _degradation(project, component.power, own.degradation, rise)
        for part, sizing in component.capacities().items():
            if not sizing.capex:
                continue
            entry = context.root["finance"]["technologies"][component.technology]["grant"]
            granted = _granted(context, entry, own.grant if own else None, component, part)
            # The annuity is still the plain one, at the technology's own rate if it has one.
            premium = sizing.annuity / sizing.capex - annuity_factor(project.rate, sizing.lifetime)
            financing = (1 - granted) * premium if abs(premium) > 1e-12 else 0.0
            purchases[*place, part] = Purchase(granted, financing)

    lump_sums = {
        name: own.grant.amount.value
        for name, own in own_keys.items()
        if own.grant and own.grant.basis == "lump_sum"
    }
    escalation = {name: rate for name, rate in rates.items() if rate}
    return Finance(project, escalation, degradation, purchases, lump_sums)


def _degradation(project: Project, sizing: Sizing, rate: float, rise: float) -> Degradation:
    """A unit that is replaced is as new from the next year on. What only exists is not replaced."""
    years_gone = np.arange(float(project.years))
    is_replaced = sizing.capex and math.isfinite(sizing.lifetime)
    ages = np.floor(years_gone % sizing.lifetime) if is_replaced else years_gone
    yearly = (1 - rate) ** ages
    levelised = np.average(yearly, weights=project.discount * project.growth(rise))
    return Degradation(tuple(yearly.tolist()), float(levelised))


def _granted(
    context: Context, entry: Entry, grant: StatedGrant | None, component: Component, part: Part
) -> float:
    """The share of a part's capex that a grant pays."""
    if grant is None or grant.basis not in ("share", part):
        return 0.0
    if grant.basis == "share":
        return grant.amount.value
    capex = component.capacities()[part].capex
    share = context.amount(grant.amount, entry, component.carrier) / capex
    if exceeds(share, 1.0):
        message = f"this `grant` is more than the `capex` of `{component.technology}`"
        context.faults.error(entry, message, "lower it: a grant pays at most the whole purchase")
    return min(share, 1.0)
