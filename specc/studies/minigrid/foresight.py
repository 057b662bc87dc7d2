"""The LP with perfect foresight.

It gives a design to start from, and a lower bound on the expected net present cost. For the designs
up to `high`, it is a relaxation of every strategy:

- The generator runs at any load with its full-load efficiency and running cost.
- Fuel comes on demand, and a market never fails and costs nothing to join.
- Sizes need not be whole modules, and no limit on the unserved or renewable share holds.
- A cost with economies of scale lies above its chord from 0 to `high`.
- No life is longer than its `lifetime`.
- The battery has no standing loss, and its level is cyclic. A simulated battery never ends below
  its start, and one that ends above it could have been charged less.
- Each modelled year counts with the same discounted weight as in a simulation.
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
from specc.ir.linearise import linearised, uncommitted, unit_capex
from specc.ir.project import LONGEST_LIFE, Project
from specc.ir.sizing import Part, Sizing
from specc.lp.lower import lower
from specc.results.dispatch import Dispatch, read_dispatch
from specc.studies.minigrid.area import search_area
from specc.studies.minigrid.life import Life
from specc.studies.minigrid.plant import Plant

_TANK_DAYS = 14
"""The LP needs no tank, so the first design gets one that holds this many days of its fuel."""
_LEAST_PRICED_SHARE = 0.02
"""Sizes are priced at no less than this share of `high`. Near 0, a unit's cost has no limit."""
_GOAL = Goal(1e-3)
_YEARS_DIFFER = "the years differ, and the LP holds only one for all of them"
_NO_ANSWER = "the LP with perfect foresight gave no answer"
_NO_END = (
    "with perfect foresight a larger design always earns more; "
    "limit the market's capacity, or check its prices"
)


def _solve(
    plant: Plant, project: Project, at: Floats, control: RunControl
) -> tuple[Dispatch, float] | str:
    """The LP's dispatch and its bound on the net present cost, or why it has none.

    Each unit has its mean cost in the design `at`.
    """

    places = {(size.component.technology, size.part): i for i, size in enumerate(plant.sizes)}

    def resize(component: Component, part: Part, sizing: Sizing) -> Sizing:
        if (i := places.get((component.technology, part))) is None:
            return sizing
        capex = unit_capex(sizing, at[i] - sizing.existing)
        life = np.array([min(sizing.lifetime, LONGEST_LIFE)])
        present = capex * (1 + np.sum(project.replacements_and_salvage(life)))
        upkeep = sizing.fixed_om
        if sizing.scale and sizing.scale.with_upkeep and capex:
            upkeep *= min(capex / sizing.capex, 1.0)
        return replace(
            sizing, annuity=float(present) / project.annuity, fixed_om=upkeep, scale=None, unit=0.0
        )

    system = linearised(uncommitted(plant.system), resize)
    lossless = (
        replace(component, standing_loss=0.0) if isinstance(component, Store) else component
        for component in system.components
    )
    system = replace(system, components=tuple(lossless))
    if project.modelled_years > 1:
        lengths = np.diff(plant.edges)
        weights = np.repeat(project.present_weights / lengths, lengths)
        system = replace(system, timeline=replace(system.timeline, relative_weights=weights))
    program = lower(system)
    try:
        found = solve_program(program, _GOAL, "auto", control.quiet)
    except NoOptimum as ending:
        return _NO_END if ending.kind == "unbounded" else _NO_ANSWER
    except SolverError:
        return _NO_ANSWER
    if found.point is None or found.bound is None:
        return _NO_ANSWER
    return read_dispatch(system, program, found.point), found.bound * project.annuity


def _first_design(plant: Plant, project: Project, high: Floats, control: RunControl) -> Floats:
    """The LP's design. With economies of scale, it is solved again at the costs of its sizes."""
    low = np.array([size.sizing.minimum for size in plant.sizes])
    design: Floats = (low + high) / 2
    if not (high > low).any():
        return design
    solves = 2 if any(size.sizing.scale for size in plant.sizes) else 1
    for _ in range(solves):
        priced_at = np.maximum(design, _LEAST_PRICED_SHARE * high)
        found = _solve(plant, project, priced_at, control)
        if isinstance(found, str):
            break
        dispatch, _ = found
        design = np.array(
            [dispatch.capacity(component, part) for component, part, _ in plant.sizes]
        )
        if plant.fuel and (tank := plant.index(plant.tank, "energy")) is not None:
            yearly_fuel = plant.system.timeline.expected_per_year(dispatch.of(plant.fuel, "output"))
            fuel = yearly_fuel * _TANK_DAYS / 365
            design[tank] = np.clip(fuel, low[tank], plant.sizes[tank].sizing.maximum)
    return design


def starting_design(life: Life, control: RunControl) -> Floats:
    """The allowed design nearest to the LP's, which is for a typical year and has one stage."""
    plant, project = life.plant, life.project
    if life.years_differ:
        plant, project = life.typical_plant(), Project(life.years, life.rate)
    first = _first_design(plant, project, search_area(life)[1][: len(plant.sizes)], control)
    return life.space.allowed(np.append(first, np.zeros(len(life.space.additions))))


def lower_bound(life: Life, high: Floats, control: RunControl) -> tuple[float | None, str | None]:
    """No design up to `high` has a lower expected net present cost, under any strategy.

    Where there is no such bound, the reason comes in the second place.
    """
    if life.years_differ:
        return None, _YEARS_DIFFER
    found = _solve(life.plant, life.project, high, control)
    if isinstance(found, str):
        return None, found
    return (found[1], None) if math.isfinite(found[1]) else (None, _NO_ANSWER)
