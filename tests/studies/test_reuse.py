"""What studies do only once, and that doing so changes no answer."""

import pickle
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import specc
from specc import loading
from specc.api.alternatives import _checked_settings
from specc.backends import highs
from specc.backends.interface import Goal, RunControl
from specc.backends.solve import solve_program
from specc.backends.warm import find_warm_start, starting_from
from specc.ir.fingerprint import fingerprint
from specc.lp.flat import LinearProgram, flatten
from specc.lp.lower import lower
from specc.planning import plan
from specc.resolve import recent, sources
from specc.resolve.dimensions import dimensions
from specc.studies import sweep
from specc.studies.explore import directions
from specc.studies.explore.directions import DirectionSolver
from specc.studies.validate import rolling
from tests.support.small import generator, mw, spec, system, write, yearly

ISLAND = Path(__file__).parents[2] / "examples/one-node.toml"
RIVALS = {name: generator(**yearly(cost)) for name, cost in zip("abc", (1, 2, 4), strict=True)}
WARM_SOLVERS = ["highs"]


def record(monkeypatch, owner, name):
    """Returns a list that gets the arguments and the result of each call."""
    calls, original = [], getattr(owner, name)

    def recorded(*arguments, **named):
        calls.append((arguments, original(*arguments, **named)))
        return calls[-1][1]

    monkeypatch.setattr(owner, name, recorded)
    return calls


def iterations(solves):
    return sum(attempt.iterations for _, solution in solves for attempt in solution.attempts)


@pytest.fixture(scope="module")
def island():
    return specc.load(ISLAND, ["time.length=4 days"])


@pytest.mark.parametrize(("room", "loads"), [(1e6, 6), (0, 10)])
def test_a_sweep_loads_each_point_once_if_it_has_room(tmp_path, monkeypatch, room, loads):
    monkeypatch.setattr(sweep, "_MOST_KEPT_BYTES", room)
    calls = record(monkeypatch, loading, "load_system")
    vary = {"technologies.a.capex": ["1 EUR/MW", "3 EUR/MW"], "nodes.A.demand.power.scale": [1, 2, 5]}
    found = specc.sweep(write(tmp_path, spec(RIVALS, mw(10, 10))), vary)
    # At 3 EUR, `a` loses to `b` at 2.
    assert found.table.cost.tolist() == pytest.approx([10, 20, 50, 20, 40, 100])
    assert len(calls) == loads


@pytest.fixture
def metered(tmp_path):
    """A demand from a file, met by `a` at 1 EUR a MW. So the cost is the peak."""
    for name, peak in (("one", 3), ("two", 7)):
        (tmp_path / f"{name}.csv").write_text(
            f"time,low,high\n2023-01-01 00:00,1,10\n2023-01-01 01:00,{peak},{10 * peak}\n"
        )
    files = {"meter": {"file": "one.csv", "timezone": "UTC"}}
    return write(tmp_path, spec(RIVALS, {"series": "meter.low", "unit": "MW"}, sources=files))


@pytest.mark.parametrize(
    ("vary", "costs", "parsed"),
    [
        ({"nodes.A.demand.power.scale": [2, 3], "technologies.a.capex": ["1 EUR/MW", "2 EUR/MW"]}, [6, 12, 9, 18], 1),
        ({"nodes.A.demand.power.series": ["meter.low", "meter.high"]}, [3, 30], 2),
        ({"sources.meter.file": ["one.csv", "two.csv"]}, [3, 7], 2),
        ({"sources.meter.timezone": ["UTC", "UTC+01:00"]}, [3, 3], 2),
        ({"time.step": ["1 h", "2 h"]}, [3, 2], 2),
    ],
)
def test_a_sweep_parses_a_file_again_only_if_a_key_changes_its_reading(metered, monkeypatch, vary, costs, parsed):
    monkeypatch.chdir(metered.parent)
    opened = record(monkeypatch, sources, "open_table")
    assert specc.sweep(metered, vary).table.cost.tolist() == pytest.approx(costs)
    assert len(opened) == parsed


def test_a_file_that_changes_between_loads_is_parsed_again(metered):
    records, file, peaks = recent.RecentRecords(), metered.with_name("one.csv"), []
    for _ in range(2):
        with records.loading():
            peaks.append(specc.load(metered).peak)
        file.write_text(file.read_text().replace(",3,", ",5,"))
    assert peaks == [3, 5] and len(records.used) == 1


def test_large_files_are_not_kept(metered, monkeypatch):
    monkeypatch.setattr(recent, "_MOST_FILE_BYTES", 10)
    opened = record(monkeypatch, sources, "open_table")
    specc.sweep(metered, {"discount_rate": [0, 0.1]})
    assert len(opened) == 2


@pytest.mark.parametrize("example", ["one-node.toml", "town.yaml", "five-nodes.yaml"])
def test_a_reused_record_builds_the_same_system(example):
    records, systems = recent.RecentRecords(), []
    for _ in range(2):
        with records.loading():
            systems.append(specc.load(ISLAND.with_name(example)))
        for kept in records.used.values():
            for values in kept.table.columns.values():
                values.flags.writeable = False
    assert records.used and fingerprint(systems[0]) == fingerprint(systems[1])
    assert systems[0].provenance == systems[1].provenance


