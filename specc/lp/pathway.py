"""The LP of a pathway: the periods' own LPs, tied together by what is built in each.

    capacity[p] − existing[p] = Σ built[v]           over the vintages v that are there in period p
    Σ weight × built[v] ≤ years[v] × rate            row `limit`, for a `max_build_rate`
    Σ years[p] × probability × yearly sum ≤ budget   row `limit`, over all periods and scenarios

    cost = Σ share[p] × (operation[p] + Σ built[v] × (annuity[v] + fixed O&M) + O&M of what exists)

Steps meet only `capacity[p]`, which is the period's own column `new_power` or `new_energy`. These
rows do not depend on the partition of time, so the LP is a relaxation if each period's LP is.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from specc.arrays import Floats
from specc.ir.component import Component, Storage
from specc.ir.excerpt import resized
from specc.ir.pathway import (
    CapacityKey,
    Vintages,
    building_terms,
    period_systems,
    scenario_spans,
    shares,
    vintages_of,
)
from specc.ir.sizing import Part, Sizing
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.builder import Capacity
from specc.lp.limits import limit_label
from specc.lp.program import ColumnRole, Label, Program, RowRole, SharedColumn, Term, TotalRow
from specc.lp.stack import Stack, tagged

_TIE_SIZE = 0.5
"""The size of the row that ties a capacity to its vintages, as a share of what the audit allows."""


def built_label(key: CapacityKey, year: int) -> Label:
    technology, location, part = key
    return Label(f"built_{part}", (technology, location, str(year)))


def period_programs(
    system: System, timeline: Timeline, lower: Callable[[System, Timeline], Program]
) -> list[Program]:
    """Each period's own LP. It has the rows of the budgets, and leaves out what vintages pay."""
    vintages = vintages_of(system)

    def unpaid(component: Component, part: Part, sizing: Sizing) -> Sizing:
        if (component.technology, component.location, part) not in vintages:
            return sizing
        return replace(sizing, annuity=0.0, fixed_om=0.0, unit=0.0)

    programs = []
    by_period = zip(period_systems(system), system.pathway, scenario_spans(system), strict=True)
    for own, model, span in by_period:
        budgets = tuple(replace(budget, amount=0.0) for budget in model.budgets)
        own = replace(resized(own, unpaid), sums=own.sums + budgets)
        is_full = timeline.grouping is None
        steps = own.timeline if is_full else own.timeline.partitioned(timeline.partitions[span])
        programs.append(lower(own, steps))
    return programs


def lower_pathway(
    system: System, timeline: Timeline, lower: Callable[[System, Timeline], Program]
) -> Program:
    """`lower` makes the LP of one period."""
    return _PathwayRows(system, period_programs(system, timeline, lower)).program()


