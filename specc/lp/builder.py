"""Collects the rows and columns that components add, and says what a component must offer."""

from __future__ import annotations

import statistics
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from specc.arrays import Floats, Values, compact
from specc.ir.component import Component
from specc.ir.sizing import Part, Sizing
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.program import (
    ColumnRole,
    Label,
    Program,
    RowRole,
    Sense,
    SharedColumn,
    SharedIndex,
    StepColumn,
    StepRow,
    Term,
    TotalRow,
)

_LEAST_TYPICAL_SHARE = 1e-3


class Substitution(NamedTuple):
    """How to get a variable of the dispatch from a column that has another name.

    variable = factor × column + offset + share_of_energy × the energy capacity
    """

    variable: str
    column: str
    factor: Values = 1.0
    offset: Values = 0.0
    share_of_energy: Values = 0.0


class LinearComponent(Component):
    """A component that can state itself in the LP."""

    @abstractmethod
    def lower(self, lp: Builder) -> None:
        """Add its columns and rows, and enter its flows in the balances.

        On a coarse timeline the result must be a relaxation: see docs/refinement.md.
        """

    @classmethod
    def lower_together(cls, lp: Builder, components: Sequence[Self]) -> None:
        """Add the rows that join several components of this kind. Most kinds have none."""

    def substitutions(self) -> list[Substitution]:
        """Its variables that are not simply the columns of the same name."""
        return []


def as_linear(component: Component) -> LinearComponent:
    if not isinstance(component, LinearComponent):
        raise TypeError(f"a {type(component).__name__} cannot state itself in an LP")
    return component


def label(family: str, component: Component) -> Label:
    return Label(family, (component.technology, component.location))


@dataclass(frozen=True)
class Capacity:
    """A capacity in the LP: `fixed` + `factor` × a shared column."""

    fixed: float
    column: int | None = None
    factor: float = 1.0

    def times(self, factor: float) -> Capacity:
        return Capacity(self.fixed * factor, self.column, self.factor * factor)

    def terms(self, coefficient: Values) -> tuple[Term, ...]:
        """The shared terms of `coefficient` × this capacity. The fixed part is left out."""
        if self.column is None or not np.any(coefficient):
            return ()
        return (Term(self.column, coefficient * self.factor),)


class Drawdown(NamedTuple):
    """The MWh by which a store ends a scenario below its initial level, as a sum of three parts."""

    last_stock: Term
    shared_terms: tuple[Term, ...]
    constant: float


