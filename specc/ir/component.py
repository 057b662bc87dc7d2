"""What every component has, and the traits through which the rest of specc asks about it.

The kinds themselves are in `specc.components`. Accounts, limits, warnings and reports know a
component only through the methods here, so a new kind needs no change in any of them.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import ClassVar, NamedTuple, Self

import numpy as np

from specc.arrays import Floats, Values, compact
from specc.ir.commitment import Commitment
from specc.ir.sizing import Origin, Part, Sizing
from specc.ir.wear import Wear


class Purpose(Enum):
    """What a kind of component is for. Reports list components in this order."""

    GENERATION = auto()
    CONVERSION = auto()
    TRADE = auto()
    STORAGE = auto()
    TRANSPORT = auto()


class Balance(NamedTuple):
    """A carrier at a node. What enters it in a step equals what leaves."""

    carrier: str
    node: str


class Variable(NamedTuple):
    """A power that is chosen in each step, and is never negative.

    `rating` times the variable is within the capacity `part`, and pays `price` for each MWh.
    """

    name: str
    price: Values
    rating: Values = 1.0
    part: Part = "power"
    price_key: str = "variable_cost"
    """The key of the spec that sets the price, for messages."""
    is_sale: bool = False
    """Whether that key states what is earned, so that `price` is its negative."""


class Flow(NamedTuple):
    """Each MW of a variable brings `factor` MW of a carrier to a node. A negative factor takes."""

    variable: str
    carrier: str
    node: str
    factor: Values


@dataclass(frozen=True)
class Running:
    """What depends on whether an engine runs, as a simulation follows it."""

    min_load: float
    no_load: float
    """The share of its input at full load that it takes when idling."""
    cost: float
    """Money per MW of capacity and running hour."""
    life: float
    """Running hours."""
    unfollowed: tuple[str, ...] = ()
    """Its further keys that need `commitment`, and that no simulation follows."""

    @property
    def service_life(self) -> ServiceLife | None:
        return None if math.isinf(self.life) else ServiceLife("running_life", "power", self.life)


class ServiceLife(NamedTuple):
    """The use after which a capacity must be replaced: running hours, or a store's full cycles."""

    key: str
    part: Part
    amount: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Component(ABC):
    """A technology at one place. No two components share both technology and location."""

    kind: ClassVar[str]
    """Its `kind` in a spec."""
    purpose: ClassVar[Purpose]

    technology: str
    location: str
    """A node's name, or `FROM-TO` on an edge."""
    origin: Origin | None = None
    """Where the technology is placed."""
    carrier: str
    """The carrier that its capacity is measured on."""
    power: Sizing
    """`UNLIMITED` for any rate."""
    availability: Values = 1.0
    """The share of the power that each variable can use."""
    min_output: Floats | None = None
    """A series: the share of the power that must be used, as far as it is available."""
    ramps: tuple[float, float] = (math.inf, math.inf)
    """How far the main variable can rise and fall in an hour, as shares of the power."""
    set_flow: Floats | None = None
    """A series: the MW that its net flow must be, or NaN in a step where that is free."""
    emissions: Mapping[str, Floats] = field(default_factory=dict)
    """Series of the tonnes of each pollutant per MWh of the main variable."""
    wear: Wear | None = None
    """The wear that it pays for. The prices of its `wearing_variables` include it."""
    commitment: Commitment | None = None
    """If given, it has the series `on`, `start` and `stop`, and its `flows` may refer to `on`."""

    @abstractmethod
    def variables(self) -> list[Variable]:
        """What is chosen in each step. The first is the main variable."""

    @abstractmethod
    def flows(self) -> list[Flow]:
        """Everything that the variables put into balances or take from them."""

    @property
    def main_variable(self) -> Variable:
        """The variable that emits, and that a minimum output and ramps refer to."""
        return self.variables()[0]

    def counter_flows(self) -> set[str]:
        """The variables that count against its net flow: a sale, a charge, or the way back.

        The net flow is the rated flow of the other variables, less that of these.
        """
        main, *others = self.variables()
        names = {variable.name for variable in others}
        return names | {main.name} if main.is_sale else names

    def further_prices(self) -> Mapping[str, Floats]:
        """The prices on series of its dispatch that are no variables, like a store's level."""
        return {}

    def capacities(self) -> dict[Part, Sizing]:
        """Each part is also the name of the field that holds it."""
        return {"power": self.power}

    def stated_sizes(self) -> list[float]:
        """The MW and MWh that it must have or move. They give the scale where no demand does."""
        capacities = [sizing.minimum for sizing in self.capacities().values()]
        return capacities + _largest_values(self.set_flow)

    def yields(self) -> Mapping[str, Values]:
        """The MWh of each carrier that it makes or buys, per MWh of the main variable.

        Limits on `output` count these. What is only stored or carried is no yield.
        """
        return {}

    def opposite_variables(self) -> tuple[str, str] | None:
        """Two variables that undo each other, like charging and discharging."""
        return None

    @property
    def nodes(self) -> tuple[str, ...]:
        """The nodes that it touches."""
        return (self.location,)

    @property
    def route_length(self) -> float | None:
        """The km that it spans, if it spans any and they are known."""
        return None

    @property
    def is_source(self) -> bool:
        """Whether it can give its carrier without taking anything from a balance."""
        return bool(self.yields())

    def required_inputs(self) -> list[str]:
        """The carriers without which it cannot run."""
        return []

    def passages(self) -> list[tuple[Balance, Balance]]:
        """From which balance to which other it lets energy pass."""
        return []

    @property
    def can_give_less(self) -> bool:
        """Whether it can lower a flow in one step, with no effect but on what it takes."""
        return self.set_flow is None and not self.has_ramps

    @property
    def has_ramps(self) -> bool:
        """Whether its flow in one step limits that in the next."""
        keys = self.commitment
        at_switches = keys is not None and (keys.start_ramp, keys.stop_ramp) != (None, None)
        return at_switches or not all(map(math.isinf, self.ramps))

    @property
    def is_forced(self) -> bool:
        """Whether a minimum or a set point may make it give energy that nothing wants."""
        has_min_load = self.commitment is not None and self.commitment.min_load > 0
        return has_min_load or self.min_output is not None or self.set_flow is not None

    def wearing_variables(self) -> set[str]:
        """The variables whose rated flow counts towards its `wear`."""
        return {variable.name for variable in self.variables()}

    def service_life(self) -> ServiceLife | None:
        """What wears it out, if that is not priced as `wear`. Only a simulation can follow it."""
        return None

    def linearised(self) -> Self:
        """Itself, with linear stand-ins for the keys that only a simulation can follow."""
        return self

    def is_within(self, nodes: Collection[str] | None) -> bool:
        """Whether it touches one of these nodes. None stands for everywhere."""
        return nodes is None or any(node in nodes for node in self.nodes)


