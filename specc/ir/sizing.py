"""A capacity: its bounds, its costs, and the keys of the spec that set them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from specc.errors import Position

Part: TypeAlias = Literal["power", "energy", "charge_power"]
"""Which of a component's capacities is meant."""
PART_UNITS = {"power": "MW", "energy": "MWh", "charge_power": "MW"}

Design: TypeAlias = Mapping[tuple[str, str, Part], float]
"""Total capacity by technology, location and part. It is infinite where it is unlimited."""

WHOLE_UNIT_TOLERANCE = 1e-9
"""How far a number of units may be from a whole one."""


@dataclass(frozen=True)
class Origin:
    """The key of the spec that set a value, like `nodes.DE.technologies.wind.max_capacity`."""

    key: str
    position: Position


@dataclass(frozen=True)
class EconomiesOfScale:
    """Buying `new` units costs capex × size × (new / size)^exponent."""

    size: float
    exponent: float
    with_upkeep: bool
    """Whether the fixed O&M, being a share of the capex, scales with it."""


@dataclass(frozen=True)
class Sizing:
    """One capacity, in MW or MWh. `minimum` and `maximum` bound the total of old and new.

    existing ≤ minimum ≤ maximum. All three are infinite for an unlimited capacity.
    The last two are equal for a capacity that is not chosen.
    """

    existing: float
    minimum: float
    maximum: float
    annuity: float
    """Money per year for each new unit."""
    fixed_om: float
    """Money per year for each unit, new or existing."""
    floor_origin: Origin | None = field(default=None, compare=False)
    """What set `minimum`, where it is above zero."""
    ceiling_origin: Origin | None = field(default=None, compare=False)
    """What set `maximum`, where it is finite: a `max_capacity`, or an `existing` with no capex."""
    capex: float = 0.0
    """Money for each new unit, paid once."""
    land_use: float = 0.0
    """km2 for each unit."""
    lifetime: float = math.inf
    """Years."""
    scale: EconomiesOfScale | None = None
    unit: float = 0.0
    """If above 0, new capacity is a whole multiple of it."""
    discount_rate: float | None = None
    """The rate of its annuity, if it has one of its own in place of the system's."""
    grows: bool = True
    """Whether any can be built."""
    built_range: tuple[float, float] = (0.0, math.inf)
    """In a period of a pathway: the least and the most that is built in it."""
    rate_origin: Origin | None = field(default=None, compare=False)
    """The `max_build_rate` that set that most, if there is one."""
    plants: tuple[tuple[int, float], ...] = ()
    """In a period of a pathway: the year and size of each part of `existing` that has a year."""
    plants_upkeep: tuple[float, ...] = ()
    """The fixed O&M of a unit of each of those, if it is a share of the capex of their year."""
    upkeep_follows_capex: bool = False
    """Whether the fixed O&M was given as a share of the capex."""
    catalogue: tuple[float, ...] = ()
    """If there are any, in rising order: new capacity is one of these, or none."""

    @property
    def unlimited(self) -> bool:
        return math.isinf(self.existing)


UNLIMITED = Sizing(math.inf, math.inf, math.inf, 0.0, 0.0, grows=False)


def is_alive(built: int, lifetime: float, year: int) -> bool:
    """Whether capacity that was built in one year is there in a period that starts in another."""
    return built <= year < built + lifetime
