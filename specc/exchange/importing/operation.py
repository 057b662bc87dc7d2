"""Turns the range, ramp limits and set points of a Generator or Link into a spec's keys."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from specc.arrays import Values
from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.commitment import commitment_keys
from specc.exchange.importing.context import Context
from specc.exchange.importing.draft import Keys

_RANGE_TOLERANCE = 1e-12
"""How far rounding may put `p_min_pu` above `p_max_pu`."""


@dataclass(frozen=True)
class Dispatch:
    """What a flow may do. All but `set_point` is per unit of `p_nom`."""

    low: Values
    high: Values
    ramp_up: Values
    """The most that it rises from one snapshot to the next. It may be infinite."""
    ramp_down: Values
    set_point: Values
    """The MW that it must be, or NaN where it is free."""

    @property
    def scale(self) -> float:
        """The spec's capacity per unit of `p_nom`. It keeps every availability at 1 or less."""
        return max(float(np.max(self.high)), -float(np.min(self.low)), 1.0)

    @property
    def runs_forward(self) -> bool:
        """Whether it has a positive part. A set point counts even if it is out of range."""
        return bool(np.max(self.high) > 0 or np.any(self.set_point > 0))

    @property
    def runs_backward(self) -> bool:
        return bool(np.min(self.low) < 0 or np.any(self.set_point < 0))

    @property
    def is_symmetric(self) -> bool:
        return bool(np.all(self.low == -self.high))

    def negated(self) -> Dispatch:
        return Dispatch(-self.high, -self.low, self.ramp_down, self.ramp_up, -self.set_point)


def read_dispatch(context: Context, asset: Asset) -> Dispatch:
    low = asset.series("p_min_pu")
    high = asset.series("p_max_pu")
    if not np.all(np.isfinite(low) & np.isfinite(high)):
        raise Refused("its `p_min_pu` or `p_max_pu` is infinite", "make `p_nom` infinite instead")
    if asset.flag("committable"):
        # Its least power and its ramps depend on whether it runs, so `commitment` reads them.
        dispatch = Dispatch(0.0, high, math.inf, math.inf, asset.series("p_set", math.nan))
        if min(np.min(low), np.min(high), asset.number("sign", 1.0)) < 0 or dispatch.runs_backward:
            raise Refused("it is `committable`, and may be negative", "remove one of them")
        return dispatch
    ramp_up = _ramp_limit(asset, "ramp_limit_up", "ramp_limit_start_up")
    ramp_down = _ramp_limit(asset, "ramp_limit_down", "ramp_limit_shut_down")
    dispatch = Dispatch(low, high, ramp_up, ramp_down, asset.series("p_set", math.nan))
    dispatch = _ramping_from_initial_power(context, asset, dispatch)
    if np.any(dispatch.low > dispatch.high + _RANGE_TOLERANCE):
        reason = "`p_min_pu` is above `p_max_pu`, or out of reach from `p_init`"
        raise Refused(reason, "lower it")
    return dispatch


def _ramp_limit(asset: Asset, attribute: str, switching_attribute: str) -> Values:
    """With a limit for starting or stopping, PyPSA takes a missing ramp limit to be 1.

    It does so even if the component is not committable.
    """
    has_switching_limit = math.isfinite(asset.number(switching_attribute, math.inf))
    limit = asset.series(attribute, 1.0 if has_switching_limit else math.inf)
    is_unlimited = not asset.flag("p_nom_extendable") and math.isinf(asset.number("p_nom"))
    return math.inf if is_unlimited and np.min(limit) > 0 else limit


def _ramping_from_initial_power(context: Context, asset: Asset, dispatch: Dispatch) -> Dispatch:
    """Narrow the first snapshot's range to what the ramp limits allow after `p_init`."""
    shape = context.steps.shape
    initial = asset.number("p_init", math.nan)
    first = slice(len(asset.table.scenarios) or 1), 0  # Later periods start freely.
    rise = np.broadcast_to(dispatch.ramp_up, shape)[first]
    fall = np.broadcast_to(dispatch.ramp_down, shape)[first]
    if math.isnan(initial) or not asset.active[0] or np.isinf([rise, fall]).all():
        return dispatch
    if asset.flag("p_nom_extendable") or not asset.number("p_nom"):
        raise Refused(
            "it ramps from `p_init`, and its `p_nom` is extendable or 0", "remove `p_init`"
        )
    share = initial / asset.number("p_nom")
    low = np.full(shape, dispatch.low)
    high = np.full(shape, dispatch.high)
    low[first] = np.maximum(low[first], share - fall)
    high[first] = np.minimum(high[first], share + rise)
    return replace(dispatch, low=low, high=high)


def one_way_keys(context: Context, asset: Asset, dispatch: Dispatch, unit: float = 1.0) -> Keys:
    """Return the availability, minimum output, ramps and set points of the flow's positive part.

    `unit` is the spec's MW for each of PyPSA's.
    """
    scale = dispatch.scale
    keys = context.optional(asset, "availability", np.maximum(dispatch.high, 0.0) / scale, 1.0)
    keys |= context.optional(asset, "min_output", np.maximum(dispatch.low, 0.0) / scale, 0.0)

    largest_change = float(np.max(dispatch.high) - min(np.min(dispatch.low), 0))
    for key, per_snapshot in (("ramp_up", dispatch.ramp_up), ("ramp_down", dispatch.ramp_down)):
        ramp = context.steps.hourly_ramp(per_snapshot, largest_change)
        if ramp is not None:
            if dispatch.runs_backward:
                raise Refused("it has a ramp limit and may be negative", "remove one of them")
            keys[key] = context.draft.amount(100 * ramp / scale, "%/h")
    if asset.flag("committable"):
        keys |= commitment_keys(context, asset, scale, unit)
    return keys | context.set_point(asset, "set_flow", unit * np.maximum(dispatch.set_point, 0.0))


def two_way_keys(context: Context, asset: Asset, dispatch: Dispatch, unit: float = 1.0) -> Keys:
    """Return the keys of a symmetric flow that stays one component. Its set points are net."""
    free = replace(dispatch, set_point=math.nan)
    keys = one_way_keys(context, asset, free)
    return keys | context.set_point(asset, "set_flow", unit * dispatch.set_point)
