"""A design and its operation at full resolution, in the modeller's terms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats, Values
from specc.ir.component import Component, Storage
from specc.ir.sizing import Design, Part
from specc.ir.system import System
from specc.lp.builder import as_linear, label
from specc.lp.program import ColumnRole, Label, Point, Program

_NO_VARIABLES = (ColumnRole.AUXILIARY, ColumnRole.TALLY, ColumnRole.SHORTFALL, ColumnRole.EXCESS)
"""The columns that only help to state the LP."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    design: Design
    series: Mapping[Label, Floats]
    """Arrays of shape (scenarios, steps). `unserved` has its carrier in place of a technology."""
    opening: Mapping[Label, float] | None = None
    """Each level before the first step, where the stores are operated without their cycle."""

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
    design: dict[tuple[str, str, Part], float] = {}
    for component in system.components:
        place = component.technology, component.location
        for part, sizing in component.capacities().items():
            k = program.shared_index.get(label(f"new_{part}", component))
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
    series: dict[Label, Floats] = {}
    for column, values in zip(program.columns, point.steps, strict=True):
        name = column.label
        if column.role in _NO_VARIABLES:
            continue
        if column.role is ColumnRole.UNSERVED:  # A demand with a priority has two such columns.
            name = unserved_label(*name.component)
        values = values.reshape(system.timeline.shape)
        series[name] = series[name] + values if name in series else values

    dispatch = Dispatch(read_design(system, program, point.shared), series, opening)
    for component in system.components:
        for variable, column_name, factor, offset, share in as_linear(component).substitutions():
            values = factor * series.pop(label(column_name, component)) + offset
            floor = share_of_energy(component, share, dispatch.design)
            series[label(variable, component)] = np.maximum(values, 0.0) + floor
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
