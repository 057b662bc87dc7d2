"""What a design must keep to: `max_unserved` in each year, and `min_renewable_share` over all.

Both hold in every scenario, on the mean over the draws. Each is a cap on a share: that of the
demand which goes unserved, and that of the served energy which is generated from fuel or bought.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.figures import percent
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid import kernels
from specc.studies.minigrid.figures import DEMAND
from specc.studies.minigrid.life import Life

_ROUNDING = 1e-8
"""By how much a share may pass its cap."""
_TINY = 1e-300


def caps_of(settings: Minigrid) -> Floats:
    """The caps on the two shares. One that is not stated is infinite."""
    unserved = math.inf if settings.max_unserved is None else settings.max_unserved
    least = settings.min_renewable_share
    return np.array([unserved, 1 - least if least else math.inf])


def miss(shares: Floats, caps: Floats) -> Floats:
    """By how much the shares pass their caps, together. It is 0 if they keep them."""
    total: Floats = np.where(shares > caps + _ROUNDING, shares - caps, 0.0).sum(axis=-1)
    return total


def renewable_share(sums: Floats) -> float | None:
    """None if nothing is served."""
    served = sums[DEMAND] - sums[kernels.SHED]
    if served <= _ROUNDING * sums[DEMAND]:
        return None
    share = 1 - float((sums[kernels.GENERATED] + sums[kernels.BOUGHT]) / served)
    return share if share > _ROUNDING else 0.0


def _shares(life: Life, means: Floats, errors: float = 0.0) -> tuple[Floats, Floats]:
    """The unserved share by scenario and year, and the other share by scenario."""

    def share(part: Floats, whole: Floats, draws: int) -> Floats:
        mean: Floats = part.mean(axis=draws)
        if errors and part.shape[draws] > 1:
            mean = mean + errors * part.std(axis=draws, ddof=1) / math.sqrt(part.shape[draws])
        shares: Floats = mean / np.maximum(whole.mean(axis=draws), _TINY)
        return shares

    overall = life.project.mean_weights @ means
    not_renewable = overall[..., kernels.GENERATED] + overall[..., kernels.BOUGHT]
    served = overall[..., DEMAND] - overall[..., kernels.SHED]
    return (
        share(means[..., kernels.SHED], means[..., DEMAND], draws=-3),
        share(not_renewable, served, draws=-2),
    )


def worst_shares(life: Life, means: Floats, errors: float = 0.0) -> Floats:
    """From [..., draw, scenario, year, sum] to [..., share]: the highest that each one is.

    `errors` is the number of standard errors that are added to each mean.
    """
    unserved, not_renewable = _shares(life, means, errors)
    return np.stack([unserved.max(axis=(-2, -1)), not_renewable.max(axis=-1)], axis=-1)


def limit_rows(life: Life, means: Floats) -> list[dict[str, Any]]:
    """For each limit that is stated: how near a design comes to it, and where."""
    settings, names = life.settings, [scenario.name for scenario in life.plant.system.scenarios]
    unserved, not_renewable = _shares(life, means)
    caps = caps_of(settings) + _ROUNDING
    rows = []
    if settings.max_unserved is not None:
        scenario, year = np.unravel_index(unserved.argmax(), unserved.shape)
        rows.append(
            {
                "key": "max_unserved",
                "limit": settings.max_unserved,
                "value": float(unserved.max()),
                "met": bool(unserved.max() <= caps[0]),
                "year": int(year) + 1 if unserved.shape[1] > 1 else None,
                "scenario": names[scenario] if len(names) > 1 else None,
            }
        )
    if settings.min_renewable_share:
        rows.append(
            {
                "key": "min_renewable_share",
                "limit": settings.min_renewable_share,
                "value": max(1 - float(not_renewable.max()), 0.0),
                "met": bool(not_renewable.max() <= caps[1]),
                "year": None,
                "scenario": names[not_renewable.argmax()] if len(names) > 1 else None,
            }
        )
    return rows


def shortfall(row: dict[str, Any]) -> str:
    """What a design does that misses a limit, to follow `it`."""
    value, limit = percent(row["value"], 3), percent(row["limit"], 3)
    where = f" in year {row['year']}" if row["year"] else ""
    if row["scenario"]:
        where += f" {'of' if where else 'in'} scenario `{row['scenario']}`"
    if row["key"] == "max_unserved":
        return f"leaves {value} of the demand unserved{where}, and `max_unserved` is {limit}"
    return f"has a renewable share of {value}{where}, and `min_renewable_share` is {limit}"
