"""Demand that can wait, and stores that come and go. Each figure is worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

import specc
from specc.backends.interface import Goal
from specc.backends.solve import solve_program
from specc.ir.lookback import look_back
from specc.ir.partition import Partition
from specc.lp.lower import lower
from specc.lp.program import Label
from specc.results.audit import first_fault
from specc.results.dispatch import read_dispatch
from tests.support.small import built, flow, generator, mw, solved, spec, store, system, write, yearly


def near(value):
    return pytest.approx(value, rel=1e-5, abs=1e-4)


def grid(*prices, size="unlimited"):
    return {
        "kind": "market",
        "carrier": "power",
        "existing": size,
        "buy_price": {"values": list(prices), "unit": "EUR/MWh"},
    }


def shift(**keys):
    return {"kind": "shift", "carrier": "power", **keys}


@pytest.mark.parametrize(
    ("within", "moved"),
    [("30 min", 0.5), ("1 h", 1), ("90 min", 1.5), ("2 h", 2), ("3 h", 3), ("9 days", 3), (None, 3)],
)
def test_only_the_demand_of_the_last_hours_reaches_the_cheap_step(within, moved):
    works = shift(existing="5 MW", variable_cost="1 EUR/MWh", **({"within": within} if within else {}))
    # Of a step that the window covers half, all demand waits, and half is caught up within that step.
    result = solved({"grid": grid(100, 10, 100, 100), "works": works}, mw(1, 0, 1, 1))
    assert flow(result, "grid", "buy")[1] == near(moved)
    assert result.cost == near(2190 * (300 - 90 * moved + np.ceil(moved)))
    assert flow(result, "works", "backlog")[:2] == near([moved, 0])


def test_the_window_is_counted_in_hours_where_steps_differ():
    time = {"durations": {"values": [4, 1, 3], "unit": "h"}}
    result = solved({"grid": grid(100, 100, 10), "works": shift(existing="2 MW", within="2 h")}, mw(2, 1, 0), time=time)
    # The last two dear hours have 2 + 1 MWh.
    assert result.cost == near(1095 * (6 * 100 + 3 * 10))


def test_a_free_shift_puts_off_no_more_than_it_needs():
    result = solved({"grid": grid(100, 10, 50), "works": shift(existing="1 MW")}, mw(3, 3, 3))
    assert flow(result, "works", "deferred") == near([1, 0, 0])
    assert flow(result, "works", "backlog") == near([1, 0, 0])


def test_capacity_is_built_up_to_the_demand():
    result = solved({"grid": grid(100, 10), "works": shift(**yearly(1000), within="1 h")}, mw(2, 5))
    assert (built(result, "works"), result.cost) == near((2, 2000 + 4380 * 70))


def test_two_shifts_and_unserved_demand_share_one_demand():
    # Without that rule, they would make power in the first step, to sell it.
    buyer = {
        "kind": "market",
        "carrier": "power",
        "existing": "9 MW",
        "sell_price": {"values": [500, 0], "unit": "EUR/MWh"},
    }
    technologies = {"grid": grid(900, 10), "buyer": buyer, "a": shift(existing="2 MW")}
    technologies["b"] = shift(existing="2 MW", variable_cost="5 EUR/MWh")
    result = solved(technologies, mw(3, 0), carriers={"power": {"unserved_cost": "200 EUR/MWh"}})
    assert result.cost == near(4380 * (3 * 10 + 5))


def test_a_surplus_cannot_wait_but_serves_what_waited():
    result = solved({"grid": grid(100, 100), "works": shift(existing="5 MW", within="1 h")}, mw(3, -2))
    assert flow(result, "works", "deferred")[1] == near(0)
    assert result.cost == near(4380 * 100)


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"backlog": [1, 1, 0]}, "the backlog"),
        ({"deferred": [1, 0, 0], "caught_up": [0, 0, 1], "backlog": [1, 1, 0]}, "the wait"),
        ({"deferred": [0, 0, 1], "caught_up": [0, 1, 0], "backlog": [1, 0, 1]}, "the wait"),
        ({"deferred": [2, 0, 0], "caught_up": [2, 0, 0]}, "the demand"),
    ],
)
def test_the_audit_finds_each_broken_rule(changes, rule):
    model = system(
        {"grid": grid(9, 9, 9), "works": shift(existing="5 MW", within="1 h", variable_cost="1 EUR/MWh")}, mw(1, 1, 1)
    )
    program = lower(model)
    dispatch = read_dispatch(model, program, solve_program(program, Goal(1e-7), "highs").point)
    assert first_fault(model, dispatch) is None
    changed = {Label(name, ("works", "A")): np.array([values], dtype=float) for name, values in changes.items()}
    assert first_fault(model, replace(dispatch, series=dispatch.series | changed)).startswith(f"{rule} of works")


def test_a_window_goes_round_the_cycle_and_takes_long_intervals_whole():
    timeline = system({"grid": grid(1, 1, 1, 1)}, mw(1, 1, 1, 1)).timeline
    assert [reach.covered for reach in look_back(timeline, 5.5)] == [2, 1.5, 1, 1]
    assert [reach.times_touched for reach in look_back(timeline, 5.5)] == [2, 2, 1, 1]
    coarse = timeline.partitioned([Partition(np.array([0, 3]), 4)])
    assert [reach.most_hours.tolist() for reach in look_back(coarse, 1.5)] == [[3, 1], [0, 3]]


def test_a_rolling_horizon_remembers_what_was_put_off_before_its_window():
    works = shift(existing="5 MW", within="3 h", variable_cost="1 EUR/MWh")
    model = system({"grid": grid(*[100, 101, 102, 103, 104, 10] * 3), "works": works}, mw(*[1, 1, 1, 1, 1, 0] * 3))
    checked = specc.validate(model, specc.solve(model, gap=1e-7), horizon=6, every=1)
    row = checked.table.set_index("operation").loc["rolling"]
    assert (row["rules_missed"], row["cost"]) == ("", near(1460 * (100 + 101 + 3 * 11)))


def test_a_rolling_horizon_reports_a_backlog_that_it_cannot_catch_up():
    plant = generator(existing="1 MW", availability={"values": [0, 1, 1, 0]}, variable_cost="10 EUR/MWh")
    technologies = {"plant": plant, "works": shift(existing="1 MW", within="1 h")}
    model = system(technologies, mw(1, 0, 1, 0), carriers={"power": {"unserved_cost": "900 EUR/MWh"}})
    dark = system(technologies | {"plant": plant | {"availability": {"values": [0, 0, 1, 0]}}}, mw(1, 0, 1, 0))
    checked = specc.validate(dark, specc.solve(model), horizon=1, every=1)
    row = checked.table.set_index("operation").loc["rolling"]
    assert (row["rules_missed"], row["missed_energy"]) == ("within of works at A", near(2190))


def test_pointless_keys_are_warned_of():
    nodes = {"A": {"technologies": ["works"]}}
    works = shift(existing="1 MW", variable_cost="-1 EUR/MWh")
    messages = " ".join(r.message for r in system({"works": works}, nodes=nodes, time={"length": "2 h"}).remarks)
    assert "shifts nothing" in messages and "a negative `variable_cost`" in messages


def fleet(charge_power):
    """It drives in the second step, and must be half full after the first."""
    keys = {"energy": {"existing": "10 MWh"}, "power": {"existing": "2 MW"}, "charge_power": {"existing": charge_power}}
    keys |= {"availability": {"values": [0.5, 0, 1, 1]}, "outflow": mw(0, 4, 0, 0), "charge_efficiency": 0.8}
    return store(**keys, min_level={"values": [0.5, 0, 0, 0]}, max_level={"values": [1, 1, 0.2, 0.3]})


def test_a_fleet_charges_only_as_far_as_it_is_there():
    result = solved({"grid": grid(10, 1, 50, 40), "fleet": fleet("6 MW")}, mw(0, 0, 0, 0))
    # Driving takes 5 MWh from the grid. Half of the chargers take 3 in the cheapest step that has any.
    assert flow(result, "fleet", "charge") == near([3, 0, 0, 2])
    assert result.cost == near(2190 * (30 + 80))


def test_a_fleet_that_misses_its_morning_level_is_told_where_and_when(tmp_path):
    time = {"start": "2030-07-01T04:00Z", "timezone": "Europe/Berlin"}
    path = write(tmp_path, spec({"grid": grid(10, 1, 50, 40), "fleet": fleet("4 MW")}, mw(1, 1, 1, 1), time=time))
    with pytest.raises(specc.InfeasibleError) as error:
        specc.solve(specc.load(path))
    first, *notes = error.value.diagnostics
    # It holds at most 3 MWh the evening before, and gains 1.6.
    assert "`fleet` at `A` cannot keep to its `min_level`, from 2030-07-01 06:00 Europe/Berlin" in first.message
    assert "400 kWh" in first.message
    assert '"min_level"' in path.read_text().splitlines()[first.position.line - 1]
    assert any("charge_power.existing" in note.message for note in notes)


@pytest.mark.parametrize(
    ("changes", "cost"),
    [({}, 27_630_025.5), ({"limits": None}, 27_169_263.1), ({"technologies.works.within": None}, 27_150_077.1)],
)
def test_the_flexible_town(shared, changes, cost):
    result = specc.solve(specc.load(shared / "cases/planned/flexible.yaml", changes), gap=1e-6)
    assert result.cost == pytest.approx(cost, rel=1e-6)
    assert [attempt["solver"] for attempt in result.summary["attempts"]] == ["band"]
