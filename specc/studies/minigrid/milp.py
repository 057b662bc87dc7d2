"""The rolling horizon's plan as a MILP in HiGHS: the reference for the fast planner.

    minimise   Σ hours × (on_cost × on + energy_cost × output + low_price × low + high_price × high)
    AC bus     output + out − into + low + high ≥ load − renewables
    DC bus     discharge − charge − out / η + η × into ≥ −renewables
    battery    stock = stock before + hours × (η_c × charge − discharge / η_d),  0 ≤ stock ≤ room
    generator  least × on ≤ output ≤ most × on,  on is 0 or 1

`low` and `high` are the load that is shed, by priority. What is left in the battery at the end is worth nothing.
The plan knows neither the standing loss nor how long the fuel will last. Ties go to the later step.
"""

from __future__ import annotations

import highspy
import numpy as np
from scipy import sparse

from specc.arrays import Floats
from specc.backends.highs import load
from specc.errors import SolverError
from specc.lp.flat import LinearProgram
from specc.studies.minigrid import kernels as k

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


def plan_by_milp(design: Floats, stock: float, forecast: Floats, ahead: int) -> Floats:
    """The generator's output and the load to shed, for each step of `forecast`."""
    d, steps = design, forecast.shape[1]
    unit = float(forecast[0].max()) or 1.0
    demand, ac, dc = forecast / unit
    most = min(d[k.MOST] / unit, 1e4)
    one, hours, ratio = sparse.eye_array(steps), d[k.HOURS], d[k.INVERTING]
    change = one - sparse.eye_array(steps, k=-1)
    # on, output, low, high, out, into, charge, discharge, stock
    blocks = [
        [None, one, one, one, one, -one, None, None, None],
        [None, None, None, None, -one / ratio, ratio * one, -one, one, None],
        [
            None,
            None,
            None,
            None,
            None,
            None,
            -hours * d[k.CHARGING] * one,
            hours / d[k.DISCHARGING] * one,
            change,
        ],
        [most * one, -one, *[None] * 7],
        [-d[k.LEAST] / unit * one, one, *[None] * 7],
    ]
    opening, zero, free = np.eye(steps)[0] * stock / unit, np.zeros(steps), np.full(steps, np.inf)
    limits = np.array([d[i] for i in (k.MOST_OUT, k.MOST_IN, k.POWER, k.POWER, k.ROOM)]) / unit
    upper = [
        zero + (most > 0),
        zero + most,
        d[k.LOW_SHARE] * demand,
        (1 - d[k.LOW_SHARE]) * demand,
        np.repeat(limits, steps),
    ]
    sooner = ahead - np.arange(steps)
    start = (d[k.ON_COST] + d[k.ENERGY_COST] * d[k.LEAST]) / unit
    prices = np.outer([d[k.ENERGY_COST], d[k.LOW_PRICE], d[k.HIGH_PRICE]], 1 + _LATER * sooner)
    on = start * (1 + k.SOONER * sooner) - prices[0] * d[k.LEAST] / unit
    cost = np.concatenate([on, prices.ravel(), np.zeros(5 * steps)]) / (prices.max() or 1.0)
    sides = (
        np.concatenate([demand - ac, -dc, opening, zero, zero]),
        np.concatenate([free, free, opening, free, free]),
    )
    highs = load(
        LinearProgram(cost, sparse.block_array(blocks), *sides, 0.0, np.concatenate(upper))
    )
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
    plan: Floats = unit * np.maximum([output * (running > 0.5), low + high], 0.0)
    return plan
