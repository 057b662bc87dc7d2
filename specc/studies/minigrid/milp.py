"""The rolling horizon's plan as a MILP in HiGHS: the reference for the fast planner.

    minimise   Σ hours × (on_cost × on + energy_cost × output + low_price × low + high_price × high)
    AC bus     output + out − into + low + high ≥ load − renewables
    DC bus     discharge − charge − out / η + η × into ≥ −renewables
    battery    stock = stock before + hours × (η_c × charge − discharge / η_d),  0 ≤ stock ≤ room
    generator  least × on ≤ output ≤ most × on,  on is 0 or 1

`low` and `high` are the load that is shed, by priority. What is left in the battery at the end is
worth nothing. The plan knows neither the standing loss nor how long the fuel will last. Ties go to
the later step.
"""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from specc.arrays import Floats
from specc.backends.highs import load
from specc.errors import SolverError
from specc.lp.flat import LinearProgram
from specc.studies.minigrid import kernels

_LATER = 1e-5
"""The share by which energy is cheaper a step later."""
_OPTIONS = {
    "mip_rel_gap": 1e-5,
    # Without these, a plan takes a third of the time.
    "mip_allow_restart": False,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
    },
}
_MOST_OUTPUT_IN_PEAKS = 1e4
"""Caps the factor on `on`, which for an unlimited generator would be too large for HiGHS."""


def _matrix(design: Floats, steps: int, least: float, most: float) -> sparse.coo_array:
    """The rows in the order above, each a block over all steps."""
    one = sparse.eye_array(steps)
    hours = design[kernels.HOURS]
    ratio = design[kernels.INVERTING]
    stored = hours * design[kernels.CHARGING] * one
    drawn = hours / design[kernels.DISCHARGING] * one
    change = one - sparse.eye_array(steps, k=-1)
    # The columns are on, output, low, high, out, into, charge, discharge and stock.
    blocks: list[list[Any]] = [
        [None, one, one, one, one, -one, None, None, None],
        [None, None, None, None, -one / ratio, ratio * one, -one, one, None],
        [None, None, None, None, None, None, -stored, drawn, change],
        [most * one, -one, None, None, None, None, None, None, None],
        [-least * one, one, None, None, None, None, None, None, None],
    ]
    return sparse.block_array(blocks, format="coo")


def _costs(design: Floats, steps: int, ahead: int, unit: float) -> Floats:
    """The cost of each column, scaled so that the highest price is 1."""
    least = design[kernels.MIN_OUTPUT]
    steps_left = ahead - np.arange(steps)
    sources = design[[kernels.ENERGY_COST, kernels.LOW_PRICE, kernels.HIGH_PRICE]]
    prices = np.outer(sources, 1 + _LATER * steps_left)
    # Running pays for the least output, so that is taken off what `output` pays.
    at_least_output = (design[kernels.ON_COST] + design[kernels.ENERGY_COST] * least) / unit
    on = at_least_output * (1 + kernels.SOONER * steps_left) - prices[0] * least / unit
    costs: Floats = np.concatenate([on, prices.ravel(), np.zeros(5 * steps)])
    return costs / float(prices.max() or 1.0)


def plan_by_milp(design: Floats, stock: float, forecast: Floats, ahead: int) -> Floats:
    """The generator's output and the load to shed, for each step of `forecast`.

    `forecast` has rows for the load and for the renewables on each bus. `ahead` is the length of
    a whole plan, which is more than the forecast's if the plan begins late.
    """
    steps = forecast.shape[1]
    unit = float(forecast[0].max()) or 1.0
    demand, ac, dc = forecast / unit
    most = min(design[kernels.MAX_OUTPUT] / unit, _MOST_OUTPUT_IN_PEAKS)
    matrix = _matrix(design, steps, design[kernels.MIN_OUTPUT] / unit, most)

    zero = np.zeros(steps)
    free = np.full(steps, np.inf)
    opening = np.zeros(steps)
    opening[0] = stock / unit
    row_lower = np.concatenate([demand - ac, -dc, opening, zero, zero])
    row_upper = np.concatenate([free, free, opening, free, free])

    limited = [
        kernels.INVERTER_OUT,
        kernels.INVERTER_IN,
        kernels.POWER,
        kernels.POWER,
        kernels.ROOM,
    ]
    upper = [
        np.full(steps, 1.0 if most > 0 else 0.0),
        np.full(steps, most),
        design[kernels.LOW_SHARE] * demand,
        (1 - design[kernels.LOW_SHARE]) * demand,
        np.repeat(design[limited] / unit, steps),
    ]
    cost = _costs(design, steps, ahead, unit)
    highs = load(LinearProgram(cost, matrix, row_lower, row_upper, 0.0, np.concatenate(upper)))
    highs.changeColsIntegrality(
        steps, np.arange(steps, dtype=np.int32), np.ones(steps, dtype=np.uint8)
    )
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise SolverError(
            f"HiGHS ended a plan with: {highs.modelStatusToString(highs.getModelStatus())}"
        )
    running, output, low, high = np.array(highs.getSolution().col_value).reshape(-1, steps)[:4]
    plan: Floats = unit * np.maximum([np.where(running > 0.5, output, 0.0), low + high], 0.0)
    return plan
