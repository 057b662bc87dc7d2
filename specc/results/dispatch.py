"""A design and its operation at full resolution, in the modeller's terms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from specc.arrays import Floats, Values
from specc.ir.component import Component, Storage
from specc.ir.pathway import PathwayDesign, as_built, period_systems, scenario_spans, vintages_of
from specc.ir.sizing import Design, Part
from specc.ir.system import System
from specc.lp.builder import as_linear, label
from specc.lp.lower import lower
from specc.lp.pathway import built_label, period_programs
from specc.lp.program import ColumnRole, Label, Point, Program
from specc.lp.stack import tagged

Key = TypeVar("Key")
_NO_VARIABLES = (ColumnRole.AUXILIARY, ColumnRole.TALLY, ColumnRole.SHORTFALL, ColumnRole.EXCESS)
"""The columns that only help to state the LP."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    design: Design
    series: Mapping[Label, Floats]
    """Arrays of shape (scenarios, steps). `unserved` has its carrier in place of a technology."""
    opening: Mapping[Label, float] | None = None
    """Each level, and what is on, before the first step of an operation that has no cycle."""

    def of(self, component: Component, variable: str) -> Floats:
        return self.series[label(variable, component)]

    def unserved(self, carrier: str, node: str) -> Floats:
        return self.series[unserved_label(carrier, node)]

    def capacity(self, component: Component, part: Part = "power") -> float:
        return self.design[component.technology, component.location, part]

    def previous_level(self, store: Storage) -> Floats:
        """The level at the start of each step."""
        before = np.roll(self.of(store, "level"), 1, axis=1)
        if store.initial is not None:
            amount, share = store.initial
            before[:, 0] = amount + share_of_energy(store, share, self.design)
        elif self.opening is not None:
            before[:, 0] = self.opening[label("level", store)]
        return before


def unserved_label(carrier: str, node: str) -> Label:
    return Label("unserved", (carrier, node))


def read_design(system: System, program: Program, shared: Floats) -> Design:
    """The capacities that the LP's shared columns stand for."""
    if not system.pathway:
        return _design_in(system, program.shared_index, shared)
    years = [period.first_year for period in system.timeline.periods]
    designs = [
        _design_in(own, program.shared_index, shared, str(year))
        for own, year in zip(period_systems(system), years, strict=True)
    ]
    built = {
        key: shared[[program.shared_index[built_label(key, year)] for year in years]]
        for key in vintages_of(system)
    }
    return PathwayDesign(designs, built)


def _design_in(
    system: System, places: Mapping[Label, int], shared: Floats, tag: str | None = None
) -> Design:
    """The design of one period. In a pathway, its columns' labels have a `tag`."""
    design: dict[tuple[str, str, Part], float] = {}
    for component in system.components:
        place = component.technology, component.location
        for part, sizing in component.capacities().items():
            name = label(f"new_{part}", component)
            k = places.get(tagged(name, tag) if tag else name)
            is_chosen = k is not None
            design[*place, part] = (
                sizing.existing + float(shared[k]) if is_chosen else sizing.minimum
            )
        if isinstance(component, Storage) and component.duration is not None:
            design[*place, "energy"] = component.duration * design[*place, "power"]
    return design


def read_dispatch(
    system: System, program: Program, point: Point, opening: Mapping[Label, float] | None = None
) -> Dispatch:
    """The dispatch that a point of the full-resolution LP stands for."""
    design = read_design(system, program, point.shared)
    if not isinstance(design, PathwayDesign):
        return _dispatch_of(system, program, point.steps, design, opening)
    # A period lacks the columns that only other periods need, so its own LP says which it has.
    places = {column.label: j for j, column in enumerate(program.columns)}
    own_programs = period_programs(system, system.timeline, lower)
    systems, series = period_systems(system), []
    for p, span in enumerate(scenario_spans(system)):
        columns = [places[column.label] for column in own_programs[p].columns]
        steps = point.steps[columns, program.edges[span.start] : program.edges[span.stop]]
        series.append(_dispatch_of(systems[p], own_programs[p], steps, design.by_period[p]).series)
    return Dispatch(design, stacked_series(series, [own.timeline.shape for own in systems]))


def stacked_series(
    by_period: Sequence[Mapping[Key, Floats]], shapes: Sequence[tuple[int, int]]
) -> dict[Key, Floats]:
    """Join the periods' series along their scenarios. One that a period lacks is 0 there."""
    names = dict.fromkeys(name for series in by_period for name in series)
    parts = list(zip(by_period, shapes, strict=True))
    return {
        name: np.concatenate([np.broadcast_to(own.get(name, 0.0), shape) for own, shape in parts])
        for name in names
    }


def in_periods(system: System, dispatch: Dispatch) -> list[tuple[System, Dispatch]]:
    """Each period of a pathway as a system of its own, with the costs of its vintages."""
    design = dispatch.design
    assert isinstance(design, PathwayDesign), "only a pathway has periods"
    runs = (
        Dispatch(own, {name: values[span] for name, values in dispatch.series.items()})
        for own, span in zip(design.by_period, scenario_spans(system), strict=True)
    )
    return list(zip(as_built(system, design), runs, strict=True))


def _dispatch_of(
    system: System,
    program: Program,
    steps: Floats,
    design: Design,
    opening: Mapping[Label, float] | None = None,
) -> Dispatch:
    series: dict[Label, Floats] = {}
    for column, values in zip(program.columns, steps, strict=True):
        name = column.label
        if column.role in _NO_VARIABLES:
            continue
        if column.role is ColumnRole.UNSERVED:  # A demand with a priority has two such columns.
            name = unserved_label(*name.component)
        values = values.reshape(system.timeline.shape)
        series[name] = series[name] + values if name in series else values

    dispatch = Dispatch(design, series, opening)
    for component in system.components:
        for variable, column_name, factor, offset, share in as_linear(component).substitutions():
            values = factor * series.pop(label(column_name, component)) + offset
            floor = share_of_energy(component, share, dispatch.design)
            series[label(variable, component)] = np.maximum(values, 0.0) + floor
        if component.commitment:  # The LP has its starts and stops in MW per hour.
            for switch in (label("start", component), label("stop", component)):
                series[switch] = series[switch] * system.timeline.durations
        if isinstance(component, Storage) and label("charge", component) not in series:
            # An ideal store has only its level in the LP.
            change = dispatch.of(component, "level") - dispatch.previous_level(component)
            rise = change / system.timeline.durations
            series[label("charge", component)] = np.maximum(rise, 0.0)
            series[label("discharge", component)] = np.maximum(-rise, 0.0)
        for unused in component.variables():
            if label(unused.name, component) not in series:
                series[label(unused.name, component)] = np.zeros(system.timeline.shape)
    return dispatch


def share_of_energy(component: Component, share: Values, design: Design) -> Values:
    """MWh. A share of 0 is 0 MWh, also of a capacity that is unlimited or absent."""
    if not np.any(share):
        return 0.0
    return share * design[component.technology, component.location, "energy"]


def available(component: Component, capacity: float) -> Floats:
    """The MW of a capacity that can be used in each step."""
    share = np.asarray(component.availability)
    return np.where(share > 0, np.inf, 0.0) if np.isinf(capacity) else share * capacity
