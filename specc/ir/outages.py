"""The random outages of a market, which only a simulation can follow."""

from __future__ import annotations

from dataclasses import dataclass

from specc.ir.timeline import HOURS_PER_YEAR


@dataclass(frozen=True)
class Outages:
    per_year: float
    mean: float
    """The hours that one lasts."""

    @property
    def share(self) -> float:
        """The share of the time in which the market is out."""
        return self.per_year * self.mean / HOURS_PER_YEAR

    def mean_steps(self, step_hours: float) -> tuple[float, float]:
        """The mean length of an outage, and of the time between two.

        Neither can be shorter than a step. Where one would be, both are stretched alike, so that
        there are fewer outages with the same hours in all.
        """
        out = self.mean / step_hours
        between = out * (1 - self.share) / self.share
        stretch = max(1.0, 1 / out, 1 / between)
        return out * stretch, between * stretch
