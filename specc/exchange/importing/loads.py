"""A Load adds to the demand for its bus's carrier at its bus's node."""

from __future__ import annotations

import math

import numpy as np

from specc.exchange.importing.assets import Asset
from specc.exchange.importing.context import Context


def add_load(context: Context, load: Asset) -> None:
    node, carrier = context.places.of(load.text("bus"))
    if np.isnan(load.series("p_set", math.nan)).any():
        context.remarks["As in PyPSA, the missing values of these loads are 0"].append(load.name)
    # A load that consumes has a `sign` of −1.
    context.demands[node, carrier] -= load.number("sign") * load.series("p_set", 0.0)
