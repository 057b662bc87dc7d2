"""The intermediate representation.

Power is in MW, energy in MWh, time in hours, mass in tonnes and money in the spec's currency. A *series* is
a read-only array of shape (scenarios, steps) that holds each step's mean; a constant is a broadcast view.

The order is canonical, so that the order of a spec's entries changes no result: carriers, nodes and limits
are sorted by name, demands by (node, carrier), and components by (technology, location).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, Position

if TYPE_CHECKING:
    from specc.spec.explore import Explore
    from specc.spec.minigrid import Minigrid

HOURS_PER_YEAR = 8760.0


@dataclass(frozen=True)
class Origin:
    """The key of the spec that set a value, for messages: `nodes.DE.technologies.wind.max_capacity`."""

    key: str
    position: Position


@dataclass(frozen=True)
class Scale:
    """Buying `new` units costs capex × size × (new / size)^exponent."""

    size: float
    exponent: float
    with_upkeep: bool
    """Whether the fixed O&M, being a share of the capex, scales with it."""


@dataclass(frozen=True)
class Running:
    """What depends on whether an engine runs."""

    min_load: float
    no_load: float
    """The share of its input at full load that it takes when idling."""
    cost: float
    """Money per MW of capacity and running hour."""
    life: float
    """Running hours."""


@dataclass(frozen=True)
class Refill:
    """Shares of a tank's capacity, and hours."""

    at: float
    amount: float
    min_delay: float
    p90_delay: float


@dataclass(frozen=True)
class Sizing:
    """One capacity, in MW or MWh. `minimum` and `maximum` bound the total, which includes `existing`.

    existing ≤ minimum ≤ maximum. All three are infinite for an unlimited capacity, and equal for one that
    cannot grow.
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
    scale: Scale | None = None

    @property
    def unlimited(self) -> bool:
        return math.isinf(self.existing)


UNLIMITED = Sizing(math.inf, math.inf, math.inf, 0.0, 0.0)


@dataclass(frozen=True)
class Carrier:
    name: str
    unserved_cost: float | None
    """Money per MWh; None where demand must be met."""
    priority: tuple[float, float] | None = None
    """The share of each demand that is shed last, and its higher price."""
    density: tuple[float, str] | None = None
    """MWh in a tonne or a m3, and `mass` or `volume`."""


@dataclass(frozen=True)
class Node:
    name: str
    position: tuple[float, float] | None
    """Latitude and longitude in degrees."""
    gdp: float | None = None
    """Money per year."""


@dataclass(frozen=True, eq=False)
class Demand:
    node: str
    carrier: str
    power: Floats
    """A series. A negative value is a surplus that must be taken."""
    origin: Origin | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class _Placed:
    technology: str
    location: str
    """A node's name, or `FROM-TO` for a link. No two components share technology and location."""
    origin: Origin | None = None
    """Where the technology is placed."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Generator(_Placed):
    carrier: str
    power: Sizing
    availability: Floats
    """A series in 0..1."""
    variable_cost: Floats
    """A series, per MWh of output."""
    emissions: Mapping[str, float]
    """Tonnes of each pollutant per MWh of output."""
    running: Running | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Converter(_Placed):
    input: str
    outputs: Mapping[str, float]
    """MWh of each carrier per MWh of input, all above zero; the input is not among them."""
    rated_on: str
    power: Sizing
    variable_cost: Floats
    """A series, per MWh of `rated_on`."""
    two_way: bool = False
    """Then it has one output, of at most 1, and `reverse` takes that carrier and gives the input at the same ratio."""
    running: Running | None = None

    @property
    def rating(self) -> float:
        """MW of the rated flow per MW of input."""
        return 1.0 if self.rated_on == self.input else self.outputs[self.rated_on]

    @property
    def reverse_rating(self) -> float:
        """MW of the rated carrier per MW of `reverse`."""
        return min(self.outputs.values()) / self.rating


@dataclass(frozen=True, eq=False, kw_only=True)
class Store(_Placed):
    carrier: str
    energy: Sizing
    power: Sizing
    """`UNLIMITED` for any rate."""
    duration: float | None
    """Hours. If given, both parts are limited, and energy's minimum and maximum are power's times this."""
    charge_efficiency: float
    discharge_efficiency: float
    standing_loss: float
    """The share of the level lost in an hour, below 1."""
    min_level: float
    """A share of the energy capacity, below 1; 0 where energy is unlimited."""
    cycle_life: float = math.inf
    refill: Refill | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Link(_Placed):
    carrier: str
    source: str
    """The node that `forward` leaves."""
    target: str
    power: Sizing
    """Its annuity includes the cost of the length."""
    efficiency: float
    variable_cost: Floats
    """A series, per MWh sent."""


Component: TypeAlias = Generator | Converter | Store | Link
Part: TypeAlias = Literal["power", "energy"]


def sized_parts(component: Component) -> dict[Part, Sizing]:
    """A component's capacities."""
    if isinstance(component, Store):
        return {"power": component.power, "energy": component.energy}
    return {"power": component.power}


