"""Removes the starts, stops and reserves that an LP is indifferent to."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from specc.ir.system import System
from specc.lp.builder import label
from specc.results.audit_commitment import held_by, required
from specc.results.dispatch import Dispatch


def with_least_switching(system: System, dispatch: Dispatch) -> Dispatch:
    """Cancel a start against a stop in the same step, unless a ramp may need the two."""
    series = dict(dispatch.series)
    for plant in system.components:
        if plant.commitment and not plant.has_ramps:
            both = np.minimum(dispatch.of(plant, "start"), dispatch.of(plant, "stop"))
            for name in ("start", "stop"):
                series[label(name, plant)] = dispatch.of(plant, name) - both
    return replace(dispatch, series=series)


def with_least_reserve(system: System, dispatch: Dispatch) -> Dispatch:
    """Where more is held than a reserve asks for, lower each provider's part in proportion."""
    series = dict(dispatch.series)
    for reserve in system.reserves:
        holders = held_by(system, dispatch, reserve)
        total = np.sum([held for _, held in holders], axis=0)
        asked = np.maximum(required(system, dispatch, reserve), 0.0)
        kept = np.divide(asked, total, out=np.ones_like(total), where=total > asked)
        for provider, held in holders:
            series[label(reserve.variable, provider)] = kept * held
    return replace(dispatch, series=series)
