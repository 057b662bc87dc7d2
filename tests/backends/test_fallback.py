"""No solver's word is taken."""

import inspect
import signal
from dataclasses import replace
from threading import Event

import pytest

import specc
from specc.backends.band import solver as band
from specc.backends.interface import RunControl, SolverAnswer
from specc.backends.work import Work
from specc.lp.program import Duals, Point
from tests.support.random_specs import random_system
from tests.support.small import generator, mw, system, yearly

SYSTEM = system({"plant": generator(**yearly(100))}, mw(1, 2))
LIES = {
    "too little output": lambda c: replace(c, point=Point(c.point.shared * 0.85, c.point.steps * 0.85)),
    "too little capacity": lambda c: replace(c, point=Point(c.point.shared * 0.85, c.point.steps)),
    "weak duals": lambda c: replace(c, duals=Duals(c.duals.steps / 2, c.duals.totals)),
    "nothing": lambda c: SolverAnswer(detail="gave up"),
}


@pytest.fixture(params=LIES)
def lying_band(request, monkeypatch):
    honest = band.solve_band
    monkeypatch.setattr(band, "solve_band", lambda *arguments: LIES[request.param](honest(*arguments)))
    monkeypatch.setattr(Work, "suits_highs", False)


def test_auto_falls_back_and_says_so(lying_band):
    heard = []
    result = specc.solve(SYSTEM, progress=heard.append)
    assert result.cost == pytest.approx(200)
    assert [(a["solver"], bool(a["failure"])) for a in result.summary["attempts"]] == [("band", True), ("highs", False)]
    assert any(progress.notice and "band failed" in progress.message for progress in heard)


def test_a_named_solver_does_not(lying_band):
    with pytest.raises(specc.SolverError, match="no answer passed the check"):
        specc.solve(SYSTEM, solver="band")


def test_as_time_runs_out_a_design_comes_before_the_gap(monkeypatch):
    system = random_system(2, steps=200, nodes=2, scenarios=1, backstop=True, extras=0)
    optimum, heard = specc.solve(system, solver="highs").cost, []
    monkeypatch.setattr(RunControl, "seconds_left", property(lambda _: 1e-9 * (len(heard) < 14)))
    result = specc.solve(system, solver="band", progress=heard.append)
    assert result.status == "stopped"
    assert result.lower_bound <= optimum < result.cost


@pytest.mark.parametrize("solver", ["band", "highs", "piqp"])
def test_each_solver_hears_a_stop(solver):
    stop, system = Event(), random_system(1, steps=300, nodes=2, backstop=True, extras=0)
    result = specc.solve(system, solver=solver, stop=stop, progress=lambda _: stop.set())
    assert (result.status, result.cost) == ("stopped", None)


@pytest.fixture
def hearing_ctrl_c():
    """A process that was started in the background ignores it."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def test_ctrl_c_in_a_callback_of_highs_is_raised(monkeypatch, hearing_ctrl_c):
    asked = []

    def pressing_ctrl_c(control):
        in_callback = any(frame.function == "poll" for frame in inspect.stack(0))
        if in_callback and not asked:
            asked.append(control)
            signal.raise_signal(signal.SIGINT)
        return False

    monkeypatch.setattr(RunControl, "expired", property(pressing_ctrl_c))
    with pytest.raises(KeyboardInterrupt):
        specc.solve(random_system(1, steps=30, nodes=2, backstop=True, extras=0), solver="highs", partition="full")


@pytest.mark.parametrize(("grace", "has_design"), [(60.0, True), (0.0, False)])
def test_a_stop_in_mid_run_leaves_a_checked_design_if_there_is_time_to_settle(monkeypatch, grace, has_design):
    monkeypatch.setattr("specc.backends.band.path._GRACE", grace)
    stop, system = Event(), random_system(2, steps=200, nodes=2, scenarios=1, backstop=True, extras=0)
    optimum = specc.solve(system, solver="highs").cost

    def stop_early(progress):
        if progress.message.endswith("iteration 2"):
            stop.set()

    result = specc.solve(system, solver="band", progress=stop_early, stop=stop)
    assert result.status == "stopped"
    assert result.lower_bound <= optimum
    assert (result.cost is not None and result.cost > optimum) == has_design
