"""What explains a validation: the design, the blackouts, the dispatch and the percentiles."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from pytest import approx

import specc
from specc.results import large_table
from specc.studies.validate.percentiles import exceeded
from tests.support.small import generator, mw, spec, store, system, write, yearly

GAS = {"gas": generator(**yearly(100), variable_cost="1 EUR/MWh")}
SUMMER = {"start": "2021-07-01T00:00:00+02:00", "timezone": "Europe/Berlin"}


def scaled(*scales):
    return {"named": {f"x{scale}": {"demand_scale": scale} for scale in scales}}


@pytest.fixture(scope="module")
def four_mw():
    return specc.solve(system(GAS, mw(4, 4)), gap=1e-8)


@pytest.fixture(scope="module")
def study(four_mw):
    """The design lacks 1 and 4 MW in hours 1 and 2, and 2 MW in the last. Hour 4 lacks only a trace."""
    tested = system(GAS, mw(2, 5, 8, 3, 4.0001, 6), time=SUMMER, scenarios=scaled(0.5, 1))
    return specc.validate(tested, four_mw, horizon=2)


def test_each_blackout_by_hand(study):
    found = study.frame("blackouts", operation="rolling")
    assert found[["scenario", "node", "carrier"]].to_numpy().tolist() == [["x1", "A", "power"]] * 2
    assert found.local_time.tolist() == ["2021-07-01 01:00:00+02:00", "2021-07-01 05:00:00+02:00"]
    assert found.start[0] == pd.Timestamp("2021-06-30 23:00Z")
    figures = found[["hours", "energy", "yearly_energy", "depth", "depth_share"]].to_numpy()
    assert figures == approx(np.array([[2, 5, 5 * 1460, 4, 1 / 2], [1, 2, 2 * 1460, 2, 1 / 3]]), rel=1e-5)
    assert study.table.blackouts.tolist() == [0, 2, 0, 2]
    worst = study.summary["worst_blackout"]
    assert (worst["operation"], worst["start"], worst["energy"]) == ("foresight", "2021-06-30T23:00:00Z", approx(5))


def test_blackouts_count_by_the_length_and_the_weight_of_their_steps(four_mw):
    time = {"durations": {"values": [1, 3, 2], "unit": "h"}, "weights": {"values": [8000, 760, 0], "unit": "h"}}
    found = specc.validate(system(GAS, mw(1, 5, 7), time=time), four_mw, horizon=None).frame("blackouts")
    assert found[["hours", "energy", "yearly_energy"]].to_numpy() == approx(np.array([[5, 3 + 6, 760 + 6]]))


@pytest.mark.parametrize("small", [1 << 23, 100], ids=["in memory", "in a file"])
def test_the_dispatch_is_stored_and_outlives_its_folder(four_mw, tmp_path, monkeypatch, small):
    monkeypatch.setattr(large_table, "_SMALL_BYTES", small)
    tested = system(GAS, mw(2, 6), scenarios=scaled(0.5, 1))
    specc.validate(tested, four_mw, horizon=1).write(tmp_path)
    assert pq.read_metadata(tmp_path / "dispatch.parquet").metadata[b"specc_format"] == b"1"
    stored = specc.read_study(tmp_path)
    specc.validate(tested, four_mw, horizon=None, dispatch="none").write(tmp_path)
    assert not (tmp_path / "dispatch.parquet").exists()

    for own in (stored, pickle.loads(pickle.dumps(stored))):  # As when a process pool returns it.
        one = own.frame("dispatch", scenario="x1", operation="rolling").pivot(index="time", columns="variable").value
        assert one[["demand", "output", "unserved"]].to_numpy() == approx(np.array([[2, 2, 0], [6, 4, 2]]), abs=1e-6)
    assert len(stored.frame("dispatch").groupby(["scenario", "operation"])) == 4


def test_only_the_dispatch_with_blackouts(four_mw):
    tested = system(GAS, mw(2, 6), scenarios=scaled(0.5, 1))
    found = specc.validate(tested, four_mw, horizon=None, dispatch="blackouts")
    assert set(found.frame("dispatch").scenario) == {"x1"}
    with pytest.raises(specc.InputError, match="no scenario 'x2'"):
        found.frame("dispatch", scenario="x2")
    with pytest.raises(specc.InputError, match="unknown choice of dispatch"):
        specc.validate(tested, four_mw, dispatch="some")


def test_a_full_disk_costs_only_the_dispatch(four_mw, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(large_table.LargeTableWriter, "add", fail)
    found = specc.validate(system(GAS, mw(2, 6)), four_mw, horizon=1)
    assert "dispatch" not in found.frames and len(found.frame("blackouts")) == 2
    assert "No space left" in found.summary["remarks"][-1]["message"]


@pytest.mark.parametrize("chance", [0.1, 0.5, 0.9])
def test_weighted_percentiles_are_those_of_repeated_years(chance):
    values, repeats = np.array([7.0, 1, 4, 9, 100, 2]), np.array([3, 2, 7, 7, 0, 1])
    expected = np.percentile(values.repeat(repeats), round(100 - 100 * chance), method="averaged_inverted_cdf")
    assert exceeded(values, repeats / 20, chance) == expected


def test_percentiles_of_cost_output_and_sales():
    """12 MW are free. Demand takes 1 to 10 of them, and the rest is sold for 2."""
    market = {"kind": "market", "carrier": "power", "sell_price": "2 EUR/MWh", "existing": "unlimited"}
    tested = system({"sun": generator(existing="12 MW"), "grid": market}, mw(1, 1), scenarios=scaled(*range(1, 11)))
    found = specc.validate(tested, specc.solve(tested), horizon=None).frame("percentiles").set_index("figure")
    sold = np.array([2.5, 6.5, 10.5]) * 8760
    figures = found.loc[["sold", "revenue", "cost", "output"], ["p90", "p50", "p10"]].to_numpy()
    assert figures == approx(np.array([sold, 2 * sold, -2 * sold[::-1], [12 * 8760] * 3]), rel=1e-5)
    assert not found.too_few_years.any()


def test_a_surplus_that_the_lp_may_burn_is_no_output():
    battery = store(power={"existing": "5 MW"}, energy={"existing": "5 MWh"}, charge_efficiency=0.5)
    tested = system({"wind": generator(existing="9 MW"), "battery": battery}, mw(1))
    found = specc.validate(tested, specc.solve(tested), horizon=None, solver="piqp").frame("yearly")
    assert found.query("figure == 'output'").set_index("technology").value.to_dict() == approx(
        {"wind": 8760, "battery": 0}, abs=0.1
    )


def test_the_command_names_the_design_and_draws_the_days_around_the_worst(cli, tmp_path):
    """The tank is full before the peak, which lacks 5 − 2 MWh."""
    technologies = {"gas": generator(existing="4 MW"), "tank": store(energy={"existing": "2 MWh"})}
    specc.solve(system(technologies, mw(1, 1), name="Mill")).write("plan")
    load = [1] * 20 + [4 + 5 / 12] + [1] * 19
    path = write(tmp_path, spec(technologies, mw(*load), time={"step": "12 h"}, scenarios=scaled(0.5, 1)))
    run = cli("validate", path, "--design", "plan", "--horizon", "none", "-o", "out")
    assert run.status == 0
    page = Path("out/report.html").read_text()
    for text in (
        "folder plan was solved for the spec",
        "Mill",
        "2 MWh",
        "A lacks 3 MWh of power over 12 h",
        "count as 2.",
    ):
        assert text in run.out and text in page

    found = specc.read_study("out")
    assert [row["value"] for row in found.summary["design"]["capacities"]] == [4, 2]
    days = found.frame("worst_blackout")
    assert days.query("variable == 'demand'").value.tolist() == approx(load[14:25])
    assert days.query("variable == 'level'").value.tolist()[5:7] == approx([2, 0], abs=1e-4)
    data = json.loads(page.partition('id="data">')[2].partition("</script>")[0])
    drawn = {own["name"] for own in data["operation"]["balances"][0]["series"]}
    assert drawn == {"gas", "tank", "unserved power", "demand"}
    assert "unserved power" in [trace.name for trace in found.chart("worst_blackout").data]
    assert all(found.chart(name).data for name in found.charts)
    sheets = pd.read_excel(specc.write_report("out", "out.xlsx"), sheet_name=None, engine="openpyxl")
    assert sheets["Blackouts"]["energy [MWh]"].tolist() == approx([3], rel=1e-4)


def test_each_period_of_a_pathway_is_explained_apart(tmp_path):
    def pathway(*scales):
        return system(GAS, mw(2, 4), periods={"2030": "10 years", "2040": "10 years"}, scenarios=scaled(*scales))

    found = specc.validate(pathway(1, 2), specc.solve(pathway(1)), horizon=None)
    assert found.frame("blackouts")[["period", "scenario"]].to_numpy().tolist() == [
        [2030, "2030/x2"],
        [2040, "2040/x2"],
    ]
    assert set(found.frame("dispatch").scenario) == set(found.table.scenario)
    output = found.frame("percentiles").query("figure == 'output'")
    assert output[["period", "p90", "p10"]].to_numpy() == approx(
        np.array([[y, 6 * 4380, 8 * 4380] for y in (2030, 2040)])
    )
    found.write(tmp_path)
    assert "in scenario 2030/x2" in (tmp_path / "report.html").read_text()


def test_a_released_validation_says_what_it_lacks(tmp_path):
    stored = Path(__file__).parents[1] / "stored" / "format-1" / "validate"
    assert "did not store the design" in specc.write_report(stored, tmp_path / "page.html").read_text()


def test_free_energy_does_not_make_an_unlimited_store_unbounded():
    """The second step has no weight, so gas is free in it, and a rolling horizon rewards storing."""
    gas = generator(existing="unlimited", variable_cost="10 EUR/MWh")
    tank = store(power={"existing": "unlimited"}, energy={"existing": "unlimited"})
    time = {"weights": {"values": [2920, 0, 2920, 2920], "unit": "h"}}
    tested = system({"gas": gas, "tank": tank}, mw(1, 1, 1, 1), time=time)
    found = specc.validate(tested, specc.solve(tested), horizon=2).summary
    assert found["failures"] == [] and found["operations"]["rolling"]["passed"]
