"""Where `specc.optimize` sends a model, what it says, and how it ends when there is no optimum."""

import contextlib
import gc
import logging
import signal
import threading

import linopy
import numpy as np
import pandas as pd
import pytest

import specc
from specc.inplace import general, versions
from specc.lifting.lift import Lift
from specc.lifting.matrix import Answer
from tests.support.inplace import Heard, add_battery, town

LONG = 4000
"""With so many snapshots, the band solver is the better one."""


def one_plant(**keys):
    """A demand of 30 and 70 MW, a plant of 100 MW at 10 a MWh, and a grid at 50."""
    n = town(2)
    n.remove("Generator", ["wind", "gas", "grid"])
    n.snapshot_weightings["objective"] = 1.0
    n.loads_t.p_set["demand"] = [30.0, 70.0]
    n.add("Generator", "plant", bus="town", **{"p_nom": 100, "marginal_cost": 10, **keys})
    n.add("Generator", "grid", bus="town", p_nom=80, marginal_cost=50)
    return n


@pytest.mark.parametrize(
    ("keys", "objective", "reason"),
    [
        ({}, 1000, "that suits its size and shape better"),
        ({"committable": True, "p_min_pu": 0.5}, 30 * 50 + 70 * 10, "it has integer variables"),
        # The plant's marginal cost, 10 + p, meets the grid's at 40 MW.
        ({"marginal_cost_quadratic": 0.5}, 750 + 1200 + 30 * 50, "its objective is quadratic"),
    ],
)
def test_models_that_go_to_highs_with_one_notice(keys, objective, reason, caplog):
    n, heard = one_plant(**keys), Heard()
    assert specc.optimize(n, progress=heard) == ("ok", "optimal")
    assert n.objective == pytest.approx(objective)
    assert heard.notices == [f"specc gives this model to HiGHS, because {reason}."]
    assert heard.notices == [record.message for record in caplog.records if record.name == "specc"]
    assert heard[-1].message == "Solved by HiGHS. The solution passed the check."


def test_the_band_solver_refuses_integers():
    with pytest.raises(specc.InputError, match="'band' cannot take this model, because it has integer variables"):
        specc.optimize(one_plant(committable=True), solver="band")


def test_a_long_model_goes_to_the_band_solver_whatever_options_highs_is_given(capfd):
    options = {"solver_name": "highs", "solver_options": {"threads": 1, "run_crossover": "off"}, "solver": "ipm"}
    assert specc.optimize(town(LONG), progress=True, **options) == ("ok", "optimal")
    printed = capfd.readouterr().err
    assert "Solved by the band solver. The solution passed the check, and its objective is within" in printed
    assert printed.count("iteration") < 3


def test_unused_options_are_named(caplog):
    caplog.set_level(logging.INFO, "specc")
    options = {"solver_options": {"threads": 1, "presolve": "off"}, "log_fn": "solver.log"}
    specc.optimize(one_plant(), solver="band", progress=False, **options)
    messages = [record.message for record in caplog.records if record.name == "specc" and "ompiling" not in record.msg]
    assert messages[0] == "specc solves this model itself, and so does not use `presolve`, `log_fn`."
    assert not any("Solved" in message for message in messages)


def test_highs_gets_the_options_of_the_call(tmp_path):
    n, heard = one_plant(), Heard()
    specc.optimize(n, solver="highs", progress=heard, random_seed=7, log_fn=tmp_path / "highs.log")
    assert n.model.solver_model.getOptionValue("random_seed")[1] == 7
    assert "Optimal" in (tmp_path / "highs.log").read_text()
    assert heard.notices == []


def test_highs_stands_in_for_a_solver_that_is_not_installed(monkeypatch):
    monkeypatch.setattr(linopy, "available_solvers", ["highs"])
    n, heard = one_plant(), Heard()
    specc.optimize(n, progress=heard, solver_name="gurobi", solver_options={"Method": 2, "TimeLimit": 500})
    assert n.objective == pytest.approx(1000)
    assert heard.notices[0] == "HiGHS stands in for gurobi, without its options, because gurobi is not installed."
    assert 400 < n.model.solver_model.getOptionValue("time_limit")[1] <= 500


