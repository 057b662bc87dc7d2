"""The rolling horizon's plan as a MILP in HiGHS: the reference for the fast planner.

    minimise   Σ hours × (Σ (on_cost × on + energy_cost × output) + low_price × low
                          + high_price × high + buy_price × buy − sell_price × sell)
    AC bus     Σ output + out − into + low + high + buy − sell ≥ load − renewables
    DC bus     discharge − charge − out / η + η × into ≥ −renewables
    battery    stock = stock before + hours × (η_c × charge − discharge / η_d)
               least stock ≤ stock ≤ room
    generator  least × on ≤ output ≤ most × on,  on is 0 or 1, for each generator

`low` and `high` are the load that is shed, by priority. The forecast has the grid's prices and
limits, and the least stock. What is left in the battery at the end is worth nothing. The plan knows
neither the standing loss nor how long the fuel will last. Ties go to the later step.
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


def _matrix(
    design: Floats, steps: int, least: Floats, most: Floats, trades: bool
) -> sparse.coo_array:
    """The rows in the order above, each a block over all steps."""
    one = sparse.eye_array(steps)
    hours = design[kernels.HOURS]
    ratio = design[kernels.INVERTING]
    stored = hours * design[kernels.CHARGING] * one
    drawn = hours / design[kernels.DISCHARGING] * one
    change = one - sparse.eye_array(steps, k=-1)
    outputs, each = sparse.hstack([one] * len(most)), sparse.eye_array(steps * len(most))
    at_most, at_least = (sparse.diags_array(np.repeat(ends, steps)) for ends in (most, least))
    # The columns are on, output, low, high, out, into, charge, discharge, stock, buy and sell.
    blocks: list[list[Any]] = [
        [None, outputs, one, one, one, -one, None, None, None, one, -one],
        [None, None, None, None, -one / ratio, ratio * one, -one, one, None, None, None],
        [None, None, None, None, None, None, -stored, drawn, change, None, None],
        [at_most, -each, *[None] * 9],
        [-at_least, each, *[None] * 9],
    ]
    return sparse.block_array([row if trades else row[:-2] for row in blocks], format="coo")


def _costs(design: Floats, engines: Floats, forecast: Floats, ahead: int, unit: float) -> Floats:
    """The cost of each column, scaled so that the highest price is 1."""
    steps = forecast.shape[1]
    steps_left = ahead - np.arange(steps)
    sooner = 1 + _LATER * steps_left
    least, marginal = engines[:, [kernels.LEAST]], engines[:, [kernels.MARGINAL]]
    shedding = np.outer(design[[kernels.LOW_PRICE, kernels.HIGH_PRICE]], sooner)
    prices = np.vstack([marginal * sooner, shedding])
    trading = [forecast[kernels.BUY_AT] * sooner, -forecast[kernels.SELL_AT]]
    # Running pays for the least output, so that is taken off what `output` pays.
    at_least_output = (engines[:, [kernels.HOURLY]] + marginal * least) / unit
    on = at_least_output * (1 + kernels.SOONER * steps_left) - marginal * sooner * least / unit
    costs: Floats = np.concatenate([on.ravel(), prices.ravel(), np.zeros(5 * steps), *trading])
    return costs / float(prices.max() or 1.0)


def plan_by_milp(
    design: Floats, engines: Floats, stock: float, forecast: Floats, ahead: int
) -> Floats:
    """A plan for each step of `forecast`, without the stocks that it expects.

    `ahead` is the length of a whole plan. The forecast is shorter if the plan begins late.
    """
    steps = forecast.shape[1]
    unit = float(forecast[kernels.LOAD].max()) or 1.0
    scaled = forecast / unit
    demand, ac, dc = scaled[[kernels.LOAD, kernels.AC, kernels.DC]]
    if not len(engines):
        engines = np.zeros((1, kernels.ENGINE_NUMBERS))
    most = np.minimum(engines[:, kernels.MOST] / unit, _MOST_OUTPUT_IN_PEAKS)
    trade_limits = scaled[[kernels.BUY_LIMIT, kernels.SELL_LIMIT]]
    trades = bool(trade_limits.any())
    matrix = _matrix(design, steps, engines[:, kernels.LEAST] / unit, most, trades)
    columns, switches = matrix.shape[1], len(engines) * steps

    free = np.full(2 * steps, np.inf)
    opening = np.zeros(steps)
    opening[0] = stock / unit
    row_lower = np.concatenate([demand - ac, -dc, opening, np.zeros(2 * switches)])
    row_upper = np.concatenate([free, opening, np.full(2 * switches, np.inf)])

    limited = [
        kernels.INVERTER_OUT,
        kernels.INVERTER_IN,
        kernels.POWER,
        kernels.POWER,
        kernels.ROOM,
    ]
    upper = np.concatenate(
        [
            np.repeat(np.sign(most), steps),
            np.repeat(most, steps),
            design[kernels.LOW_SHARE] * demand,
            (1 - design[kernels.LOW_SHARE]) * demand,
            np.repeat(design[limited] / unit, steps),
            *trade_limits,
        ]
    )
    lower = np.zeros(len(upper))
    lower[-3 * steps : -2 * steps] = scaled[kernels.LEAST_STOCK]
    cost = _costs(design, engines, forecast, ahead, unit)
    highs = load(
        LinearProgram(
            cost[:columns], matrix, row_lower, row_upper, lower[:columns], upper[:columns]
        )
    )
    highs.changeColsIntegrality(
        switches, np.arange(switches, dtype=np.int32), np.ones(switches, dtype=np.uint8)
    )
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise SolverError(
            f"HiGHS ended a plan with: {highs.modelStatusToString(highs.getModelStatus())}"
        )
    solution = np.array(highs.getSolution().col_value).reshape(-1, steps)
    on, output, rest = np.split(solution, [len(engines), 2 * len(engines)])
    plan = np.zeros((kernels.PLAN_ROWS, steps))
    plan[kernels.OUTPUT] = unit * np.maximum(np.where(on > 0.5, output, 0.0), 0.0).sum(axis=0)
    plan[kernels.WITHHELD] = unit * np.maximum(rest[0] + rest[1], 0.0)
    plan[kernels.FLEET] = 2 ** np.arange(len(engines)) @ (on > 0.5)
    if trades:
        plan[kernels.TRADE] = unit * (rest[-2] - rest[-1])
    return plan
