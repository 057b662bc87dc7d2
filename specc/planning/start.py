"""Where solving starts, and by which rule it goes on."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from specc.backends.solve import TINY_COLUMNS
from specc.errors import Diagnostic, InputError
from specc.ir.flows import ways
from specc.ir.partition import Partition, Timeline
from specc.ir.system import Market, System
from specc.planning.rules import BY_SCENARIO, CHEAPLY, RULES, Rule
from specc.planning.segments import fit_timeline
from specc.units.quantities import parse_duration

OnePartition: TypeAlias = str | Sequence[int] | Partition
PartitionChoice: TypeAlias = OnePartition | Mapping[str, OnePartition]
"""`auto`, `full`, a duration, the steps at which intervals start, or one of these for each scenario's name."""

REFINEMENTS = ("auto", *RULES, "none")
FEW_SCENARIOS = 6
"""With fewer, most bind, and the band solver is quickest on the whole LP."""
SMALL_COLUMNS = 200_000
"""Up to this size the band solver takes about a second."""
FIRST_LENGTH, FIRST_LENGTH_BY_SCENARIO = 12, 24


def choose(
    system: System, columns: int, partition: PartitionChoice | None, refine: str, solver: str
) -> tuple[Timeline, Rule | None]:
    """`columns` is the size of the full LP. No rule means that only a bound is wanted."""
    if refine not in REFINEMENTS:
        raise InputError(Diagnostic(f"unknown refinement rule {refine!r}", suggestion=f"use {', '.join(REFINEMENTS)}"))
    on_band = solver in ("auto", "band")
    rule = (BY_SCENARIO if on_band else CHEAPLY) if refine == "auto" else RULES.get(refine)
    choice = system.partition if partition is None else partition
    if refine == "auto" and isinstance(choice, str) and choice == "auto":
        few = len(system.scenarios) < FEW_SCENARIOS or columns <= SMALL_COLUMNS
        if columns <= TINY_COLUMNS or (on_band and (few or _all_scenarios_matter(system))):
            choice = "full"
    return timeline_of(system, choice, FIRST_LENGTH_BY_SCENARIO if rule is BY_SCENARIO else FIRST_LENGTH), rule


def _all_scenarios_matter(system: System) -> bool:
    """Then none can stay coarse: an interval would trade at its best prices throughout, or hide the dearest year."""
    markets = (c for c in system.components if isinstance(c, Market))
    return bool(system.risk) or any(np.ptp(way.price) for market in markets for way in ways(market))


def timeline_of(system: System, choice: PartitionChoice, fitted_length: int = FIRST_LENGTH) -> Timeline:
    names = [scenario.name for scenario in system.scenarios]
    choices = {str(k): v for k, v in choice.items()} if isinstance(choice, Mapping) else dict.fromkeys(names, choice)
    if set(choices) != set(names):
        raise InputError(f"the partitions are for {', '.join(choices)}, but the scenarios are {', '.join(names)}")
    automatic = {name for name, own in choices.items() if isinstance(own, str) and own == "auto"}
    fitted = fit_timeline(system, fitted_length).partitions if automatic else ()
    return Timeline([fitted[s] if n in automatic else _partition(system, choices[n]) for s, n in enumerate(names)])


def _partition(system: System, choice: OnePartition) -> Partition:
    try:
        if isinstance(choice, Partition):
            if choice.steps != system.steps:
                raise ValueError(f"it covers {choice.steps} steps, and the spec has {system.steps}")
            return choice
        if not isinstance(choice, str):
            return Partition(choice, system.steps)
        length = 1.0 if choice == "full" else parse_duration(choice) / system.step_hours
        if length < 0.5 or not math.isclose(length, round(length)):
            raise ValueError(f"{choice} is not a whole number of the spec's {system.step_hours:g} h steps")
        return Partition.uniform(system.steps, min(round(length), system.steps))
    except (ValueError, TypeError) as error:
        raise InputError(
            Diagnostic(f"bad partition: {error}", suggestion="use auto, full, or a duration like 24h")
        ) from None
