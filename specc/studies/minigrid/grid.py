"""The main grid as the kernels see it: its prices and limits in each step, and its outages."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from specc.arrays import Bools, Floats
from specc.ir.outages import Outages
from specc.ir.tariff import yearly_fixed_charges
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid import kernels
from specc.studies.minigrid.plant import Plant

_WEAK_GRID_RESERVE = 0.5
"""The default of `outage_reserve` for a grid that is not always there."""
_COMPARED_HOURS = 24
"""A price is cheap or not by comparison with those of the coming hours."""
_BATCH = 256
"""How many outages are drawn at a time."""


def grid_series(plant: Plant, scenario: int, repeats: int, random: np.random.Generator) -> Floats:
    """[row, step]: the rows that `kernels` names, for so many repetitions of the period."""
    market = plant.market
    assert market
    rows = np.zeros((kernels.GRID_ROWS, plant.system.steps))
    share = np.broadcast_to(market.availability, plant.system.timeline.shape)[scenario]
    if market.buy_price is not None:
        rows[kernels.BUY_PRICE] = price = market.buy_price[scenario]
        rows[kernels.BUY_SHARE] = share
        rows[kernels.CHEAP] = _is_cheap(plant, price)
    if market.sell_price is not None:
        rows[kernels.SELL_PRICE] = price = market.sell_price[scenario]
        rows[kernels.SELL_SHARE] = np.where(price > 0, share, 0.0)
    rows = np.tile(rows, repeats)
    rows[kernels.UP] = 1.0
    if market.outages:
        rows[kernels.UP] = is_up(market.outages, rows.shape[1], plant.system.step_hours, random)
    return rows


def is_up(outages: Outages, steps: int, step_hours: float, random: np.random.Generator) -> Bools:
    """Whether the grid works in each step.

    Outages and the times between them last whole steps, with geometric distributions. So neither
    one's age says when it will end, and the period may begin at any moment of either.
    """
    begins_up = bool(random.random() >= outages.share)
    out, between = outages.mean_steps(step_hours)
    means = (between, out) if begins_up else (out, between)
    # Inverting the distribution takes one number for each length. So the same seed gives the same
    # long and short outages, whatever their mean.
    rates = np.array([-math.log1p(-1 / mean) if mean > 1 else math.inf for mean in means])
    changes = np.zeros(1)
    while changes[-1] < steps:
        lengths = 1 + np.floor(random.standard_exponential((_BATCH, 2)) / rates)
        changes = np.append(changes, changes[-1] + np.cumsum(lengths))
    changes_so_far = np.searchsorted(changes[1:], np.arange(steps), side="right")
    up: Bools = (changes_so_far % 2 == 0) == begins_up
    return up


def _is_cheap(plant: Plant, price: Floats) -> Bools:
    """The steps in which cycle charging charges from the grid.

    Their price is in the lower half of the coming day's range, and its highest pays for the losses.
    """
    battery, inverter = plant.battery, plant.inverter
    if battery is None:
        return np.zeros(len(price), dtype=bool)
    round_trip = battery.charge_efficiency * battery.discharge_efficiency
    if inverter and battery.carrier == inverter.input:
        round_trip *= float(inverter.outputs[plant.carrier.name]) ** 2
    ahead = math.ceil(_COMPARED_HOURS / plant.system.step_hours)
    coming = sliding_window_view(np.pad(price, (0, ahead - 1), "wrap"), ahead)
    lowest, highest = coming.min(axis=1), coming.max(axis=1)
    cheap: Bools = (price <= (lowest + highest) / 2) & (price < round_trip * highest)
    return cheap


def reserve_share(plant: Plant, settings: Minigrid) -> float:
    """The share of the battery's usable energy that is kept for outages."""
    if settings.outage_reserve is not None:
        return settings.outage_reserve
    return _WEAK_GRID_RESERVE if plant.has_weak_grid else 0.0


def fixed_charge(plant: Plant) -> float:
    """What a year with the grid costs, whatever is bought."""
    system = plant.system
    return float(system.timeline.scenario_weights @ yearly_fixed_charges(system))
