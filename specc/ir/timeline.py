"""The one description of time: steps, scenarios, investment periods, and intervals of steps.

Each scenario runs through the same steps, and each step has two numbers:

- Its *duration* is the hours that pass. Stores fill and plants ramp by the duration.
- Its *weight* is the hours of a year that it stands for. Costs and yearly sums count by the weight.

A timeline also groups each scenario's steps into *intervals*. The intervals of all scenarios, laid
end to end, are the axis along which an LP's arrays run. In a system's own timeline each step is
an interval. `Timeline.partitioned` gives the coarser timelines of time aggregation.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from specc.arrays import Bools, Floats, Ints, Values, compact, is_constant
from specc.ir.calendar import Calendar
from specc.ir.partition import Partition

T = TypeVar("T", bound=np.generic)
HOURS_PER_YEAR = 8760.0
_HALF_SECOND = 0.5
"""The most by which a step's beginning is rounded."""


def step_edges(durations: Floats) -> Ints:
    """The whole seconds from the start until each step begins, and until the last one ends."""
    edges: Ints = np.rint(3600 * np.append(0.0, np.cumsum(durations))).astype(np.int64)
    return edges


def starts_every(hours: float, durations: Floats) -> Ints:
    """The first step that begins at or after each multiple of `hours`."""
    multiples = np.floor((step_edges(durations)[:-1] + _HALF_SECOND) / (3600 * hours))
    return np.flatnonzero(np.diff(multiples, prepend=-1.0))


@dataclass(frozen=True)
class Period:
    """An investment period: a run of years that are all operated alike."""

    first_year: int = 0
    """It is 0 where the spec has no periods."""
    weight: float = 1.0
    """How much its yearly cost counts, beside the weights of the other periods."""
    years: int = 1


@dataclass(frozen=True)
class Scenario:
    name: str
    probability: float
    """The probabilities of one period's scenarios sum to 1."""
    start: np.datetime64
    """The beginning of the first step in UTC, in seconds. Steps follow without a break."""
    period: int = 0
    """Its place in `Timeline.periods`."""


