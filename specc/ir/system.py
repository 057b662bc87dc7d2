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
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, Position

if TYPE_CHECKING:
    from specc.spec.explore import Explore
    from specc.spec.minigrid import Minigrid
    from specc.spec.sums import Kind

HOURS_PER_YEAR = 8760.0
WHOLE = 1e-9
"""How far a number of units may be from a whole one."""
Ratio: TypeAlias = float | Floats
"""A number, or a series where the spec has one."""
Part: TypeAlias = Literal["power", "energy", "charge_power"]
PART_UNITS = {"power": "MW", "energy": "MWh", "charge_power": "MW"}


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
    unit: float = 0.0
    """If above 0, new capacity is a whole multiple of it."""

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
    power: Sizing
    """`UNLIMITED` for any rate."""
    availability: Ratio = 1.0
    """The share of the power that can be used, each way."""
    min_output: Floats | None = None
    """A series: the share of the power that must be used, as far as it is available. The power is then limited."""
    ramps: tuple[float, float] = (math.inf, math.inf)
    """How far the flow can rise and fall in an hour, as shares of the power."""
    emissions: Mapping[str, float] = field(default_factory=dict)
    """Tonnes of each pollutant per MWh that is generated or bought."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Generator(_Placed):
    carrier: str
    availability: Floats
    variable_cost: Floats
    """A series, per MWh of output."""
    running: Running | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Market(_Placed):
    """It has at least one price. Selling never earns more than buying costs."""

    carrier: str
    buy_price: Floats | None
    sell_price: Floats | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Converter(_Placed):
    input: str
    outputs: Mapping[str, Ratio]
    """MWh of each carrier per MWh of input: 0 or more, and above 0 for `rated_on`. No carrier stands twice."""
    extra_inputs: Mapping[str, Ratio] = field(default_factory=dict)
    rated_on: str
    variable_cost: Floats
    """A series, per MWh of `rated_on`."""
    two_way: bool = False
    """Then it has one constant ratio, of at most 1, and `reverse` turns the output into the input at that ratio."""
    running: Running | None = None

    @property
    def rating(self) -> Ratio:
        """MW of the rated flow per MW of input."""
        return 1.0 if self.rated_on == self.input else self.outputs[self.rated_on]

    @property
    def reverse_rating(self) -> float:
        """MW of the rated carrier per MW of `reverse`."""
        return float(next(iter(self.outputs.values())) / self.rating)


@dataclass(frozen=True, eq=False, kw_only=True)
class Store(_Placed):
    carrier: str
    energy: Sizing
    charge_power: Sizing | None = None
    """If given, `power` limits only the discharge."""
    duration: float | None
    """Hours. If given, both parts are limited, and energy's minimum and maximum are power's times this."""
    charge_efficiency: float
    discharge_efficiency: float
    standing_loss: float
    """The share of the level lost in an hour, below 1."""
    min_level: float
    """A share of the energy capacity, below 1; 0 where energy is unlimited."""
    variable_cost: Floats
    """A series, per MWh discharged."""
    inflow: Floats | None = None
    """A series of the MW that may enter the level; the rest is spilled."""
    initial: tuple[float, float] | None = None
    """In place of the cycle, the level before the first step: MWh, plus a share of the energy capacity."""
    cycle_life: float = math.inf
    refill: Refill | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Link(_Placed):
    carrier: str
    source: str
    """The node that `forward` leaves."""
    target: str
    efficiency: float
    variable_cost: Floats
    """A series, per MWh sent."""
    two_way: bool = True
    reactance: float | None = None
    length: float | None = None
    """In km. The power's annuity includes its cost."""


Component: TypeAlias = Generator | Market | Converter | Store | Link


def sized_parts(component: Component) -> dict[Part, Sizing]:
    """A component's capacities."""
    if isinstance(component, Store):
        parts: dict[Part, Sizing] = {"power": component.power, "energy": component.energy}
        return parts | {"charge_power": component.charge_power} if component.charge_power else parts
    return {"power": component.power}


@dataclass(frozen=True)
class EmissionLimit:
    pollutant: str
    maximum: float
    """Tonnes per year, in each scenario."""
    origin: Origin | None = field(default=None, compare=False)


class Summand(NamedTuple):
    """`weight` times a capacity, or times MWh a year. For `unserved`, the carrier stands as the technology."""

    technology: str
    location: str
    quantity: Part | Literal["output", "unserved"]
    carrier: str
    weight: float


@dataclass(frozen=True, kw_only=True)
class SumLimit:
    """Σ summands is at least, at most or equal to amount + share × (Σ whole + the demands' MWh a year)."""

    name: str
    kind: Kind
    side: Literal["min", "max", "equal"]
    summands: tuple[Summand, ...]
    amount: float
    share: float = 0.0
    whole: tuple[Summand, ...] = ()
    demands: tuple[tuple[str, str], ...] = ()
    """By carrier and node."""
    origin: Origin | None = field(default=None, compare=False)

    @property
    def yearly(self) -> bool:
        """Whether it is on operation, and so holds in each scenario."""
        return self.kind in ("emissions", "output", "unserved")

    @property
    def unit(self) -> str:
        others = {"emissions": "t/year", "capacity": "MW", "energy_capacity": "MWh", "volume": "MW km"}
        return others.get(self.kind, "MWh/year")

    @property
    def terms(self) -> tuple[Summand, ...]:
        """With the whole moved to the left side."""
        return (*self.summands, *(s._replace(weight=-self.share * s.weight) for s in self.whole))


class Risk(NamedTuple):
    """The operating cost counts as (1 − weight) × its mean + weight × its mean in the dearest `tail`."""

    weight: float
    tail: float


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
    sums: tuple[SumLimit, ...] = ()
    emission_prices: Mapping[str, float] = field(default_factory=dict)
    """Money per tonne."""
    risk: Risk | None = None
    yearly_hours: float = HOURS_PER_YEAR
    """The hours of each year that the modelled period stands for."""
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
        """How many times the modelled period counts in a year."""
        return self.yearly_hours / self.hours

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
        rates = [abs(c.emissions.get(limit.pollutant, 0.0)) for c in self.components]
        return max(abs(limit.maximum), 1e-3 * self.peak * self.yearly_hours * max(rates, default=0.0)) or 1.0

    def constant_of(self, limit: SumLimit) -> Floats:
        """The part of a limit that no choice changes, in each scenario."""
        powers = (demand.power for demand in self.demands if (demand.carrier, demand.node) in limit.demands)
        mean = sum((power.mean(axis=1) for power in powers), start=np.zeros(len(self.scenarios)))
        constant: Floats = limit.amount + limit.share * self.yearly_hours * mean
        return constant

    def sum_size(self, limit: SumLimit) -> float:
        """That against which a miss counts."""
        typical = self.peak * (self.yearly_hours * (0.1 if limit.whole else 1e-3) if limit.yearly else 0.1)
        weight = max(abs(term.weight) for term in limit.terms)
        return max(float(np.abs(self.constant_of(limit)).max()), typical * weight) or 1.0

    def emission_charge(self, component: Component) -> float:
        """What the prices of its emissions add to a MWh."""
        return sum(self.emission_prices.get(name, 0.0) * rate for name, rate in component.emissions.items())

    def __repr__(self) -> str:
        return (
            f"<System {self.name!r}: nodes={len(self.nodes)}, components={len(self.components)}, "
            f"scenarios={len(self.scenarios)}, steps={self.steps}>"
        )
