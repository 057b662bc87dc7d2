"""The band solver's order of elimination for networks of many stores: by space, within windows of a few steps."""

import pickle

import numpy as np
import pytest

import specc
from specc.backends.attempt import attempt
from specc.backends.band import solver as band
from specc.backends.band.factor import orders, windows
from specc.backends.band.factor.schedule import Schedule, schedules
from specc.backends.band.factor.stages import Stages
from specc.backends.band.factor.supernodes import Group, Supernodes
from specc.backends.band.kernels import supernodal
from specc.backends.band.layout import lay_out
from specc.backends.interface import Goal, RunControl
from specc.lp.lower import lower
from specc.workers.memory import refusal
from tests.backends.test_agreement import assert_agrees
from tests.support.random_specs import random_system
from tests.support.small import generator, link, mw, store, system, yearly


@pytest.fixture
def forced(monkeypatch):
    """Every first run uses windows. The list has the number of steps of each piece that did."""
    built = []

    def all_windows(layouts, _):
        built.extend(layout.steps for layout in layouts)
        return pickle.loads(pickle.dumps(windows.windows_of(layouts)))  # As they travel to a cluster.

    monkeypatch.setattr(band, "quickest_orders", all_windows)
    return built


def ring(sites, steps):
    """Sites in a ring, each with three plants and two stores."""
    rng = np.random.default_rng(0)
    technologies = {f"plant{i}": generator(**yearly(100 + i), variable_cost=f"{3 - i} EUR/MWh") for i in range(3)}
    technologies |= {f"store{i}": store(energy=yearly(1 + i, "MWh"), power=yearly(10 - i)) for i in range(2)}
    nodes = {
        f"N{i}": {"demand": {"power": mw(*rng.uniform(1, 2, steps).tolist())}, "technologies": list(technologies)}
        for i in range(sites)
    }
    edges = [{"from": f"N{i}", "to": f"N{(i + 1) % sites}", "technology": "line"} for i in range(sites)]
    return system(technologies | {"line": link(**yearly(5))}, nodes=nodes, edges=edges)


@pytest.mark.parametrize("sizes", [(1, 1, 1), (3, 2, 5), (70, 9, 131), (4, 8, 16)])
def test_supernodes_solve_a_quasi_definite_system_as_lapack_does(sizes):
    rng = np.random.default_rng(0)
    count = sum(sizes)
    first, second, last = np.split(rng.permutation(count), np.cumsum(sizes)[:2])
    matrix = rng.uniform(-1, 1, (count, count))
    matrix += matrix.T + np.diag(np.where(np.isin(np.arange(count), second), -2.0, 2.0) * count)
    for some, others in ((first, second), (first, last[::3])):
        matrix[np.ix_(some, others)] = matrix[np.ix_(others, some)] = 0.0
    nodes = Supernodes(
        [Group(first, np.setdiff1d(last, last[::3])), Group(second, last, -1), Group(last, last[:0])], count
    )

    values, work = np.zeros((1, nodes.spare + 1)), np.zeros((1, nodes.work_size()))
    values[0, nodes.spots(*np.indices(matrix.shape))] = matrix
    spots, rows, columns = nodes.entries()
    assert (values[0, spots] == matrix[rows, columns]).all()
    assert np.count_nonzero(values[0, spots]) == np.count_nonzero(np.triu(matrix))
    supernodal.eliminate(values, nodes.table, nodes.runs, nodes.targets, np.zeros(count), 0.0, work)
    right = rng.random(count)
    found = right.copy()
    for backwards in (0, 1):
        supernodal.substitute(
            values, nodes.table, nodes.order[nodes.columns].astype(np.uint32), found, 0, backwards, work[0]
        )
    assert found == pytest.approx(np.linalg.solve(matrix, right), abs=1e-14)


@pytest.mark.parametrize("steps", [1, 15, 16, 17, 32, 101])
def test_windows_give_the_optimum_wherever_the_last_one_ends(forced, steps):
    assert assert_agrees(random_system(steps, steps=steps, nodes=3, backstop=True), "band") == "optimal"
    assert forced


def test_windows_meet_every_outcome(forced, monkeypatch):
    monkeypatch.setattr(windows, "STEPS", 2)
    outcomes = {assert_agrees(random_system(seed, steps=5), "band") for seed in range(60, 100)}
    assert outcomes == {"optimal", "infeasible", "unbounded"}


def test_a_network_of_many_stores_takes_windows_and_far_fewer_flops():
    layouts = lay_out(lower(ring(30, 96)), halve=True)[1]
    tiles = schedules(layouts)
    chosen = orders.quickest_orders(layouts, tiles)
    assert [type(own) for own in chosen] == [windows.Windows] * 2
    assert 2 * chosen[0].flops < 48 * tiles[0].flops


@pytest.mark.parametrize(("steps", "order"), [(200, Schedule), (2000, Stages)])
def test_a_few_sites_take_the_time_order_or_over_many_steps_cyclic_reduction(steps, order):
    layouts = lay_out(lower(ring(3, steps)), halve=True)[1]
    assert {type(own) for own in orders.quickest_orders(layouts, schedules(layouts))} == {order}


def test_a_cautious_run_keeps_to_the_time_order(monkeypatch):
    monkeypatch.delattr(orders, "ReducedFactor")
    assert attempt("band", lower(ring(3, 2000)), Goal(1e-3, cautious=True), RunControl()).reached


def test_a_run_that_stalls_on_windows_is_repeated_in_time_order(forced, monkeypatch):
    honest, calls = windows.WindowFactor.factorise, []

    def spoiled_from_the_sixth_on(self, entries):
        calls.append(1)
        return honest(self, entries) * (1.0 if len(calls) < 6 else np.nan)

    monkeypatch.setattr(windows.WindowFactor, "factorise", spoiled_from_the_sixth_on)
    assert assert_agrees(ring(3, 20), "band") == "optimal"
    assert len(calls) == 6


def test_windows_that_do_not_fit_leave_the_time_order(forced, monkeypatch):
    def room_for_the_time_order(*arguments):
        if len(arguments) > 4:
            raise refusal(2e9, 1e9, "use fewer steps")

    monkeypatch.setattr(band, "check_memory", room_for_the_time_order)
    monkeypatch.delattr(windows.WindowFactor, "factorise")
    assert specc.solve(ring(3, 20), solver="band").status == "optimal"
    assert forced
