"""Each pass keeps what its `effect` promises. The optimum comes from the second formulation."""

import numpy as np
import pytest
from pytest import approx

from specc.backends.interface import Goal
from specc.backends.solve import solve_program
from specc.lp.check import broken_row, clip
from specc.lp.lower import lower
from specc.lp.whole_plants import whole_plants
from specc.passes.base import Effect, Pass
from specc.passes.budget import Linear, WithinBudget
from specc.passes.certificates import Elastic, Rays
from specc.passes.peaks import FixDesign
from specc.passes.restrict import FixShared, FloorShared, Windows
from specc.passes.scale import Scale
from specc.passes.schedule import CountRunning, FixSchedule
from specc.passes.soften import Soften
from specc.passes.whole import CountUnits
from tests.support.oracle import reference_cost
from tests.support.random_specs import random_system
from tests.support.small import generator, mw
from tests.support.small import system as small_system


def solve(program):
    return solve_program(program, Goal(1e-7), "highs")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_each_pass_has_its_effect(seed):
    system = random_system(seed, steps=12, nodes=2, backstop=True, extras=0)
    program, optimum = lower(system), reference_cost(system)
    point, count = solve(program).point, len(program.shared)
    floor = FloorShared(program, point.shared, np.arange(count) % 2 == 0)
    passes = [
        Scale(program),
        CountUnits(program),
        FixShared(program, point.shared),
        FixDesign(program, point.shared),
        floor,
        Windows(floor.apply(), point.steps, np.arange(program.intervals) % 6 < 4),
        WithinBudget(program, 1.1 * optimum, 0.1 * optimum, Linear(0.0, np.ones(count))),
        Soften(program, penalty=1.0),
        Elastic(program),
        Rays(program),
    ]
    in_package = {kind for kind in Pass.__subclasses__() if kind.__module__.startswith("specc.passes.")}
    assert {type(own) for own in passes} == in_package - {CountRunning, FixSchedule}
    for own in passes:
        solution = solve(own.apply())
        inverted = own.invert(solution.point)
        assert (inverted.shared.shape, inverted.steps.shape) == (point.shared.shape, point.steps.shape)
        if own.effect is Effect.RELAXATION:
            assert solution.cost < optimum
        elif own.effect is Effect.CERTIFICATE:
            assert solution.cost == approx(0, abs=1e-6 * program.unit)
        else:
            assert broken_row(program, clip(program, inverted)) is None
            assert program.objective(inverted) >= optimum * (1 - 1e-6)
        if own.effect is Effect.EXACT:
            assert program.objective(inverted) == approx(optimum, rel=1e-6)


def test_counting_running_units_changes_nothing_and_fixing_them_restricts():
    """One unit of 2 MW must be on for both steps. At a load of 1 MW, half of it would do."""
    plant = generator(existing="2 MW", unit_size="2 MW", running_cost="1 EUR/MW/h")
    system = small_system({"plant": plant}, mw(2, 1), commitment="whole")
    program = lower(system)
    plants = whole_plants(system, program)
    assert solve(CountRunning(program, plants).apply()).cost == approx(1.5 * 8760)

    point = solve(program).point
    point.steps[plants[0].on] = 2.0
    fixing = FixSchedule(program, plants, point)
    fixed = fixing.invert(solve(fixing.apply()).point)
    assert broken_row(program, fixed) is None
    assert program.objective(fixed) == approx(2 * 8760)
