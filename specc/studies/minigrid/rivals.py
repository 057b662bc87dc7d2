"""Why a design wins: what diesel alone, renewables alone and the grid alone would cost.

A rival is the same project with only some of its technologies. It is sized by a brief search under
load following, and then evaluated like the winner. It must keep `max_unserved` if it can.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from specc.ir.component import Component
from specc.ir.timeline import HOURS_PER_YEAR
from specc.studies.minigrid import kernels
from specc.studies.minigrid.evaluation import Evaluation, Evaluator
from specc.studies.minigrid.figures import DEMAND
from specc.studies.minigrid.life import Life
from specc.studies.minigrid.plant import read_plant
from specc.studies.minigrid.rows import cost_rows, size_rows
from specc.studies.minigrid.simulation import Strategy
from specc.studies.minigrid.sizing import Sizer

_Row = dict[str, Any]
_FIGURES = (
    *("net_present_cost", "capex", "cost_per_kwh", "cost_per_kwh_without_penalty"),
    *("unserved_share", "worst_unserved_share", "renewable_share"),
)


def island_rivals(evaluator: Evaluator, winner: Evaluation, strategy: Strategy) -> Iterator[_Row]:
    """Diesel alone and renewables alone, where the spec has them and something else too."""
    plant = evaluator.life.plant
    engines = [engine.component for engine in plant.engines]
    rivals: dict[str, list[Component | None]] = {}
    if engines:
        rivals["diesel"] = [*engines, plant.fuel, plant.tank]
    if plant.renewables:
        rivals["renewables"] = [*plant.renewables, plant.battery, plant.inverter]
    for name, wanted in rivals.items():
        parts = [component for component in plant.system.components if component in wanted]
        if len(parts) < len(plant.system.components) and not evaluator.control.expired:
            evaluation = _sized(evaluator, parts, winner, strategy)
            if not evaluator.control.expired:  # A search that was cut short would be unfair.
                yield _row(name, evaluation)


def grid_rival(evaluator: Evaluator, winner: Evaluation) -> tuple[_Row | None, _Row | None]:
    """The grid alone from the first year, and the distance and the price at which it breaks even.

    Without a market, that grid never fails. Either is None where the spec does not say enough.
    """
    life = evaluator.life
    market, extension = life.plant.market, life.settings.grid_extension
    distance = extension.distance if extension else None
    line = extension.cost_per_km * distance if extension and distance else 0.0
    if market and market.buy_price is not None:
        alone = _sized(evaluator, [replace(market, from_year=None)], winner, "lfs")
        row, own = _row("grid", alone), alone.accounts
        sums, weights = own.sums.mean(axis=0), own.project.present_weights
        energy = float(weights @ (sums[:, kernels.BOUGHT] * own.life.price_scale(market)))
        purchases = float(weights @ sums[:, kernels.PAID])
        served = float(weights @ (sums[:, DEMAND] - sums[:, kernels.SHED]))
    elif extension:
        served = energy = _discounted_demand(life)
        purchases = (extension.price or 0.0) * energy
        row = _reliable_grid(life, purchases, energy)
    else:
        return None, None

    spare = winner.figures["net_present_cost"] - row["net_present_cost"]
    has_price = market is not None or (extension is not None and extension.price is not None)
    even = {
        "line_cost": spare if has_price else None,
        "distance": max(spare, 0.0) / extension.cost_per_km if extension and has_price else None,
        "price": (spare - line + purchases) / (1e3 * energy) if energy else None,
        "at_distance": distance or 0.0,
    }
    is_to_come = bool(extension or life.arrivals.any())
    return _with_line(row, line, served) if has_price else None, even if is_to_come else None


def _sized(
    evaluator: Evaluator, parts: Sequence[Component], winner: Evaluation, strategy: Strategy
) -> Evaluation:
    life, control = evaluator.life, evaluator.control
    plant = read_plant(replace(life.plant.system, components=tuple(parts)))
    own = Life(plant, life.settings, life.years, life.rate)
    # No size of diesel alone has a renewable share, so its search must not strive for one.
    sized = replace(own, settings=own.settings.model_copy(update={"min_renewable_share": 0.0}))
    design = own.space.floors
    if (own.space.ceilings > design).any():
        known = dict(zip(life.space.names, winner.design, strict=True))
        guess = np.array([known[name] for name in own.space.names])
        design = Sizer(Evaluator(sized, control), guess).size("lfs").design
    return Evaluator(own, control).evaluate(design, strategy)


def _row(name: str, evaluation: Evaluation) -> _Row:
    return {
        "rival": name,
        **{key: evaluation.figures[key] for key in _FIGURES},
        "misses": [row["key"] for row in evaluation.limits if not row["met"]],
        "capacities": size_rows(evaluation),
        "costs": cost_rows(evaluation.accounts),
    }


def _discounted_demand(life: Life) -> float:
    """In MWh, without the noise."""
    power = life.scenario_weights @ life.plant.demand.power
    by_modelled_year = np.array([own.mean() for own in np.split(power, life.plant.edges[1:-1])])
    yearly = HOURS_PER_YEAR * np.resize(by_modelled_year, life.years) * life.load_scale
    return float(life.project.discount @ yearly)


def _reliable_grid(life: Life, purchases: float, served: float) -> _Row:
    connection = life.settings.connection_cost
    per_kwh = (connection + purchases) / (1e3 * served)
    figures = connection + purchases, connection, per_kwh, per_kwh, 0.0, 0.0, 0.0
    return {
        "rival": "grid",
        **dict(zip(_FIGURES, figures, strict=True)),
        "misses": ["min_renewable_share"] if life.settings.min_renewable_share else [],
        "capacities": [],
        "costs": [
            {"kind": "investment", "value": connection},
            {"kind": "grid", "value": purchases},
        ],
    }


def _with_line(row: _Row, line: float, served: float) -> _Row:
    """The line is paid for at the start, and lasts just as long as the project."""
    added = {"net_present_cost": line, "capex": line}
    if row["cost_per_kwh"] is not None:
        added |= dict.fromkeys(
            ("cost_per_kwh", "cost_per_kwh_without_penalty"), line / served / 1e3
        )
    costs = [
        own | {"value": own["value"] + line} if own["kind"] == "investment" else own
        for own in row["costs"]
    ]
    return row | {key: row[key] + more for key, more in added.items()} | {"costs": costs}
