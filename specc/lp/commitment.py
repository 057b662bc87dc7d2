"""Plants that cannot start and stop freely.

    min_load × on ≤ flow ≤ availability × on − reserve           rows `min_load` and `max_load`
    on − previous on = started − stopped                         row `switching`
    Σ started over the last min_up ≤ on                          row `min_up`
    Σ stopped over the last min_down ≤ capacity − on             row `min_down`
    rise ≤ ramp × (on − started) + start_ramp × started − min_load × stopped     row `ramp_up`
    fall ≤ ramp × (on − started) + stop_ramp × stopped − min_load × started      row `ramp_down`

The column `on` is in MW. The columns `start` and `stop` are in MW per hour, so that they have means
like any flow: started = hours × start. A dispatch holds them in MW.

An interval of several steps has the mean of `on`, and a further column, `last_on`, for its last
step. That takes the place of `on` in the rows that look back, and encloses the mean:

    previous last_on − stopped ≤ on ≤ previous last_on + started     rows `least_on` and `most_on`

A minimum time then counts only the intervals that lie wholly within it, and a ramp holds only
between two single steps.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from specc.arrays import Bools, Floats, Values, compact
from specc.ir.commitment import TIME_ROUNDING
from specc.ir.component import Component
from specc.ir.timeline import Timeline
from specc.lp.builder import Builder, Capacity, label
from specc.lp.program import ColumnRole, RowRole, Sense, Term
from specc.lp.reserves import add_held


def lower_commitment(
    lp: Builder, plant: Component, flow: Term, capacity: Capacity, idle_price: Values = 0.0
) -> int:
    """Add a committed plant's columns and rows, and return the column `on`.

    `flow` is its rated flow. `idle_price` is a series that `on` pays beside the running cost.
    """
    rows = _PlantRows(lp, plant, flow, capacity, idle_price)
    rows.add_load_limits()
    rows.add_ramps()
    if lp.timeline.is_full:
        rows.add_switching(rows.on)
    else:
        lp.deferred.append(rows.add_coarse_switching)
    return rows.on


class _PlantRows:
    def __init__(
        self, lp: Builder, plant: Component, flow: Term, capacity: Capacity, idle_price: Values
    ) -> None:
        assert plant.commitment, "only a committed plant has these rows"
        self.lp, self.plant, self.flow, self.capacity = lp, plant, flow, capacity
        self.keys = keys = plant.commitment
        timeline = lp.timeline
        can_run = np.greater_equal(compact(plant.availability), keys.min_load) * 1.0
        running_cost = lp.cost_of(compact(idle_price) + keys.running_cost)
        self.on = lp.add_column(label("on", plant), capacity, timeline.mean(can_run), running_cost)
        switches_per_hour = _plain(timeline.lengths / lp.hours)
        self.start, self.stop = (
            lp.add_column(label(name, plant), capacity, switches_per_hour, lp.cost_of(price))
            for name, price in (("start", keys.start_cost), ("stop", keys.stop_cost))
        )
        self.is_initial: Values = (
            np.where(timeline.opens_scenario, 1.0, 0.0) if keys.before else 0.0
        )
        """1 in the intervals that follow the state before the first step."""
        share, amount = keys.before.extent if keys.before and keys.before.is_on else (0.0, 0.0)
        self.share_before, self.amount_before = self.is_initial * share, self.is_initial * amount
        """What was on before the first step: a share of the capacity, plus MW."""
        self.has_ramps = False

    def _row(
        self,
        family: str,
        terms: Sequence[Term],
        sense: Sense,
        share: Values = 0.0,
        applies: Values | Bools = 1.0,
        role: RowRole = RowRole.COMMITMENT,
        amount: Values = 0.0,
    ) -> None:
        """Σ terms (sense) share × capacity + amount, in the intervals where `applies` is 1."""
        where = _plain(np.where(applies, 1.0, 0.0))
        if not np.any(where):
            return
        scaled = (Term(j, _plain(where * factor), lag) for j, factor, lag in terms)
        share = _plain(where * share)
        self.lp.add_row(
            label(family, self.plant),
            [term for term in scaled if np.any(term.coefficient)],
            sense,
            share * self.capacity.fixed + _plain(where * amount),
            shared_terms=self.capacity.terms(-share),
            role=role,
        )

    def add_load_limits(self) -> None:
        """Where the two limits meet, one equation takes their place and leaves an interior."""
        least = self.keys.min_load
        most = -self.lp.timeline.minimum(-compact(self.plant.availability))
        has_range = np.greater(most, least) * 1.0
        held = add_held(self.lp, self.plant, self.capacity, has_range)
        self._row("max_load", [self.flow, *held, Term(self.on, -most)], "<=", applies=has_range)
        above_least = [self.flow, Term(self.on, -least)]
        if least:
            self._row("min_load", above_least, ">=", applies=has_range, role=RowRole.MIN_OUTPUT)
        self._row("only_load", above_least, "=", applies=1 - has_range)

    def add_ramps(self) -> None:
        timeline, keys, hours = self.lp.timeline, self.keys, self.lp.hours
        is_exact = timeline.has_single_steps_behind(1) & ~timeline.opens_scenario
        for rising, ramp in zip((True, False), self.plant.ramps, strict=True):
            shares = keys.ramp_shares(ramp, timeline.hours_since_previous, rising)
            if shares is None:
                continue
            self.has_ramps = True
            running, switching = (timeline.through_scenarios(s)[timeline.starts] for s in shares)
            sign, own, opposite = (
                (1, self.start, self.stop) if rising else (-1, self.stop, self.start)
            )
            column, rating, _ = self.flow
            has_previous = np.where(timeline.opens_scenario, 0.0, 1.0)
            terms = [
                Term(column, sign * rating),
                Term(column, -sign * rating * has_previous, lag=1),
                Term(self.on, -running),
            ]
            factors: dict[int, Values] = {self.start: running, self.stop: 0.0}
            factors[own] = factors[own] - switching
            if keys.net_ramps:
                factors[opposite] = factors[opposite] + switching - running
            else:
                factors[opposite] = factors[opposite] + keys.min_load
            terms += [Term(j, factor * hours) for j, factor in factors.items()]
            applies = is_exact
            if keys.ramps_from_rest(rising):
                applies = is_exact | (timeline.opens_scenario & (timeline.lengths == 1))
            family = "ramp_up" if rising else "ramp_down"
            self._row(family, terms, "<=", applies=applies, role=RowRole.RAMP)

    def add_switching(self, last_on: int) -> None:
        """`last_on` is the column of what is on in an interval's last step."""
        keys, hours = self.keys, self.lp.hours
        change = [Term(last_on, 1.0), self._previous(last_on)]
        switched = [Term(self.start, -hours), Term(self.stop, hours)]
        self._row("switching", change + switched, "=", self.share_before, amount=self.amount_before)
        if keys.min_up or self.has_ramps:
            self._add_minimum_time("min_up", keys.min_up, last_on, is_up=True)
        if keys.min_down or self.has_ramps:
            self._add_minimum_time("min_down", keys.min_down, last_on, is_up=False)

    def _previous(self, last_on: int) -> Term:
        """Less what was on before an interval, unless that is the state before the first step."""
        return Term(last_on, self.is_initial - 1.0, lag=1)

    def _add_minimum_time(self, family: str, least_hours: float, last_on: int, is_up: bool) -> None:
        timeline, before = self.lp.timeline, self.keys.before
        column = self.start if is_up else self.stop
        window = _within(timeline, least_hours, is_cyclic=before is None)
        terms = [Term(column, hours, lag) for lag, hours in window]
        is_held: Values = 0.0  # Where the state before the first step must still last.
        if before and before.is_on == is_up:
            since_switch = before.hours + _beginnings(timeline)[timeline.lasts]
            is_held = np.where(since_switch < least_hours - TIME_ROUNDING, 1.0, 0.0)
        applies = np.greater(sum((term.coefficient for term in terms), start=is_held), 0)
        state = Term(last_on, -1.0 if is_up else 1.0)
        held_share, held_amount = before.extent if before else (0.0, 0.0)
        share = (0.0 if is_up else 1.0) - is_held * held_share
        self._row(
            family,
            [*terms, state],
            "<=",
            share,
            applies,
            RowRole.MINIMUM_TIME,
            -is_held * held_amount,
        )

    def add_coarse_switching(self) -> None:
        lp, timeline = self.lp, self.lp.timeline
        name = label("last_on", self.plant)
        last_on = lp.add_column(name, self.capacity, role=ColumnRole.AUXILIARY)
        durations = timeline.through_scenarios(timeline.durations)
        picks_last = np.zeros(len(durations))
        picks_last[timeline.lasts] = lp.hours / durations[timeline.lasts]
        lp.columns[last_on] = replace(lp.columns[last_on], mean_of=Term(self.on, picks_last))
        self.add_switching(last_on)

        is_single = timeline.lengths == 1
        self._row("last_on", [Term(last_on, 1.0), Term(self.on, -1.0)], "=", applies=is_single)
        rise = [Term(self.on, 1.0), self._previous(last_on)]
        most, least = [*rise, Term(self.start, -lp.hours)], [*rise, Term(self.stop, lp.hours)]
        share, amount = self.share_before, self.amount_before
        self._row("most_on", most, "<=", share, ~is_single, amount=amount)
        self._row("least_on", least, ">=", share, ~is_single, amount=amount)


