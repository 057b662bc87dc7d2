"""Plants that cannot start and stop freely, and the reserves that plants and stores hold.

A committed plant has three more series in a dispatch, all in MW of its capacity: `on` is what runs
in a step, and `start` and `stop` are what is switched as the step begins.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from specc.arrays import Values
from specc.ir.sizing import Origin

Mode: TypeAlias = Literal["relaxed", "whole"]
"""`relaxed` lets any part of a capacity be on. `whole` keeps it to units, or to all or nothing."""
SIMULATED_KEYS = ("min_load", "running_cost", "no_load_input")
"""The keys that a simulation follows, and that a plan follows with `commitment`."""
SWITCHING_KEYS = (
    "start_cost", "stop_cost", "min_up", "min_down",
    "start_ramp", "stop_ramp", "net_ramps", "on_before", "capacity_on_before", "off_before",
)  # fmt: skip
"""The keys that only a plan with `commitment` follows."""
COMMITMENT_KEYS = (*SIMULATED_KEYS, *SWITCHING_KEYS)
TIME_ROUNDING = 1e-7
"""So many hours are rounding, as when 1 h is cut into steps of 20 min."""


class StateBefore(NamedTuple):
    """The whole capacity has been on, or off, for so many hours when a scenario begins."""

    is_on: bool
    hours: float
    capacity: float | None = None
    """If given, only so many MW have been on. The rest has always been off."""

    @property
    def extent(self) -> tuple[float, float]:
        """What is in that state: a share of the capacity, plus MW."""
        return (1.0, 0.0) if self.capacity is None else (0.0, self.capacity)


@dataclass(frozen=True)
class Commitment:
    min_load: float = 0.0
    """The least flow, as a share of what is on."""
    running_cost: float = 0.0
    """Money per MW that is on, and hour."""
    no_load: float = 0.0
    """The share of its input at full load that a converter takes when idling."""
    start_cost: float = 0.0
    """Money per MW that is started."""
    stop_cost: float = 0.0
    min_up: float = 0.0
    """Hours, from the beginning of the step in which it starts."""
    min_down: float = 0.0
    start_ramp: float | None = None
    """The most flow in the step of a start, as a share of what starts."""
    stop_ramp: float | None = None
    """The most flow in the step before a stop, as a share of what stops."""
    net_ramps: bool = False
    """Whether those two apply to starts less stops, as they do in PyPSA."""
    before: StateBefore | None = None
    """Without it, each scenario ends in the state in which it began."""
    unit: float = 0.0
    """The MW of one unit, or 0 if the plant is one unit."""

    def ramps_from_rest(self, rising: bool) -> bool:
        """Whether a ramp holds in the first step, as the flow before it is known to be 0.

        Only with `net_ramps` can the limit on a fall bind there.
        """
        return self.before is not None and not self.before.is_on and (rising or self.net_ramps)

    def ramp_shares(self, ramp: float, hours: Values, rising: bool) -> tuple[Values, Values] | None:
        """How far the flow can move in a step: for each MW that stays on, and each that switches.

        `ramp` is the plant's share for an hour. None stands for no limit.
        """
        stated = self.start_ramp if rising else self.stop_ramp
        if stated is None and np.min(ramp * hours) >= 1:
            return None
        running = 1.0 if math.isinf(ramp) else ramp * hours
        return running, np.maximum(self.min_load, running) if stated is None else stated


class Provider(NamedTuple):
    technology: str
    location: str
    capacity_per_mw: float = 1.0
    """The MW of its capacity that a MW of reserve takes up. It is 1 but for some converters."""


class CoveredOutput(NamedTuple):
    """An output, of which a share must be held in reserve."""

    technology: str
    location: str
    share: float


@dataclass(frozen=True)
class Reserve:
    """Power that could be given at short notice, and is held back in every step."""

    name: str
    carrier: str
    nodes: tuple[str, ...]
    """The nodes whose demand counts. They share the one reserve."""
    demand_share: float
    outputs: tuple[CoveredOutput, ...]
    providers: tuple[Provider, ...]
    duration: float
    """The hours for which a store must be able to deliver what it holds."""
    origin: Origin | None = field(default=None, compare=False)

    @property
    def variable(self) -> str:
        """The name of each provider's series of the MW that it holds."""
        return f"reserve_{self.name}"
