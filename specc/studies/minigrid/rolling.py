"""The arrays that the rolling horizon's planners work in, and how long a plan is followed."""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats, Ints
from specc.studies.minigrid import kernels

_SEARCH_OFFERS = 48
"""The different prices of stored energy that a label keeps while the fleets are chosen."""
_SOURCES = kernels.MOST_ENGINES + 4
"""Beside the generators: buying, selling less, and shedding load of each priority."""


def island_workspace(ahead: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The stages, labels, marks and needs of `planning_loops`."""
    width = kernels.AMOUNTS + kernels.CLASSES
    return (
        np.zeros((ahead, 2, width)),
        np.zeros((2, kernels.LABELS, width)),
        np.zeros((4, kernels.MARKS)),
        np.zeros(ahead + 1),
    )


def workspace(
    ahead: int, engines: int
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats, Floats]:
    """The sources, stage, labels, booking, origins, marks and needs of `scheduling_loops`."""
    of_a_stage = 3 * _SOURCES * kernels.REGIMES
    return (
        np.zeros((_SOURCES, 3)),
        np.zeros(kernels.OFFERS + of_a_stage),
        np.zeros((2, kernels.MARKS << engines, kernels.OFFERS + 3 * _SEARCH_OFFERS)),
        np.zeros((2, kernels.OFFERS + ahead * of_a_stage)),
        np.zeros((ahead, kernels.MARKS)),
        np.zeros((4, kernels.MARKS)),
        np.zeros(ahead + 1),
    )


def price_classes(numbers: Floats) -> tuple[Floats, Ints]:
    """The `classes` and the `order` that `planning_loops` describes."""
    inverting, charging = numbers[kernels.INVERTING], numbers[kernels.CHARGING]
    source_prices = numbers[[kernels.ENERGY_COST, kernels.LOW_PRICE, kernels.HIGH_PRICE]]
    # The stock that one more MWh on the AC bus gains, in each regime.
    gains = np.array(
        [
            1 / inverting / numbers[kernels.DISCHARGING],
            charging / inverting,
            charging * inverting,
        ]
    )
    price = np.outer(source_prices, 1 / gains).ravel()
    gain = np.tile(numbers[kernels.HOURS] * gains, len(source_prices))
    rising = np.argsort(price, kind="stable")
    sources_by_price = np.argsort(source_prices, kind="stable")
    class_of_pair = np.argsort(rising)
    source_of_class = rising // len(gains)
    order = np.concatenate([sources_by_price, class_of_pair, source_of_class])
    return np.array([price[rising], gain[rising]]), order


def steps_followed(numbers: Floats, grid: Floats, first: int, most: int) -> int:
    """For how many steps a plan is followed, as in `scheduling_loops.roll`."""
    if not grid.size:
        return most
    if not grid[kernels.UP, first]:
        most = min(most, int(numbers[kernels.OUTAGE_STEPS]))
    changes = np.flatnonzero(np.diff(grid[kernels.UP, first : first + most]))
    return int(changes[0]) + 1 if changes.size else most