@dataclass(frozen=True)
class EmissionLimit:
    pollutant: str
    maximum: float
    """Tonnes per year, in each scenario."""
    origin: Origin | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Scenario:
    name: str
    probability: float
    start: np.datetime64
    """The beginning of the first step in UTC, in seconds. Steps follow without a break."""


@dataclass(frozen=True)
class InputFile:
    path: str
    sha256: str


@dataclass(frozen=True, eq=False, kw_only=True)
class System:
    """A validated energy system, ready to solve. `specc.load` makes one."""

    name: str
    currency: str
    steps: int
    step_hours: float
    scenarios: tuple[Scenario, ...]
    carriers: tuple[Carrier, ...]
    nodes: tuple[Node, ...]
    demands: tuple[Demand, ...]
    components: tuple[Component, ...]
    limits: tuple[EmissionLimit, ...] = ()
    partition: Literal["auto", "full"] | tuple[int, ...] = "auto"
    """Where solving starts: a keyword, or the rising steps at which intervals start, from 0."""
    remarks: tuple[Diagnostic, ...] = ()
    """Warnings, and notes on what was inferred."""
    inputs: tuple[InputFile, ...] = ()
    """Every spec and data file that was read."""
    explore: Explore | None = None
    """The spec's settings for a map of near-optimal designs."""
    minigrid: Minigrid | None = None
    overrides: tuple[str, ...] = ()
    """As `--set` takes them."""
    seed: int | None = None
    """Of the generated weather years, if there are any."""
    discount_rate: float | None = None
    nonlinear: tuple[Origin, ...] = ()
    """The keys behind each `Scale`, `Running`, `Refill` and cycle life. An LP can be made only if there are none."""

    @property
    def hours(self) -> float:
        return self.steps * self.step_hours

    @property
    def repeats(self) -> float:
        """How many times the modelled period fits in a year."""
        return HOURS_PER_YEAR / self.hours

    @property
    def probabilities(self) -> Floats:
        return np.array([scenario.probability for scenario in self.scenarios])

    @cached_property
    def peak(self) -> float:
        """The size of the system's flows: its highest demand, or else its largest capacity."""
        peak = max((float(np.abs(demand.power).max()) for demand in self.demands), default=0.0)
        sizings = (sizing for component in self.components for sizing in sized_parts(component).values())
        return peak or max((sizing.minimum for sizing in sizings if not sizing.unlimited), default=0.0) or 1.0

    def flow_size(self, demand: Floats | None = None) -> float:
        """The MW against which a miss counts: in a balance with this demand, or anywhere else."""
        own = 0.0 if demand is None else float(np.abs(demand).max())
        return max(own, 1e-3 * self.peak) if own else 0.1 * self.peak

    def emission_size(self, limit: EmissionLimit) -> float:
        """The tonnes a year against which an excess counts."""
        rates = [abs(c.emissions.get(limit.pollutant, 0.0)) for c in self.components if isinstance(c, Generator)]
        return max(abs(limit.maximum), 1e-3 * self.peak * HOURS_PER_YEAR * max(rates, default=0.0)) or 1.0

    def __repr__(self) -> str:
        return (
            f"<System {self.name!r}: nodes={len(self.nodes)}, components={len(self.components)}, "
            f"scenarios={len(self.scenarios)}, steps={self.steps}>"
        )
