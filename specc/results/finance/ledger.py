"""What one audited case pays over a project's life, by time and kind.

A case is the design or the baseline. Its dispatch is that of the levelised year. Each levelised
cost is spread over the years so that its present value stays the same.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.ir.component import Purpose
from specc.ir.finance import Finance, Purchase
from specc.ir.project import LONGEST_LIFE
from specc.ir.system import System
from specc.results import accounts
from specc.results.dispatch import Dispatch
from specc.results.wear import years_until_replacement

KINDS = (
    "investment",
    "grant",
    "replacement",
    "salvage",
    "financing",
    "fixed_om",
    "bill",
    "variable",
    "emissions",
    "unserved",
)
_SHORTEST_TIMED_LIFE = 0.01
"""Years. A part that wears out faster is paid for by the year."""
_LEAST_LOSS = 1e-9
"""A levelised loss of yield below this share is none."""


class Operated(NamedTuple):
    """A system, and a dispatch of it that has passed the audit."""

    system: System
    dispatch: Dispatch


class Payment(NamedTuple):
    """Money that is paid, or received if it is negative, at each of some times in years."""

    kind: str
    times: Floats
    amounts: Floats


def _paid(kind: str, times: Floats | float, amounts: Floats | float) -> Payment:
    return Payment(kind, *np.broadcast_arrays(np.atleast_1d(times), amounts))


@dataclass(frozen=True)
class Ledger:
    finance: Finance
    levelised: Operated
    first_year: Operated
    """The same capacities before any degradation, at the same prices."""

    def payments(self) -> list[Payment]:
        return [*self.purchases(), *self.lump_sums(), *self.worn_parts(), *self.running_costs()]

    @property
    def _year_ends(self) -> Floats:
        return np.arange(1.0, self.finance.project.years + 1)

    def _bought(self) -> Iterator[tuple[str, float, float, Purchase]]:
        """For each new capacity: its technology, its price, its lifetime and its terms."""
        system, dispatch = self.levelised
        for component in system.components:
            for part, sizing in component.capacities().items():
                terms = self.finance.purchases.get((component.technology, component.location, part))
                if terms:
                    price = sizing.capex * (dispatch.capacity(component, part) - sizing.existing)
                    yield component.technology, price, min(sizing.lifetime, LONGEST_LIFE), terms

    def purchases(self) -> Iterator[Payment]:
        project = self.finance.project
        for _, price, lifetime, terms in self._bought():
            times, left = project.schedule(lifetime, np.zeros(1))
            last_price = price if len(times) else price * (1 - terms.grant)
            yield _paid("investment", 0.0, price)
            yield _paid("grant", 0.0, -terms.grant * price)
            yield _paid("replacement", times, price)
            yield _paid("salvage", float(project.years), -left * last_price)
            yield _paid("financing", self._year_ends, terms.financing * price)

    def lump_sums_paid(self) -> dict[str, float]:
        """By technology. A lump sum pays no more than is invested."""
        invested: dict[str, float] = defaultdict(float)
        for technology, price, _, _ in self._bought():
            invested[technology] += price
        return {name: min(most, invested[name]) for name, most in self.finance.lump_sums.items()}

    def lump_sums(self) -> Iterator[Payment]:
        for paid in self.lump_sums_paid().values():
            yield _paid("grant", 0.0, -paid)

    def worn_parts(self) -> Iterator[Payment]:
        """Each part is replaced when it is worn out. At the end, its wear lowers the salvage."""
        system, dispatch = self.levelised
        project = self.finance.project
        yearly = {(c.technology, c.location): c.value for c in self._costs if c.kind == "wear"}
        for component in system.components:
            if not (cost := yearly.get((component.technology, component.location))):
                continue
            life = years_until_replacement(system, dispatch, component)
            if life is None or life < _SHORTEST_TIMED_LIFE:
                yield _paid("replacement", self._year_ends, cost)
                continue
            times, left = project.schedule(life, np.zeros(1))
            yield _paid("replacement", times, cost * life)
            yield _paid("salvage", float(project.years), (1 - left) * cost * life)

    def running_costs(self) -> Iterator[Payment]:
        """Each cost goes from its first year's value in step with the yield that is lost."""
        project = self.finance.project
        levelised = _running(self.levelised.system, self._costs)
        first = levelised
        if self.first_year is not self.levelised:
            first = _running(self.first_year.system, accounts.costs(*self.first_year))
        lost = self._lost_yield()
        for technology, kind in sorted({*levelised, *first}):
            rises = kind not in ("emissions", "unserved")
            growth = self.finance.growth(technology) if rises else np.ones(project.years)
            yearly = first[technology, kind] * growth / project.levelised(growth)
            if change := levelised[technology, kind] - first[technology, kind]:
                yearly += change * growth * lost / project.levelised(growth * lost)
            yield _paid(kind, self._year_ends, yearly)

    def levelised_cost(self, kind: str) -> float:
        """All that the accounts have of one kind, in money a year."""
        return sum(cost.value for cost in self._costs if cost.kind == kind)

    @cached_property
    def _costs(self) -> list[accounts.Cost]:
        return accounts.costs(*self.levelised)

    def _lost_yield(self) -> Floats:
        """For each year: the share of the degrading generators' first yield that they have lost."""
        system, dispatch = self.first_year
        lost = np.zeros(self.finance.project.years)
        total = 0.0
        for component in system.components:
            place = component.technology, component.location
            if degradation := self.finance.degradation.get(place):
                offered = dispatch.capacity(component) * float(np.mean(component.availability))
                lost += offered * (1 - np.array(degradation.yearly))
                total += offered
        return lost / total if lost.max() > _LEAST_LOSS * total else np.ones_like(lost)


def _running(system: System, costs: list[accounts.Cost]) -> dict[tuple[str, str], float]:
    """The costs that are paid year by year, by technology and kind of cash flow."""
    markets = {c.technology for c in system.components if c.purpose is Purpose.TRADE}
    running: dict[tuple[str, str], float] = defaultdict(float)
    for cost in costs:
        if cost.kind in ("fixed_om", "emissions", "unserved"):
            running[cost.technology, cost.kind] += cost.value
        elif cost.kind not in ("investment", "wear", "risk"):
            kind = "bill" if cost.technology in markets else "variable"
            running[cost.technology, kind] += cost.value
    return running
