"""A market's key `tariff`: reads its file, reports what cannot be modelled, and sets prices."""

from __future__ import annotations

import hashlib
import math
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.errors import InputError
from specc.files import display_name
from specc.ir.tariff import DemandCharge, FixedCharge
from specc.resolve import urdb
from specc.resolve.site import Site
from specc.series.content import read_file
from specc.spec.tariffs import TariffFile
from specc.spec.tree import Entry
from specc.wording import Invalid, choose, listed, shown

_FIRST_WEEKEND_DAY = 5
_IN_PLACE_OF = {
    "tiers": "the first tier's rate then holds for any amount",
    "currency": "the amounts are then taken to be in the spec's currency",
    "demandrateunit": "the rates are then taken to be per kW",
    "flatdemandunit": "the rates are then taken to be per kW",
    "demandwindow": "peaks are then those of the model's steps",
    "dgrules": "each step's purchases and sales are then billed at their own prices",
}
"""What leaving out a part means, where it is not plain."""


class FromFile(NamedTuple):
    """What a file gives for each key of a market."""

    buy_price: Floats | None = None
    sell_price: Floats | None = None
    demand_charges: tuple[DemandCharge, ...] = ()
    fixed_charge: FixedCharge = FixedCharge()


def read_tariff(site: Site, keys: TariffFile) -> FromFile | None:
    """Returns None after a fault."""
    entry = site.entry["tariff"]
    named_at = entry["file"] if entry.children else entry
    path = named_at.folder / keys.file
    name = display_name(path)
    try:
        content = read_file(path, named_at.position)
        site.profiles.note_input(name, hashlib.sha256(content).hexdigest())
        fields = urdb.parse(content)
        reading = urdb.Reading(fields, keys.leave_out, _terms(site))
    except InputError as error:
        for diagnostic in error.diagnostics:
            site.context.faults.add(diagnostic)
        return None
    except Invalid as error:
        site.error(named_at, f"cannot read the tariff `{name}`: {error.message}", error.suggestion)
        return None

    parts = [*fields, *urdb.OTHER_PARTS]
    for part in (part for part in keys.leave_out if part not in parts):
        message = f"the tariff has no {shown(part)} to leave out"
        site.error(entry["leave_out"], message, choose(part, parts))
    for part, what in reading.refused.items():
        message = f"specc cannot model {shown(part)} of this tariff: {what}"
        advice = f"to go on without it, write `tariff: {{file: ..., leave_out: [{part}]}}`"
        site.error(named_at, message, "; ".join(filter(None, [advice, _IN_PLACE_OF.get(part)])))
    _refuse_doubles(site, reading)
    _remark(site, keys, reading, named_at)
    buy, sell = (_by_step(site, table) for table in (reading.buy_price, reading.sell_price))
    return FromFile(buy, sell, reading.demand_charges, reading.fixed_charge)


def _terms(site: Site) -> urdb.Terms:
    currency, horizon = site.context.spec.currency, site.profiles.horizon
    if horizon is None:
        return urdb.Terms(currency, 0.0, 60 * site.context.spec.time.step)
    hours = horizon.durations
    minutes = None if np.ptp(hours) else round(60 * float(hours[0]), 6)
    return urdb.Terms(currency, float(hours.sum()), minutes)


def _by_step(site: Site, table: Floats | None) -> Floats | None:
    horizon = site.profiles.horizon
    if table is None:
        return None
    if horizon is None:
        return np.full((1, 1), math.nan)
    calendar = horizon.calendar
    is_weekend = (calendar.weekday >= _FIRST_WEEKEND_DAY).astype(np.int64)
    prices: Floats = table[calendar.month - 1, is_weekend, calendar.second_of_day // 3600]
    return prices


def _refuse_doubles(site: Site, reading: urdb.Reading) -> None:
    """A key must not silently replace what the file has, nor add to it."""
    in_file = {
        "buy_price": (reading.buy_price is not None, "`energyratestructure`"),
        "sell_price": (reading.sell_price is not None, "`sell`"),
        "demand_charges": (
            reading.demand_charges,
            "`flatdemandstructure` and `demandratestructure`",
        ),
        "fixed_charge": (
            any(reading.fixed_charge),
            "`fixedmonthlycharge` or `fixedchargefirstmeter`",
        ),
    }
    for key, (has_it, parts) in in_file.items():
        if has_it and site.states(key):
            advice = f"remove it, or list {parts} under the tariff's `leave_out`"
            site.error(key, f"the tariff's file gives `{key}` too", advice)


def _remark(site: Site, keys: TariffFile, reading: urdb.Reading, named_at: Entry) -> None:
    faults, horizon = site.context.faults, site.profiles.horizon
    if keys.leave_out:
        names = listed([shown(part) for part in keys.leave_out])
        faults.remark("note", named_at, f"the bill leaves out {names} of this tariff")
    if reading.in_words:
        names = listed([f"`{name}`" for name in reading.in_words])
        message = (
            f"the tariff has further terms in words, in {names}, and the bill has none of them"
        )
        advice = "read them; if none applies to the site, list these fields under `leave_out`"
        faults.remark("warning", named_at, message, advice)
    if horizon and horizon.durations.max() > 1:
        message = "the tariff goes by the hour, and each longer step takes the rates of its start"
        faults.remark("note", named_at, message, "to follow it exactly, shorten `time.step`")
    if horizon and not site.context.root["time"]["timezone"].stated:
        message = f"the tariff's hours are read on the clock of {horizon.zone}"
        advice = "if the site keeps another, give `time.timezone`"
        faults.remark("note", named_at, message, advice)
