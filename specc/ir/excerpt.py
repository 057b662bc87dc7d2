"""Smaller systems, cut from a larger one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from specc.ir.system import Component, Demand, System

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
