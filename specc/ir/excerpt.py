"""Systems made from others: some of their scenarios and steps, or several joined."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from specc.ir.system import Component, Demand, EmissionLimit, System

Item = TypeVar("Item", bound=Component | Demand)


def excerpt(system: System, scenarios: Sequence[int], first: int, steps: int) -> System:
    """Some scenarios, in their old proportions, for `steps` steps from `first`."""

    def cut(item: Item) -> Item:
        series = {name: values for name, values in vars(item).items() if isinstance(values, np.ndarray)}
        for name, values in series.items():
            varies = any(values.strides)
            series[name] = values[scenarios, first : first + steps] if varies else values[: len(scenarios), :steps]
        return replace(item, **series)  # type: ignore[arg-type]

    chosen = [system.scenarios[s] for s in scenarios]
    total = sum(scenario.probability for scenario in chosen)
    later = np.timedelta64(round(first * system.step_hours * 3600), "s")
    return replace(
        system,
        steps=steps,
        scenarios=tuple(replace(s, probability=s.probability / total, start=s.start + later) for s in chosen),
        demands=tuple(map(cut, system.demands)),
        components=tuple(map(cut, system.components)),
        partition="auto",
    )


def with_limits(system: System, limits: Mapping[str, float | None]) -> System:
    """Other caps on these pollutants. None or infinity lifts one."""
    kept = [limit for limit in system.limits if limit.pollutant not in limits]
    kept += [EmissionLimit(name, cap) for name, cap in limits.items() if cap is not None and np.isfinite(cap)]
    return replace(system, limits=tuple(sorted(kept, key=lambda limit: limit.pollutant)))


def differ_only_in_series(a: System, b: System) -> bool:
    def rest(system: System) -> object:
        items = [
            {
                name: value
                for name, value in vars(item).items()
                if name != "origin" and not isinstance(value, np.ndarray)
            }
            for item in (*system.demands, *system.components)
        ]
        return system.steps, system.step_hours, system.carriers, system.limits, items

    return rest(a) == rest(b)


def joined(systems: Sequence[System], weights: Sequence[float]) -> System:
    """One system with the scenarios of all, which must differ in nothing but their series."""

    def join(items: Sequence[Item]) -> Item:
        series = {}
        for name in (name for name, values in vars(items[0]).items() if isinstance(values, np.ndarray)):
            parts = [getattr(item, name) for item in items]
            steady = not any(any(part.strides) or part.flat[0] != parts[0].flat[0] for part in parts)
            shape = sum(map(len, parts)), systems[0].steps
            series[name] = np.broadcast_to(parts[0].flat[0] if steady else np.concatenate(parts), shape)
        return replace(items[0], **series)  # type: ignore[arg-type]

    shares = [(system, weight / sum(weights)) for system, weight in zip(systems, weights, strict=True)]
    return replace(
        systems[0],
        scenarios=tuple(replace(s, probability=s.probability * w) for system, w in shares for s in system.scenarios),
        demands=tuple(map(join, zip(*(system.demands for system in systems), strict=True))),
        components=tuple(map(join, zip(*(system.components for system in systems), strict=True))),
        remarks=tuple(dict.fromkeys(remark for system in systems for remark in system.remarks)),
        inputs=tuple(dict.fromkeys(file for system in systems for file in system.inputs)),
    )
