"""Random years: the noise on the load, the errors of forecasts, and the delays of deliveries."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from specc.arrays import Floats
from specc.errors import Diagnostic, InputError
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid.plant import Plant

SEARCH, FRESH = range(2)
"""Separate random streams, so that a design is never evaluated on the years that chose it."""
MOST_AHEAD = 96
"""The steps of a plan. The fast planner keeps one bit for each, in two floats of 48 bits."""


@dataclass(frozen=True, eq=False)
class Year:
    scenario: int
    load: Floats
    delays: Floats
    """The steps that a delivery takes, by the step of its order. A day's orders share a delay."""
    loads: Floats
    """[plan, step ahead]: the forecast of the load."""
    factors: Floats
    """Likewise: the forecast of renewables as a multiple of what comes."""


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
    return bool(settings.load_noise or delays_vary or forecasts_err)


def draw(
    plant: Plant, settings: Minigrid, stream: int, number: int, with_forecasts: bool
) -> list[Year]:
    """A year for each scenario. Its load and delays are the same with and without forecasts."""
    return [
        _year(
            plant,
            settings,
            scenario,
            np.random.default_rng([settings.seed, stream, number, scenario]),
            with_forecasts,
        )
        for scenario in range(len(plant.system.scenarios))
    ]


def _year(
    plant: Plant,
    settings: Minigrid,
    scenario: int,
    random: np.random.Generator,
    with_forecasts: bool,
) -> Year:
    expected = plant.demand.power[scenario]
    hours = plant.system.step_hours
    steps = len(expected)
    load = expected * np.maximum(1 + settings.load_noise * random.standard_normal(steps), 0.0)
    day = (np.arange(steps) * hours // 24).astype(int)
    # Scaled like this, nine in ten exponential draws are below 1.
    delays = random.standard_exponential(day[-1] + 1)[day] / math.log(10)
    if plant.tank and (refill := plant.tank.refill):
        delays = np.ceil(
            (refill.min_delay + (refill.p90_delay - refill.min_delay) * delays) / hours - 1e-9
        )
    if not with_forecasts:
        return Year(scenario, load, delays, np.zeros((0, 0)), np.zeros((0, 0)))

    # The error of a forecast grows linearly with how far ahead it looks.
    ahead, every = window(plant, settings)
    error = settings.forecast_error
    coming, usual = (
        sliding_window_view(np.pad(series, (0, ahead - 1)), ahead)[::every]
        for series in (load, expected)
    )
    spread = np.linspace(error.first, error.last, ahead) if error else np.zeros(ahead)
    errors = spread * random.standard_normal((2, *coming.shape))
    return Year(
        scenario,
        load,
        delays,
        np.maximum(coming + usual * errors[0], 0.0),
        np.maximum(1 + errors[1], 0.0),
    )
