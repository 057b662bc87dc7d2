"""What people copy from bills and data sheets is read as meant, or gets advice."""

import pytest

import specc
from specc.errors import InputError
from tests.support.holes import TWO_HOURS, converter, market, plant
from tests.support.small import mw, solved, spec, system, write


def warnings(loaded):
    return [remark.message for remark in loaded.remarks if remark.severity == "warning"]


@pytest.mark.parametrize(("year", "february"), [(2030, 28), (2032, 29)])
def test_a_demand_charge_by_the_day(year, february):
    grid = market(buy_price=0, demand_charges=[{"price": "2 EUR/MW/day"}])
    load = mw(*[3] * february, 5, 1)
    result = solved({"grid": grid}, load, time={"start": f"{year}-02-01", "step": "24 h"})
    billed = [2 * 3 * february, 2 * 5 * 2]
    assert result.bill[result.bill.kind == "demand"].billed.tolist() == pytest.approx(billed)
    assert result.lower_bound == pytest.approx(sum(billed) * 365 / (february + 2), rel=1e-6)


@pytest.mark.parametrize(
    ("technology", "advice"),
    [
        (market(buy_price="7 ct/kWh"), "7 cents are 0.07"),
        (market(buy_price=0, demand_charges=[{"price": "8 EUR/kVA/month"}]), "power factor"),
        (converter("power", {"h2": "4.9 kWh/Nm3"}), "write `m3`"),
    ],
)
def test_units_of_bills_and_data_sheets_get_advice(technology, advice):
    with pytest.raises(InputError, match=advice):
        system({"own": technology}, "1 MW", carriers={"power": {}, "h2": {}}, time=TWO_HOURS)


@pytest.mark.parametrize(("ratio", "warns"), [(55, True), ("25 kWh/kg", True), ("55 kWh/kg", False), (1, False)])
def test_a_fuel_with_more_energy_than_went_in(ratio, warns):
    carriers = {"power": {}, "h2": {"energy_density": "33.33 kWh/kg"}}
    technologies = {"gas": plant(1), "ely": converter("power", {"h2": ratio})}
    loaded = system(technologies, "1 MW", carriers=carriers, time=TWO_HOURS)
    assert any("times as much energy" in text for text in warnings(loaded)) == warns


def by_day(hours):
    return {"schedule": [{"hours": hours, "value": "2 MW"}, {"value": "1 MW"}]}


@pytest.mark.parametrize(("hours", "warns"), [("05:30-06:00", True), ("05:30-06:30", False), ("20:00-21:00", False)])
def test_a_rule_that_lies_within_a_step(hours, warns):
    loaded = system({"gas": plant(1)}, by_day(hours), time={"length": "12 h"})
    assert any("no step starts in its times" in text for text in warnings(loaded)) == warns


@pytest.mark.parametrize(
    ("zone", "time", "count"),
    [("Europe/Berlin", {}, 1), ("UTC", {}, 0), ("Europe/Berlin", {"timezone": "UTC"}, 0)],
)
def test_hours_in_utc_beside_a_local_meter(tmp_path, zone, time, count):
    (tmp_path / "meter.csv").write_text("time,load [MW]\n2030-01-01 00:00,1\n2030-01-01 01:00,2\n")
    demand = {"sum": ["meter.load", by_day("08:00-22:00"), by_day("09:00-10:00")]}
    model = spec({"gas": plant(1)}, demand, sources={"meter": {"file": "meter.csv", "timezone": zone}}, time=time)
    assert sum("are read in UTC" in text for text in warnings(specc.load(write(tmp_path, model)))) == count


def test_temperatures_may_be_spelt_in_two_ways():
    sink = {"schedule": [{"hours": "00:00-01:00", "value": "76.85 °C"}, {"value": "51.85 degC"}]}
    pump = converter("power", {"heat": {"cop": {"source": "300 K", "sink": sink, "carnot_share": 0.5}}})
    loaded = system({"gas": plant(1), "pump": pump}, "1 MW", carriers={"power": {}, "heat": {}}, time=TWO_HOURS)
    (found,) = (component for component in loaded.components if component.technology == "pump")
    assert found.outputs["heat"].ravel() == pytest.approx([0.5 * 350 / 50, 0.5 * 325 / 25])


@pytest.mark.parametrize(("start", "steps"), [("2017-01-01T00:00-08:00", 8760), ("2024-01-01T00:00-08:00", 8784)])
def test_a_year_from_local_new_year_is_whole(tmp_path, start, steps):
    (tmp_path / "sun.csv").write_text("share\n" + "0.5\n" * 8760)
    sources = {"sun": {"file": "sun.csv", "start": "2017-01-01T00:00-07:00", "year": 2017}}
    time = {"start": start, "timezone": "UTC-08:00"}
    model = spec({"gas": plant(1, availability="sun.share")}, "1 MW", sources=sources, time=time)
    assert specc.load(write(tmp_path, model)).steps == steps
