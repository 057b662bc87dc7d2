"""What a pathway's result says of each period, on cases that are solved by hand."""

import openpyxl
import pytest
from jsonschema import Draft202012Validator

import specc
from specc.reference.schema import spec_schema
from specc.resolve import generated
from specc.series import read
from tests.support.histories import synthetic_history, write_history
from tests.support.small import flow, generator, mw, solved, spec, store, system, write

TWO = {2030: "10 years", 2040: "10 years"}
PLANT = generator(capex="20 EUR/MW", lifetime="20 years")


def changes(result, technology, part="power"):
    rows = result.capacities
    rows = rows[(rows.technology == technology) & (rows.part == part)]
    return [pytest.approx(row, abs=1e-6) for row in rows[["value", "built", "scheduled", "retired"]].values.tolist()]


def test_a_plant_of_a_later_year_is_built_while_another_retires():
    plant = PLANT | {"built": {2015: "4 MW", 2035: "3 MW"}}
    result = solved({"plant": plant}, mw(1) | {"scale": {2030: 5, 2040: 9}}, periods=TWO)
    assert changes(result, "plant") == [[5, 1, 0, 0], [9, 8, 3, 4]]


def test_the_energy_of_a_listed_store_comes_and_goes_with_its_power():
    power = {"lifetime": "20 years", "built": {2015: "1 MW", 2035: "2 MW"}}
    result = solved({"plant": PLANT, "battery": store(duration="3 h", power=power)}, mw(1), periods=TWO)
    assert changes(result, "battery", "energy") == [[3, 0, 0, 0], [6, 6, 6, 3]]


def test_a_period_is_an_ordinary_result(tmp_path):
    gas = generator(existing="9 MW", variable_cost={2030: "1 EUR/MWh", 2040: "2 EUR/MWh"}, emissions={"co2": "1 t/MWh"})
    solved({"gas": gas}, mw(1) | {"scale": {2030: 1, 2040: 3}}, periods=TWO).write(tmp_path / "all")
    result = specc.read_result(tmp_path / "all")
    assert result.periods.values.tolist() == [
        pytest.approx(row) for row in ([2030, 10, 10, 8760, 87600], [2040, 10, 10, 52560, 525600])
    ]

    result.period(2040).write(tmp_path / "one")
    period = specc.read_result(tmp_path / "one")
    assert (period.cost, period.lower_bound) == (pytest.approx(52560), None)
    assert period.emissions[["scenario", "value"]].values.tolist() == [["base", pytest.approx(3 * 8760)]]
    assert period.prices.value.tolist() == pytest.approx([2])
    assert period.periods.empty
    assert "the period 2040 of a pathway" in (tmp_path / "one/report.html").read_text(encoding="utf-8")
    with pytest.raises(specc.InputError, match="no period 2035"):
        result.period(2035)


def test_a_tariff_changes_by_year_and_keeps_its_local_clock(tmp_path):
    """At 23:00 UTC it is midnight in Berlin, so both steps fall into February, and only the first is dear."""
    rules = [{"hours": "00:00-01:00", "value": {2030: "10 EUR/MWh", 2040: "30 EUR/MWh"}}, {"value": "0 EUR/MWh"}]
    grid = {
        "kind": "market",
        "carrier": "power",
        "existing": "9 MW",
        "buy_price": {"schedule": rules},
        "demand_charges": [{"price": {2030: "672 EUR/MW/month", 2040: "1344 EUR/MW/month"}}],
        "fixed_charge": {2030: "336 EUR/month", 2040: 0},
    }
    time = {"start": "2021-01-31T23:00Z", "timezone": "Europe/Berlin"}
    result = solved({"grid": grid}, mw(2, 1), periods=TWO, time=time)
    assert set(result.bill.month) == {"2021-02"}
    billed = result.bill.groupby(["period", "kind"]).billed.sum()
    assert billed[2030][["energy", "demand", "fixed"]].tolist() == pytest.approx([20, 4, 1])
    assert billed[2040][["energy", "demand"]].tolist() == pytest.approx([60, 8])
    assert result.levelised.cost.tolist() == pytest.approx([25 / 3, 68 / 3])

    result.write(tmp_path)
    book = openpyxl.load_workbook(specc.write_report(tmp_path, tmp_path / "book.xlsx"))
    costs = [row for row in book["Costs"].iter_rows(values_only=True) if row[0] == 2040]
    assert sum(row[-1] for row in costs) == pytest.approx(68 * 4380)
    assert {"Periods", "Dispatch 2030", "Prices 2040"} <= set(book.sheetnames)


def test_wear_is_priced_by_year():
    """The engine runs all year, so it lasts two years, and a MWh pays 1/17,520 of a replacement."""
    cost = {2030: "17520 EUR/MW", 2040: "35040 EUR/MW"}
    engine = generator(existing="1 MW", running_life="17520 h", replacement_cost=cost)
    result = solved({"engine": engine}, mw(1), periods=TWO)
    assert result.periods.cost.tolist() == pytest.approx([8760, 17520])
    wear = result.period(2040).summary["wear"]
    assert [(row["years"], row["replacement_cost"]) for row in wear] == [pytest.approx((2, 35040))]


def test_an_hourly_share_rises_by_year():
    """The share must hold in the hour in which the clean plant is dear, too."""
    technologies = {
        "clean": generator(existing="9 MW", variable_cost={"values": [0, 10], "unit": "EUR/MWh"}),
        "dirty": generator(existing="9 MW", variable_cost="2 EUR/MWh"),
    }
    share = {
        "sum": "output",
        "technologies": ["clean"],
        "of": "demand",
        "per": "hour",
        "min": {2030: "25%", 2040: "50%"},
    }
    result = solved(technologies, mw(1, 1), periods=TWO, limits={"green": share})
    assert result.periods.cost.tolist() == pytest.approx([4380 * 4, 4380 * 6])
    assert [(row["period"], row["binding_parts"]) for row in result.summary["limits"]] == [(2030, 1), (2040, 1)]


