"""The partition on which solving starts, and the rule by which it goes on."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from specc.errors import Diagnostic, InputError
from specc.ir.component import Purpose
from specc.ir.partition import Partition
from specc.ir.system import System
from specc.ir.tariff import has_demand_charges
from specc.ir.timeline import Timeline, starts_every
from specc.planning.rules import RHO_THEN_PRICES, RULES, Rule
from specc.planning.scenario_rule import BY_SCENARIO
from specc.planning.segments import fit_timeline
from specc.units.quantities import parse_duration

OnePartition: TypeAlias = str | Sequence[int] | Partition
"""`auto`, `full`, a duration, or the steps at which intervals start."""
PartitionChoice: TypeAlias = OnePartition | Mapping[str, OnePartition]
"""One for all scenarios, or one for each scenario's name."""

REFINEMENTS = ("auto", *RULES, "none")
_ON_BAND = ("auto", "band")
FEW_SCENARIOS = 10
"""With fewer, most of them bind, and the band solver is quickest on the whole LP."""
TINY_COLUMNS = 5_000
"""Any solver is done with an LP of this size in a moment."""
SMALL_COLUMNS = 200_000
"""Up to this size the band solver takes well under a second."""
LARGE_COLUMNS = 2_000_000
"""Up to this size, a second round and a dispatch cost the band solver all that they could save."""
FIRST_LENGTH = 12
"""The mean number of steps in an interval of the first round."""


def choose(
    system: System, columns: int, partition: PartitionChoice, refine: str, solver: str
) -> tuple[Timeline, Rule | None]:
    """Return the first round's timeline and the rule. No rule means that only a bound is wanted.

    `columns` is the size of the full LP.
    """
    if refine not in REFINEMENTS:
        advice = f"use {', '.join(REFINEMENTS)}"
        raise InputError(Diagnostic(f"unknown refinement rule {refine!r}", suggestion=advice))
    if refine != "auto":
        return timeline_of(system, partition), RULES.get(refine)
    if starts_in_full(system, columns, partition, refine, solver):
        partition = "full"
    if solver in _ON_BAND:
        return timeline_of(system, partition), BY_SCENARIO
    return timeline_of(system, partition), RHO_THEN_PRICES


def starts_in_full(
    system: System, columns: int, partition: PartitionChoice, refine: str, solver: str
) -> bool:
    """Tell whether the first round is at full resolution, and so is the only one."""
    if _is_auto(partition) and refine == "auto":
        return not _aggregation_pays(system, columns, solver in _ON_BAND)
    return isinstance(partition, str) and partition == "full"


def _is_auto(choice: PartitionChoice) -> bool:
    return isinstance(choice, str) and choice == "auto"


def _aggregation_pays(system: System, columns: int, on_band: bool) -> bool:
    if columns <= TINY_COLUMNS:
        return False
    if not on_band:
        return True
    is_large = len(system.scenarios) >= FEW_SCENARIOS and columns > LARGE_COLUMNS
    # With risk, a coarse scenario may hide the dearest year. With a market whose price varies,
    # an interval would trade at its best price throughout. Either way none can stay coarse.
    prices_vary = any(
        np.ptp(variable.price)
        for component in system.components
        if component.purpose is Purpose.TRADE
        for variable in component.variables()
    )
    # Nor can it with a limit per hour, day or month, whose parts its intervals would merge.
    is_large = is_large and not any(limit.per for limit in system.sums)
    # Its means would also hide the peaks on which demand charges are paid.
    return is_large and not (system.risk or prices_vary or has_demand_charges(system))


def timeline_of(system: System, choice: PartitionChoice) -> Timeline:
    """The system's timeline, partitioned as the user asked. Raises `InputError`."""
    names = [scenario.name for scenario in system.scenarios]
    if isinstance(choice, Mapping):
        choices = {str(name): one for name, one in choice.items()}
    else:
        choices = dict.fromkeys(names, choice)
    if set(choices) != set(names):
        raise InputError(
            f"the partitions are for {', '.join(choices)}, but the scenarios are {', '.join(names)}"
        )
    fitted: Sequence[Partition] = ()
    if any(map(_is_auto, choices.values())):
        fitted = fit_timeline(system, FIRST_LENGTH).partitions
    partitions = [
        fitted[s] if _is_auto(choices[name]) else _partition(system, choices[name])
        for s, name in enumerate(names)
    ]
    return system.timeline.partitioned(partitions)


def _partition(system: System, choice: OnePartition) -> Partition:
    try:
        if isinstance(choice, Partition):
            if choice.steps != system.steps:
                raise ValueError(f"it covers {choice.steps} steps, and the spec has {system.steps}")
            return choice
        if not isinstance(choice, str):
            return Partition(choice, system.steps)
        if choice == "full":
            return Partition.uniform(system.steps)
        hours = parse_duration(choice)
        if not system.timeline.has_equal_steps and hours > 0:
            return Partition(starts_every(hours, system.timeline.durations), system.steps)
        length = hours / system.step_hours
        if round(length) < 1 or not math.isclose(length, round(length)):
            steps = f"{system.step_hours:g} h steps"
            raise ValueError(f"{choice} is not a whole number of the spec's {steps}")
        return Partition.uniform(system.steps, min(round(length), system.steps))
    except (ValueError, TypeError) as error:
        advice = "use auto, full, or a duration like 24h"
        raise InputError(Diagnostic(f"bad partition: {error}", suggestion=advice)) from None
