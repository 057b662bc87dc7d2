"""What each market is paid for a dispatch, by scenario, local month and kind.

Everything here follows from the dispatch alone, and none of it from the LP's columns for peaks.
The price of emissions is paid to no market, so it is on no bill.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from specc.arrays import Floats, Values
from specc.ir.component import Component, Purpose
from specc.ir.system import System
from specc.ir.tariff import BillingMonths, billing_months, tariff_of, tariffs
from specc.lp.program import Label
from specc.results.dispatch import Dispatch

BillKind = Literal["energy", "demand", "fixed", "sales"]


class _Item(NamedTuple):
    """One line of a market's bill, with a number for each of the `BillingMonths`."""

    kind: BillKind
    charge: str | None
    quantity: Floats | None
    unit: str | None
    billed: Floats
    yearly: Floats


def bill_rows(system: System, dispatch: Dispatch) -> list[dict[str, Any]]:
    """The bills of all markets, as `result.json` holds them. Each row has:

    - `technology`, `location`, `scenario`, and the local `month`, like `2030-01`;
    - `kind`, which is `energy`, `demand`, `fixed` or `sales`, and a demand charge's name `charge`;
    - `quantity` and `unit`: the MWh that are traded, or the MW that are billed;
    - `billed`: the money for as much of the month as the period covers, and negative for sales;
    - `value`: the same scaled to a year, so that a scenario's rows add up to its yearly bill.
    """
    markets = [c for c in system.components if c.purpose is Purpose.TRADE]
    if not markets:
        return []
    months = billing_months(system.timeline)
    names = months.names
    rows = []
    for market in markets:
        items = [
            *_traded(system, dispatch, market, months),
            *_charged(system, dispatch, market, months),
        ]
        items.sort(key=lambda item: item.kind == "sales")
        rows += [
            {
                "technology": market.technology,
                "location": market.location,
                "scenario": system.scenarios[s].name,
                "month": names[m],
                "kind": item.kind,
                "charge": item.charge,
                "quantity": None if item.quantity is None else float(item.quantity[m]),
                "unit": item.unit,
                "billed": float(item.billed[m]),
                "value": float(item.yearly[m]),
            }
            for m, s in enumerate(months.scenario.tolist())
            for item in items
        ]
    return rows


def yearly_bill(system: System, rows: Sequence[Mapping[str, Any]]) -> float:
    """What the markets are paid in a year, less what they pay: the mean over the scenarios."""
    names = (scenario.name for scenario in system.scenarios)
    weights = dict(zip(names, system.timeline.scenario_weights.tolist(), strict=True))
    return float(sum(weights[row["scenario"]] * row["value"] for row in rows))


def yearly_charges(
    system: System, dispatch: Dispatch
) -> Iterator[tuple[Component, Literal["demand_charge", "fixed_charge"], Floats]]:
    """Each market's demand charges and its fixed charge, as money a year in each scenario."""
    markets = [market for market, _ in tariffs(system)]
    if not markets:
        return
    months = billing_months(system.timeline)
    for market in markets:
        items = list(_charged(system, dispatch, market, months))
        if demand := [item.yearly for item in items if item.kind == "demand"]:
            yield market, "demand_charge", months.by_scenario(np.sum(demand, axis=0))
        if fixed := [item.yearly for item in items if item.kind == "fixed"]:
            yield market, "fixed_charge", months.by_scenario(np.sum(fixed, axis=0))


def saleable(dispatch: Dispatch, market: Component) -> Values:
    """The MW that a market's `sell_from` lets it sell in each step. Without that key, any."""
    tariff = tariff_of(market)
    if not (tariff and tariff.sell_from):
        return np.inf
    names = (Label("output", (generator, market.location)) for generator in tariff.sell_from)
    total: Floats = np.sum([dispatch.series[name] for name in names], axis=0)
    return total


def _traded(
    system: System, dispatch: Dispatch, market: Component, months: BillingMonths
) -> Iterator[_Item]:
    timeline = system.timeline
    for variable in market.variables():
        power = variable.rating * dispatch.of(market, variable.name)
        per_hour = variable.price * power
        yield _Item(
            kind="sales" if variable.is_sale else "energy",
            charge=None,
            quantity=months.total(power * timeline.durations),
            unit="MWh",
            billed=months.total(per_hour * timeline.durations),
            yearly=months.total(per_hour * timeline.step_weights),
        )


def _charged(
    system: System, dispatch: Dispatch, market: Component, months: BillingMonths
) -> Iterator[_Item]:
    tariff = tariff_of(market)
    if tariff is None:
        return
    for charge in tariff.demand_charges:
        power = charge.billed(months, charge.covers(system.timeline), dispatch.of(market, "buy"))
        due = charge.monthly_prices(months) * power
        yield _Item(
            "demand", charge.name, power, "MW", due * months.share, due * months.times_a_year
        )
    if any(tariff.fixed_charge):
        due = tariff.fixed_charge.monthly(months)
        yield _Item("fixed", None, None, None, due * months.share, due * months.times_a_year)
