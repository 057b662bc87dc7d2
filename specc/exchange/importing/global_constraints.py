"""Finds what PyPSA's global constraints and its limits on growth count, and adds them as limits."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from specc.exchange.extras import Addend
from specc.exchange.importing.assets import Asset, Refused, Table
from specc.exchange.importing.constraints import TRANSMISSION_WEIGHTS, Limits, pollutant_of
from specc.exchange.names import NOMINAL


def adds_up_periods(constraints: Table) -> bool:
    """Whether a global constraint sums energy over all investment periods."""
    return any(
        constraint.text("type") in ("primary_energy", "operational_limit")
        and math.isnan(constraint.number("investment_period", math.nan))
        for constraint in constraints.assets
    )


def add_global_constraint(limits: Limits, constraint: Asset, dormant: Sequence[Asset]) -> bool:
    """Return whether the constraint applies to anything. If not, PyPSA leaves it out too.

    `dormant` are the assets whose life meets no investment period.
    """
    name, kind = constraint.name, constraint.text("type")
    attribute = constraint.text("carrier_attribute")
    bus = constraint.text("bus")
    sense = constraint.text("sense")
    constant = constraint.number("constant")
    periods = limits.context.periods
    year = constraint.number("investment_period", math.nan) if periods else math.nan
    if (sense, constant) in (("<=", math.inf), (">=", -math.inf)):
        return False

    within = np.ones(1, dtype=bool)
    if periods:
        within = np.equal(periods.years, year) | math.isnan(year)
        if not within.any():
            return False
    counts = within * (periods.repeats if periods else 1.0)
    if kind == "primary_energy":
        return limits.add_emission_limit(name, pollutant_of(attribute), sense, constant, counts)

    if kind == "operational_limit":
        terms = limits.output_terms(attribute)
    elif kind == "tech_capacity_expansion_limit":
        if math.isnan(year) and _capacity_terms(_extendable(dormant, {attribute}), bus):
            reason = "it counts an asset that is there in no period"
            raise Refused(reason, "remove that asset")
        there = [asset for asset in limits.assets if asset.active[within].any()]
        terms = _capacity_terms(_extendable(there, {attribute}), bus)
    else:
        there = [asset for asset in limits.assets if asset.active[within].any()]
        terms = []
        for asset in _transmission(there, attribute):
            weight = asset.number(TRANSMISSION_WEIGHTS[kind])
            if periods and math.isnan(year) and TRANSMISSION_WEIGHTS[kind] == "capital_cost":
                weight *= periods.weight_of(asset)
            terms.append(_capacity(asset, weight))
    if terms:
        limits.add(name, terms, sense, constant, counts)
    return bool(terms)


def add_growth_limits(limits: Limits, carrier: Asset) -> None:
    """new in a period − `max_relative_growth` × new in the period before ≤ `max_growth`"""
    periods = limits.context.periods
    most = carrier.number("max_growth", math.inf)
    if periods is None or math.isinf(most):
        return
    relative = max(carrier.number("max_relative_growth", 0.0), 0.0)
    assets = _extendable(limits.assets, {carrier.name})
    before: list[Asset] = []
    for year in periods.years:
        new = [asset for asset in assets if periods.first_year(asset) == year]
        terms = [_capacity(asset, 1.0) for asset in new]
        terms += [_capacity(asset, -relative) for asset in before if relative]
        if new:
            counts = np.equal(periods.years, year) * 1.0
            limits.add(f"{carrier.name} growth {year}", terms, "<=", most, counts)
        before = new


def _capacity(asset: Asset, weight: float) -> Addend:
    return Addend(asset.kind, asset.name, NOMINAL[asset.kind], weight)


def _capacity_terms(assets: Sequence[Asset], bus: str) -> list[Addend]:
    """If `bus` is empty, the capacities at all buses count."""
    return [
        _capacity(asset, 1.0)
        for asset in assets
        if not bus or bus == (asset.text("bus") or asset.text("bus0"))
    ]


def _transmission(assets: Sequence[Asset], carrier_list: str) -> list[Asset]:
    """`carrier_list` is text such as `AC, DC` or `[AC, DC]`."""
    carriers = {re.sub(r"[\[\]()]", "", name.strip()) for name in carrier_list.split(",")}
    return [asset for asset in _extendable(assets, carriers) if asset.kind in ("Line", "Link")]


def _extendable(assets: Sequence[Asset], carriers: set[str]) -> list[Asset]:
    return [
        asset
        for asset in assets
        if asset.kind in NOMINAL
        and asset.flag(f"{NOMINAL[asset.kind]}_extendable")
        and asset.text("carrier") in carriers
    ]
