"""The LP with perfect foresight: a design to start from, and a lower bound on the expected net present cost.

It is a relaxation of every strategy, for the designs up to `high`:

- The generator runs at any load with its full-load efficiency and running cost, and fuel comes on demand.
- A cost with economies of scale lies above its chord from 0 to `high`. No life is longer than its `lifetime`.
- The battery has no standing loss. Its level is cyclic, and what a simulation starts with is credited at the
  highest price of unserved load.
- Cost is convex in the load, so the mean load costs no more than noisy ones do on average.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from specc.arrays import Floats
from specc.backends.interface import Goal, RunControl
from specc.backends.solve import NoOptimum, solve_program
from specc.components.store import Store
from specc.errors import SolverError
from specc.ir.component import Component
from specc.ir.linearise import linearised, unit_capex
from specc.ir.sizing import Part, Sizing
from specc.lp.lower import lower
from specc.results.dispatch import Dispatch, read_dispatch
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid.economics import Project
from specc.studies.minigrid.plant import Plant

_TANK_DAYS = 14


def _solve(
    plant: Plant, project: Project, at: Floats, credit: float, control: RunControl
) -> tuple[Dispatch, float] | None:
    """With each unit at its mean cost in the design `at`, and `credit` a year for each MWh of battery."""

    def resize(component: Component, part: Part, sizing: Sizing) -> Sizing:
        if (i := plant.index(component, part)) is None:
            return sizing
        capex = unit_capex(sizing, at[i] - sizing.existing)
        present = capex * (1 + np.sum(project.follow_up(np.array([min(sizing.lifetime, 1e9)]))))
        cheaper = (
            min(capex / sizing.capex, 1.0)
            if sizing.scale and sizing.scale.with_upkeep and capex
            else 1.0
        )
        upkeep = cheaper * sizing.fixed_om - credit * (
            component is plant.battery and part == "energy"
        )
        return replace(
            sizing, annuity=float(present) / project.annuity, fixed_om=upkeep, scale=None
        )

    system = linearised(plant.system, resize)
    lossless = (
        replace(c, standing_loss=0.0) if isinstance(c, Store) else c for c in system.components
    )
    system = replace(system, components=tuple(lossless))
    program = lower(system)
    try:
        found = solve_program(program, Goal(1e-3), "auto", control.quiet)
    except (NoOptimum, SolverError):
        return None
    if found.point is None or found.bound is None:
        return None
    return read_dispatch(system, program, found.point), found.bound * project.annuity


def first_design(plant: Plant, project: Project, high: Floats, control: RunControl) -> Floats:
    """The LP's, priced again at its own sizes. The LP needs no tank, so that holds two weeks of its fuel."""
    low = np.array([size.sizing.minimum for size in plant.sizes])
    design: Floats = (low + high) / 2
    if not (high > low).any():
        return design
    for _ in range(1 + any(size.sizing.scale for size in plant.sizes)):
        if not (found := _solve(plant, project, np.maximum(design, 0.02 * high), 0.0, control)):
            break
        design = np.array(
            [found[0].capacity(component, part) for component, part, _ in plant.sizes]
        )
        if plant.fuel and (tank := plant.index(plant.tank, "energy")) is not None:
            fuel = (
                plant.system.timeline.expected_per_year(found[0].of(plant.fuel, "output"))
                * _TANK_DAYS
                / 365
            )
            design[tank] = np.clip(fuel, low[tank], plant.sizes[tank].sizing.maximum)
    return design


def lower_bound(
    plant: Plant, project: Project, settings: Minigrid, high: Floats, control: RunControl
) -> float | None:
    credit = 0.0
    if battery := plant.battery:
        price = (
            plant.carrier.priority[1]
            if plant.carrier.priority
            else plant.carrier.unserved_cost or 0.0
        )
        credit = (
            max(settings.start_level - battery.min_level, 0.0)
            * price
            * plant.system.timeline.repeats
        )
    found = _solve(plant, project, high, credit, control)
    return found[1] if found and math.isfinite(found[1]) else None