class Builder:
    """Flows are mean MW in an interval, levels MWh at its end, and the objective money per year."""

    def __init__(self, system: System, timeline: Timeline) -> None:
        self.system = system
        self.timeline = timeline
        self.hours = timeline.interval_hours
        scenario_weights = np.repeat(timeline.scenario_weights, timeline.counts)
        self.expected_hours: Floats = scenario_weights * self.hours * timeline.repeats
        """The expected hours a year of each interval, before its steps' emphasis."""
        self.offset = 0.0
        self.shared: list[SharedColumn] = []
        self.columns: list[StepColumn] = []
        self.rows: list[StepRow] = []
        self.totals: list[TotalRow] = []
        self.supplies: dict[tuple[str, str], list[Term]] = defaultdict(list)
        """By carrier and node: the MW that enter the balance."""
        self.yields: dict[tuple[str, str, str], list[Term]] = defaultdict(list)
        """By technology, location and carrier: the MW that limits on output count."""
        self.unserved: dict[tuple[str, str], list[Term]] = defaultdict(list)
        """By carrier and node: the MW of demand that are not met."""
        self.net_flows: dict[tuple[str, str], list[Term]] = defaultdict(list)
        """By technology and location: the MW that a `set_flow` fixes."""
        self.held: dict[str, list[Term]] = defaultdict(list)
        """By the name of a reserve: the MW that its providers hold."""
        self.drawdowns: dict[tuple[str, str], Drawdown] = {}
        """By technology and location, for each store that has an initial level."""
        self.capacities: dict[tuple[str, str, str], Capacity] = {}
        """By technology, location and part."""
        self.deferred: list[Callable[[], None]] = []
        """Calls that add the columns which only an aggregated LP has. Those must come last."""
        self._sizes: dict[tuple[str, ...], float] = {
            (c.technology, c.location): system.size_of(c) for c in system.components
        }

    def add_capacity(
        self, component: Component, part: Part = "power", sizing: Sizing | None = None
    ) -> Capacity:
        """capacity = existing + new, at a cost of annuity × new + fixed O&M × capacity.

        The column `new_power` or `new_energy` exists only where there is a choice.
        """
        sizing = sizing or component.capacities()[part]
        capacity = self._sized(label(f"new_{part}", component), sizing)
        self.capacities[component.technology, component.location, part] = capacity
        return capacity

    def _sized(self, name: Label, sizing: Sizing) -> Capacity:
        if sizing.unlimited:
            return Capacity(np.inf)
        self.offset += sizing.fixed_om * sizing.existing
        cost = sizing.annuity + sizing.fixed_om
        least = sizing.minimum - sizing.existing
        most = sizing.maximum - sizing.existing
        if least == most:
            self.offset += cost * least
            return Capacity(sizing.minimum)
        column = SharedColumn(name, cost, least, most, sizing.unit, role=ColumnRole.CAPACITY)
        self.shared.append(column)
        return Capacity(sizing.existing, len(self.shared) - 1)

    def add_flow(
        self,
        variable: str,
        component: Component,
        capacity: Capacity,
        price: Values = 0.0,
        rating: float = 1.0,
    ) -> int:
        """Add a column with 0 ≤ rating × flow ≤ availability × capacity, and return its index.

        `price` is a series, and is paid for each MWh of rating × flow. The main variable also
        pays for its emissions.
        """
        price = compact(price)
        if component.emissions and variable == component.main_variable.name:
            price = price + self.system.emission_charge(component) / rating
        share = self.timeline.mean(component.availability)
        cost = self.cost_of(price * rating)
        name = label(variable, component)
        column = self.add_column(name, capacity.times(1 / rating), share, cost)
        sign = -1.0 if variable in component.counter_flows() else 1.0
        self.net_flows[component.technology, component.location].append(Term(column, sign * rating))
        return column

    def add_column(
        self,
        name: Label,
        capacity: Capacity,
        share: Values = 1.0,
        cost: Values = 0.0,
        role: ColumnRole = ColumnRole.FLOW,
    ) -> int:
        """Add 0 ≤ x ≤ share × capacity, and return its index. `share` and `cost` go by interval."""
        if np.isinf(capacity.fixed):
            upper: Values = np.where(np.asarray(share) > 0, np.inf, 0.0)
        else:
            upper = share * capacity.fixed if capacity.fixed else 0.0
        growth = 0.0 if capacity.column is None else share * capacity.factor
        self.columns.append(StepColumn(name, cost, upper, capacity.column, growth, role=role))
        return len(self.columns) - 1

    def cost_of(self, price: Values) -> Values:
        """What a MW in each interval adds to the yearly cost, at a series of prices per MWh.

        An interval pays the most favourable of its steps' prices, which gives a lower bound.
        """
        least = self.timeline.least_weighted(price)
        return least * self.expected_hours if np.any(least) else 0.0

    def add_row(
        self,
        name: Label,
        terms: Sequence[Term],
        sense: Sense,
        rhs: Values = 0.0,
        *,
        shared_terms: Sequence[Term[SharedIndex]] = (),
        role: RowRole = RowRole.OTHER,
        size: float | None = None,
    ) -> None:
        """Add Σ terms + Σ shared_terms (sense) rhs in each interval."""
        size = size or self._sizes.get(name.component) or self.system.flow_size()
        row = StepRow(name, sense, rhs, size, tuple(terms), tuple(shared_terms), role=role)
        self.rows.append(row)

    def supply(
        self, carrier: str, node: str, column: int, coefficient: Values, lag: int = 0
    ) -> None:
        """Enter coefficient × column in a balance. A negative coefficient takes from it."""
        self.supplies[carrier, node].append(Term(column, coefficient, lag))

    def produce(
        self, component: Component, carrier: str, column: int, coefficient: Values = 1.0
    ) -> None:
        """Like `supply`, for one of a component's `yields`. Limits on output count it."""
        self.supply(carrier, component.location, column, coefficient)
        key = component.technology, component.location, carrier
        self.yields[key].append(Term(column, coefficient))

    def program(self) -> Program:
        timeline = self.timeline
        mean_demands = [float(np.abs(demand.power).mean()) for demand in self.system.demands]
        mean_demands = [mean for mean in mean_demands if mean]
        weights = self.expected_hours
        if timeline.relative_weights is not None:
            weights = weights * timeline.average(timeline.through_scenarios(timeline.emphasis))
        return Program(
            scenarios=tuple(scenario.name for scenario in timeline.scenarios),
            counts=timeline.counts,
            weights=weights / weights.sum(),
            shared=tuple(self.shared),
            columns=tuple(self.columns),
            rows=tuple(self.rows),
            totals=tuple(self.totals),
            offset=self.offset,
            unit=_typical(mean_demands) if mean_demands else self.system.peak,
        )


def _typical(demands: Sequence[float]) -> float:
    """The median, unless that is so small that the largest demand could not be solved beside it."""
    return max(float(statistics.median(demands)), _LEAST_TYPICAL_SHARE * max(demands))
