"""What a rule looks at, and what it reports."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from specc.arrays import Floats, Values
from specc.errors import Position
from specc.figures import quantity, significant
from specc.ir.component import Balance, Component, Variable
from specc.ir.system import System
from specc.lp.check import PRIMAL_TOLERANCE
from specc.resolve.loaded import LoadedSystem, Provenance
from specc.results.dispatch import Dispatch
from specc.wording import listed

NOTICEABLE = 2e-3
"""An interior point at a gap of 0.1% leaves stray flows below this share of the flows nearby."""
_TOLERANCE = 10 * PRIMAL_TOLERANCE
_PLAIN_MWH = (1.0, 1e6)
"""Between these, an amount is written in MWh, as the result's tables have it."""


@dataclass(frozen=True)
class Finding:
    """One hole that the answer uses: how much goes through it, where it is, and how to close it."""

    message: str
    advice: str
    position: Position | None
    amount: float
    unit: str


@dataclass(frozen=True, eq=False)
class Answer:
    """A system with its checked dispatch. Series here are flat: they run through all scenarios."""

    system: System
    dispatch: Dispatch

    @property
    def provenance(self) -> Provenance:
        """It is empty for a system that came from no spec."""
        return self.system.provenance if isinstance(self.system, LoadedSystem) else Provenance()

    def position(self, component: Component, key: str = "") -> Position | None:
        """Where the spec gives this key of a component, or else where it places the component."""
        origins = self.provenance.key_origins.get((component.technology, component.location), {})
        return origins.get(key) or (component.origin.position if component.origin else None)

    def flat(self, values: Values) -> Floats:
        return self.system.timeline.through_scenarios(values)

    def flow(self, component: Component, variable: str) -> Floats:
        return self.dispatch.of(component, variable).ravel()

    def price(self, component: Component, variable: Variable) -> Values:
        """What a MWh of the variable pays. A constant price is a number."""
        price = np.asarray(self.system.full_price(component, variable) * variable.rating)
        return self.flat(price) if np.ptp(price) else float(price.flat[0])

    def per_scenario(self, power: Floats) -> Floats:
        """The MWh a year in each scenario."""
        timeline = self.system.timeline
        return timeline.per_year(power.reshape(timeline.shape))

    def yearly(self, power: Floats) -> float:
        """The expected MWh a year."""
        return float(self.system.timeline.scenario_weights @ self.per_scenario(power))

    def output(self, component: Component, carrier: str) -> Floats:
        """The MW of a carrier that a component makes or buys."""
        main = self.dispatch.of(component, component.main_variable.name)
        return self.flat(component.yields()[carrier] * main)

    def noise(self, balance: Balance) -> Floats:
        """In each step, the MW below which a flow at this balance means nothing."""
        if balance not in self._noise:
            supply = np.zeros(self.system.timeline.shape)
            for component in self.system.components:
                if balance.node not in component.nodes:
                    continue
                for variable, carrier, node, factor in component.flows():
                    if (carrier, node) == balance:
                        supply += np.maximum(factor, 0.0) * self.dispatch.of(component, variable)
            demand = next(
                (d.power for d in self.system.demands if (d.carrier, d.node) == balance), None
            )
            if demand is not None:
                supply += np.maximum(-demand, 0.0)
            stray = NOTICEABLE * np.maximum(supply, supply.mean()).ravel()
            rounding = _TOLERANCE * self.system.balance_size(balance, demand)
            self._noise[balance] = np.maximum(stray, rounding)
        return self._noise[balance]

    def rounding(self, component: Component) -> float:
        """The MW of a component that a solver's tolerance may leave, where there should be none."""
        return _TOLERANCE * self.system.size_of(component)

    @cached_property
    def _noise(self) -> dict[Balance, Floats]:
        return {}


def energy(mwh: float) -> str:
    least, most = _PLAIN_MWH
    return f"{significant(mwh, 4)} MWh" if least <= mwh < most else quantity(mwh, "Wh")


def names(texts: Iterable[str]) -> str:
    """A few names as a message quotes them, each once."""
    return listed((f"`{text}`" for text in sorted(set(texts))), 4)


def as_yaml(*texts: str) -> str:
    """Names as advice writes them in a spec: with commas, and in quotes where they need them."""
    return ", ".join(
        text if re.fullmatch(r"\w[\w-]*", text) else json.dumps(text, ensure_ascii=False)
        for text in sorted(set(texts))
    )


def placed(components: Iterable[Component]) -> str:
    """Technologies and their places, like "`battery` at `A` and `B`"."""
    members = list(components)
    return f"{names(c.technology for c in members)} at {names(c.location for c in members)}"
