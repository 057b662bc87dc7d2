"""Random years: noise on the load, errors of forecasts, delays of deliveries, and outages."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from specc.arrays import Floats, Ints
from specc.errors import Diagnostic, InputError
from specc.ir.timeline import HOURS_PER_YEAR
from specc.resolve.customers import random_factors
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid.grid import grid_series
from specc.studies.minigrid.plant import Plant

SEARCH, FRESH = range(2)
"""Separate random streams, so that a design is never evaluated on the years that chose it."""
MOST_AHEAD = 96
"""The steps of a plan. The fast planner keeps one bit for each, in two floats of 48 bits."""
_OUTAGES, _DAYS = 1, 2
"""Outages and daily noise have random numbers of their own, so that they change no other draw."""


@dataclass(frozen=True, eq=False)
class Year:
    """One draw of the modelled period, which may be shorter or longer than a year."""

    scenario: int
    load: Floats
    delays: Floats
    """The steps that a delivery takes, by the step of its order. A day's orders share a delay."""
    loads: Floats
    """[plan, step ahead]: the forecast of the load."""
    factors: Floats
    """Likewise: the forecast of renewables as a multiple of what comes."""
    edges: Ints
    """The first step of each year, followed by the number of steps."""
    energy: float
    """The MWh of the whole load."""
    repeats: int = 1
    """How many times this runs through the modelled period."""
    repeated: Year | None = None
    """For a short period: the same load again and again, until it fills a year."""
    grid: Floats | None = None
    """The market's series, in the rows that `kernels` names. None if no grid is there."""

    @property
    def has_grid(self) -> bool:
        return self.grid is not None

    def without_grid(self) -> Year:
        """The same draw, as a year before the grid arrives."""
        return replace(self, grid=None, repeated=self.repeated and self.repeated.without_grid())


def window(plant: Plant, settings: Minigrid) -> tuple[int, int]:
    """In steps: how far a plan looks, and how much of it is used."""
    ahead, every = (
        max(round(hours / plant.system.step_hours), 1)
        for hours in (settings.horizon, settings.every)
    )
    if not every <= ahead <= MOST_AHEAD:
        message = (
            f"a plan looks {ahead} steps ahead and lasts {every}; "
            f"it can look at most {MOST_AHEAD}, and last no longer"
        )
        raise InputError(
            Diagnostic(
                message, suggestion="change `minigrid.horizon`, `minigrid.every` or `time.step`"
            )
        )
    return ahead, every


def is_random(plant: Plant, settings: Minigrid) -> bool:
    """Whether two draws can differ."""
    refill = plant.tank.refill if plant.tank else None
    delays_vary = refill is not None and refill.p90_delay > refill.min_delay
    error = settings.forecast_error
    forecasts_err = error and (error.first or error.last)
    has_outages = plant.market and plant.market.outages
    has_noise = settings.load_noise or settings.daily_noise
    return bool(has_noise or delays_vary or forecasts_err or has_outages)


def draw(
    plant: Plant, settings: Minigrid, stream: int, number: int, with_forecasts: bool
) -> list[Year]:
    """A year for each scenario. Its load and delays are the same with and without forecasts."""
    return [
        _year(plant, settings, scenario, [settings.seed, stream, number, scenario], with_forecasts)
        for scenario in range(len(plant.system.scenarios))
    ]


def _year(
    plant: Plant,
    settings: Minigrid,
    scenario: int,
    seed: list[int],
    with_forecasts: bool,
) -> Year:
    random = np.random.default_rng(seed)
    expected = plant.demand.power[scenario]
    noise = settings.load_noise * random.standard_normal(len(expected))
    load = expected * np.maximum(1 + noise, 0.0)

    def with_repeats(repeats: int, random: np.random.Generator) -> Year:
        loads = np.tile(load, repeats)
        if settings.daily_noise:
            days = _days(plant, scenario, repeats)
            normal = np.random.default_rng([*seed, _DAYS]).standard_normal(days[-1] + 1)
            loads = loads * random_factors(settings.daily_noise, normal)[days]
        delays = _delays(plant, len(loads), random)
        forecasts = np.zeros((2, 0, 0))
        if with_forecasts:
            forecasts = _forecasts(plant, settings, loads, np.tile(expected, repeats), random)
        energy = float(loads.sum()) * plant.system.step_hours
        grid = None
        if plant.market:
            grid = grid_series(plant, scenario, repeats, np.random.default_rng([*seed, _OUTAGES]))
        return Year(
            scenario,
            loads,
            delays,
            forecasts[0],
            forecasts[1],
            repeats * plant.edges,
            energy,
            repeats,
            grid=grid,
        )

    once = with_repeats(1, random)
    repeats = round(HOURS_PER_YEAR / plant.system.timeline.hours)
    if repeats <= 1:
        return once
    repeated = with_repeats(repeats, random.spawn(1)[0])
    if settings.daily_noise or (plant.market and plant.market.outages):
        return repeated  # A short period has too few days or outages to stand for a year.
    return replace(once, repeated=repeated)


def _days(plant: Plant, scenario: int, repeats: int) -> Ints:
    """For each step, the number of the local day in which it starts, counted from 0."""
    dates = np.tile(plant.system.timeline.calendar.numbered("day")[scenario], repeats)
    is_new_day = np.diff(dates, prepend=dates[0]) != 0
    is_new_day[plant.system.steps :: plant.system.steps] = True
    days: Ints = np.cumsum(is_new_day)
    return days


def _delays(plant: Plant, steps: int, random: np.random.Generator) -> Floats:
    hours = plant.system.step_hours
    day = (np.arange(steps) * hours // 24).astype(int)
    # Scaled like this, nine in ten exponential draws are below 1.
    delays: Floats = random.standard_exponential(day[-1] + 1)[day] / math.log(10)
    if plant.tank and (refill := plant.tank.refill):
        delays = np.ceil(
            (refill.min_delay + (refill.p90_delay - refill.min_delay) * delays) / hours - 1e-9
        )
    return delays


def _forecasts(
    plant: Plant, settings: Minigrid, load: Floats, expected: Floats, random: np.random.Generator
) -> Floats:
    """The `loads` and `factors` of a `Year`. Their errors grow linearly with the lead time."""
    ahead, every = window(plant, settings)
    error = settings.forecast_error
    coming, usual = (
        sliding_window_view(np.pad(series, (0, ahead - 1), "wrap"), ahead)[::every]
        for series in (load, expected)
    )
    spread = np.linspace(error.first, error.last, ahead) if error else np.zeros(ahead)
    errors = spread * random.standard_normal((2, *coming.shape))
    forecasts: Floats = np.maximum([coming + usual * errors[0], 1 + errors[1]], 0.0)
    return forecasts
