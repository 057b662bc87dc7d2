"""Markets.

0 ≤ buy, sell ≤ availability × capacity        at a cost of buy_price × buy − sell_price × sell

`specc.lp.tariffs` has the rows of its tariff.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field

from specc.arrays import Floats
from specc.components.base import Technology
from specc.ir.component import Flow, Purpose, Variable
from specc.ir.tariff import Billed, Tariff
from specc.lp.builder import Builder
from specc.lp.tariffs import lower_charges
from specc.resolve.site import Site
from specc.resolve.tariffs import demand_charges, fixed_charge
from specc.spec import fields, series
from specc.spec.fields import Name
from specc.spec.section import key
from specc.spec.tariffs import DemandChargeKeys, FixedCharge
from specc.spec.technologies import AvailableKeys


class MarketKeys(AvailableKeys):
    """Buys and sells one carrier at given prices. Its capacity is that of the connection."""

    kind: Literal["market"] = Field(description="Buys and sells one carrier at given prices.")
    carrier: Name | None = key("The carrier that it trades.")
    buy_price: series.Price | None = key(
        "What the system pays for a unit: a series. Without it, nothing is bought."
    )
    sell_price: series.Price | None = key(
        "What the system earns for a unit: a series. Without it, nothing is sold."
    )
    emissions: dict[Name, fields.EmissionFactor] = key("Pollutant → mass per unit bought.", {})
    demand_charges: tuple[DemandChargeKeys, ...] = key(
        "Prices on each month's highest purchase, each in its own window. All are paid.", ()
    )
    fixed_charge: FixedCharge | None = key(
        "What is due whatever is bought: `120 EUR/month`, or with `/day` or `/year`."
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Market(Technology, Billed):
    """It has at least one price. Selling never earns more than buying costs."""

    kind = "market"
    purpose = Purpose.TRADE
    keys = MarketKeys

    buy_price: Floats | None
    sell_price: Floats | None

    @classmethod
    def resolve(cls, keys: MarketKeys, site: Site) -> Self:
        carrier = site.carrier()
        buy = site.price("buy_price", carrier) if keys.buy_price is not None else None
        sell = site.price("sell_price", carrier) if keys.sell_price is not None else None
        if not (site.states("buy_price") or site.states("sell_price")):
            message = f"market `{site.technology}` needs `buy_price` or `sell_price`"
            site.error(site.entry, message, "give one")
        elif keys.emissions and not site.states("buy_price"):
            message = "`emissions` are of what is bought, and nothing is"
            site.error("emissions", message, "remove them")
        elif buy is not None and sell is not None and (sell > buy).any():
            message = f"`sell_price` is above `buy_price` in step {np.argwhere(sell > buy)[0, 1]}"
            advice = "it would buy in order to sell; if you mean that, use two markets"
            site.error("sell_price", message, advice)
        if keys.demand_charges and not site.states("buy_price"):
            message = "`demand_charges` are on what is bought, and nothing is"
            site.error("demand_charges", message, "add a `buy_price`, which may be 0")
        tariff = None
        if keys.demand_charges or keys.fixed_charge:
            charges = demand_charges(site, keys.demand_charges, carrier)
            tariff = Tariff(charges, fixed_charge(keys.fixed_charge))
        fields = site.available_fields(carrier)
        for price_key, sign in (("buy_price", 1), ("sell_price", -1)):
            if not site.states(price_key):
                site.refuse_set_flow(fields["set_flow"], sign, f"there is no `{price_key}`")
        return cls(
            **fields,
            buy_price=buy,
            sell_price=sell,
            tariff=tariff,
            emissions={} if buy is None else site.amounts("emissions", carrier),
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
