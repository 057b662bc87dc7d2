"""An evaluation as the rows of a stored result."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.studies.minigrid import kernels
from specc.studies.minigrid.economics import Accounts, ExpectedAccounts
from specc.studies.minigrid.evaluation import Evaluation
from specc.studies.minigrid.figures import DEMAND, generator_figures, yearly_figures
from specc.studies.minigrid.limits import renewable_share
from specc.studies.minigrid.money import cost_without_penalty, money_figures
from specc.studies.minigrid.plant import Size
from specc.studies.minigrid.space import Space

_Row = dict[str, Any]


def _unit(size: Size) -> str:
    return "MW" if size.part == "power" else "MWh"


def size_columns(space: Space, design: Floats) -> dict[str, float]:
    return {
        f"{name} [{_unit(size)}]": float(value)
        for name, size, value in zip(space.names, space.sizes, design, strict=True)
    }


def table_row(evaluation: Evaluation) -> _Row:
    """A row of `table.csv`."""
    row = dict(evaluation.figures)
    low, high = row.pop("confidence_interval") or (None, None)
    row |= {"confidence_low": low, "confidence_high": high}
    if evaluation.limits:
        row["meets_limits"] = evaluation.meets_limits
    return row | size_columns(evaluation.accounts.life.space, evaluation.design)


def size_rows(evaluation: Evaluation) -> list[_Row]:
    """A row for each size. One that a second stage adds to also says how much, and at what cost."""
    accounts, design = evaluation.accounts, evaluation.design
    plant, space = accounts.plant, accounts.life.space
    rows = [
        {
            "technology": size.component.technology,
            "location": plant.demand.node,
            "part": size.part,
            "value": float(design[i]),
            "unit": _unit(size),
            "existing": size.sizing.existing,
            "capex": float(accounts.investments[..., i].mean()),
            "life": float(accounts.lives[..., i].mean())
            if math.isfinite(size.sizing.lifetime)
            else None,
        }
        for i, size in enumerate(plant.sizes)
    ]
    for i in np.flatnonzero(space.is_added):
        added = {"added": float(design[i]), "added_capex": float(accounts.prices[..., i].mean())}
        rows[space.owners[i]] |= added
    return rows


def cost_rows(accounts: Accounts) -> list[_Row]:
    return [
        {"kind": kind, "value": float(values.mean()) + 0.0}
        for kind, values in accounts.present.items()
    ]


def _year_rows(evaluation: Evaluation) -> list[_Row]:
    accounts = evaluation.accounts
    life, plant = accounts.life, accounts.plant
    rows = yearly_figures(accounts)
    for year, (row, sums) in enumerate(zip(rows, accounts.sums.mean(axis=0), strict=True)):
        row["renewable_share"] = renewable_share(sums)
        if life.years_differ:
            sizes = zip(plant.sizes, evaluation.usable[year], strict=True)
            row["usable"] = {size.name: float(value) for size, value in sizes}
    return rows


def _scenario_rows(accounts: Accounts) -> list[_Row]:
    """Each scenario's own life, if there are several."""
    life = accounts.life
    if not isinstance(accounts, ExpectedAccounts) or len(accounts.scenarios) == 1:
        return []
    rows = []
    for scenario, own in zip(life.plant.system.scenarios, accounts.scenarios, strict=True):
        sums = own.sums.mean(axis=0)
        unserved = sums[:, kernels.SHED] / np.maximum(sums[:, DEMAND], 1e-300)
        comes = life.plant.market and own.arrival < life.years
        rows.append(
            {
                "scenario": scenario.name,
                "probability": scenario.probability,
                "grid_from_year": own.arrival + 1 if comes else None,
                "net_present_cost": float(own.net_present_cost.mean()),
                "cost_per_kwh_without_penalty": cost_without_penalty(own),
                "worst_unserved_share": float(unserved.max()),
            }
        )
    return rows


def design_fields(evaluation: Evaluation) -> _Row:
    """All that `result.json` says of the reported design."""
    accounts = evaluation.accounts
    life, first = accounts.life, evaluation.first_year
    return evaluation.figures | {
        "capacities": size_rows(evaluation),
        "costs": cost_rows(accounts),
        "generators": generator_figures(accounts),
        "years": _year_rows(evaluation),
        "cash_flow": accounts.cash_flow(),
        "years_differ": life.years_differ,
        "dispatch_years": [first + 1, first + life.modelled_years],
        "service_limits": evaluation.limits,
        "money": money_figures(accounts),
        "by_scenario": _scenario_rows(accounts),
    }
