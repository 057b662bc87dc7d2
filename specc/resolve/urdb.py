"""Reads a tariff of the OpenEI Utility Rate Database (URDB), as its API gives it in JSON.

Each field of the file is modelled, or has no bearing on the bill, or is reported by its name.
A *structure* lists periods, each with its tiers. A *schedule* names a period for each month and
hour. Rates are per kWh or kW, and `adj` adds to them.
"""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from specc.arrays import Floats, Ints
from specc.ir.calendar import Window
from specc.ir.tariff import DemandCharge, FixedCharge
from specc.wording import Invalid, shown

_PER_MW = 1000
_LARGEST = 1e12
_HOUR = 3600
_DAYS = ((0, 1, 2, 3, 4), (5, 6))
"""The days of a weekday schedule and of a weekend schedule."""
_LEAST_LOOK_BACK = 11
"""With so many months before it, each month sees the whole of a year that repeats."""
_LONGEST_YEAR = 8785.0
"""The hours of a leap year, and one for a clock change."""

_DESCRIPTIVE = (
    *("label", "name", "utility", "eiaid", "uri", "source", "sourceparent", "sector", "country"),
    *("approved", "is_default", "startdate", "enddate", "revisions", "latest_update"),
    *("supercedes", "supersedes", "servicetype", "description", "basicinformationcomments"),
    *("energycomments", "demandcomments", "phasewiring", "voltagecategory"),
    *("voltageminimum", "voltagemaximum", "demandunits", "fixedchargeeaaddl", "minchargeunits"),
    *("peakkwcapacitymin", "peakkwcapacitymax", "peakkwcapacityhistory"),
    *("peakkwhusagemin", "peakkwhusagemax", "peakkwhusagehistory"),
    *("coincidentrateunit", "coincidentrateschedule"),
)
"""These say what the tariff is and who may have it, or qualify a field that is refused."""
_MODELLED = (
    *("energyratestructure", "energyweekdayschedule", "energyweekendschedule"),
    *("demandratestructure", "demandweekdayschedule", "demandweekendschedule", "demandrateunit"),
    *("flatdemandstructure", "flatdemandmonths", "flatdemandunit", "demandwindow"),
    *("lookbackpercent", "lookbackrange", "lookbackmonths", "fueladjustmentsmonthly", "dgrules"),
    *("fixedmonthlycharge", "fixedchargefirstmeter", "fixedchargeunits"),
)
IN_WORDS = ("energyattrs", "demandattrs", "fixedattrs")
"""Free text, which often lists discounts and riders that only some customers get."""
_NOT_MODELLED = {
    "mincharge": "a minimum charge",
    "minmonthlycharge": "a minimum charge",
    "annualmincharge": "a minimum charge",
    "coincidentratestructure": "a charge on the demand at the time of the utility's own peak",
    "demandreactivepowercharge": "a charge on reactive power",
    "demandratchetpercentage": "a ratchet that does not say how far it looks back",
    "usenetmetering": "net metering, which nets purchases and sales over a month",
}
OTHER_PARTS = ("tiers", "sell", "currency")
"""What can be left out, beside the fields of the file."""


@dataclass(frozen=True)
class Terms:
    """What the spec says that bears on whether the tariff can be modelled exactly."""

    currency: str | None
    period_hours: float
    step_minutes: float | None
    """None if the steps differ."""


def parse(content: bytes) -> dict[str, Any]:
    """The fields of the one tariff in a file, with their names in lower case. Raises `Invalid`."""
    advice = "give the JSON that the database's API returns for one `label`, with `detail=full`"
    try:
        found = json.loads(content)
    except (ValueError, RecursionError) as error:
        where = f", at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise Invalid(f"it is not valid JSON{where}", advice) from None
    if isinstance(found, dict) and "items" in found:
        found = found["items"]
    if isinstance(found, list):
        if len(found) != 1:
            raise Invalid(f"it holds {len(found)} tariffs, and a market takes one", advice)
        (found,) = found
    names = [name.lower() for name in found] if isinstance(found, dict) else []
    if not set(names) & set(_MODELLED):
        raise Invalid("it holds no rates of the Utility Rate Database", advice)
    if len(set(names)) < len(names):
        raise Invalid("it has a field twice, in different cases", "keep one of them")
    return dict(zip(names, found.values(), strict=True))


