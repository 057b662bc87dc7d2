"""What a series does to its numbers: it scales them to `total`, then by `scale`, and adds `offset`.

This also has the check that a series has one form, and only the keys that go with it.
"""

from __future__ import annotations

import math

import numpy as np

from specc.arrays import Floats, Values
from specc.ir.timeline import HOURS_PER_YEAR
from specc.resolve.context import Context
from specc.resolve.horizon import Horizon
from specc.series.clock import Record
from specc.series.table import span
from specc.spec.series import FORMS, Term
from specc.spec.tree import Entry
from specc.units.quantities import POWER, RATIO, Measure, parse_quantity
from specc.wording import Invalid, listed

_CANCELLED = 1e-9
"""A mean this small, beside that of the sizes, is only what rounding has left of zero."""


def has_one_form(context: Context, series: Term, entry: Entry, measure: Measure) -> bool:
    """Whether the keys of a series make sense together. If not, that is reported."""
    if not isinstance(entry.value, dict):
        return True
    forms = [form for form in FORMS if entry[form].stated]
    if any(entry[form].faulty for form in forms):
        return False
    error = context.faults.error
    if len(forms) != 1:
        choices = [f"`{form}`" for form in FORMS if form in type(series).model_fields]
        advice = "write `{series: source.column}` or `{values: [1, 2]}`"
        if forms:
            advice = "keep one (`null` removes one in an override), or add them up with `sum`"
        error(entry, f"a series needs exactly one of {listed(choices)}", advice)
    elif series.repeat and (series.series or forms != ["values"]):
        what = {"series": "a column", "customers": "`customers`"}.get(forms[0], f"a `{forms[0]}`")
        if forms == ["values"]:
            what = "a Series with times"
        message = f"`repeat` is for a list of `values`, and not for {what}"
        advice = "list the day's or the week's `values`" if series.series else "remove it"
        error(entry["repeat"], message, advice)
    elif series.unit and forms[0] in ("sum", "cop"):
        message = f"a `{forms[0]}` has no `unit` of its own"
        error(entry["unit"], message, "give the unit to each series within it")
    elif series.total and measure is not POWER:
        message = f"`total` is for a power, like a demand, and this series is {measure.name}"
        error(entry["total"], message, "remove it, or use `scale`")
    elif forms == ["customers"] and measure is not POWER:
        message = f"`customers` make a load, and this series is {measure.name}"
        error(entry["customers"], message, "use them for a demand")
    elif forms == ["customers"] and not (entry["unit"].stated or entry["total"].stated):
        advice = "add it beside `customers`, like `unit: W`"
        error(entry, "the customers' typical days need a `unit`", advice)
    elif forms == ["cop"] and measure is not RATIO:
        message = f"a `cop` is a ratio, and this series is {measure.name}"
        error(entry["cop"], message, "use it under a converter's `outputs`")
    else:
        return True
    return False


def constant(
    context: Context, text: str, entry: Entry, measure: Measure, carrier: str | None
) -> float:
    """A constant within a series, whose measure is known only where the series is used."""
    try:
        written = entry.value if isinstance(entry.value, int | float) else text
        quantity = parse_quantity(written, measure, context.spec.currency)
    except Invalid as error:
        context.faults.error(entry, error.message, error.suggestion)
        return math.nan
    return context.amount(quantity, entry, carrier)


def warn_of_hourly_shares(context: Context, name: str, record: Record) -> None:
    """Rows with no times last a step of the model, so a year of hours can pass for less."""
    entry = context.root["sources"][name]
    is_a_year_of_hours = record.floating and record.rows.size in (8760, 8784)
    if is_a_year_of_hours and record.step != 3600 and not entry["step"].stated:
        message = (
            f"source `{name}` has as many rows as a year has hours, but each is read as a step"
        )
        context.faults.remark("warning", entry, message, "if they are hours, give it `step: 1 h`")


def with_total(
    context: Context, horizon: Horizon, power: Values, total: float, entry: Entry
) -> Floats | float:
    """The power, scaled so that its mean over all scenarios and steps gives `total` in a year."""
    weights = horizon.relative_weights
    weights = horizon.durations if weights is None else weights
    by_step = np.broadcast_to(power, horizon.shape)
    mean = float(np.average(by_step.mean(axis=0), weights=weights))
    if mean <= _CANCELLED * np.abs(by_step).mean():
        message = "the series adds up to 0 or less, so it cannot be scaled to a `total`"
        context.faults.error(entry, message, "check its numbers, or use `scale`")
        return math.nan
    if horizon.seconds < HOURS_PER_YEAR * 3600 and horizon.relative_weights is None:
        message = (
            f"`total` is spread as if the modelled {span(horizon.seconds)} went on all year, "
            "whatever the series does outside them"
        )
        context.faults.remark("note", entry, message)
    return np.asarray(by_step / mean * (total / HOURS_PER_YEAR))
