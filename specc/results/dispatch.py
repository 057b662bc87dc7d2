"""A design and its operation at full resolution, in the modeller's terms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, assert_never

import numpy as np

from specc.arrays import Floats
from specc.ir.system import Component, Converter, Generator, Link, Part, Store, System, sized_parts
from specc.lp.builder import label
from specc.lp.program import Label, Point, Program
from specc.lp.stores import is_ideal

Design = Mapping[tuple[str, str, Part], float]
"""Total capacity by technology, location and part; infinite where it is unlimited."""


class Flow(NamedTuple):
    """One of a component's variables brings `factor` MW of `carrier` to `node` for each of its own."""

    variable: str
    carrier: str
    node: str
    factor: float


@dataclass(frozen=True, eq=False)
class Dispatch:
    design: Design
    series: Mapping[Label, Floats]
    """(scenarios, steps) arrays. `unserved` has the carrier in place of a technology."""
    opening: Mapping[Label, float] | None = None
    """Each level before the first step, where the stores do not run in a cycle."""

    def of(self, component: Component, variable: str) -> Floats:
        return self.series[label(variable, component)]

    def previous_level(self, store: Store) -> Floats:
        before = np.roll(self.of(store, "level"), 1, axis=1)
        if self.opening is not None:
            before[:, 0] = self.opening[label("level", store)]
        return before

    def capacity(self, component: Component, part: Part = "power") -> float:
        return self.design[component.technology, component.location, part]


def flows(component: Component) -> list[Flow]:
    """Everything that a component puts into or takes from a balance."""
    node = component.location
    match component:
        case Generator():
            return [Flow("output", component.carrier, node, 1.0)]
        case Converter():
            made = [Flow("input", carrier, node, ratio) for carrier, ratio in sorted(component.outputs.items())]
            for _, carrier, _, ratio in made[: component.two_way]:
                made += [Flow("reverse", carrier, node, -1.0), Flow("reverse", component.input, node, ratio)]
            return [Flow("input", component.input, node, -1.0), *made]
        case Store():
            return [
                Flow("charge", component.carrier, node, -1.0),
                Flow("discharge", component.carrier, node, 1.0),
            ]
        case Link(carrier=carrier, source=source, target=target, efficiency=efficiency):
            return [
                Flow("forward", carrier, source, -1.0),
                Flow("forward", carrier, target, efficiency),
                Flow("backward", carrier, target, -1.0),
                Flow("backward", carrier, source, efficiency),
            ]
        case _:
            assert_never(component)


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
    for store in (component for component in system.components if isinstance(component, Store)):
        series[label("level", store)] = series.pop(label("stock", store)) + reserve(store, dispatch.design)
        if is_ideal(store):
            rise = (dispatch.of(store, "level") - dispatch.previous_level(store)) / system.step_hours
            series[label("charge", store)] = np.maximum(rise, 0.0)
            series[label("discharge", store)] = np.maximum(-rise, 0.0)
    return dispatch


def reserve(store: Store, design: Design) -> float:
    """The MWh that always stay in a store."""
    return store.min_level * design[store.technology, store.location, "energy"] if store.min_level else 0.0


def available(generator: Generator, capacity: float) -> Floats:
    """The most that a generator can give in each step."""
    if np.isinf(capacity):
        return np.where(generator.availability > 0, np.inf, 0.0)
    return generator.availability * capacity
