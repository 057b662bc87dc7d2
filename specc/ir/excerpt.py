"""Systems made from others: some of their scenarios and steps, other capacities, or several joined.

Each function returns the type that it is given, so a loaded system keeps its provenance.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from specc.arrays import Floats, is_constant
from specc.ir.component import Component
from specc.ir.limits import EmissionLimit
from specc.ir.sizing import Part, Sizing
from specc.ir.system import Demand, PeriodModel, System
from specc.ir.timeline import Scenario

Item = TypeVar("Item", bound=Component | Demand)
AnySystem = TypeVar("AnySystem", bound=System)


def with_series(items: Sequence[Item], change: Callable[..., object]) -> Item:
    """A copy of the first item, with each series replaced by `change(that series of each item)`."""

    def changed(values: Sequence[Any]) -> object:
        first = values[0]
        if isinstance(first, Mapping):
            return {key: changed([mapping[key] for mapping in values]) for key in first}
        return change(*values) if isinstance(first, np.ndarray) else first

    fields: dict[str, Any] = {
        name: changed([getattr(item, name) for item in items]) for name in vars(items[0])
    }
    return replace(items[0], **fields)


def with_scenarios(system: AnySystem, scenarios: Sequence[Scenario]) -> AnySystem:
    """Other names or probabilities for the scenarios. The series stay as they are."""
    return replace(system, timeline=replace(system.timeline, scenarios=tuple(scenarios)))


def excerpt(system: AnySystem, scenarios: Sequence[int], first: int, steps: int) -> AnySystem:
    """Some scenarios, in their old proportions, for `steps` steps from `first`."""
    if system.pathway:
        return _excerpt_of_pathway(system, scenarios, first, steps)

    def cut(series: Floats) -> Floats:
        if is_constant(series):
            return series[: len(scenarios), :steps]
        return series[scenarios, first : first + steps]

    return replace(
        system,
        timeline=system.timeline.excerpt(scenarios, first, steps),
        demands=tuple(with_series([demand], cut) for demand in system.demands),
        components=tuple(with_series([component], cut) for component in system.components),
    )


def _excerpt_of_pathway(
    system: AnySystem, scenarios: Sequence[int], first: int, steps: int
) -> AnySystem:
    """A period that has none of the scenarios is left out. The others keep their weights."""
    models, earlier = [], 0
    for model in system.pathway:
        count = len(model.system.scenarios)
        if own := [s - earlier for s in scenarios if earlier <= s < earlier + count]:
            cut = excerpt(model.system, own, first, steps)
            timeline = replace(cut.timeline, periods=model.system.timeline.periods)
            models.append(replace(model, system=replace(cut, timeline=timeline)))
        earlier += count
    return with_periods(system, models)


def with_periods(system: AnySystem, models: Sequence[PeriodModel]) -> AnySystem:
    """The pathway of these periods, with the outline that `System.pathway` describes."""
    systems = [model.system for model in models]
    timeline = replace(
        systems[0].timeline,
        scenarios=tuple(
            replace(s, period=p) for p, own in enumerate(systems) for s in own.scenarios
        ),
        periods=tuple(own.timeline.periods[0] for own in systems),
    )

    def stacked(*parts: object) -> Floats:
        """A period may have a number, or nothing, where the first one has a series."""
        series = (part if isinstance(part, np.ndarray | float) else 0.0 for part in parts)
        shapes = (own.timeline.shape for own in systems)
        return _stacked(list(map(np.broadcast_to, series, shapes)))

    demands = zip(*(own.demands for own in systems), strict=True)
    components = zip(*(own.components for own in systems), strict=True)
    return replace(
        system,
        timeline=timeline,
        demands=tuple(with_series(alike, stacked) for alike in demands),
        components=tuple(with_series(alike, stacked) for alike in components),
        pathway=tuple(models),
    )


def with_limits(system: AnySystem, caps: Mapping[str, float | None]) -> AnySystem:
    """Other caps on these pollutants. None or infinity lifts a cap."""
    limits = [limit for limit in system.limits if limit.pollutant not in caps]
    for pollutant, cap in caps.items():
        if cap is not None and np.isfinite(cap):
            limits.append(EmissionLimit(pollutant, cap))
    return replace(system, limits=tuple(sorted(limits, key=lambda limit: limit.pollutant)))


def differ_only_in_series(first: System, second: System) -> bool:
    """Whether the two can be joined as scenarios of one system."""

    def without_series(system: System) -> object:
        items: list[Component | Demand] = [*system.demands, *system.components]
        blanked = [with_series([item], lambda _: "a series") for item in items]
        return (
            system.carriers,
            system.limits,
            system.sums,
            system.emission_prices,
            system.risk,
            [vars(item) | {"origin": None} for item in blanked],
        )

    has_same_steps = first.timeline.has_steps_of(second.timeline)
    return has_same_steps and without_series(first) == without_series(second)


def joined(systems: Sequence[AnySystem], weights: Sequence[float]) -> AnySystem:
    """One system with the scenarios of all, which must differ in nothing but their series."""

    def stacked(*parts: Floats) -> Floats:
        return _stacked(parts)

    scenarios = [
        replace(scenario, probability=scenario.probability * (weight / sum(weights)))
        for system, weight in zip(systems, weights, strict=True)
        for scenario in system.scenarios
    ]
    demands = zip(*(system.demands for system in systems), strict=True)
    components = zip(*(system.components for system in systems), strict=True)
    return replace(
        with_scenarios(systems[0], scenarios),
        demands=tuple(with_series(alike, stacked) for alike in demands),
        components=tuple(with_series(alike, stacked) for alike in components),
    )


def _stacked(parts: Sequence[Floats]) -> Floats:
    """One series with the scenarios of all."""
    shape = sum(map(len, parts)), parts[0].shape[1]
    value = parts[0].flat[0]
    distinct = {id(part): part for part in parts}.values()
    if all(is_constant(part) and part.flat[0] == value for part in distinct):
        return np.broadcast_to(value, shape)
    return np.broadcast_to(np.concatenate(parts), shape)


def resized(system: AnySystem, resize: Callable[[Component, Part, Sizing], Sizing]) -> AnySystem:
    """Each capacity replaced by what `resize` makes of it."""

    def sized(component: Component) -> Component:
        parts: dict[str, Any] = {
            part: resize(component, part, sizing) for part, sizing in component.capacities().items()
        }
        return replace(component, **parts)

    pathway = tuple(replace(own, system=resized(own.system, resize)) for own in system.pathway)
    return replace(system, components=tuple(map(sized, system.components)), pathway=pathway)


def continuous(system: AnySystem) -> AnySystem:
    """With any capacity allowed, where the spec asks for whole units."""
    return resized(system, lambda _component, _part, sizing: replace(sizing, unit=0.0))
