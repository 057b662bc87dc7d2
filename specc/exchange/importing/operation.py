"""Turns the dispatch range and the ramp limits of a Generator or Link into a spec's keys."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from specc.arrays import Values
from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.context import Context
from specc.exchange.importing.draft import Keys

_RANGE_TOLERANCE = 1e-12
"""How far rounding may put `p_min_pu` above `p_max_pu`."""


@dataclass(frozen=True)
class DispatchRange:
    """The least and the greatest flow, per unit of `p_nom`."""

    low: Values
    high: Values

    @property
    def scale(self) -> float:
        """The spec's capacity per unit of `p_nom`. It keeps every availability at 1 or less."""
        return max(float(np.max(self.high)), -float(np.min(self.low)), 1.0)

    @property
    def runs_forward(self) -> bool:
        return bool(np.any(self.high))

    @property
    def runs_backward(self) -> bool:
        return bool(np.min(self.low) < 0)

    @property
    def is_symmetric(self) -> bool:
        return bool(np.all(self.low == -self.high))

    def negated(self) -> DispatchRange:
        return DispatchRange(low=-self.high, high=-self.low)


def read_range(asset: Asset) -> DispatchRange:
    low = asset.series("p_min_pu")
    high = asset.series("p_max_pu")
    if np.any(low > high + _RANGE_TOLERANCE):
        raise Refused("`p_min_pu` is above `p_max_pu`", "lower it")
    if np.min(high) < 0 or np.min(low) < 0 < np.max(low):
        reason = "its range is at times forced to one side of 0, and may be negative"
        raise Refused(reason, "split it in two")
    return DispatchRange(low, high)


def forward_keys(context: Context, asset: Asset, dispatch: DispatchRange) -> Keys:
    """Return the availability, minimum output and ramps of the forward flow."""
    scale = dispatch.scale
    keys = context.optional(asset, "availability", dispatch.high / scale, 1.0)
    keys |= context.optional(asset, "min_output", np.maximum(dispatch.low, 0.0) / scale, 0.0)

    largest_change = np.max(dispatch.high) - min(np.min(dispatch.low), 0)
    for direction in ("up", "down"):
        per_snapshot = asset.series(f"ramp_limit_{direction}", math.inf)
        ramp = context.steps.hourly_ramp(per_snapshot, float(largest_change))
        if ramp is not None:
            if dispatch.runs_backward:
                raise Refused("it has a ramp limit and runs both ways", "remove one of them")
            percent_per_hour = 100 * ramp / scale
            keys[f"ramp_{direction}"] = context.draft.amount(percent_per_hour, "%/h")
    # These apply only with unit commitment.
    asset.ignore("ramp_limit_start_up", "ramp_limit_shut_down")
    return keys
