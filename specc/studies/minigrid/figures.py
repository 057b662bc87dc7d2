"""The figures of an evaluation: each year's own, and those of the whole project."""

from __future__ import annotations

from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.studies.minigrid import kernels
from specc.studies.minigrid.cycle import Run
from specc.studies.minigrid.economics import Accounts
from specc.studies.minigrid.plant import Plant
from specc.studies.minigrid.traces import Series
from specc.studies.minigrid.years import yearly_means

DEMAND, SHORT, DUMPED, FROM_ENGINE = range(kernels.SUMS, kernels.SUMS + 4)
"""The places of the sums that `measure` adds to those of the kernels."""
_SHORT_SHARE = 1e-6
"""A step counts as short if more than this share of its load is unserved. Less is rounding."""
_LEAST_SERVED_SHARE = 1e-9
"""Serving less of the demand than this is only rounding, and gives no cost per kWh."""


def measure(plant: Plant, run: Run, series: Series) -> Floats:
    """[year, sum]: what a mean step of each year adds to each sum."""
    load, name = run.year.load, plant.carrier.name
    is_short = series[name, "unserved"] > _SHORT_SHARE * load
    by_step = np.array([load, is_short, series[name, "dumped"], _from_engine(plant, series)])
    return np.hstack([run.means, yearly_means(by_step, run.year.edges).T])


def _from_engine(plant: Plant, series: Series) -> Floats:
    """The load that the generator serves, at once or through the battery.

    What it dumps, and what the battery loses, serves nobody. The battery's discharge comes from
    the generator in the same proportion as its charge.
    """
    name = plant.carrier.name
    served = series[name, "demand"] - series[name, "unserved"]
    if not plant.engine:
        return np.zeros(len(served))
    useful = series[plant.engine.technology, "output"] - series[name, "dumped"]
    direct: Floats = np.clip(useful, 0.0, served)
    if not plant.battery or not (charged := series[plant.battery.technology, "charge"].sum()):
        return direct
    ratio = 1.0
    if plant.inverter and plant.battery.carrier != name:
        ratio = float(plant.inverter.outputs[name])
    share = np.clip(ratio * (useful - direct).sum() / charged, 0.0, 1.0)
    stored = np.minimum(ratio * series[plant.battery.technology, "discharge"], served - direct)
    total: Floats = direct + share * stored
    return total


def project_figures(accounts: Accounts) -> dict[str, Any]:
    """The cost per kWh, the means over the project's years, and its worst year."""
    project = accounts.project
    sums = accounts.sums.mean(axis=0)
    demand = project.present_weights @ sums[:, DEMAND]
    served = demand - project.present_weights @ sums[:, kernels.SHED]
    cost_per_kwh = None
    if served > _LEAST_SERVED_SHARE * demand:
        cost_per_kwh = float(accounts.net_present_cost.mean() / (1e3 * served))

    shares = [_share(own[kernels.SHED], own[DEMAND]) for own in sums]
    return {
        "capex": float(accounts.investments.sum(axis=-1).mean()),
        "operating_cost": float(project.mean_weights @ _operating_costs(accounts)),
        "cost_per_kwh": cost_per_kwh,
        **_operation(accounts.plant, project.mean_weights @ sums),
        "worst_year": int(np.argmax(shares)) + 1,
        "worst_unserved_share": max(shares),
    }


def yearly_figures(accounts: Accounts) -> list[dict[str, Any]]:
    """A row for each year of the modelled period, with the means over the draws."""
    by_year = zip(accounts.sums.mean(axis=0), _operating_costs(accounts), strict=True)
    return [
        {"year": year, "operating_cost": float(cost)} | _operation(accounts.plant, sums)
        for year, (sums, cost) in enumerate(by_year, 1)
    ]


def _operating_costs(accounts: Accounts) -> Floats:
    costs = [cost for kind, cost in accounts.yearly.items() if kind != "fixed_om"]
    by_year: Floats = np.sum(costs, axis=0).mean(axis=0)
    return by_year


def _operation(plant: Plant, sums: Floats) -> dict[str, float | None]:
    return {
        "unserved_share": _share(sums[kernels.SHED], sums[DEMAND]),
        "diesel_share": _share(sums[FROM_ENGINE], sums[DEMAND]),
        "demand": float(sums[DEMAND]),
        "dumped": float(sums[DUMPED]),
        "loss_of_load_hours": float(sums[SHORT]),
        "running_hours": float(sums[kernels.RUNNING]),
        "fuel": float(sums[kernels.BURNT]) if plant.fuel else None,
    }


def _share(part: float, demand: float) -> float:
    return min(float(part / demand), 1.0) if demand else 0.0