class Reading:
    """A tariff in MW and MWh. Raises `Invalid` if a field is malformed."""

    def __init__(self, fields: dict[str, Any], left_out: Collection[str], terms: Terms) -> None:
        self._left_out = left_out
        self._terms = terms
        self._fields = {
            name: value
            for name, value in fields.items()
            if name not in left_out and value not in (None, "", [], {})
        }
        self.refused: dict[str, str] = {}
        """What cannot be modelled, by the name with which `leave_out` takes it."""
        self.buy_price, self.sell_price = self._energy_prices()
        """By month, weekday or weekend, and hour. Each is None if the file has none."""
        self.demand_charges = (*self._flat_demand(), *self._demand_by_time())
        self.fixed_charge = self._fixed_charge()
        self.in_words = [name for name in IN_WORDS if name in self._fields]
        self._check_the_rest()

    def _refuse(self, name: str, what: str) -> None:
        if name not in self._left_out:
            self.refused.setdefault(name, what)

    def _energy_prices(self) -> tuple[Floats | None, Floats | None]:
        if "energyratestructure" not in self._fields:
            if _has_amount(self._fields.get("fueladjustmentsmonthly")):
                self._refuse("fueladjustmentsmonthly", "an adjustment of rates that it has not")
            return None, None
        periods = self._schedule("energy")
        buy, sell = np.zeros((2, *periods.shape))
        for period in np.unique(periods).tolist():
            buy[periods == period], sell[periods == period] = self._rates(
                "energyratestructure", period
            )
        if "fueladjustmentsmonthly" in self._fields:
            buy += _PER_MW * self._table("fueladjustmentsmonthly", (12,))[:, None, None]
        return buy, sell if sell.any() else None

    def _flat_demand(self) -> Iterator[DemandCharge]:
        prices = [0.0] * 12
        if "flatdemandstructure" in self._fields:
            periods = self._periods("flatdemandmonths", (12,))
            prices = [self._rates("flatdemandstructure", own)[0] for own in periods.tolist()]
        ratchet = self._ratchet(has_flat_demand=any(prices))
        if any(prices):
            self._check_demand_unit("flatdemandunit")
            yield DemandCharge("flat demand", tuple(prices), ratchet=ratchet)

    def _ratchet(self, has_flat_demand: bool) -> float:
        share = self._number("lookbackpercent")
        if not share:
            return 0.0
        if not 0 < share <= 1:
            raise Invalid(f"`lookbackpercent` is {share:g}", "it must be a share from 0 to 1")
        months = np.zeros(12)
        if "lookbackmonths" in self._fields:
            months = self._table("lookbackmonths", (12,), may_be_boolean=True)
        reach = self._number("lookbackrange")
        sees_a_year = months.all() or (reach >= _LEAST_LOOK_BACK and not months.any())
        if not sees_a_year or 0 < reach < _LEAST_LOOK_BACK:
            self._refuse("lookbackpercent", "a ratchet that looks back on only some months")
        elif self._terms.period_hours > _LONGEST_YEAR:
            self._refuse("lookbackpercent", "a ratchet that does not see all of this long a period")
        elif not has_flat_demand:
            self._refuse("lookbackpercent", "a ratchet with no flat demand charge to apply to")
        return share

    def _demand_by_time(self) -> Iterator[DemandCharge]:
        if "demandratestructure" not in self._fields:
            return
        periods = self._schedule("demand")
        for period in np.unique(periods).tolist():
            if price := self._rates("demandratestructure", period)[0]:
                self._check_demand_unit("demandrateunit")
                windows = tuple(_windows(periods == period))
                yield DemandCharge(f"demand period {period + 1}", (price,) * 12, windows)

    def _check_demand_unit(self, name: str) -> None:
        if (unit := self._fields.get(name, "kW")) != "kW":
            self._refuse(name, f"demand that is billed in {shown(unit)}, and not in kW")

    def _fixed_charge(self) -> FixedCharge:
        monthly = FixedCharge(per_month=self._number("fixedmonthlycharge"))
        amount = self._number("fixedchargefirstmeter")
        if not amount:
            return monthly
        unit = self._fields.get("fixedchargeunits")
        if unit not in ("$/day", "$/month", "$/year"):
            what = "no unit" if unit is None else f"the unit {shown(unit)}"
            self._refuse("fixedchargefirstmeter", f"a fixed charge with {what}")
            return monthly
        charge = FixedCharge(**{f"per_{unit.removeprefix('$/')}": amount})
        if any(monthly) and monthly != charge:
            self._refuse("fixedmonthlycharge", "a second fixed charge, unlike that of the meter")
        return charge

    def _check_the_rest(self) -> None:
        fields, terms = self._fields, self._terms
        for name, value in fields.items():
            if name not in (*_DESCRIPTIVE, *_MODELLED, *IN_WORDS) and _has_amount(value):
                self._refuse(name, _NOT_MODELLED.get(name, "a field that specc does not know"))
        if (country := fields.get("country", "USA")) != "USA":
            self._refuse("currency", f"amounts in the unstated currency of {shown(country)}")
        elif terms.currency not in ("USD", None):
            self._refuse("currency", f"amounts in USD, while the spec is in {terms.currency}")
        exact = ["Net Billing Instantaneous"]
        if terms.step_minutes == 60:
            exact.append("Net Billing Hourly")
        if fields.get("dgrules", exact[0]) not in exact:
            self._refuse(
                "dgrules", f"the rule {shown(fields['dgrules'])} for the site's own output"
            )
        window = self._number("demandwindow")
        if self.demand_charges and window and window != terms.step_minutes:
            self._refuse(
                "demandwindow", f"peaks over {window:g} min, which is not the model's step"
            )

    def _rates(self, name: str, period: int) -> tuple[float, float]:
        """What a period of a structure charges and what it pays, by its first tier."""
        structure = self._fields[name]
        where = f"period {period} of `{name}`, counted from 0,"
        tiers = structure[period] if isinstance(structure, list) and period < len(structure) else []
        if not (tiers and isinstance(tiers, list) and all(isinstance(own, dict) for own in tiers)):
            raise Invalid(f"{where} is missing, or is no list of tiers", "download the file again")
        is_energy = name == "energyratestructure"
        rates = []
        for tier in tiers:
            if is_energy and tier.get("rate") is None and tier.get("adj") is None:
                advice = 'add it in the file. If that energy is free, write `"rate": 0`'
                raise Invalid(f"{where} has no `rate`", advice)
            rate, adj, sell = (_checked(tier.get(key), where) for key in ("rate", "adj", "sell"))
            rates.append((rate + adj, 0.0 if "sell" in self._left_out else sell))
            known = ("rate", "adj", "max", "unit", "sell" if is_energy else "rate")
            if unknown := [key for key in tier if key not in known and _has_amount(tier[key])]:
                self._refuse(name, f"rates with a {shown(unknown[0])}, which specc does not know")
            # A unit like `kWh daily` is that of the tier's `max`. The rate is still per kWh.
            unit = str(tier.get("unit") or ("kWh" if is_energy else "kW"))
            if not (unit.startswith("kWh") if is_energy else unit == "kW"):
                self._refuse(name, f"rates in the unit {shown(unit)}")
        if len(set(rates)) > 1 or tiers[-1].get("max"):
            self._refuse("tiers", f"rates in `{name}` that depend on how much is bought")
        if not is_energy and rates[0][0] < 0:
            self._refuse(name, "a demand charge below 0")
        return _PER_MW * rates[0][0], _PER_MW * rates[0][1]

    def _schedule(self, kind: str) -> Ints:
        """The period by month, weekday or weekend, and hour."""
        names = f"{kind}weekdayschedule", f"{kind}weekendschedule"
        return np.stack([self._periods(name, (12, 24)) for name in names], axis=1)

    def _periods(self, name: str, shape: tuple[int, ...]) -> Ints:
        table = self._table(name, shape)
        if (table < 0).any() or (table % 1).any():
            raise Invalid(f"`{name}` must hold whole numbers from 0", "download the file again")
        return table.astype(np.int64)

    def _table(self, name: str, shape: tuple[int, ...], may_be_boolean: bool = False) -> Floats:
        def values(value: object, sizes: tuple[int, ...]) -> Any:
            if not sizes:
                is_switch = may_be_boolean and isinstance(value, bool)
                return value if is_switch else _checked(value, f"`{name}`", may_be_absent=False)
            if not isinstance(value, list) or len(value) != sizes[0]:
                size = " × ".join(map(str, shape))
                raise Invalid(f"`{name}` must hold {size} numbers", "download the file again")
            return [values(item, sizes[1:]) for item in value]

        return np.array(values(self._fields.get(name), shape), dtype=np.float64)

    def _number(self, name: str) -> float:
        return _checked(self._fields.get(name), f"`{name}`")