@dataclass(frozen=True, eq=False)
class Timeline:
    scenarios: tuple[Scenario, ...]
    durations: Floats
    """The hours that each step lasts. Equal steps are a broadcast view of one number."""
    yearly_hours: float = HOURS_PER_YEAR
    """The hours of each year that all steps together stand for."""
    relative_weights: Floats | None = None
    """How the steps share `yearly_hours`. By default they share them by their durations.

    A step of weight 0 must be operated like any other, but adds nothing to costs and yearly sums.
    """
    periods: tuple[Period, ...] = (Period(),)
    grouping: tuple[Partition, ...] | None = None
    """The intervals of each scenario. By default each step is one."""
    zone: tzinfo = UTC
    """The local clock of schedules, billing months and reports."""

    def __post_init__(self) -> None:
        if self.durations.ndim != 1 or not np.min(compact(self.durations)) > 0:
            raise ValueError("each step needs one duration, above 0")
        weights = self.relative_weights
        if weights is not None and (
            weights.shape != (self.steps,) or not (weights.min() >= 0 and weights.any())
        ):
            raise ValueError("each step needs one weight of 0 or more, and not all may be 0")
        if any(not 0 <= scenario.period < len(self.periods) for scenario in self.scenarios):
            raise ValueError("a scenario belongs to a period that the timeline does not have")
        if self.grouping is not None:
            covered = [partition.steps for partition in self.grouping]
            if covered != [self.steps] * len(self.scenarios):
                raise ValueError(f"each scenario needs a partition of {self.steps} steps")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Keep equal steps equal in a copy, like a worker's. Copying fills in a broadcast view."""
        durations = state["durations"]
        if (durations == durations[0]).all():
            durations = np.broadcast_to(durations[0], durations.shape)
        vars(self).update(state, durations=durations)

    # Steps and scenarios.

    @property
    def steps(self) -> int:
        """The number of steps in each scenario."""
        return len(self.durations)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a series."""
        return len(self.scenarios), self.steps

    @property
    def has_equal_steps(self) -> bool:
        return is_constant(self.durations)

    @property
    def is_uniform(self) -> bool:
        """Whether all steps have one duration and one weight."""
        return self.has_equal_steps and self.relative_weights is None

    def has_steps_of(self, other: Timeline) -> bool:
        """Whether the two agree in the duration and the weight of each step."""
        same_durations = np.array_equal(self.durations, other.durations)
        return same_durations and np.array_equal(self.step_weights, other.step_weights)

    @cached_property
    def mean_step_hours(self) -> float:
        return float(np.mean(compact(self.durations)))

    @property
    def hours(self) -> float:
        """The time from a scenario's start to its end."""
        return self.steps * self.mean_step_hours

    @property
    def repeats(self) -> float:
        """How many times a modelled hour counts in a year, on average."""
        return self.yearly_hours / self.hours

    @cached_property
    def emphasis(self) -> Values:
        """For each step, its weight as a multiple of what its duration alone would give it."""
        if self.relative_weights is None:
            return 1.0
        share_of_year = self.relative_weights / self.relative_weights.sum()
        emphasis: Floats = share_of_year * self.hours / self.durations
        return emphasis

    @cached_property
    def step_weights(self) -> Values:
        """The hours of a year that each step stands for."""
        return compact(self.durations) * self.repeats * self.emphasis

    @cached_property
    def weights_or_durations(self) -> Values:
        """Like `step_weights`, but a step of weight 0 counts as if it came once a year.

        Prices and shortfalls use these, because such a step has them too.
        """
        if self.relative_weights is None:
            return self.step_weights
        return np.where(self.relative_weights > 0, self.step_weights, self.durations)

    @cached_property
    def scenario_weights(self) -> Floats:
        """Each scenario's share in the yearly cost: its probability times its period's share."""
        period_weights = np.array([period.weight for period in self.periods])
        period_shares = period_weights / period_weights.sum()
        return np.array([s.probability * period_shares[s.period] for s in self.scenarios])

    @property
    def hours_since_previous(self) -> Values:
        """The time from the middle of the step before to that of each step, which limits a ramp.

        The first step has none before it, and gets its own duration.
        """
        if self.has_equal_steps:
            return self.mean_step_hours
        previous = np.append(self.durations[0], self.durations[:-1])
        between_middles: Floats = (previous + self.durations) / 2
        return between_middles

    def hours_before(self, step: int) -> float:
        """The time from a scenario's start to the start of this step."""
        if self.has_equal_steps:
            return step * self.mean_step_hours
        return float(self.durations[:step].sum())

    def start_of(self, scenario: int, step: int) -> np.datetime64:
        """When a step begins, in UTC."""
        elapsed = np.timedelta64(round(self.hours_before(step) * 3600), "s")
        start: np.datetime64 = self.scenarios[scenario].start.astype("datetime64[s]") + elapsed
        return start

    @cached_property
    def calendar(self) -> Calendar:
        """The local time at which each step starts, by scenario and step."""
        starts = np.array([s.start for s in self.scenarios], dtype="datetime64[s]").astype(np.int64)
        return Calendar(starts[:, None] + step_edges(self.durations)[:-1], self.zone)

    def per_year(self, series: Floats) -> Floats:
        """Turn a series of rates per hour into each scenario's amount per year."""
        if self.is_uniform:
            amounts: Floats = series.sum(axis=1) * self.mean_step_hours * self.repeats
        else:
            amounts = (series * self.step_weights).sum(axis=1)
        return amounts

    def expected_per_year(self, series: Floats) -> float:
        """Like `per_year`, and then the mean over the scenarios."""
        return float(self.scenario_weights @ self.per_year(series))

    def excerpt(self, scenarios: Sequence[int], first: int, steps: int) -> Timeline:
        """Some scenarios in their old proportions, cut to some steps that stand for the year."""
        total = sum(self.scenario_weights[s] for s in scenarios)
        chosen = tuple(
            Scenario(
                self.scenarios[s].name,
                float(self.scenario_weights[s] / total),
                self.start_of(s, first),
            )
            for s in scenarios
        )
        kept = slice(first, first + steps)
        weights = None if self.relative_weights is None else self.relative_weights[kept]
        if weights is not None and not weights.any():
            weights = None  # No step here counts more than another.
        return Timeline(chosen, self.durations[kept], self.yearly_hours, weights, zone=self.zone)

    # Intervals.

    def partitioned(self, partitions: Sequence[Partition]) -> Timeline:
        """The same time, with each scenario's steps grouped into these intervals."""
        return replace(self, grouping=tuple(partitions))

    def with_cuts(self, cuts: Bools) -> Timeline:
        """Like `partitioned`, from an array that is true at each step that starts an interval."""
        starts = (np.append(0, 1 + np.flatnonzero(row[1:])) for row in cuts.reshape(self.shape))
        return self.partitioned([Partition(own, self.steps) for own in starts])

    def cuts(self) -> Bools:
        """An array of shape (scenarios, steps) that is true where an interval starts."""
        cuts = np.zeros(self.shape, dtype=bool)
        cuts.flat[self.starts] = True
        return cuts

    @cached_property
    def partitions(self) -> tuple[Partition, ...]:
        return self.grouping or (Partition.uniform(self.steps),) * len(self.scenarios)

    def __len__(self) -> int:
        """The number of intervals in all scenarios."""
        return len(self.lengths)

    @property
    def is_full(self) -> bool:
        """Whether it has full resolution, so that each step is an interval."""
        return len(self) == self.steps * len(self.scenarios)

    @cached_property
    def counts(self) -> Ints:
        """The number of intervals in each scenario."""
        return np.array([len(partition) for partition in self.partitions])

    @cached_property
    def lengths(self) -> Ints:
        """The number of steps in each interval."""
        return np.concatenate([partition.lengths for partition in self.partitions])

    @cached_property
    def starts(self) -> Ints:
        """Each interval's first step, counted through all scenarios."""
        return np.cumsum(self.lengths) - self.lengths

    @property
    def lasts(self) -> Ints:
        """Each interval's last step, counted like `starts`."""
        return self.starts + self.lengths - 1

    @cached_property
    def opens_scenario(self) -> Bools:
        """Which intervals are the first of their scenario."""
        opens: Bools = self.starts % self.steps == 0
        return opens

    @cached_property
    def interval_hours(self) -> Values:
        """The hours that each interval lasts."""
        if not self.has_equal_steps:
            return self.total(self.through_scenarios(self.durations))
        if self.is_full:
            return self.mean_step_hours
        hours: Floats = self.mean_step_hours * self.lengths.astype(float)
        return hours

    @property
    def first_step_hours(self) -> Values:
        """The hours that each interval's first step lasts."""
        if self.has_equal_steps:
            return self.mean_step_hours
        return self.durations.take(self.starts % self.steps)

    def has_single_steps_behind(self, steps: int) -> Bools:
        """Which intervals are a single step, and follow so many single steps, around the cycle.

        Only there does a lag of up to `steps` intervals mean the same as at full resolution.
        """
        by_scenario = []
        for partition in self.partitions:
            is_long = partition.lengths > 1
            reach = min(steps, len(is_long))
            seen = np.cumsum(np.concatenate([[False], is_long[len(is_long) - reach :], is_long]))
            by_scenario.append(seen[reach + 1 :] == seen[: len(is_long)])
        return np.concatenate(by_scenario)

    def through_scenarios(self, by_step: Values) -> Floats:
        """Repeat a value for each step, so that it runs through all steps of all scenarios."""
        return np.broadcast_to(by_step, self.shape).ravel()

    def expand(self, by_interval: NDArray[T]) -> NDArray[T]:
        """Repeat each interval's value for its steps, along the last axis."""
        return np.repeat(by_interval, self.lengths, axis=-1)

    def total(self, values: NDArray[Any]) -> Floats:
        """Each interval's plain sum of an array whose last axis runs through all steps."""
        sums: Floats = np.add.reduceat(values, self.starts, axis=-1, dtype=np.float64)
        return sums

    def average(self, values: Floats) -> Floats:
        """Like `total`, but the mean in which each step counts by its duration.

        Only with these weights is mean power × the interval's hours the energy that moved.
        """
        if self.has_equal_steps:
            return self.total(values) / self.lengths
        energy = self.total(values * self.through_scenarios(self.durations))
        mean: Floats = energy / self.interval_hours
        return mean

    def mean(self, series: Values) -> Values:
        """Each interval's `average` of a series. A constant series gives a number."""
        series = compact(series)
        if not isinstance(series, np.ndarray):
            return series
        return series.ravel() if self.is_full else self.average(series.ravel())

    def minimum(self, series: Values) -> Values:
        """Each interval's least value of a series. A constant series gives a number."""
        series = compact(series)
        if not isinstance(series, np.ndarray):
            return series
        return series.ravel() if self.is_full else np.minimum.reduceat(series.ravel(), self.starts)

    def least_weighted(self, series: Values) -> Values:
        """Each interval's least value of series × `emphasis`.

        Take a price or another rate that adds up over the year. An interval's mean flow cannot
        tell in which step it ran, so a lower bound must count it in the step where it counts least.
        """
        if self.relative_weights is None:
            return self.minimum(series)
        return self.minimum(np.broadcast_to(series * self.emphasis, self.shape))
