"""`auto` chooses a solver by the work that it would have, and does not wait for one that stalls."""

import math
import time

import pytest

import specc
from specc.backends import choice, highs
from specc.backends.band import solver as band
from specc.backends.choice import Turn, turns
from specc.backends.interface import SolverAnswer
from specc.backends.work import Work
from specc.lp.lower import lower
from tests.support.random_specs import random_system
from tests.support.small import generator, mw, store, system, yearly

SYSTEM = system({"plant": generator(**yearly(100))}, mw(1, 2))
RISK = {"weight": 0.5, "tail": 0.1}


def order(own):
    return [turn.solver for turn in turns(lower(own), "auto")]


def with_battery(steps):
    battery = store(energy=yearly(1, "MWh"), power=yearly(10))
    return system({"plant": generator(**yearly(100)), "battery": battery}, mw(*[1, 2] * (steps // 2)))


def test_a_day_goes_to_highs_and_a_year_to_the_band_solver():
    assert order(with_battery(24)) == ["highs", "band", "piqp"]
    assert order(with_battery(8760)) == ["band", "piqp", "highs"]


def test_the_shape_decides_and_not_the_size():
    many_short = random_system(2, steps=3, nodes=2, scenarios=400, backstop=True, extras=0)
    one_long = with_battery(2000)
    assert lower(many_short).size > lower(one_long).size
    assert (order(many_short)[0], order(one_long)[0]) == ("highs", "band")


def test_a_named_solver_has_all_the_time():
    assert turns(lower(SYSTEM), "HiGHS") == [Turn("highs", allowance=math.inf)]


@pytest.fixture
def stalling_highs(monkeypatch):
    """HiGHS, which waits out any deadline that it is given."""
    honest = highs.solve_highs

    def solve(program, goal, control):
        if math.isinf(control.deadline):
            return honest(program, goal, control)
        time.sleep(control.seconds_left + 0.01)
        return SolverAnswer()

    monkeypatch.setattr(highs, "solve_highs", solve)
    monkeypatch.setattr(choice, "_LEAST_WAIT", 0.0)


def test_a_solver_that_overruns_its_estimate_gives_way(stalling_highs):
    heard = []
    result = specc.solve(SYSTEM, progress=heard.append)
    assert result.cost == pytest.approx(200)
    assert [attempt["solver"] for attempt in result.summary["attempts"]] == ["highs", "band"]
    assert "Solver highs failed (it took far longer than expected); trying band." in [p.message for p in heard]


def test_it_comes_again_if_the_others_fail(stalling_highs, monkeypatch):
    monkeypatch.setattr(band, "solve_band", lambda *_: SolverAnswer(detail="gave up"))
    monkeypatch.setattr("specc.backends.piqp.solve_piqp", lambda *_: SolverAnswer(detail="gave up"))
    result = specc.solve(SYSTEM)
    assert result.cost == pytest.approx(200)
    assert [attempt["solver"] for attempt in result.summary["attempts"]] == ["highs", "band", "piqp", "highs"]


def test_a_long_fallback_is_announced_with_its_estimate(monkeypatch):
    monkeypatch.setattr(band, "solve_band", lambda *_: SolverAnswer(detail="gave up"))
    monkeypatch.setattr(Work, "highs_seconds", 3 * 3600.0)
    monkeypatch.setattr(Work, "piqp_seconds", 9 * 3600.0)
    heard = []
    specc.solve(SYSTEM, progress=heard.append)
    assert any(p.notice and "trying highs. That may take 3 hours or more. Ctrl-C" in p.message for p in heard)


def test_a_jammed_band_solver_gives_up_early(monkeypatch):
    from specc.backends.band.iterate import Iterate

    move = Iterate.move
    monkeypatch.setattr(Iterate, "move", lambda self, direction, *_: move(self, direction, (1e-4, 1e-4)))
    monkeypatch.setattr(Work, "suits_highs", False)
    *on_band, last = specc.solve(SYSTEM).summary["attempts"]
    assert ({attempt["solver"] for attempt in on_band}, last["solver"]) == ({"band"}, "highs")
    assert max(attempt["iterations"] for attempt in on_band) < 15


def test_hundreds_of_short_scenarios_with_risk_go_to_highs():
    named = {f"s{i}": {"demand_scale": 1 + i / 400} for i in range(400)}
    risky = system({"plant": generator(**yearly(100))}, mw(1, 2, 3), scenarios={"named": named}, risk=RISK)
    result = specc.solve(risky)
    assert [attempt["solver"] for attempt in result.summary["attempts"]] == ["highs"]
    assert result.cost == pytest.approx(100 * 3 * (1 + 399 / 400))