def _plain(values: Values) -> Values:
    """One number in the place of an array whose entries are all the same."""
    return values if np.ptp(values) else float(np.ravel(values)[0])


def _beginnings(timeline: Timeline) -> Floats:
    """The hours from its scenario's start to the beginning of each step."""
    return timeline.through_scenarios(np.cumsum(timeline.durations) - timeline.durations)


def _within(timeline: Timeline, hours: float, is_cyclic: bool) -> Iterator[tuple[int, Values]]:
    """Each lag, with the hours of the interval so far back if a switch there still binds.

    It binds if the whole interval began less than `hours` before the current one's last step did.
    A step's own switch always binds. Around a cycle that is shorter than `hours`, one counts again.
    """
    hours = max(hours, 2 * TIME_ROUNDING)
    beginnings = _beginnings(timeline)
    own_hours = np.broadcast_to(timeline.interval_hours, len(timeline))
    counts = np.repeat(timeline.counts, timeline.counts)
    firsts = np.repeat(np.cumsum(timeline.counts) - timeline.counts, timeline.counts)
    places = np.arange(len(timeline)) - firsts
    for lag in range(int(timeline.counts.max())):
        earlier = firsts + (places - lag) % counts
        goes_round = places < lag
        elapsed = beginnings[timeline.lasts] - beginnings[timeline.starts[earlier]]
        left = hours - TIME_ROUNDING - elapsed - goes_round * timeline.hours
        times = np.maximum(np.ceil(left / timeline.hours), 0.0) * (lag < counts)
        if not is_cyclic:
            times = np.minimum(times, 1.0) * ~goes_round
        if not times.any():
            return
        yield lag, _plain(times * own_hours[earlier])