def test_a_sweep_solves_equal_systems_once(tmp_path, monkeypatch):
    plans = record(monkeypatch, plan, "plan")
    vary = {"technologies.a.capex": ["1500 EUR/GW", "1 EUR/MW", "1.5 EUR/MW", "1 EUR/MW"]}
    found = specc.sweep(write(tmp_path, spec(RIVALS, mw(10, 10))), vary, store=tmp_path / "points")
    assert found.table.cost.tolist() == pytest.approx([15, 10, 15, 10])
    assert len(plans) == 2


@pytest.mark.parametrize("solver", WARM_SOLVERS)
def test_directions_end_as_far_from_a_warm_start_in_fewer_iterations(island, monkeypatch, solver):
    axes = dimensions(_checked_settings(island, {"over": ["wind", "solar"]}), island.components)
    mapper, control = DirectionSolver(island, island.timeline, axes, solver), RunControl()
    cheapest = mapper.cheapest(control)
    budget = 1.1 * cheapest.cost
    ways = np.array([[1, 0], [-1, 0], [1, 1], [-1, 1]]) / mapper.expected_ranges(cheapest, 0.1 * cheapest.cost)
    start = mapper.warm_start(budget, cheapest, control)
    solves = record(monkeypatch, directions, "solve_program")
    cold = [mapper.furthest(way, budget, cheapest, control) for way in ways]
    warm = [mapper.furthest(way, budget, cheapest, control, start) for way in ways]
    assert [found.limit for found in warm] == pytest.approx([found.limit for found in cold], abs=1e-3)
    assert iterations(solves[4:]) < 0.8 * iterations(solves[:4])

    # A worker gets copies, and has not seen the directions before.
    mapper, start = pickle.loads(pickle.dumps((mapper, start)))
    assert mapper.furthest(ways[-1], budget, cheapest, control, start) == warm[-1]


@pytest.mark.parametrize("solver", WARM_SOLVERS)
def test_a_start_is_not_used_for_other_constraints(island, solver):
    program, goal = lower(island), Goal(1e-4, alone=False)
    first, *others = program.rows
    changed = replace(program, rows=(replace(first, rhs=first.rhs + 0.01), *others))
    cold = [solve_program(own, goal, solver).attempts[0].iterations for own in (program, changed)]
    with starting_from(find_warm_start(program, solver, RunControl())):
        warm = [solve_program(own, goal, solver).attempts[0].iterations for own in (program, changed)]
    assert warm[0] < cold[0] and warm[1] == cold[1]


def test_a_map_finds_one_start_for_each_region_that_needs_a_solve(tmp_path, monkeypatch):
    starts = record(monkeypatch, directions, "find_warm_start")
    for slacks, total in (([0.2, 0.5], 2), ([0.2, 0.5], 2), ([0.2, 0.5, 0.6], 3)):
        specc.explore(system(RIVALS, mw(10, 10)), slack=slacks, samples=10, store=tmp_path, workers=1)
        assert len(starts) == total
    assert all(start for _, start in starts)


def test_a_direction_that_fails_from_the_start_is_solved_without_it(monkeypatch):
    tries = Counter()

    def spoil(solver, state):
        tries["warm"] += 1
        solver.changeColBounds(0, 1e6, 1e6)

    monkeypatch.setattr(highs, "_start_from", spoil)
    found = specc.explore(system(RIVALS, mw(10, 10)), slack=0.5, over=["b", "c"], samples=10, solver="highs", workers=1)
    (region,) = found.summary["regions"]
    assert region["inner_volume"] == pytest.approx(25 / 6)  # the triangle b + 3c ≤ 5
    assert tries["warm"] == region["solves"]


def test_windows_with_other_ratios_start_from_the_last_basis(monkeypatch):
    town = specc.load(ISLAND.with_name("town.yaml"), ["time.length=10 days", "technologies.wind.unit_size=null"])
    design, costs, pivots = specc.solve(town, solver="highs"), [], Counter()
    for keeps in (True, False):

        class Counting(highs.Resolver):
            def __init__(self, control, after, keeps=keeps):
                super().__init__(control, after if keeps else None)

            def __call__(self, lp, keeps=keeps):
                x = super().__call__(lp)
                pivots[keeps] += self.highs.getInfo().simplex_iteration_count
                return x

        monkeypatch.setattr(rolling, "Resolver", Counting)
        costs.append(specc.validate(town, design, solver="highs").summary["operations"]["rolling"]["cost"])
    assert costs[0] == pytest.approx(costs[1], rel=1e-9)
    assert pivots[True] < 0.85 * pivots[False]


def test_a_basis_that_is_singular_in_the_next_matrix_does_no_harm():
    first = highs.Resolver()
    assert first(LinearProgram([1, 1], [[2, 1], [1, 2]], 3, np.inf)) == pytest.approx([1, 1])
    # The second row now says 2x + y ≥ 4, and x gives twice as much as y for the same cost.
    second = LinearProgram([1, 1], [[2, 1], [2, 1]], [3, 4], np.inf)
    assert highs.Resolver(after=first)(second) == pytest.approx([2, 0])


def test_earlier_windows_do_not_count_against_the_time_that_is_left(island):
    lp = flatten(lower(island)).lp
    solve = highs.Resolver(RunControl(time.monotonic() + 100))
    solve(lp)
    spent = solve.highs.getRunTime()
    solve.control = type("OneSecondLeft", (), {"expired": False, "seconds_left": 1.0})
    solve(replace(lp, cost=2 * lp.cost))
    assert spent > 0 and solve.highs.getOptionValue("time_limit")[1] == pytest.approx(spent + 1.0, abs=1e-9)