def test_a_budget_is_shown_in_the_unit_of_its_carrier(cli, tmp_path):
    """A kg holds 0.05 MWh, so a MWh that saves 20 EUR makes a kg worth 1 EUR."""
    technologies = {"well": generator(existing="9 MW"), "ship": generator(existing="9 MW", variable_cost="20 EUR/MWh")}
    carriers = {"power": {"energy_density": "50 kWh/kg", "report_in": "kg"}}
    limits = {"field": {"sum": "output", "technologies": ["well"], "budget": "900 kg"}}
    out = cli("solve", write(tmp_path, spec(technologies, mw(1), periods=TWO, carriers=carriers, limits=limits))).out
    assert "900 kg (at most 900 kg), shadow price 1 EUR/kg\n" in out


def test_a_value_by_year_is_found_in_any_term_of_a_sum():
    demand = {"sum": ["1 MW", mw(1) | {"scale": {2030: 1, 2040: 4}}]}
    assert changes(solved({"plant": PLANT}, demand, periods=TWO), "plant") == [[2, 2, 0, 0], [5, 3, 0, 0]]


def test_named_scenarios_and_risk_hold_within_each_period():
    """Half of the weight is on the dear scenario alone, so a MWh counts as 0.5 × 2 + 0.5 × 3 EUR."""
    gas = generator(existing="9 MW", variable_cost="1 EUR/MWh")
    named = {"cheap": {}, "dear": {"technologies": {"gas": {"variable_cost": "3 EUR/MWh"}}}}
    top = {"scenarios": {"named": named}, "risk": {"weight": "50%", "tail": "50%"}}
    result = solved({"gas": gas}, mw(1) | {"scale": {2030: 1, 2040: 2}}, periods=TWO, **top)
    assert result.periods.cost.tolist() == pytest.approx([2.5 * 8760, 5 * 8760])
    assert result.period(2040).prices.scenario.tolist() == ["cheap", "dear"]


@pytest.mark.parametrize("scenarios", [{"years": [1990, 1991]}, {"sample": 2}])
def test_each_period_meets_the_peak_of_all_its_weather_years(tmp_path, monkeypatch, scenarios):
    write_history(synthetic_history(3), tmp_path / "weather.parquet")
    calls, real = [], generated.generate
    monkeypatch.setattr(generated, "generate", lambda *arguments: calls.append(1) or real(*arguments))
    demand = {"series": "data.north", "unit": "MW", "scale": {2030: 1, 2040: 2}}
    top = {"sources": {"data": {"file": "weather.parquet"}}, "scenarios": scenarios, "time": {"length": "3 h"}}
    result = specc.solve(write(tmp_path, spec({"plant": PLANT}, demand, periods=TWO, **top)), gap=1e-7)
    early, late = (flow(result.period(year), "power", "demand") for year in TWO)
    assert len(early) == 6 and late == pytest.approx(2 * early)
    assert result.periods.cost.tolist() == pytest.approx([early.max(), 2 * early.max()])
    assert len(calls) == ("sample" in scenarios)


def test_the_data_is_parsed_once_for_all_periods(tmp_path, monkeypatch):
    (tmp_path / "load.csv").write_text("time,load\n2021-01-01 00:00Z,1\n2021-01-01 01:00Z,2\n", encoding="utf-8")
    calls, real = [], read.read_record
    monkeypatch.setattr(read, "read_record", lambda *arguments: calls.append(1) or real(*arguments))
    demand = {"series": "data.load", "unit": "MW"}
    specc.load(write(tmp_path, spec({"plant": PLANT}, demand, periods=TWO, sources={"data": {"file": "load.csv"}})))
    assert len(calls) == 1


def test_the_terminal_shows_each_period_and_claims_no_optimum_without_foresight(cli, tmp_path):
    technologies = {"gas": PLANT | {"emissions": {"co2": "1 t/MWh"}}, "wind": PLANT | {"capex": "30 EUR/MW"}}
    limits = {"co2": {"max": {2030: "1 Mt/year", 2040: 0}}}
    out = cli("solve", write(tmp_path, spec(technologies, mw(1), periods=TWO, limits=limits)), "--myopic").out
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert {"gas MW 1.000 1.000", "wind MW 0.000 1.000", "total 1.00 2.50"} <= set(lines)
    assert "net present cost: 35.00 EUR" in out
    assert "not proven optimal. It costs 0.25 EUR a year (17%) more" in out


@pytest.mark.parametrize("function", ["explore", "simulate", "size", "to_cvxpy"])
def test_what_cannot_work_on_periods_says_so(function):
    with pytest.raises(specc.InputError, match="does not work with `periods`"):
        getattr(specc, function)(system({"plant": PLANT}, mw(1), periods=TWO))


def test_the_schema_takes_years_where_a_spec_does():
    valid = Draft202012Validator(spec_schema()).is_valid
    years = {"2030": "1 EUR/kW", "2050": "2 EUR/kW"}
    assert valid({"technologies": {"wind": {"capex": years}}, "emission_prices": {"co2": years}})
    assert valid({"nodes": {"A": {"demand": {"power": {"series": "a.b", "scale": {"2030": 1}}}}}})
    assert not valid({"technologies": {"wind": {"lifetime": years}}})
    assert not valid({"technologies": {"wind": {"capex": {"soon": "1 EUR/kW"}}}})
