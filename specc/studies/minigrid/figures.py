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

DEMAND, SHORT, DUMPED, FROM_ENGINE, FROM_GRID = range(kernels.SUMS, kernels.SUMS + 5)
"""The places of the sums that `measure` adds to those of the kernels."""
_SHORT_SHARE = 1e-6
"""A step counts as short if more than this share of its load is unserved. Less is rounding."""
_LEAST_SERVED_SHARE = 1e-9
"""Serving less of the demand than this is only rounding, and gives no cost per kWh."""
_OF_THE_GRID = {
    "bought": kernels.BOUGHT,
    "sold": kernels.SOLD,
    "purchases": kernels.PAID,
    "sales": kernels.EARNED,
    "outage_hours": kernels.OUTAGE,
}


def measure(plant: Plant, run: Run, series: Series) -> Floats:
    """[year, sum]: what a mean step of each year adds to each sum."""
    load, name = run.year.load, plant.carrier.name
    is_short = series[name, "unserved"] > _SHORT_SHARE * load
    by_step = np.array([load, is_short, series[name, "dumped"], *_served_from(plant, series)])
    return np.hstack([run.means, yearly_means(by_step, run.year.edges).T])


def _served_from(plant: Plant, series: Series) -> tuple[Floats, Floats]:
    """The load that the generators serve and that the grid serves, at once or through the battery.

    What is dumped or sold, and what the battery loses, serves nobody. The battery's discharge comes
    from each source in the same proportion as its charge.
    """
    name = plant.carrier.name
    served = series[name, "demand"] - series[name, "unserved"]
    nothing = bought = sold = np.zeros(len(served))
    if market := plant.market:
        bought, sold = series[market.technology, "buy"], series[market.technology, "sell"]
    generated = sum((series[engine.technology, "output"] for engine in plant.engines), nothing)
    useful = generated - series[name, "dumped"] if plant.engines else nothing
    # Generators give more than the load takes only to charge the battery, or at their minimum load.
    useful = np.maximum(useful - sold, np.minimum(useful, served))
    from_engines = np.clip(useful, 0.0, served)
    from_grid = np.clip(bought, 0.0, np.maximum(served - from_engines, 0.0))
    if not plant.battery or not (charged := series[plant.battery.technology, "charge"].sum()):
        return from_engines, from_grid
    ratio = 1.0
    if plant.inverter and plant.battery.carrier != name:
        ratio = float(plant.inverter.outputs[name])
    discharged = ratio * series[plant.battery.technology, "discharge"]
    stored = np.minimum(discharged, served - from_engines - from_grid)

    def with_stored(given: Floats, direct: Floats) -> Floats:
        share = np.clip(ratio * (given - direct).sum() / charged, 0.0, 1.0)
        total: Floats = direct + share * stored
        return total

    return with_stored(useful, from_engines), with_stored(bought, from_grid)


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
    figures: dict[str, float | None] = {
        "unserved_share": _share(sums[kernels.SHED], sums[DEMAND]),
        "diesel_share": _share(sums[FROM_ENGINE], sums[DEMAND]),
        "demand": float(sums[DEMAND]),
        "dumped": float(sums[DUMPED]),
        "loss_of_load_hours": float(sums[SHORT]),
        "running_hours": float(sums[kernels.RUNNING]),
        "fuel": float(sums[kernels.BURNT]) if plant.fuel else None,
    }
    if plant.market:
        figures["grid_share"] = _share(sums[FROM_GRID], sums[DEMAND])
        figures |= {key: float(sums[place]) for key, place in _OF_THE_GRID.items()}
    return figures


def generator_figures(accounts: Accounts) -> list[dict[str, Any]]:
    """A row for each generator, with its means over the draws and the project's years."""
    sums = accounts.project.mean_weights @ accounts.sums.mean(axis=0)
    return [
        {
            "technology": engine.technology,
            "output": float(sums[kernels.GENERATED_BY + place]),
            "running_hours": float(sums[kernels.RUNNING_BY + place]),
            "fuel": float(sums[kernels.BURNT_BY + place]) if engine.fuel else None,
        }
        for place, engine in enumerate(accounts.plant.engines)
    ]


def _share(part: float, demand: float) -> float:
    return min(float(part / demand), 1.0) if demand else 0.0
