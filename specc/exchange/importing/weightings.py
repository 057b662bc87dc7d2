"""Makes one weight for each step out of PyPSA's `objective` and `generators` weightings.

PyPSA counts costs by the first, and limits on energy and emissions by the second. A spec counts
both by `time.weights`. There are three cases:

- Nothing limits a sum of energy. The weights are the `objective` weightings.
- The two are in proportion. The weights are the `objective` weightings, and limits are scaled.
- Otherwise the weights are the `generators` weightings, and each price is multiplied by
  objective / generators in its step.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.exchange.extras import Extras
from specc.exchange.importing.assets import Refused, Table

_ENERGY_CONSTRAINTS = ("primary_energy", "operational_limit")
_TOLERANCE = 1e-9
"""The share by which weightings may differ and still count as equal."""


class Weights(NamedTuple):
    hours: Floats
    """The hours of a year that each step stands for."""
    limit_factor: float = 1.0
    """A sum by these weights is this many times PyPSA's sum of the same energy."""


def are_equal(values: Floats) -> bool:
    return bool(np.ptp(values) <= _TOLERANCE * np.max(values))


def are_proportional(first: Floats, second: Floats) -> bool:
    """Whether one is a multiple of the other. Neither may be all 0."""
    shares = first / first.sum(), second / second.sum()
    return bool(np.allclose(*shares, rtol=_TOLERANCE, atol=0.0))


def check_weightings(network: Any) -> None:
    for key in ("objective", "stores", "generators"):
        weightings = network.snapshot_weightings[key]
        wrong = weightings[~(np.isfinite(weightings) & (weightings >= 0))]
        if len(wrong):
            reason = f"snapshot {wrong.index[0]} has {wrong.iloc[0]:g} as its `{key}` weighting"
            raise Refused(reason, "make it a finite number, 0 or more")


def counts_energy(tables: Mapping[str, Table], extras: Extras) -> bool:
    """Whether any constraint sums over the snapshots, and so uses the `generators` weighting."""
    types = tables["GlobalConstraint"].static.get("type", {}).values()
    generators = tables["Generator"].static
    bounds = [*generators["e_sum_min"].values(), *generators["e_sum_max"].values()]
    terms = [term for constraint in extras.constraints for term in constraint.terms]
    return (
        any(kind in _ENERGY_CONSTRAINTS for kind in types)
        or any(map(math.isfinite, bounds))
        or not all(term.is_capacity for term in terms)
    )


def read_weights(
    weightings: Any, tables: Mapping[str, Table], sums_energy: bool, notes: list[str]
) -> Weights:
    """Return the weights. In the third case above, the prices in `tables` are changed."""
    objective = weightings["objective"].to_numpy(float)
    generators = weightings["generators"].to_numpy(float)
    if objective.any() and not sums_energy:
        return Weights(objective)
    if not generators.any():
        raise Refused("its `generators` weightings are all 0")
    if objective.any() and are_proportional(objective, generators):
        return Weights(objective, float(objective.sum() / generators.sum()))

    counted = generators > 0
    if objective[~counted].any():
        reason = (
            "a snapshot counts in the `objective` weighting and not in that of `generators`, "
            "but a spec has one weight for both costs and limits"
        )
        raise Refused(reason)
    factors = np.divide(objective, generators, out=np.zeros(len(counted)), where=counted)
    for table in tables.values():
        table.price_factors = factors
    notes.append(
        "The steps count by the `generators` weighting. To keep the cost, each marginal cost is "
        "multiplied by objective / generators in its step, and so are the prices in a result."
    )
    return Weights(generators)
