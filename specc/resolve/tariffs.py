"""From the keys of a market to its prices and its tariff."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.ir.calendar import Window
from specc.ir.component import Component, Purpose
from specc.ir.tariff import DAYS_IN_MONTH, DemandCharge, FixedCharge, Tariff, tariff_of
from specc.resolve.site import Site, first_step
from specc.resolve.tariff_file import FromFile, read_tariff
from specc.spec.tariffs import DemandChargeKeys, TariffKeys
from specc.wording import choose


class Terms(NamedTuple):
    """The terms on which a market trades."""

    buy_price: Floats | None
    sell_price: Floats | None
    tariff: Tariff | None
    may_buy: bool
    may_sell: bool
    """These two are also true where a reported fault leaves the price unknown."""


def market_terms(site: Site, keys: TariffKeys, carrier: str) -> Terms:
    """Each part comes from its own key, or else from the file that `tariff` names."""
    from_file = read_tariff(site, keys.tariff) if keys.tariff else None
    file_is_unknown = site.states("tariff") and from_file is None
    buy, sell, charges, fixed = from_file or FromFile()
    if keys.buy_price is not None:
        buy = site.price("buy_price", carrier)
    if keys.sell_price is not None:
        sell = site.price("sell_price", carrier)
    if keys.demand_charges:
        charges = _demand_charges(site, keys.demand_charges, carrier)
    if keys.fixed_charge:
        fixed = FixedCharge(**{f"per_{keys.fixed_charge.period}": keys.fixed_charge.amount})
    may_buy = buy is not None or site.states("buy_price") or file_is_unknown
    may_sell = sell is not None or site.states("sell_price") or file_is_unknown

    if charges and not may_buy:
        where = "demand_charges" if keys.demand_charges else "tariff"
        message = "demand charges are on what is bought, and nothing is"
        site.error(where, message, "add a `buy_price`, which may be 0")
    elif not (may_buy or may_sell):
        message = f"market `{site.technology}` needs `buy_price` or `sell_price`"
        site.error(site.entry, message, "give one")
    elif keys.sell_from and not may_sell:
        site.error(
            "sell_from", "`sell_from` limits what is sold, and nothing is", "add `sell_price`"
        )
    if buy is not None and sell is not None and (sell > buy).any():
        _report_higher_sell_price(site, first_step(np.greater(sell, buy)))

    tariff = None
    if keys.tariff or keys.demand_charges or keys.fixed_charge or keys.sell_from:
        tariff = Tariff(charges, fixed, tuple(sorted(set(keys.sell_from))))
    return Terms(buy, sell, tariff, may_buy, may_sell)


def _report_higher_sell_price(site: Site, step: str) -> None:
    where = "sell_price" if site.states("sell_price") else "tariff"
    if site.states("sell_from"):
        message = (
            "selling earns more than buying costs, so the site may sell all that its generators "
            "give, and buy what it uses"
        )
        advice = "check that the tariff allows this: it takes a meter on the generators"
        site.context.faults.remark("note", site.entry[where], message, advice)
    else:
        advice = (
            "it would buy in order to sell; for a feed-in tariff, name the generators whose "
            "output may be sold, like `sell_from: [pv]`; for plain trade, use two markets"
        )
        site.error(where, f"`sell_price` is above `buy_price` in {step}", advice)


def _demand_charges(
    site: Site, stated: Sequence[DemandChargeKeys], carrier: str
) -> tuple[DemandCharge, ...]:
    charges: list[DemandCharge] = []
    entries = site.entry["demand_charges"].items
    for number, (keys, entry) in enumerate(zip(stated, entries, strict=False), start=1):
        name = keys.name or f"charge {number}"
        if any(charge.name == name for charge in charges):
            site.error(entry, f"two demand charges are named `{name}`", "rename one of them")
        price = site.context.amount(keys.price.amount, entry["price"], carrier)
        per_day = keys.price.per_day
        prices = tuple(price * (days if per_day else 1) for days in DAYS_IN_MONTH)
        window = Window(keys.months, keys.days, keys.hours)
        horizon = site.profiles.horizon
        if horizon and not window.covers(horizon.calendar).any():
            message = "no step starts in the window of this demand charge, so it is never paid"
            advice = "check the window against the modelled period and `time.step`"
            site.context.faults.remark("warning", entry, message, advice)
        charges.append(DemandCharge(name, prices, (window,), keys.ratchet, per_day))
    return tuple(charges)


def check_sell_from(sites: Sequence[Site], components: Sequence[Component]) -> None:
    """Each name must be a generator beside the market, whose output no other market may sell."""
    sellers: dict[tuple[str, str], str] = {}
    for site, market in zip(sites, components, strict=True):
        tariff = tariff_of(market)
        if not (tariff and tariff.sell_from and market.carrier):
            continue
        generators = [
            other.technology
            for other in components
            if other.purpose is Purpose.GENERATION
            and other.location == market.location
            and other.carrier in (market.carrier, "")
        ]
        for name in tariff.sell_from:
            seller = sellers.setdefault((name, market.location), market.technology)
            if name not in generators:
                message = f"`{name}` is no generator of `{market.carrier}` at the market's node"
                advice = choose(name, generators, "place one there")
                if name in site.context.spec.technologies:
                    advice += "; what a store or a converter gives may have been bought"
                site.error("sell_from", message, advice)
            elif seller != market.technology:
                message = f"`{seller}` sells the output of `{name}` too, so it would count twice"
                site.error("sell_from", message, "name each generator in only one market")
