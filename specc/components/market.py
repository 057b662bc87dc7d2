"""Markets.

0 ≤ buy, sell ≤ availability × capacity        at a cost of buy_price × buy − sell_price × sell

`specc.lp.tariffs` has the rows of its tariff.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from pydantic import Field

from specc.arrays import Floats
from specc.components.base import Technology
from specc.ir.component import Flow, Purpose, Variable
from specc.ir.outages import Outages
from specc.ir.tariff import Billed
from specc.lp.builder import Builder
from specc.lp.tariffs import lower_charges, lower_sales_limit
from specc.resolve.site import Site
from specc.resolve.tariffs import market_terms
from specc.spec import series
from specc.spec.fields import Name
from specc.spec.outages import OutageKeys, ProjectYear
from specc.spec.section import key
from specc.spec.tariffs import TariffKeys
from specc.spec.technologies import AvailableKeys

_ROUNDING = 1e-9


class MarketKeys(TariffKeys, AvailableKeys):
    """Buys and sells one carrier at given prices. Its capacity is that of the connection."""

    nonlinear_keys = ("outages", "from_year")

    kind: Literal["market"] = Field(description="Buys and sells one carrier at given prices.")
    carrier: Name | None = key("The carrier that it trades.")
    emissions: dict[Name, series.EmissionFactor] = key(
        "Pollutant → mass per unit bought: a series.", {}
    )
    outages: OutageKeys | None = key(
        "For a mini-grid: random outages, like `{per_year: 200, mean: 4 h}`. Not linear."
    )
    from_year: ProjectYear | None = key(
        "For a mini-grid: the project's first year with it, counting from 1, or `never`. "
        "Not linear."
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Market(Technology, Billed):
    """It has at least one price. Selling earns more than buying costs only with `sell_from`."""

    kind = "market"
    purpose = Purpose.TRADE
    keys = MarketKeys

    buy_price: Floats | None
    sell_price: Floats | None
    outages: Outages | None = None
    from_year: Floats | None = None
    """The first year of a mini-grid's project in which it is there, counting from 1.

    It has the shape of a series, so that each scenario can have its own. None is 1.
    """

    @classmethod
    def resolve(cls, keys: MarketKeys, site: Site) -> Self:
        carrier = site.carrier()
        terms = market_terms(site, keys, carrier)
        buy = terms.buy_price
        if keys.emissions and terms.may_sell and not terms.may_buy:
            message = "`emissions` are of what is bought, and nothing is"
            site.error("emissions", message, "remove them")
        fields, horizon = site.available_fields(carrier), site.profiles.horizon
        if not terms.may_buy:
            site.refuse_set_flow(fields["set_flow"], 1, "there is no `buy_price`")
        if not terms.may_sell:
            site.refuse_set_flow(fields["set_flow"], -1, "there is no `sell_price`")
        return cls(
            **fields,
            buy_price=buy,
            sell_price=terms.sell_price,
            tariff=terms.tariff,
            emissions={} if buy is None else site.emissions(carrier),
            outages=_outages(site, keys.outages),
            from_year=np.broadcast_to(
                float(keys.from_year or 1), horizon.shape if horizon else (1, 1)
            ),
        )

    def variables(self) -> list[Variable]:
        variables = []
        if self.buy_price is not None:
            variables.append(Variable("buy", self.buy_price, price_key="buy_price"))
        if self.sell_price is not None:
            sale = Variable("sell", -self.sell_price, price_key="sell_price", is_sale=True)
            variables.append(sale)
        return variables

    def flows(self) -> list[Flow]:
        return [
            Flow(variable.name, self.carrier, self.location, -1.0 if variable.is_sale else 1.0)
            for variable in self.variables()
        ]

    def yields(self) -> dict[str, float]:
        return {} if self.buy_price is None else {self.carrier: 1.0}

    def opposite_variables(self) -> tuple[str, str] | None:
        if self.buy_price is None or self.sell_price is None:
            return None
        return "buy", "sell"

    def linearised(self) -> Self:
        """The market is there from the start, and never fails."""
        return replace(self, outages=None, from_year=None)

    def lower(self, lp: Builder) -> None:
        capacity = lp.add_capacity(self)
        buy = None
        if self.buy_price is not None:
            buy = lp.add_flow("buy", self, capacity, self.buy_price)
            lp.produce(self, self.carrier, buy)
        if self.sell_price is not None:
            sell = lp.add_flow("sell", self, capacity, -self.sell_price)
            lp.supply(self.carrier, self.location, sell, -1.0)
        if self.tariff:
            lower_charges(lp, self, self.tariff, buy)

    @classmethod
    def lower_together(cls, lp: Builder, components: Sequence[Self]) -> None:
        for market in components:
            if market.tariff and market.tariff.sell_from:
                lower_sales_limit(lp, market, market.tariff)


def _outages(site: Site, keys: OutageKeys | None) -> Outages | None:
    if keys is None or not site.entry["outages"].sound or not keys.per_year:
        return None
    outages = Outages(keys.per_year, keys.mean)
    if outages.share >= 1:
        message = f"{keys.per_year:g} outages of {keys.mean:g} h fill a whole year, or more"
        site.error("outages", message, "lower `per_year` or `mean`")
        return None
    step = site.profiles.first_step_hours
    mean = outages.mean_steps(step)[0] * step
    if mean > (1 + _ROUNDING) * keys.mean and not site.context.spec.linearise:
        per_year = keys.per_year * keys.mean / mean
        message = (
            "an outage and the time between two last whole steps, so a simulation has "
            f"{per_year:.4g} a year of {mean:.4g} h, with the same hours in all"
        )
        advice = "to follow them as they are stated, shorten `time.step`"
        site.context.faults.remark("warning", site.entry["outages"], message, advice)
    return outages
