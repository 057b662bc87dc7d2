"""Markets.

0 ≤ buy, sell ≤ availability × capacity        at a cost of buy_price × buy − sell_price × sell

`specc.lp.tariffs` has the rows of its tariff.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import Field

from specc.arrays import Floats
from specc.components.base import Technology
from specc.ir.component import Flow, Purpose, Variable
from specc.ir.tariff import Billed
from specc.lp.builder import Builder
from specc.lp.tariffs import lower_charges, lower_sales_limit
from specc.resolve.site import Site
from specc.resolve.tariffs import market_terms
from specc.spec import series
from specc.spec.fields import Name
from specc.spec.section import key
from specc.spec.tariffs import TariffKeys
from specc.spec.technologies import AvailableKeys


class MarketKeys(TariffKeys, AvailableKeys):
    """Buys and sells one carrier at given prices. Its capacity is that of the connection."""

    kind: Literal["market"] = Field(description="Buys and sells one carrier at given prices.")
    carrier: Name | None = key("The carrier that it trades.")
    emissions: dict[Name, series.EmissionFactor] = key(
        "Pollutant → mass per unit bought: a series.", {}
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Market(Technology, Billed):
    """It has at least one price. Selling earns more than buying costs only with `sell_from`."""

    kind = "market"
    purpose = Purpose.TRADE
    keys = MarketKeys

    buy_price: Floats | None
    sell_price: Floats | None

    @classmethod
    def resolve(cls, keys: MarketKeys, site: Site) -> Self:
        carrier = site.carrier()
        terms = market_terms(site, keys, carrier)
        buy = terms.buy_price
        if keys.emissions and terms.may_sell and not terms.may_buy:
            message = "`emissions` are of what is bought, and nothing is"
            site.error("emissions", message, "remove them")
        fields = site.available_fields(carrier)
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
