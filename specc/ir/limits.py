"""Limits on sums over components, and the attitude to risk."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from specc.ir.calendar import CalendarUnit
from specc.ir.sizing import PART_UNITS, Origin, Part

SumKind: TypeAlias = Literal[
    "emissions",
    "output",
    "input",
    "bought",
    "sold",
    "unserved",
    "drawdown",
    "capacity",
    "energy_capacity",
    "volume",
]
_UNITS: dict[SumKind, str] = {
    "emissions": "t/year",
    "output": "MWh/year",
    "input": "MWh/year",
    "bought": "MWh/year",
    "sold": "MWh/year",
    "unserved": "MWh/year",
    "drawdown": "MWh/year",
    "capacity": "MW",
    "energy_capacity": "MWh",
    "volume": "MW km",
}


@dataclass(frozen=True)
class EmissionLimit:
    pollutant: str
    maximum: float
    """Tonnes per year, in each scenario."""
    origin: Origin | None = field(default=None, compare=False)


class Summand(NamedTuple):
    """`weight` times a capacity, or times MWh a year.

    For unserved demand, the carrier stands in the place of the technology.
    For what is emitted, the pollutant stands in the place of the carrier, and tonnes count.
    A store's drawdown is its initial level less its last one, scaled to a year.
    """

    technology: str
    location: str
    quantity: Part | Literal["output", "input", "bought", "sold", "emitted", "unserved", "drawdown"]
    carrier: str
    weight: float

    @property
    def is_capacity(self) -> bool:
        return self.quantity in PART_UNITS


@dataclass(frozen=True, kw_only=True)
class SumLimit:
    """Σ summands  (≥, ≤ or =)  amount + share × (Σ whole + the demands' MWh a year)"""

    name: str
    kind: SumKind
    side: Literal["min", "max", "equal"]
    summands: tuple[Summand, ...]
    amount: float
    share: float = 0.0
    whole: tuple[Summand, ...] = ()
    demands: tuple[tuple[str, str], ...] = ()
    """By carrier and node."""
    per: CalendarUnit | None = None
    """If given, it holds in each such part of the local calendar, and has no `amount`."""
    nodes: tuple[str, ...] | None = field(default=None, compare=False)
    """The nodes to which the spec restricts it. The terms already reflect that."""
    origin: Origin | None = field(default=None, compare=False)

    @property
    def yearly(self) -> bool:
        """Whether it limits operation, and so holds in each scenario."""
        return self.unit.endswith("/year")

    @property
    def unit(self) -> str:
        return _UNITS[self.kind]

    @property
    def terms(self) -> tuple[Summand, ...]:
        """The summands, and the share of the whole moved to their side."""
        moved = (summand._replace(weight=-self.share * summand.weight) for summand in self.whole)
        return (*self.summands, *moved)


class Risk(NamedTuple):
    """operating cost = (1 − weight) × its mean + weight × its mean in the dearest `tail`"""

    weight: float
    tail: float