class _PathwayRows:
    def __init__(self, system: System, programs: list[Program]) -> None:
        self.system = system
        self.shares = shares(system)
        self.periods = system.timeline.periods
        self.vintages = vintages_of(system)
        self.components = {(c.technology, c.location): c for c in system.components}
        columns = [c for key, own in self.vintages.items() for c in self._built_columns(key, own)]
        tags = [str(period.first_year) for period in self.periods]
        self.stack = Stack(programs, self.shares.tolist(), tags, columns)
        self.places = {column.label: k for k, column in enumerate(self.stack.shared)}

    def program(self) -> Program:
        for key, vintages in self.vintages.items():
            for p in range(len(self.periods)):
                self._tie(key, vintages, p)
        self._add_building_limits()
        self._merge_budgets()
        return self.stack.program()

    def _built_columns(self, key: CapacityKey, vintages: Vintages) -> list[SharedColumn]:
        costs = self.shares @ (vintages.alive * (vintages.annuities + vintages.upkeep))
        room = np.array([sizing.maximum - sizing.existing for sizing in vintages.sizings])
        columns = []
        for v, sizing in enumerate(vintages.sizings):
            least, most = sizing.built_range
            if not room[vintages.alive[:, v]].all():  # Fixing it keeps an interior for the solver.
                most = least
            name = built_label(key, vintages.years[v])
            role = ColumnRole.CAPACITY
            columns.append(SharedColumn(name, float(costs[v]), least, most, sizing.unit, role=role))
        return columns

    def _new_capacity(self, key: CapacityKey, p: int) -> Capacity:
        """A capacity in period `p`, less what exists there."""
        technology, location, part = key
        component = self.components[technology, location]
        sized, factor = part, 1.0
        if isinstance(component, Storage) and component.duration and part == "energy":
            sized, factor = "power", component.duration
        place = self.system.components.index(component)
        sizings = self.system.pathway[p].system.components[place].capacities()
        name = Label(f"new_{sized}", (technology, location))
        column = self.places.get(tagged(name, self.stack.tags[p]))
        fixed = sizings[sized].minimum if column is None else sizings[sized].existing
        return Capacity(factor * fixed - sizings[part].existing, column, factor)

    def _tie(self, key: CapacityKey, vintages: Vintages, p: int) -> None:
        """Add the row that makes a period's capacity the sum of its vintages.

        Half of the least that those pay in this period moves to the capacity's column, by way of
        that row. A column with no cost and no limit would make the duals' bound fragile.
        """
        stack, share = self.stack, float(self.shares[p])
        alive = np.flatnonzero(vintages.alive[p])
        built = [self.places[built_label(key, vintages.years[v])] for v in alive]
        new = self._new_capacity(key, p)
        stack.offset += share * float(vintages.existing_upkeep[p]) * vintages.sizings[p].existing

        moved = share * float((vintages.annuities + vintages.upkeep[p])[alive].min()) / 2
        terms = [*new.terms(1.0), *(Term(k, -1.0) for k in built)]
        for k, coefficient, _ in terms:
            cost = stack.shared[k].cost + moved * float(coefficient)
            stack.shared[k] = replace(stack.shared[k], cost=cost)
        stack.offset += moved * new.fixed

        if new.column is not None and all(
            stack.shared[k].lower == stack.shared[k].upper for k in built
        ):
            value = (sum(stack.shared[k].lower for k in built) - new.fixed) / new.factor
            column = stack.shared[new.column]
            if column.lower <= value <= column.upper:
                stack.shared[new.column] = replace(column, lower=value, upper=value)

        name = Label(f"vintages_{key[2]}", (*key[:2], stack.tags[p]))
        size = _TIE_SIZE * self.system.size_of(self.components[key[:2]])
        row = TotalRow(name, "=", -new.fixed, size, (), tuple(terms), role=RowRole.VINTAGES)
        stack.totals.append(row)

    def _add_building_limits(self) -> None:
        for period, model in zip(self.periods, self.system.pathway, strict=True):
            for limit in model.building_limits:
                terms = tuple(
                    Term(self.places[built_label(key, period.first_year)], weight)
                    for key, weight in building_terms(self.system, limit)
                )
                name = tagged(limit_label(limit), str(period.first_year))
                most, size = period.years * limit.amount, model.system.sum_size(limit)
                self.stack.totals.append(
                    TotalRow(name, "<=", most, size, (), terms, role=RowRole.LIMIT)
                )

    def _merge_budgets(self) -> None:
        """Replace each budget's rows, of which each scenario has one, by their weighted sum."""
        stack, scenarios = self.stack, self.system.scenarios
        years = np.array([self.periods[s.period].years * s.probability for s in scenarios])
        edges = np.cumsum([0, *(count for own in stack.programs for count in own.counts)])
        for budget in self.system.pathway[0].budgets:
            name, rhs = limit_label(budget), budget.amount
            by_column: dict[int, Floats] = defaultdict(lambda: np.zeros(edges[-1]))
            shared_terms = []
            for row in (row for row in stack.totals if row.label == name):
                s = row.scenario or 0
                span = slice(edges[s], edges[s + 1])
                rhs += years[s] * row.rhs
                for j, coefficient, _ in row.terms:
                    by_column[j][span] += years[s] * np.broadcast_to(coefficient, edges[-1])[span]
                shared_terms += [Term(k, years[s] * b) for k, b, _ in row.shared_terms]
            terms = tuple(Term(j, coefficients) for j, coefficients in by_column.items())
            size = self.system.sum_size(budget)
            merged = TotalRow(name, "<=", rhs, size, terms, tuple(shared_terms), role=RowRole.LIMIT)
            stack.totals = [*(row for row in stack.totals if row.label != name), merged]
