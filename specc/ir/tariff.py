"""What a market bills beyond its prices for energy, and the local months by which it bills.

    peak   = the highest purchase in one step of the month that starts in the charge's window
    billed = max(peak, ratchet × the highest peak of all months),   or 0 if there is no such step

A tariff holds no series. It follows from the calendar, so it holds for any excerpt of a system.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from specc.arrays import Bools, Floats, Ints
from specc.ir.calendar import Window
from specc.ir.component import Component
from specc.ir.system import System
from specc.ir.timeline import HOURS_PER_YEAR, Timeline, step_edges

DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


@dataclass(frozen=True, eq=False)
class BillingMonths:
    """The local months that each scenario touches, with the scenarios laid end to end."""

    scenario: Ints
    number: Ints
    """Counted from January 1970."""
    hours: Floats
    """The length of the whole month, with its clock change."""
    share: Floats
    """The share of the month that the period covers."""
    times_a_year: Floats
    """That share, scaled to a year as the steps in it are."""
    of_step: Ints
    """By scenario and step: the place, in these arrays, of the month in which the step starts."""

    def __len__(self) -> int:
        return len(self.number)

    @property
    def names(self) -> list[str]:
        """Like `2030-01`."""
        return [str(month) for month in self.number.astype("datetime64[M]")]

    def total(self, series: Floats) -> Floats:
        """Each month's plain sum of a series."""
        values = np.broadcast_to(series, self.of_step.shape).ravel()
        return np.bincount(self.of_step.ravel(), values, len(self)).astype(np.float64)

    def by_scenario(self, by_month: Floats) -> Floats:
        """Each scenario's sum over its months."""
        return np.bincount(self.scenario, by_month).astype(np.float64)


def billing_months(timeline: Timeline) -> BillingMonths:
    calendar = timeline.calendar
    numbered = calendar.numbered("month")
    edges = step_edges(timeline.durations)
    weights = np.broadcast_to(timeline.step_weights, timeline.steps)
    weight_so_far = np.append(0.0, np.cumsum(weights))

    def start_of(month: int) -> float:
        return datetime(1970 + month // 12, month % 12 + 1, 1, tzinfo=timeline.zone).timestamp()

    parts = []
    of_step = np.empty_like(numbered)
    earlier_months = 0
    for s, own in enumerate(numbered):
        begin = int(calendar.instants[s, 0])
        first, last = int(own.min()), int(own.max())
        while start_of(last + 1) < begin + edges[-1]:  # The last step may run into further months.
            last += 1
        bounds = np.array([start_of(month) for month in range(first, last + 2)]) - begin
        hours = np.diff(bounds) / 3600
        covered = np.diff(np.clip(bounds, 0, edges[-1])) / 3600
        in_a_year = np.diff(np.interp(bounds, edges, weight_so_far))
        numbers = np.arange(first, last + 1)
        parts.append((np.full(len(hours), s), numbers, hours, covered / hours, in_a_year / hours))
        of_step[s] = earlier_months + own - first
        earlier_months += len(hours)
    scenario, number, hours, share, times_a_year = map(np.concatenate, zip(*parts, strict=True))
    return BillingMonths(scenario, number, hours, share, times_a_year, of_step)


@dataclass(frozen=True)
class DemandCharge:
    name: str
    prices: tuple[float, ...]
    """Money per MW and month, from January to December. None is negative."""
    windows: tuple[Window, ...] = (Window(),)
    """A step counts if it starts in one of these."""
    ratchet: float = 0.0
    per_day: bool = False
    """If so, the prices are those of `DAYS_IN_MONTH`, and a leap day adds to February's."""

    def covers(self, timeline: Timeline) -> Bools:
        """By scenario and step: whether a purchase counts towards the peak."""
        covered = np.zeros(timeline.shape, dtype=bool)
        for window in self.windows:
            covered |= window.covers(timeline.calendar)
        return covered

    def monthly_prices(self, months: BillingMonths) -> Floats:
        prices: Floats = np.array(self.prices)[months.number % 12]
        if self.per_day:
            prices *= np.rint(months.hours / 24) / np.array(DAYS_IN_MONTH)[months.number % 12]
        return prices

    def billed(self, months: BillingMonths, covered: Bools, bought: Floats) -> Floats:
        """The MW that each month pays for. `covered` is what `covers` returns."""
        peaks = np.zeros(len(months))
        np.maximum.at(peaks, months.of_step[covered], bought[covered])
        highest = np.zeros(len(covered))
        np.maximum.at(highest, months.scenario, peaks)
        has_steps = months.total(covered.astype(np.float64)) > 0
        return np.where(has_steps, np.maximum(peaks, self.ratchet * highest[months.scenario]), 0.0)


class FixedCharge(NamedTuple):
    """Money that is due whatever is bought. The three parts add up."""

    per_day: float = 0.0
    per_month: float = 0.0
    per_year: float = 0.0

    def monthly(self, months: BillingMonths) -> Floats:
        """What each month would pay if the period covered all of it."""
        days = np.rint(months.hours / 24)
        return self.per_day * days + self.per_month + self.per_year * months.hours / HOURS_PER_YEAR


@dataclass(frozen=True)
class Tariff:
    demand_charges: tuple[DemandCharge, ...] = ()
    fixed_charge: FixedCharge = FixedCharge()  # noqa: RUF009  # It cannot be changed.
    sell_from: tuple[str, ...] = ()
    """The generators at the market's node whose output limits its sales. Empty for no limit."""

    @property
    def keys(self) -> list[str]:
        """The keys of a spec that state what it holds, for messages."""
        parts = {
            "demand_charges": self.demand_charges,
            "fixed_charge": any(self.fixed_charge),
            "sell_from": self.sell_from,
        }
        return [key for key, has_effect in parts.items() if has_effect]


@dataclass(frozen=True, eq=False, kw_only=True)
class Billed(Component):
    """The trait of a component that may have a tariff. Its variables are `buy` and `sell`."""

    tariff: Tariff | None = None
    """None if the spec gives it nothing but prices for energy."""


def tariff_of(component: Component) -> Tariff | None:
    return component.tariff if isinstance(component, Billed) else None


def tariffs(system: System) -> Iterator[tuple[Component, Tariff]]:
    """Each market that has a tariff, with that tariff."""
    for component in system.components:
        if tariff := tariff_of(component):
            yield component, tariff


def has_demand_charges(system: System) -> bool:
    return any(tariff.demand_charges for _, tariff in tariffs(system))


def yearly_fixed_charges(system: System) -> Floats:
    """What all fixed charges come to in a year, in each scenario."""
    charges = [tariff.fixed_charge for _, tariff in tariffs(system) if any(tariff.fixed_charge)]
    if not charges:
        return np.zeros(len(system.scenarios))
    months = billing_months(system.timeline)
    monthly = np.sum([charge.monthly(months) for charge in charges], axis=0)
    return months.by_scenario(monthly * months.times_a_year)