def _checked(value: object, where: str, may_be_absent: bool = True) -> float:
    if value is None and may_be_absent:
        return 0.0
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < _LARGEST:
        raise Invalid(f"{where} has {shown(value)} for a number", "correct it in the file")
    return float(value)


def _has_amount(value: object) -> bool:
    """Whether there is anything in it but zeros and the units that they are in."""
    pending = [value]
    while pending:
        own = pending.pop()
        if isinstance(own, dict):
            pending += [item for key, item in own.items() if key != "unit"]
        elif isinstance(own, list):
            pending += own
        elif own:
            return True
    return False


def _windows(applies: Any) -> Iterator[Window]:
    """The windows of a table by month, weekday or weekend, and hour. Like months share one."""
    for days, by_month in zip(_DAYS, applies.swapaxes(0, 1).tolist(), strict=True):
        months_by_hours: dict[tuple[tuple[int, int], ...], list[int]] = {}
        for month, by_hour in enumerate(by_month, start=1):
            runs = [list(run) for inside, run in groupby(range(24), by_hour.__getitem__) if inside]
            hours = tuple((_HOUR * run[0], _HOUR * (run[-1] + 1)) for run in runs)
            months_by_hours.setdefault(hours, []).append(month)
        yield from (
            Window(tuple(own), days, hours) for hours, own in months_by_hours.items() if hours
        )
