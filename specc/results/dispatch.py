"""A design and its operation at full resolution, in the modeller's terms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats
from specc.ir.system import Component, Converter, Link, Part, Store, System, sized_parts
from specc.lp.builder import label
from specc.lp.program import Label, Point, Program
from specc.lp.stores import is_ideal

Design = Mapping[tuple[str, str, Part], float]
"""Total capacity by technology, location and part; infinite where it is unlimited."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    design: Design
    series: Mapping[Label, Floats]
    """(scenarios, steps) arrays. `unserved` has the carrier in place of a technology."""
    opening: Mapping[Label, float] | None = None
    """Each level before the first step, where the stores are operated without their cycle."""

    def of(self, component: Component, variable: str) -> Floats:
        return self.series[label(variable, component)]

    def previous_level(self, store: Store) -> Floats:
        before = np.roll(self.of(store, "level"), 1, axis=1)
        if self.opening is not None:
            before[:, 0] = self.opening[label("level", store)]
        if store.initial is not None:
            amount, share = store.initial
            before[:, 0] = amount + (share * self.capacity(store, "energy") if share else 0.0)
        return before

    def capacity(self, component: Component, part: Part = "power") -> float:
        return self.design[component.technology, component.location, part]


def read_design(system: System, program: Program, shared: Floats) -> Design:
    """The capacities that the LP's shared columns stand for."""
    design: dict[tuple[str, str, Part], float] = {}
    for component in system.components:
        place = component.technology, component.location
        for part, sizing in sized_parts(component).items():
            k = program.shared_index.get(label(f"new_{part}", component))
            design[*place, part] = sizing.minimum if k is None else sizing.existing + float(shared[k])
        if isinstance(component, Store) and component.duration is not None:
            design[*place, "energy"] = component.duration * design[*place, "power"]
    return design


def read_dispatch(
    system: System, program: Program, point: Point, opening: Mapping[Label, float] | None = None
) -> Dispatch:
    """The dispatch that a point of the full-resolution LP stands for."""
    shape = len(system.scenarios), system.steps
    series = {column.label: x.reshape(shape) for column, x in zip(program.columns, point.steps, strict=True)}
    for name in [name for name in series if name.family == "priority_unserved"]:
        series[Label("unserved", name.component)] = series[Label("unserved", name.component)] + series.pop(name)
    dispatch = Dispatch(read_design(system, program, point.shared), series, opening)
    for component in system.components:
        if isinstance(component, Store):
            _read_store(system, dispatch, series, component)
        elif isinstance(component, Converter) and label("rated", component) in series:
            series[label("input", component)] = series.pop(label("rated", component)) / component.rating
        elif isinstance(component, Link) and not component.two_way:
            series[label("backward", component)] = np.zeros(shape)
    return dispatch


def _read_store(system: System, dispatch: Dispatch, series: dict[Label, Floats], store: Store) -> None:
    series[label("level", store)] = series.pop(label("stock", store)) + reserve(store, dispatch.design)
    if store.inflow is not None:
        series[label("spill", store)] = np.maximum(store.inflow - series.pop(label("intake", store)), 0.0)
    if is_ideal(store):
        rise = (dispatch.of(store, "level") - dispatch.previous_level(store)) / system.step_hours
        series[label("charge", store)] = np.maximum(rise, 0.0)
        series[label("discharge", store)] = np.maximum(-rise, 0.0)


def reserve(store: Store, design: Design) -> float:
    """The MWh that always stay in a store."""
    return store.min_level * design[store.technology, store.location, "energy"] if store.min_level else 0.0


def available(component: Component, capacity: float) -> Floats:
    """The MW of a capacity that can be used in each step."""
    share = np.asarray(component.availability)
    return np.where(share > 0, np.inf, 0.0) if np.isinf(capacity) else share * capacity