def too_little_energy(n, snapshots):
    n.model.add_constraints(n.model["Generator-p"].sum() <= 50, name="ration")


def contradiction(n, snapshots):
    n.model.add_constraints(n.model["Generator-p"] >= 200)


def endless_profit(n, snapshots):
    n.model.objective = n.model.objective.expression - n.model.add_variables(lower=0, coords=[snapshots]).sum()


@pytest.mark.parametrize(
    ("solver", "extend", "condition"),
    [
        ("band", too_little_energy, "infeasible"),
        ("band", contradiction, "infeasible"),
        ("band", endless_profit, "unbounded"),
        ("auto", endless_profit, "unbounded"),
    ],
)
def test_models_without_an_optimum_return_the_statuses_of_pypsa(solver, extend, condition):
    n = one_plant()
    assert specc.optimize(n, solver=solver, extra_functionality=extend) == ("warning", condition)
    assert (n.model.status, n.model.termination_condition) == ("warning", condition)
    assert n.generators_t.p.empty
    assert n.model.solve("highs", io_api="direct") == ("warning", condition)


def test_a_far_limit_that_does_bind():
    """One market trades up to a million MW at 10, and another twice as much at 11."""
    n = one_plant(p_nom=1e6, p_min_pu=-1)
    n.add("Generator", "buyer", bus="town", p_nom=2e6, p_min_pu=-1, marginal_cost=11)
    assert specc.optimize(n, solver="band", gap=1e-6) == ("ok", "optimal")
    assert n.objective == pytest.approx(-2e6 + 100 * 11, rel=1e-6)


def test_the_constraints_that_conflict_are_named_on_request():
    heard = Heard()
    options = {"extra_functionality": too_little_energy, "compute_infeasibilities": True}
    assert specc.optimize(one_plant(), solver="band", progress=heard, **options) == ("warning", "infeasible")
    assert "ration" in heard.notices[-1]


@pytest.mark.parametrize("part", Answer._fields)
def test_a_wrong_answer_is_never_written(part, monkeypatch):
    invert = Lift.invert

    def wrong(*arguments):
        answer = invert(*arguments)
        return answer._replace(**{part: 0.99 * getattr(answer, part)})

    monkeypatch.setattr(Lift, "invert", wrong)
    n = one_plant()
    with pytest.raises(specc.SolverError, match="failed the check against linopy's matrix"):
        specc.optimize(n, solver="band")
    assert n.generators_t.p.empty


def test_highs_takes_over_after_a_wrong_answer(monkeypatch):
    monkeypatch.setattr(Lift, "invert", lambda lift, *_: Answer(np.zeros(3 * LONG + 3), None))
    n, heard = town(LONG), Heard()
    assert specc.optimize(n, progress=heard) == ("ok", "optimal")
    assert "to HiGHS, because specc's answer failed the check" in heard.notices[-1]
    assert n.generators_t.p.sum(axis=1).to_numpy() == pytest.approx(n.loads_t.p_set["demand"].to_numpy())


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"solver_options": {"time_limit": 0}, "solver": "band"}])
def test_no_result_is_written_when_the_time_is_up(options):
    n = one_plant()
    assert specc.optimize(n, **options) == ("warning", "time_limit")
    assert n.generators_t.p.empty


def test_a_feasible_solution_is_kept_when_the_time_is_up(monkeypatch):
    heard = Heard()

    def seconds_left(control):
        near = [own for own in heard if own.cost and abs(own.cost - own.lower_bound) < 1e-4 * abs(own.cost)]
        return 0.0 if near else 1000.0

    monkeypatch.setattr(general.RunControl, "seconds_left", property(seconds_left))
    n = town()
    assert specc.optimize(n, solver="band", gap=1e-8, progress=heard) == ("ok", "time_limit")
    assert "The time is up. The solution is feasible" in heard.notices[-1]
    assert n.generators_t.p.sum(axis=1).to_numpy() == pytest.approx(n.loads_t.p_set["demand"].to_numpy(), 1e-5)


