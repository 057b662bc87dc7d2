"""Collects the rows and columns that the component families add."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats
from specc.ir.partition import Timeline
from specc.ir.system import Component, Part, Sizing, System
from specc.lp.program import Label, Program, SharedColumn, StepColumn, StepRow, Term, TotalRow, Values


@dataclass(frozen=True)
class Capacity:
    """A capacity in the LP: `fixed` + `factor` × a shared column."""

    fixed: float
    column: int | None = None
    factor: float = 1.0

    def times(self, factor: float) -> Capacity:
        return Capacity(self.fixed * factor, self.column, self.factor * factor)


def label(family: str, component: Component) -> Label:
    return Label(family, (component.technology, component.location))


class Builder:
    """Flows are mean MW over an interval, levels MWh at its end, and the objective money per year."""

    def __init__(self, system: System, timeline: Timeline) -> None:
        self.system = system
        self.timeline = timeline
        self.hours: Values = system.step_hours * (1.0 if timeline.is_full else timeline.lengths.astype(float))
        self.yearly_hours: Floats = np.repeat(system.probabilities, timeline.counts) * self.hours * system.repeats
        """The expected hours a year that each interval stands for."""
        self.offset = 0.0
        self.shared: list[SharedColumn] = []
        self.columns: list[StepColumn] = []
        self.rows: list[StepRow] = []
        self.totals: list[TotalRow] = []
        self.supplies: dict[tuple[str, str], list[Term]] = defaultdict(list)
        """By (carrier, node): what enters the balance, in MW."""
        self.emissions: dict[str, list[Term]] = defaultdict(list)
        """By pollutant: tonnes an hour."""

    def capacity(self, component: Component, part: Part, sizing: Sizing) -> Capacity:
        """capacity = existing + new, at a cost of annuity × new + fixed O&M × capacity.

        The column `new_power` or `new_energy` exists only where there is a choice.
        """
        if sizing.unlimited:
            return Capacity(np.inf)
        self.offset += sizing.fixed_om * sizing.existing
        cost = sizing.annuity + sizing.fixed_om
        least, most = sizing.minimum - sizing.existing, sizing.maximum - sizing.existing
        if least == most:
            self.offset += cost * least
            return Capacity(sizing.minimum)
        self.shared.append(SharedColumn(label(f"new_{part}", component), cost, least, most))
        return Capacity(sizing.existing, len(self.shared) - 1)

    def column(
        self, name: Label, capacity: Capacity, share: Values = 1.0, price: Floats | None = None, paid: float = 1.0
    ) -> int:
        """Add 0 ≤ x ≤ share × capacity, paying `price` on `paid` MWh for each: its least value in the interval."""
        unlimited = np.isinf(capacity.fixed)
        upper = np.where(np.asarray(share) > 0, np.inf, 0.0) if unlimited else share * capacity.fixed
        cost = self.timeline.minimum(price) * paid * self.yearly_hours if price is not None and price.any() else 0.0
        growth = 0.0 if capacity.column is None else share * capacity.factor
        self.columns.append(StepColumn(name, cost, upper if capacity.fixed else 0.0, capacity.column, growth))
        return len(self.columns) - 1

    def supply(self, carrier: str, node: str, column: int, coefficient: Values, lag: int = 0) -> None:
        self.supplies[carrier, node].append(Term(column, coefficient, lag))

    def program(self) -> Program:
        demands = [mean for demand in self.system.demands if (mean := float(np.abs(demand.power).mean()))]
        return Program(
            scenarios=tuple(scenario.name for scenario in self.system.scenarios),
            counts=self.timeline.counts,
            weights=self.yearly_hours / self.yearly_hours.sum(),
            shared=tuple(self.shared),
            columns=tuple(self.columns),
            rows=tuple(self.rows),
            totals=tuple(self.totals),
            offset=self.offset,
            unit=float(np.median(demands)) if demands else self.system.peak,
        )
