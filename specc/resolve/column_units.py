"""The unit of a file's column: the one in the spec, or else the one in the file."""

from __future__ import annotations

import math

from specc.resolve.context import Context
from specc.series.table import span
from specc.spec.tree import Entry
from specc.units.quantities import ENERGY, POWER, RATIO, Measure, Quantity, unit_of
from specc.wording import Invalid, shown


def _per_row(unit: str, measure: Measure, currency: str | None, row: int) -> tuple[Quantity, bool]:
    """Return the unit as `measure`, and whether it was an energy per row that became a power.

    A row lasts `row` seconds.
    """
    try:
        return unit_of(unit, measure, currency), False
    except Invalid as error:
        if measure is not POWER:
            raise
        try:
            energy = unit_of(unit, ENERGY, currency)
        except Invalid:
            raise error from None
    return energy._replace(value=energy.value * 3600 / row), True


def is_energy_per_row(unit: str, measure: Measure, currency: str | None) -> bool:
    """Whether this unit, which `column_unit` has accepted, makes a row's length matter."""
    _, is_energy = _per_row(unit, measure, currency, 1)
    return is_energy


def _agree(first: Quantity, stated: str, measure: Measure, currency: str | None, row: int) -> bool:
    try:
        second, _ = _per_row(stated, measure, currency, row)
    except Invalid:
        return False
    return first.counted_by == second.counted_by and math.isclose(first.value, second.value)


def column_unit(
    context: Context,
    entry: Entry,
    measure: Measure,
    given: str | None,
    stated: str | None,
    row: int,
    rows_differ: bool = False,
) -> Quantity | None:
    """The unit in which to read a column whose rows last `row` seconds, or None after a fault.

    `given` is the spec's unit and `stated` is the file's. Only a ratio may have neither.
    With `rows_differ`, the caller corrects an energy for the true length of each row.
    """
    currency = context.spec.currency
    faults = context.faults
    # The output of a plant of 1 kW is given in kW, and is an availability as it stands.
    if measure is RATIO and stated != "%":
        stated = None
    unit = given or stated or ""
    where = entry["unit"] if given else entry
    try:
        quantity, is_energy = _per_row(unit, measure, currency, row)
    except Invalid as error:
        if given:
            faults.error(where, error.message, error.suggestion)
        else:
            message = f"the file gives this series in {shown(unit)}: {error.message}"
            faults.error(where, message, "if the file is wrong, give the series a `unit`")
        return None
    if given and stated and not _agree(quantity, stated, measure, currency, row):
        message = f"the series is read in {shown(given)}, but the file states {shown(stated)}"
        faults.remark("warning", where, message, "remove `unit`, unless the file is wrong")
    if is_energy:
        rows = "each step" if rows_differ else f"each row of {span(row)}"
        faults.remark("note", where, f"{shown(unit)} in {rows} is turned into power")
    elif stated and not given:
        faults.remark("note", where, f"the series is in {shown(stated)}, as the file states")
    return quantity
