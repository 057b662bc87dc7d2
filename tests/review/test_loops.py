"""Loops that burn or make energy are found, and those that only spill a free surplus are not."""

import pytest

from tests.support.holes import (
    CARRIERS,
    CREDITED,
    LOOPS,
    LOSSY,
    TWO_HOURS,
    YEAR,
    advised,
    changed,
    converter,
    edge,
    green,
    market,
    only,
    plant,
    quiet,
    shares,
)
from tests.support.small import generator, link, spec, store, yearly


@pytest.mark.parametrize("solver", ["highs", "band"])
@pytest.mark.parametrize("loop", LOOPS)
def test_energy_is_burnt_for_a_credit(loop, solver):
    model = spec({"beccs": CREDITED, **LOOPS[loop]}, "1 MW", carriers=CARRIERS, time=TWO_HOURS)
    found = only(model, "burning-loop", solver)
    assert found["amount"] == pytest.approx(9 * YEAR, rel=2e-3)
    assert found["where"] == "technologies.beccs.variable_cost"
    assert quiet(changed(model, "limits.cap", advised(found)), solver).cost == pytest.approx(-350_400, rel=1e-3)


def test_advice_quotes_a_name_that_needs_it():
    model = spec({"bio, with: ccs": CREDITED, **LOOPS["a store"]}, "1 MW", time=TWO_HOURS)
    quiet(changed(model, "limits.cap", advised(only(model, "burning-loop"))))


def test_a_cost_on_the_loop_outweighs_the_credit():
    model = spec({"beccs": CREDITED, **LOOPS["converters"]}, "1 MW", carriers=CARRIERS, time=TWO_HOURS)
    assert "give `ely` a `variable_cost`" in only(model, "burning-loop")["help"]
    quiet(changed(model, "technologies.ely.variable_cost", "40 EUR/MWh"))


@pytest.mark.parametrize("two_way", [False, True])
def test_a_ring_of_lines_burns_beside_a_large_plant_that_cannot_help(two_way):
    technologies = {"beccs": CREDITED, "gas": plant(50), "line": link(existing="90 MW", efficiency=0.9)}
    nodes = {
        "A": {"demand": {"power": "1 MW"}, "technologies": ["beccs"]},
        "B": {},
        "C": {},
        "far": {"demand": {"power": "100 GW"}, "technologies": ["gas"]},
    }
    edges = [edge(*ends, two_way=two_way) for ends in ("AB", "BC", "CA")]
    found = only(spec(technologies, nodes=nodes, edges=edges, time=TWO_HOURS), "burning-loop")
    assert found["amount"] == pytest.approx(9 * YEAR)


@pytest.mark.parametrize("power", [yearly(100), {"existing": "500 MW"}], ids=["bought", "free"])
def test_a_share_of_all_is_met_by_burning(power):
    """Gas gives 1 MW in one step, so wind must give 4 MW in the other, and 3 are burnt."""
    technologies = {
        "wind": generator(existing="100 MW", availability=shares(1, 0)),
        "gas": plant(10),
        "battery": store(energy={"existing": "1 Wh"}, power=power, **LOSSY),
    }
    model = spec(technologies, "1 MW", limits=green("80%"))
    found = only(model, "burning-loop")
    assert found["amount"] >= 3 * YEAR / 2 * (1 - 1e-4)
    assert "the limit `green`" in found["message"]
    model = changed(model, "technologies.battery.energy", yearly(10, "MWh"))
    quiet(changed(model, "limits.green", advised(found)))


def test_a_loop_runs_because_its_own_output_counts():
    """The cell must give 7 MW from 20 MW of power, so 13 MW are lost."""
    limits = {"cells": {"sum": "output", "technologies": "cell", "min": f"{7 * YEAR} MWh/year"}}
    model = spec({"gas": plant(50), **LOOPS["converters"]}, "1 MW", carriers=CARRIERS, time=TWO_HOURS, limits=limits)
    assert only(model, "burning-loop")["amount"] == pytest.approx(13 * YEAR)


def test_a_loop_is_paid_for_what_passes():
    model = spec({"gas": plant(1), **LOOPS["converters"]}, "1 MW", carriers=CARRIERS, time=TWO_HOURS)
    found = only(changed(model, "technologies.ely.variable_cost", "-30 EUR/MWh"), "burning-loop")
    assert (found["amount"], found["where"]) == (pytest.approx(13 * YEAR), "technologies.ely.variable_cost")
    quiet(model)


def test_a_surplus_that_must_run_is_burnt_until_it_has_an_outlet():
    technologies = {"coal": plant(30, "10 MW", min_output="50%"), **LOOPS["a store"]}
    model = spec(technologies, "1 MW", time=TWO_HOURS)
    assert only(model, "burning-loop")["amount"] == pytest.approx(4 * YEAR)
    model = spec(technologies | {"outlet": market(sell_price=0)}, "1 MW", time=TWO_HOURS)
    quiet(model)
    quiet(model, "band")


@pytest.mark.parametrize("solver", ["band", "piqp"])
def test_a_free_surplus_may_be_burnt(solver):
    """The interior point runs the loop, beside a plant that must run and a share that is slack."""
    technologies = {
        "wind": generator(existing="50 MW", availability=shares(1, 0.8, 0.6)),
        "coal": plant(30, "1 MW", min_output="50%"),
        **LOOPS["converters"],
    }
    result = quiet(spec(technologies, "5 MW", carriers=CARRIERS, limits=green("50%")), solver)
    assert result.dispatch.query("technology == 'cell'").value.min() > 0.1


def test_a_loop_makes_energy_from_nothing():
    """2 MW into the heat pump come back as 3 MW."""
    technologies = {
        "gas": plant(50),
        "pump": converter("power", {"heat": 3}),
        "turbine": converter("heat", {"power": 0.5}),
    }
    model = spec(technologies, "1 MW", carriers=CARRIERS | {"warmth": {}}, time=TWO_HOURS)
    assert only(model, "gaining-loop")["amount"] == pytest.approx(YEAR)
    quiet(changed(model, "technologies.pump.outputs", {"warmth": 3}))


def test_a_reservoir_may_burn_what_it_could_spill_for_free():
    """Its inflow could give 9 MW, and 0.5 MW are needed. With a cost on spilling, it burns the rest."""
    dam = store(energy={"existing": "1 Wh"}, power={"existing": "100 MW"}, inflow="10 MW", **LOSSY)
    model = spec({"dam": dam, "coal": plant(30, "1 MW", min_output="50%")}, "1 MW", time=TWO_HOURS)
    result = quiet(model, "band")
    assert result.dispatch.query("variable == 'charge'").value.min() > 1
    found = only(changed(model, "technologies.dam.spill_cost", "5 EUR/MWh"), "burning-loop")
    assert found["amount"] == pytest.approx(8.5 * YEAR, rel=0.01)
