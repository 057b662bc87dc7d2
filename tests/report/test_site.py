"""A site's report and workbook, on a case that is solved by hand.

The site takes 100 kW throughout January and February, at 0.20 EUR/kWh and 10 EUR/kW a month. A generator of 40 kW
that always runs costs 100,000 EUR. It takes 40% off each part of the bill, and so saves 70,080 EUR of energy a year.
"""

import json
from datetime import datetime

import openpyxl
import pytest

import specc
from specc.report.bills import bills
from tests.report.test_browser import downloaded
from tests.support.small import generator, system

GRID = {
    "kind": "market",
    "carrier": "power",
    "existing": "unlimited",
    "buy_price": "0.2 EUR/kWh",
    "demand_charges": [{"name": "=peak", "price": "10 EUR/kW/month"}],
}
TIME = {"start": "2030-01-01", "step": "24 h", "length": "59 days"}
DEMAND_CHARGES = 2 * 1000 * 365 / 59
SAVING = 70_080 + 0.4 * DEMAND_CHARGES


def solved(folder, capex="2500 EUR/kW", **keys):
    own = generator(capex=capex, lifetime="10 years", max_capacity="40 kW")
    keys = {"finance": {"project_life": "10 years"}, "carriers": {"power": {"report_in": "kWh"}}} | keys
    result = specc.solve(system({"grid": GRID, "own": own}, "100 kW", time=TIME, discount_rate="0%", **keys), gap=1e-7)
    result.write(folder)
    return result


def test_the_page_opens_with_the_business_case(opened, tmp_path):
    solved(tmp_path)
    with opened(tmp_path, width=390) as page:
        figures = page.locator("#business-case dd").all_inner_texts()
        assert [*figures[:2], figures[3]] == ["100,000", f"{10 * SAVING - 100_000:,.0f}", "1.3 years"]
        assert "The plan adds own (40 kW)." in page.inner_text("#business-case")
        assert page.locator("h2").all_inner_texts()[:4] == ["Cash flow", "The bill", "Levelised cost", "What to build"]
        month, *january = downloaded(page, "bill-by-month")[1]
        assert month == "2030-01"
        assert list(map(float, january)) == pytest.approx([15_880, 9_528, 6_352, 14_880, 8_928, 1000, 600])
        prices = page.evaluate("byId('operation').data.find((trace) => trace.meta[0] === 'price').y")
        assert min(prices) == pytest.approx(0.2, rel=0.2)  # Per kWh, and with a share of the demand charge.


def test_the_workbook_has_the_business_case(tmp_path):
    solved(tmp_path / "plan")
    book = openpyxl.load_workbook(specc.write_report(tmp_path / "plan", tmp_path / "book.xlsx"))
    assert ("payback time", pytest.approx(100_000 / SAVING), "years") in list(book["Business case"].values)
    assert [row[-3] for row in book["Cash flow"].values][1:3] == pytest.approx([-100_000, SAVING])
    header, _, february = book["Bill"].values
    assert header[-2:] == ("=peak before [kW]", "=peak after [kW]")
    assert february[0] == datetime(2030, 2, 1)
    assert february[1:] == pytest.approx((14_440, 8_664, 5_776, 13_440, 8_064, 1000, 600, 100, 60))
    levelised = dict(book["Levelised costs"].values)
    assert levelised["technology"] == "power [EUR/kWh]"
    assert levelised["own"] == pytest.approx(10_000 / 876_000)


def test_the_page_says_why_there_is_no_payback(tmp_path):
    solved(tmp_path, capex="90000 EUR/kW")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<dd>none</dd><dt>payback time" in page
    assert "The plan builds nothing new." in page and "there is no IRR and no payback time" in page


def test_weather_years_are_averaged_by_month():
    def row(scenario, month, billed):
        place = {"technology": "grid", "location": "A", "kind": "energy"}
        return place | {"scenario": scenario, "month": month, "billed": billed, "value": 6 * billed}

    rows = [row("a", "2020-12", 4), row("a", "2021-01", 8), row("b", "2021-12", 8), row("b", "2022-01", 16)]
    scenarios = [{"name": "a", "probability": 0.25}, {"name": "b", "probability": 0.75}]
    bill = bills({"bill": rows, "scenarios": scenarios})["after"]
    assert (bill.months, bill.totals, bill.yearly) == (["Dec", "Jan"], [7, 14], {"energy": 126})


def test_a_store_is_shown_in_its_carriers_unit(cli, tmp_path):
    tank = {"kind": "store", "carrier": "h2", "energy": {"existing": "500 kg"}, "power": {"existing": "20 kg/h"}}
    lorry = GRID | {"carrier": "h2", "buy_price": "9 EUR/kg", "demand_charges": []}
    spec = {
        "specc": 1,
        "currency": "EUR",
        "time": {"length": "2 h"},
        "carriers": {"h2": {"energy_density": "33.33 kWh/kg", "report_in": "kg"}},
        "technologies": {"tank": tank, "lorry": lorry},
        "nodes": {"A": {"demand": {"h2": "10 kg/h"}, "technologies": ["tank", "lorry"]}},
        "limits": {"lorries": {"sum": "bought", "max": "100 t/year"}},
    }
    (tmp_path / "spec.yaml").write_text(json.dumps(spec))
    shown = " ".join(cli("solve", "spec.yaml", "-o", "plan").out.split())
    assert "tank 20 kg/h 500 kg" in shown
    assert "lorries: 87,600 kg a year (at most 100,000 kg a year)" in shown
    book = openpyxl.load_workbook(specc.write_report("plan", "book.xlsx"))
    assert [row[1] for row in book["Prices"].values] == ["h2 [EUR/kg]", *[pytest.approx(9, rel=1e-3)] * 2]
    assert list(book["Levelised costs"].values)[1] == ("lorry", pytest.approx(9))
    assert list(book["Limits"].values)[1][4:7] == pytest.approx((87_600, 100_000, "kg/year"))


def test_a_pathway_keeps_its_periods_apart(tmp_path):
    solved(tmp_path / "plan", finance=None, periods={"2030": "10 years", "2040": "10 years"})
    book = openpyxl.load_workbook(specc.write_report(tmp_path / "plan", tmp_path / "book.xlsx"))
    assert [row[:2] for row in book["Capacities"].values][1:] == [(2030, "own"), (2040, "own")]
    assert {row[2] for row in book["Bill items"].values} == {"period", 2030, 2040}
