"""The keys of a market's tariff: demand charges and a fixed charge.

A month is no unit of time, since months differ in length. So these keys read `/month` themselves.
"""

from __future__ import annotations

import re
from typing import Annotated, NamedTuple

from pydantic import Field

from specc.spec import fields
from specc.spec.fields import Read
from specc.spec.section import key
from specc.spec.windows import WindowKeys
from specc.units.quantities import MONEY, POWER_CAPEX, Quantity
from specc.wording import Invalid, shown

_SPELLINGS = {"day": "day|d", "month": "month|mo", "year": "year|yr|y|a"}
_TEXT = {"anyOf": [{"type": "string"}, {"const": 0}]}


class Recurring(NamedTuple):
    """Money that is due each `day`, `month` or `year`."""

    amount: float
    period: str


def _without_period(value: object) -> tuple[object, str | None]:
    """Split `8 EUR/kW/month`, `8 EUR/kW-month` or `8 EUR/(kW*month)` at the period."""
    if isinstance(value, str):
        text = re.sub(r"/\s*\((\w+)\s*[*·]\s*(\w+)\)$", r"/\1/\2", value.strip())
        for period, spellings in _SPELLINGS.items():
            if found := re.search(rf"(?:/|(?<=W)-) ?(?:{spellings})$", text):
                return text[: found.start()], period
    return value, None


def _demand_price(value: object, currency: str | None) -> Quantity:
    rest, period = _without_period(value)
    if period != "month" and str(value) != "0":
        advice = f"write it like `8 {currency or 'EUR'}/kW/month`"
        if period == "year":
            advice += "; for a charge on the year's peak, give a twelfth of it and `ratchet: 100%`"
        raise Invalid(f"{shown(value)} is not a price per power and month", advice)
    return fields.within(rest, POWER_CAPEX, fields.NOT_NEGATIVE, currency)


def _fixed_charge(value: object, currency: str | None) -> Recurring:
    rest, period = _without_period(value)
    if period is None and str(value) != "0":
        advice = f"write it like `120 {currency or 'EUR'}/month`, or with `/day` or `/year`"
        raise Invalid(f"{shown(value)} is not an amount of money for a period", advice)
    amount = fields.within(rest, MONEY, fields.NOT_NEGATIVE, currency).value
    return Recurring(amount, period or "month")


FixedCharge = Annotated[Recurring, Read(_fixed_charge, _TEXT)]


class DemandChargeKeys(WindowKeys):
    """A price on each local month's highest purchase in one step of a window."""

    price: Annotated[Quantity, Read(_demand_price, _TEXT)] = Field(
        description="The price of the month's peak, like `8 EUR/kW/month`."
    )
    ratchet: fields.Fraction = key(
        "A month is billed at least this share of the highest peak of the whole period.", 0.0
    )
    name: fields.Name | None = key("Its name on the bill. Default: `charge 1`, and so on.")