@dataclass(frozen=True, eq=False, kw_only=True)
class Storage(Component):
    """The trait of a component that keeps a `level` from step to step.

    Its variables are `charge` and `discharge`, both measured at the node.
    """

    energy: Sizing
    duration: float | None
    """Hours. If given, the energy capacity is the power times this, and both are limited."""
    charge_efficiency: float
    discharge_efficiency: float
    standing_loss: float
    """The share of the level that is lost in an hour, below 1."""
    min_level: Floats
    """A series of shares of the energy capacity, from −1 to 1. It is 0 if that is unlimited."""
    max_level: Floats
    """Likewise, and never below `min_level`. It is 1 if the energy is unlimited."""
    set_level: Floats | None = None
    """A series: the MWh that the level must be, or NaN in a step where it is free."""
    outflow: Floats | None = None
    """A series of the MW that leave the level without passing the node."""
    inflow: Floats | None = None
    """A series of the MW that may enter the level. The rest is spilled."""
    initial: tuple[float, float] | None = None
    """The level before the first step: MWh, plus a share of the energy capacity.

    Without it the level is cyclic: each scenario ends where it began.
    """

    def capacities(self) -> dict[Part, Sizing]:
        return {"power": self.power, "energy": self.energy}

    def stated_sizes(self) -> list[float]:
        first_level = [abs(self.initial[0])] if self.initial else []
        return super().stated_sizes() + first_level + _largest_values(self.set_level, self.outflow)

    def opposite_variables(self) -> tuple[str, str]:
        return "charge", "discharge"

    def wearing_variables(self) -> set[str]:
        return {"discharge"}

    @property
    def is_forced(self) -> bool:
        """It must also give energy where its level would otherwise pass its `max_level`."""
        highest = compact(self.max_level)
        lowest_ceiling = float(np.min(highest))
        may_start_above = self.initial is not None and lowest_ceiling < 1
        must_empty = bool(np.ptp(highest)) or lowest_ceiling < 0 or may_start_above
        return super().is_forced or self.set_level is not None or must_empty

    @property
    def floor(self) -> float:
        """The lowest `min_level` of all steps."""
        return float(np.min(compact(self.min_level)))

    def retention(self, hours: Values) -> Values:
        """The share of the level that is left after standing for so many hours."""
        left: Values = (1 - self.standing_loss) ** hours
        return left


def _largest_values(*series: Floats | None) -> list[float]:
    """The largest magnitude in each series that is given."""
    return [float(np.abs(np.nan_to_num(values)).max()) for values in series if values is not None]
