"""Systems made from others: some of their scenarios and steps, other capacities, or several joined."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from specc.arrays import Floats
from specc.ir.system import Component, Demand, EmissionLimit, Part, Sizing, System, sized_parts

Item = TypeVar("Item", bound=Component | Demand)


def with_series(items: Sequence[Item], change: Callable[..., object]) -> Item:
    """The first of some like items, with `change` of each series of all of them in the place of that series."""

    def changed(values: Sequence[Any]) -> object:
        if isinstance(values[0], Mapping):
            return {key: changed([own[key] for own in values]) for key in values[0]}
        return change(*values) if isinstance(values[0], np.ndarray) else values[0]

    fields: dict[str, Any] = {name: changed([getattr(item, name) for item in items]) for name in vars(items[0])}
    return replace(items[0], **fields)


def excerpt(system: System, scenarios: Sequence[int], first: int, steps: int) -> System:
    """Some scenarios, in their old proportions, for `steps` steps from `first`."""

    def cut(values: Floats) -> Floats:
        return values[scenarios, first : first + steps] if any(values.strides) else values[: len(scenarios), :steps]

    chosen = [system.scenarios[s] for s in scenarios]
    total = sum(scenario.probability for scenario in chosen)
    later = np.timedelta64(round(first * system.step_hours * 3600), "s")
    return replace(
        system,
        steps=steps,
        scenarios=tuple(replace(s, probability=s.probability / total, start=s.start + later) for s in chosen),
        demands=tuple(with_series([demand], cut) for demand in system.demands),
        components=tuple(with_series([component], cut) for component in system.components),
        partition="auto",
    )


def with_limits(system: System, limits: Mapping[str, float | None]) -> System:
    """Other caps on these pollutants. None or infinity lifts one."""
    kept = [limit for limit in system.limits if limit.pollutant not in limits]
    kept += [EmissionLimit(name, cap) for name, cap in limits.items() if cap is not None and np.isfinite(cap)]
    return replace(system, limits=tuple(sorted(kept, key=lambda limit: limit.pollutant)))


def differ_only_in_series(a: System, b: System) -> bool:
    def rest(system: System) -> object:
        every: list[Component | Demand] = [*system.demands, *system.components]
        items = [vars(with_series([item], lambda _: "a series")) | {"origin": None} for item in every]
        costs = system.emission_prices, system.risk, system.yearly_hours
        return system.steps, system.step_hours, system.carriers, system.limits, system.sums, costs, items

    return rest(a) == rest(b)


def joined(systems: Sequence[System], weights: Sequence[float]) -> System:
    """One system with the scenarios of all, which must differ in nothing but their series."""

    def stacked(*parts: Floats) -> Floats:
        steady = not any(any(part.strides) or part.flat[0] != parts[0].flat[0] for part in parts)
        shape = sum(map(len, parts)), systems[0].steps
        return np.broadcast_to(parts[0].flat[0] if steady else np.concatenate(parts), shape)

    def join(items: Sequence[Item]) -> Item:
        return with_series(items, stacked)

    shares = [(system, weight / sum(weights)) for system, weight in zip(systems, weights, strict=True)]
    return replace(
        systems[0],
        scenarios=tuple(replace(s, probability=s.probability * w) for system, w in shares for s in system.scenarios),
        demands=tuple(map(join, zip(*(system.demands for system in systems), strict=True))),
        components=tuple(map(join, zip(*(system.components for system in systems), strict=True))),
        remarks=tuple(dict.fromkeys(remark for system in systems for remark in system.remarks)),
        inputs=tuple(dict.fromkeys(file for system in systems for file in system.inputs)),
    )


def resized(system: System, resize: Callable[[Component, Part, Sizing], Sizing]) -> System:
    def sized(component: Component) -> Component:
        parts: dict[str, Any] = {part: resize(component, part, own) for part, own in sized_parts(component).items()}
        return replace(component, **parts)

    return replace(system, components=tuple(map(sized, system.components)))


def continuous(system: System) -> System:
    """With any capacity allowed, where the spec asks for whole units."""
    return resized(system, lambda _, __, sizing: replace(sizing, unit=0.0))
