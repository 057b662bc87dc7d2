"""The band solver on the shapes that real models have: backstops, free links and huge stocks."""

import pytest

import specc
from tests.support.small import generator, mw, solved, store, system, yearly


def iterations(result):
    return sum(attempt["iterations"] for attempt in result.summary["attempts"])


@pytest.mark.parametrize("case", ["backstop", "calliope-national"])
def test_a_real_case_needs_under_a_hundred_iterations(shared, case):
    result = specc.solve(specc.load(shared / "cases" / f"{case}.yaml"), solver="band")
    assert result.status == "optimal"
    assert iterations(result) < 100


def test_an_idle_backstop_changes_nothing():
    backstop = generator(existing="1e9 MW", variable_cost="1e5 EUR/MWh")
    result = solved({"plant": generator(**yearly(100)), "backstop": backstop}, mw(*[1, 2] * 50), solver="band")
    assert result.cost == pytest.approx(200)
    assert iterations(result) < 40


def test_a_huge_stock_of_fuel():
    # The stock gives 1 MW for nothing, and the plant is built for the rest of the peak.
    stock = store(energy={"existing": "1e7 MWh"}, power={"existing": "1 MW"}, initial_level="100%")
    result = solved({"plant": generator(**yearly(100)), "stock": stock}, mw(*[1, 3] * 50), solver="band")
    assert result.cost == pytest.approx(200)


def test_a_profit_that_only_a_huge_limit_stops_names_that_limit(monkeypatch):
    monkeypatch.setattr("specc.backends.solve._take_turn", _failing_turn)
    plant = generator(**yearly(100), max_capacity="1e12 MW")
    market = {"kind": "market", "carrier": "power", "existing": "unlimited", "sell_price": "50 EUR/MWh"}
    with pytest.raises(specc.SolverError, match=r"until the huge limit of new_power\(plant, A\) is reached"):
        specc.solve(system({"plant": plant, "market": market}, mw(1, 2)), solver="highs")


def _failing_turn(turn, program, goal, control, best):
    from specc.backends.attempt import Attempt, Solution

    return Solution(attempts=(Attempt(turn.solver, 0, 0.0, "a row is off"),))
