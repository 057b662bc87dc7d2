"""The second formulation of sums of flows: one plain row for each hour, day or month, found with `datetime`."""

from collections import defaultdict
from datetime import UTC, timedelta

import numpy as np


def flow_sum(model, summands, hours):
    """The sum over the steps in `hours`, each of which counts for so many hours."""
    total = 1 * model.zero
    for technology, location, quantity, carrier, weight in summands:
        for step, flow in model.counted[technology, location, quantity, carrier]:
            if hours.get(step):
                total += float(weight * hours[step]) * flow
    return total


def add_matching(model, limit):
    system = model.system
    demands = [d.power[model.s] for d in system.demands if (d.carrier, d.node) in limit.demands]
    for steps in _parts(model, limit.per):
        weights = np.array(model.weights)[steps]
        weights = weights if weights.any() else model.hours[steps]
        hours = dict(zip(steps, weights / weights.sum(), strict=True))
        left = flow_sum(model, limit.summands, hours) - limit.share * flow_sum(model, limit.whole, hours)
        right = float(limit.share * sum(power[t] * hours[t] for power in demands for t in steps)) / model.unit
        model.highs.addConstr(
            left <= right if limit.side == "max" else left >= right if limit.side == "min" else left == right
        )


def _parts(model, per):
    start = model.system.scenarios[model.s].start.astype("datetime64[s]").item().replace(tzinfo=UTC)
    parts = defaultdict(list)
    for step in range(model.system.steps):
        time = start + timedelta(seconds=round(3600 * model.hours[:step].sum()))
        time = time.astimezone(model.system.timeline.zone)
        names = {"month": "%Y %m", "day": "%Y %m %d", "hour": "%Y %m %d %H %z"}
        parts[time.strftime(names[per])].append(step)
    return parts.values()
