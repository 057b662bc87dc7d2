"""A heat pump's coefficient of performance, from its temperatures in kelvin.

    lift = max(sink − source, min_lift)
    COP = min(carnot_share × useful / lift, max)

The useful temperature is the sink's for heating, and the source's for cooling.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from specc.arrays import Floats, Values
from specc.resolve.context import Context
from specc.spec.series import Cop, Term
from specc.spec.tree import Entry
from specc.units.temperatures import difference, scale_of, split_temperature
from specc.wording import Invalid

Numbers: TypeAlias = Callable[[Term, Entry], tuple[Values, str | None]]
"""Gives a series' numbers as they are written, and the unit that the file or the rules state."""
_ODDLY_COLD = 170.0
"""No weather is colder than this many kelvin, so such numbers are likely degrees Celsius."""


def coefficient(context: Context, cop: Cop, entry: Entry, numbers: Numbers) -> Floats | float:
    """The COP in each scenario and step. It is NaN after a fault."""
    source = _kelvin(context, cop.source, entry["source"], numbers)
    sink = _kelvin(context, cop.sink, entry["sink"], numbers)
    lift = np.asarray(sink - source)
    if (lift <= 0).all():
        message = "the `sink` is never warmer than the `source`, so no heat has to be pumped"
        advice = "heat is taken from the `source` and given to the `sink`, also in cooling"
        context.faults.error(entry, message, advice)
        return math.nan
    if share := float(np.mean(lift < cop.min_lift)):
        message = (
            f"the lift is below the `min_lift` of {cop.min_lift:g} K in {100 * share:.3g}% "
            "of the steps, where the COP is that of this lift"
        )
        context.faults.remark("note", entry, message)
    useful = sink if cop.mode == "heating" else source
    unbounded = cop.carnot_share * useful / np.maximum(lift, cop.min_lift)
    return np.asarray(np.minimum(unbounded, cop.max or math.inf))


def _kelvin(context: Context, series: Term | str, entry: Entry, numbers: Numbers) -> Values:
    where = entry
    try:
        if isinstance(series, str):
            number, unit = split_temperature(series)
            kelvin: Values = scale_of(unit).kelvin(number)
        else:
            values, stated = numbers(series, entry)
            if np.isnan(values).any() or not entry.sound:
                return math.nan
            if not (series.unit or stated):
                advice = "write it like `{series: source.column, unit: degC}`, or with K or degF"
                raise Invalid("this series is a temperature, so it needs a unit", advice)
            where = entry["unit"]
            scale = scale_of(series.unit or stated or "")
            where = entry["offset"]
            offset = difference(series.offset) if series.offset else 0.0
            kelvin = scale.degree * series.scale * values + scale.zero + offset
    except Invalid as error:
        context.faults.error(where, error.message, error.suggestion)
        return math.nan
    coldest = float(np.min(kelvin))
    message = f"this temperature goes down to {coldest:.4g} K"
    advice = "check its unit, and that no number marks a gap"
    if coldest <= 0:
        context.faults.error(entry, f"{message}, which is not above absolute zero", advice)
        return math.nan
    if coldest < _ODDLY_COLD:
        context.faults.remark("warning", entry, message, advice)
    return kelvin
