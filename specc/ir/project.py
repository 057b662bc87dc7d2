"""The years of a project: discounting, replacements and salvage.

Capacity is bought at the start, and again whenever its life ends. At the end of the project, the
share of its life that is left is paid back as salvage. Yearly amounts fall at each year's end.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from specc.arrays import Floats, Ints

LONGEST_LIFE = 1e9
"""The years that stand for an endless life, so that the formulas stay finite."""
_ROUNDING = 1e-9
"""A life that ends with a year, but for rounding, does not reach into the next."""


def year_of(times: Floats) -> Ints:
    """The year of the project in which each time lies. A year's end belongs to it."""
    return np.ceil(times - _ROUNDING).astype(int)


@dataclass(frozen=True)
class Project:
    years: int
    rate: float
    modelled_years: int = 1
    """The years of the modelled period. It repeats until the project ends."""

    @cached_property
    def calendar(self) -> Ints:
        """For each year of the project, the modelled year by which it is operated."""
        return np.arange(self.years) % self.modelled_years

    @cached_property
    def discount(self) -> Floats:
        """For each year from 1, the present value of paying 1 at its end."""
        return (1 + self.rate) ** -np.arange(1.0, self.years + 1)

    @cached_property
    def present_weights(self) -> Floats:
        """For each modelled year, the present value of paying 1 whenever it comes."""
        return np.bincount(self.calendar, self.discount).astype(float)

    @cached_property
    def mean_weights(self) -> Floats:
        """Each modelled year's share of the project's years."""
        return np.bincount(self.calendar) / self.years

    @property
    def annuity(self) -> float:
        """The present value of 1 a year."""
        return math.fsum((1 + self.rate) ** -year for year in range(1, self.years + 1))

    def growth(self, escalation: float) -> Floats:
        """For each year from 1, a price that is 1 in the first and rises by `escalation` a year."""
        return (1 + escalation) ** np.arange(float(self.years))

    def levelised(self, yearly: Floats) -> float:
        """The equal yearly amount with the same present value as these, one for each year."""
        return float(np.average(yearly, weights=self.discount))

    def renewals(self, life: Floats) -> tuple[Floats, Floats]:
        """How many replacements there are, and the share of a life that is left at the end."""
        lives = self.years / life
        count = np.maximum(np.ceil(lives - _ROUNDING), 1.0) - 1
        return count, np.maximum(count + 1 - lives, 0.0)

    def replacements_and_salvage(self, life: Floats) -> tuple[Floats, Floats]:
        """For an investment of 1: the present value of its replacements, and of its salvage."""
        count, left = self.renewals(life)
        decay = np.minimum(life, self.years) * math.log1p(self.rate)
        replaced = count
        if self.rate > 1e-12:
            # The replacements' discount factors are a geometric series.
            replaced = np.exp(-decay) * np.expm1(-decay * count) / np.expm1(-decay)
        return replaced, -left * (1 + self.rate) ** -self.years

    def schedule(self, lifetime: float, wear: Floats) -> tuple[Floats, float]:
        """When a unit is replaced, in years, and the share of a life that is left at the end.

        `wear` is the share of a life that the use in each modelled year takes.
        """
        if not np.ptp(wear):
            life = 1 / max(wear[0], 1 / lifetime)
            count, left = self.renewals(np.array(life))
            return life * np.arange(1.0, float(count) + 1), float(left)

        worn = np.append(0.0, np.cumsum(wear[self.calendar]))
        years = np.arange(self.years + 1.0)
        times = [0.0]
        while True:
            worn_when_bought = float(np.interp(times[-1], years, worn))
            used = max((self.years - times[-1]) / lifetime, worn[-1] - worn_when_bought)
            if used <= 1 + _ROUNDING:
                return np.array(times[1:]), max(1 - float(used), 0.0)
            worn_out = np.interp(worn_when_bought + 1, worn, years)
            times.append(min(times[-1] + lifetime, float(worn_out)))
