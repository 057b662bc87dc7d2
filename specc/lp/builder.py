"""Collects the rows and columns that the component families add."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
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

    def terms(self, coefficient: Values) -> tuple[Term, ...]:
        """Its part in a row that has it times `coefficient`, but for `fixed`."""
        if self.column is None or not np.any(coefficient):
            return ()
        return (Term(self.column, coefficient * self.factor),)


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
        self.outputs: dict[tuple[str, str, str], list[Term]] = defaultdict(list)
        """By (technology, location, carrier): the MW that limits count. Unserved demand has the technology ""."""
        self.capacities: dict[tuple[str, str, str], Capacity] = {}
        """By technology, location and part."""
        self.last: list[Callable[[], None]] = []
        """What adds the columns that only an aggregated LP has."""

    def capacity(self, component: Component, part: Part, sizing: Sizing) -> Capacity:
        """capacity = existing + new, at a cost of annuity × new + fixed O&M × capacity.

        The column `new_power` or `new_energy` exists only where there is a choice.
        """
        self.capacities[component.technology, component.location, part] = found = self._sized(component, part, sizing)
        return found

    def _sized(self, component: Component, part: Part, sizing: Sizing) -> Capacity:
        if sizing.unlimited:
            return Capacity(np.inf)
        self.offset += sizing.fixed_om * sizing.existing
        cost = sizing.annuity + sizing.fixed_om
        least, most = sizing.minimum - sizing.existing, sizing.maximum - sizing.existing
        if least == most:
            self.offset += cost * least
            return Capacity(sizing.minimum)
        self.shared.append(SharedColumn(label(f"new_{part}", component), cost, least, most, sizing.unit))
        return Capacity(sizing.existing, len(self.shared) - 1)

    def column(self, name: Label, capacity: Capacity, share: Values = 1.0, price: Values = 0.0) -> int:
        """Add 0 ≤ x ≤ share × capacity. Both `share` and `price`, a MWh, are by interval."""
        unlimited = np.isinf(capacity.fixed)
        upper = np.where(np.asarray(share) > 0, np.inf, 0.0) if unlimited else share * capacity.fixed
        cost = price * self.yearly_hours if np.any(price) else 0.0
        growth = 0.0 if capacity.column is None else share * capacity.factor
        self.columns.append(StepColumn(name, cost, upper if capacity.fixed else 0.0, capacity.column, growth))
        return len(self.columns) - 1

    def flow(self, variable: str, component: Component, capacity: Capacity, price: Values, rating: float = 1.0) -> int:
        """Add a column of which `rating` times is within what is available, and pays `price`, by interval."""
        share = self.timeline.mean(component.availability)
        return self.column(label(variable, component), capacity.times(1 / rating), share, price * rating)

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