def test_what_highs_holds_when_it_is_stopped_is_written_only_if_it_is_feasible():
    n = town()
    assert specc.optimize(n, presolve="off", simplex_iteration_limit=1) == ("warning", "iteration_limit")
    assert n.generators_t.p.empty


def hard_puzzle(n, snapshots):
    """A market split problem, which HiGHS would need hours for."""
    items, sums = pd.RangeIndex(50, name="item"), pd.RangeIndex(6, name="sum")
    weights = pd.DataFrame(np.random.default_rng(0).integers(100, size=(6, 50)), sums, items)
    taken = n.model.add_variables(binary=True, coords=[items], name="taken")
    n.model.add_constraints((taken * weights).sum("item") == weights.sum(axis=1) // 2)


@pytest.fixture
def keyboard():
    """A process that was started in the background ignores Ctrl-C."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    ("options", "sign_of_work"),
    [({"solver": "band"}, "iteration 2"), ({"extra_functionality": hard_puzzle, "time_limit": 60}, "HiGHS has run")],
)
def test_ctrl_c_ends_the_run(options, sign_of_work, monkeypatch, keyboard):
    monkeypatch.setattr(general, "_SECONDS_BETWEEN_REPORTS", 0.2)
    pressed = []

    def press(progress):
        if sign_of_work in progress.message and not pressed:
            pressed.append(progress)
            signal.raise_signal(signal.SIGINT)

    n, threads = add_battery(town()), set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        specc.optimize(n, progress=press, **options)
    assert n.generators_t.p.empty
    for thread in set(threading.enumerate()) - threads:
        thread.join(10)
        assert not thread.is_alive()


def test_ctrl_c_ends_the_run_even_if_a_solver_swallows_it(keyboard):
    def press(progress):
        if "iteration 2" in progress.message:
            with contextlib.suppress(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)

    n = town()
    with pytest.raises(KeyboardInterrupt):
        specc.optimize(n, solver="band", progress=press)
    assert n.generators_t.p.empty
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.fixture(scope="module")
def untouched():
    return town()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": "1%"}, "`gap` must be a number, not '1%'"),
        ({"gap": 5}, "below 100%"),
        ({"time_limit": "1 min"}, "`time_limit` must be a number of seconds"),
        ({"time_limit": -1}, "must not be negative"),
        ({"solver": "bnad"}, "unknown solver 'bnad'"),
        ({"solver": None}, "unknown solver None"),
        ({"solver_name": "hihgs"}, "unknown `solver_name` 'hihgs'"),
        ({"solver_options": "fast"}, "`solver_options` must be a dict"),
        ({"progress": "yes"}, "`progress` must be a function"),
        ({"extra_functionality": [print]}, "`extra_functionality` must be a function"),
        ({"transmision_losses": True}, "did you mean `transmission_losses`"),
        ({"timelimit": 5}, "did you mean `time_limit`"),
    ],
)
def test_wrong_arguments_are_refused(untouched, options, message):
    with pytest.raises(specc.InputError, match=message):
        specc.optimize(untouched, **options)


def test_an_argument_given_twice_and_a_path_are_refused(untouched):
    with pytest.raises(specc.InputError, match="multiple values for argument 'snapshots'"):
        specc.optimize(untouched, untouched.snapshots, snapshots=untouched.snapshots)
    with pytest.raises(specc.InputError, match="takes a PyPSA network, not a str"):
        specc.optimize("network.nc")


def test_unsupported_versions_are_named(untouched, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(versions, "version", lambda name: "0.35.1")
        with pytest.raises(specc.InputError, match=r"needs PyPSA 1\.2\.4 or later, not 0\.35\.1"):
            specc.optimize(untouched)
    monkeypatch.delattr(linopy.Model, "assign_result")
    with pytest.raises(specc.InputError, match=r"does not support PyPSA .* it needs linopy\.Model\.assign_result"):
        specc.optimize(untouched)


def test_the_collector_of_garbage_is_left_as_it_was():
    def fail(network, snapshots):
        raise ZeroDivisionError

    before = gc.get_threshold()
    with pytest.raises(ZeroDivisionError):
        specc.optimize(town(), extra_functionality=fail)
    assert gc.get_threshold() == before
