"""Carries the peaks of demand charges from one window of a rolling horizon to the next.

A window buys free of demand charges up to what its month is billed for already, and pays the whole
month's price for any more. So its columns for peaks hold only the rise.

A month is also taken to reach the lowest peak that the plan has for it in any scenario. Otherwise
its first days would empty the stores to defend a peak that cannot last.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Floats
from specc.ir.system import System
from specc.ir.tariff import DemandCharge, billing_months, tariffs
from specc.lp.builder import label
from specc.lp.program import Program
from specc.lp.tariffs import peak_label, ratchet_label
from specc.results.result import PlanResult

PlannedPeaks = Mapping[tuple[str, str, str, int], float]
"""MW by technology, location, charge and month of the year, with January as 0."""


def planned_peaks(plan: PlanResult) -> PlannedPeaks:
    """The least that any scenario of the plan is billed for."""
    least: dict[tuple[str, str, str, int], float] = {}
    for row in plan.summary.get("bill", []):
        if row["kind"] == "demand":
            key = row["technology"], row["location"], row["charge"], int(row["month"][-2:]) - 1
            least[key] = min(row["quantity"], least.get(key, np.inf))
    return least


@dataclass(eq=False)
class _Carried:
    charge: DemandCharge
    covered: Bools
    buy: int
    peak_row: int | None
    ratchet_row: int | None
    peaks: Floats
    """By month: the highest purchase so far, or the planned one."""


class CarriedPeaks:
    """`program` is the LP of the one scenario of `system`."""

    def __init__(self, system: System, program: Program, planned: PlannedPeaks) -> None:
        self._carried: list[_Carried] = []
        if not any(tariffs(system)):
            return
        months = billing_months(system.timeline)
        self._month_of_step = months.of_step[0]
        rows = {row.label: i for i, row in enumerate(program.rows)}
        columns = {column.label: j for j, column in enumerate(program.columns)}
        for market, tariff in tariffs(system):
            for place, charge in enumerate(tariff.demand_charges):
                key = market.technology, market.location, charge.name
                peaks = [planned.get((*key, month % 12), 0.0) for month in months.number.tolist()]
                carried = _Carried(
                    charge=charge,
                    covered=charge.covers(system.timeline)[0],
                    buy=columns[label("buy", market)],
                    peak_row=rows.get(peak_label(market, place)),
                    ratchet_row=rows.get(ratchet_label(market, place)),
                    peaks=np.array(peaks),
                )
                self._carried.append(carried)

    def allow(self, steps: slice, sides: Floats) -> None:
        """Add what is paid for already to the right `sides` of a window's rows."""
        for own in self._carried:
            floor = own.charge.ratchet * own.peaks.max()
            if own.ratchet_row is not None:
                sides[own.ratchet_row] += floor * own.covered[steps]
            if own.peak_row is not None:
                billed = np.maximum(own.peaks[self._month_of_step[steps]], floor)
                sides[own.peak_row] += billed * own.covered[steps]

    def record(self, done: slice, values: Floats) -> None:
        """Take note of the purchases in the steps that are `done`. `values` has all steps."""
        for own in self._carried:
            counted = np.where(own.covered[done], values[own.buy, done], 0.0)
            np.maximum.at(own.peaks, self._month_of_step[done], counted)
