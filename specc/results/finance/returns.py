"""The net present value, the internal rate of return and the payback time of any cash flows.

Money that is received is positive. Flows fall at the ends of the years 0, 1, 2 and so on, unless
`times` gives each one's time in years.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.figures import percent, significant
from specc.wording import listed

_LOG_RATES = np.linspace(math.log(1e-3), math.log(1e6), 8001)
"""The values of ln(1 + rate) between which rates of return are sought: from −99.9% on."""
_BISECTIONS = 60
_ROUNDING = 1e-9
"""The share of the largest flow by which a sum of flows may miss zero."""


class Figure(NamedTuple):
    """A figure, or None if there is none. The note says why, or what else a reader must know."""

    value: float | None
    note: str | None = None


def net_present_value(flows: Floats, rate: float, times: Floats | None = None) -> float:
    return float(flows @ (1 + rate) ** -_times(flows, times))


def internal_rate_of_return(flows: Floats, times: Floats | None = None) -> Figure:
    """The discount rate at which the net present value is zero, if there is just one."""
    is_paid = flows != 0
    flows, times = flows[is_paid], _times(flows, times)[is_paid]
    if not (flows < 0).any():
        return Figure(None, "There is no IRR, as no money is put in.")
    if not (flows > 0).any():
        return Figure(None, "There is no IRR, as no money comes back.")

    def is_gain(log_rates: Floats) -> np.ndarray:
        exponents = -np.outer(log_rates, times)
        # Only the sign matters, so each row is scaled to keep it from overflowing.
        gains: np.ndarray = np.exp(exponents - exponents.max(axis=1, keepdims=True)) @ flows > 0
        return gains

    gains = np.concatenate([is_gain(part) for part in np.array_split(_LOG_RATES, 40)])
    crossings = np.flatnonzero(gains[:-1] != gains[1:])
    if not len(crossings):
        side = "positive" if gains[0] else "negative"
        return Figure(None, f"There is no IRR, as the NPV is {side} at every discount rate.")
    low, high = _LOG_RATES[crossings], _LOG_RATES[crossings + 1]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_below = is_gain(middle) == gains[crossings]
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    rates = np.expm1((low + high) / 2).tolist()
    if len(rates) == 1:
        return Figure(rates[0])
    note = (
        "The IRR is not unique, as the cash flow changes sign more than once: "
        f"the NPV is zero at {listed([percent(rate, 3) for rate in rates])}."
    )
    return Figure(None, note)


def payback_years(flows: Floats) -> Figure:
    """The time from which the undiscounted sum of yearly flows is never negative again.

    Each year's flow counts as spread evenly over that year.
    """
    so_far = np.cumsum(flows)
    is_behind = so_far < -_ROUNDING * np.abs(flows).max()
    if not is_behind.any():
        return Figure(0.0)
    recoveries = np.flatnonzero(is_behind[:-1] & ~is_behind[1:])
    times = [float(year + min(-so_far[year] / flows[year + 1], 1.0)) for year in recoveries]
    if not times:
        return Figure(None, "The investment is not paid back within the project's life.")
    if len(times) == 1 and not is_behind[-1]:
        return Figure(times[0])

    first = recoveries[0] + 1
    lost_in = first + int(np.argmax(is_behind[first:]))
    note = (
        f"The investment is first paid back after {significant(times[0], 3)} years, "
        f"but the costs of year {lost_in} undo that"
    )
    if is_behind[-1]:
        return Figure(None, f"{note}, and the project ends before it is paid back for good.")
    return Figure(times[-1], f"{note}. The payback time is when it is paid back for good.")


def _times(flows: Floats, times: Floats | None) -> Floats:
    return np.arange(float(len(flows))) if times is None else times
