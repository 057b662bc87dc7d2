"""The keys of a market's tariff: demand charges, a fixed charge, and a file that gives them.

A month is no unit of time, since months differ in length. So these keys read `/month` themselves.
"""

from __future__ import annotations

import re
from typing import Annotated, NamedTuple

from pydantic import Field

from specc.spec import fields, series
from specc.spec.fields import Read
from specc.spec.section import Section, key
from specc.spec.windows import WindowKeys
from specc.units.quantities import MONEY, POWER_CAPEX, Quantity
from specc.wording import Invalid, shown

_SPELLINGS = {"day": "day|d", "month": "month|mo", "year": "year|yr|y|a"}
_TEXT = {"anyOf": [{"type": "string"}, {"const": 0}]}


class Recurring(NamedTuple):
    """Money that is due each `day`, `month` or `year`."""

    amount: float
    period: str


class DemandPrice(NamedTuple):
    """Money for each unit of a month's peak. It is due once, or for each day of that month."""

    amount: Quantity
    per_day: bool


def _without_period(value: object) -> tuple[object, str | None]:
    """Split `8 EUR/kW/month`, `8 EUR/kW-month` or `8 EUR/(kW*month)` at the period."""
    if isinstance(value, str):
        text = re.sub(r"/\s*\((\w+)\s*[*·]\s*(\w+)\)$", r"/\1/\2", value.strip())
        for period, spellings in _SPELLINGS.items():
            if found := re.search(rf"(?:/|(?<=W)-) ?(?:{spellings})$", text):
                return text[: found.start()], period
    return value, None


def _demand_price(value: object, currency: str | None) -> DemandPrice:
    rest, period = _without_period(value)
    if period not in ("month", "day") and str(value) != "0":
        advice = f"write it like `8 {currency or 'EUR'}/kW/month`, or with `/day`"
        if period == "year":
            advice += "; for a charge on the year's peak, give a twelfth of it and `ratchet: 100%`"
        raise Invalid(f"{shown(value)} is not a price per power and month", advice)
    amount = fields.within(rest, POWER_CAPEX, fields.NOT_NEGATIVE, currency)
    return DemandPrice(amount, per_day=period == "day")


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

    price: Annotated[DemandPrice, Read(_demand_price, _TEXT)] = Field(
        description="The price of the month's peak, like `8 EUR/kW/month` or `0.26 EUR/kW/day`."
    )
    ratchet: fields.Fraction = key(
        "A month is billed at least this share of the highest peak of the whole period.", 0.0
    )
    name: fields.Name | None = key("Its name on the bill. Default: `charge 1`, and so on.")


class TariffFile(Section):
    """A tariff of the OpenEI Utility Rate Database."""

    file: fields.Text = Field(description="Its JSON file, relative to the spec.")
    leave_out: fields.Names = key(
        "Parts to go without: fields of the file, or `tiers`, `sell` or `currency`.", ()
    )


def _file_alone(value: object, _: object) -> TariffFile:
    if not isinstance(value, str):
        raise Invalid(f"{shown(value)} is not a path", "name a JSON file, like `tariff.json`")
    return TariffFile.model_construct(file=value)


Tariff = Annotated[TariffFile, Read(_file_alone, {"type": "string"}, long_form=TariffFile)]


class TariffKeys(Section):
    """The keys of a market that say what it pays and is paid."""

    buy_price: series.Price | None = key(
        "What the system pays for a unit: a series. Without it, nothing is bought."
    )
    sell_price: series.Price | None = key(
        "What the system earns for a unit: a series. Without it, nothing is sold."
    )
    demand_charges: tuple[DemandChargeKeys, ...] = key(
        "Prices on each month's highest purchase, each in its own window. All are paid.", ()
    )
    fixed_charge: FixedCharge | None = key(
        "What is due whatever is bought: `120 EUR/month`, or with `/day` or `/year`."
    )
    sell_from: fields.Names = key(
        "Generators at its node. It sells at most their output, and may pay more than it charges.",
        (),
    )
    tariff: Tariff | None = key(
        "A file of the OpenEI Utility Rate Database, which gives prices and charges."
    )
