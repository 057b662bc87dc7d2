"""Tariffs from files of the Utility Rate Database. Those written here are made up."""

import hashlib
import json

import pytest

import specc
from specc.errors import InputError
from tests.support.small import generator, mw, spec, write


def schedule(period_at):
    return [[period_at(month, hour) for hour in range(24)] for month in range(1, 13)]


RATE = {
    "name": "Made up",
    "country": "USA",
    "energyratestructure": [[{"rate": 0.1, "adj": 0.01, "unit": "kWh"}], [{"rate": 0.2, "sell": 0.05}]],
    "energyweekdayschedule": schedule(lambda month, hour: int(hour == 23)),
    "energyweekendschedule": schedule(lambda month, hour: 0),
    "demandratestructure": [[{"rate": 0}], [{"rate": 3, "adj": 1}]],
    "demandweekdayschedule": schedule(lambda month, hour: int(hour == 22 and month == 5)),
    "demandweekendschedule": schedule(lambda month, hour: int(hour == 1)),
    "flatdemandstructure": [[{"rate": 5}], [{"rate": 7}]],
    "flatdemandmonths": [0] * 5 + [1] * 7,
    "fixedmonthlycharge": 30,
    "mincharge": 0,
}
# The last two hours of a Friday in May, and the first two of a Saturday in June.
TIME = {"start": "2030-05-31T22:00-07:00", "timezone": "America/Los_Angeles"}
MAY, JUNE = 2 / 744, 2 / 720


def load(folder, content=RATE, leave_out=None, market=None, others=None, **top):
    (folder / "rate.json").write_text(content if isinstance(content, str) else json.dumps(content))
    tariff = {"file": "rate.json", "leave_out": leave_out} if leave_out else "rate.json"
    grid = {"kind": "market", "carrier": "power", "existing": "unlimited", "tariff": tariff} | (market or {})
    top = {"currency": "USD", "time": TIME} | top
    return specc.load(write(folder, spec({"grid": grid} | (others or {}), mw(8, 10, 3, 2), **top)))


def billed(system):
    bill = specc.solve(system, gap=1e-7).bill
    return bill.groupby(bill.charge.fillna(bill.kind)).billed.sum().to_dict()


@pytest.mark.parametrize("content", [RATE, {"items": [RATE]}])
def test_each_part_is_billed(tmp_path, content):
    system = load(tmp_path, content)
    assert billed(system) == pytest.approx(
        {
            "energy": 110 * 13 + 200 * 10,
            "flat demand": 5000 * 10 * MAY + 7000 * 3 * JUNE,
            "demand period 2": 4000 * (8 * MAY + 2 * JUNE),
            "fixed": 30 * (MAY + JUNE),
            "sales": 0,
        }
    )
    digest = hashlib.sha256((tmp_path / "rate.json").read_bytes()).hexdigest()
    assert digest in [file.sha256 for file in system.provenance.inputs]


METER = {"fixedmonthlycharge": None, "fixedchargefirstmeter": 24}
RATCHETED = 5000 * 10 * MAY + 7000 * 8 * JUNE


@pytest.mark.parametrize(
    ("fields", "line", "expected"),
    [
        (METER | {"fixedchargeunits": "$/day"}, "fixed", 4),
        (METER | {"fixedchargeunits": "$/month"}, "fixed", 24 * (MAY + JUNE)),
        (METER | {"fixedchargeunits": "$/year"}, "fixed", 24 * 4 / 8760),
        ({"fixedchargefirstmeter": 30, "fixedchargeunits": "$/month"}, "fixed", 30 * (MAY + JUNE)),
        ({"lookbackpercent": 0.8, "lookbackrange": 11}, "flat demand", RATCHETED),
        ({"lookbackPercent": 0.8, "lookbackMonths": [True] * 12}, "flat demand", RATCHETED),
        ({"fueladjustmentsmonthly": [0] * 5 + [0.02] * 7}, "energy", 3430 + 20 * 5),
    ],
)
def test_other_spellings(tmp_path, fields, line, expected):
    assert billed(load(tmp_path, RATE | fields))[line] == pytest.approx(expected)


def test_sales_earn_the_rate_of_their_period(tmp_path):
    pv = generator(existing="12 MW", availability={"values": [0, 1, 0, 0]})
    assert billed(load(tmp_path, others={"pv": pv}))["sales"] == pytest.approx(-2 * 50)


@pytest.mark.parametrize(
    ("fields", "part"),
    [
        ({"flatdemandstructure": [[{"rate": 5, "max": 100}, {"rate": 9}], [{"rate": 7}]]}, "tiers"),
        ({"mincharge": 10}, "mincharge"),
        ({"annualmincharge": 10}, "annualmincharge"),
        ({"coincidentratestructure": [[{"rate": 2}]]}, "coincidentratestructure"),
        ({"demandreactivepowercharge": 0.5}, "demandreactivepowercharge"),
        ({"demandratchetpercentage": [0.8] * 12}, "demandratchetpercentage"),
        ({"demandrateunit": "kVA"}, "demandrateunit"),
        ({"flatdemandunit": "kW daily"}, "flatdemandunit"),
        ({"lookbackpercent": 0.8, "lookbackrange": 6}, "lookbackpercent"),
        ({"lookbackpercent": 0.8, "lookbackmonths": [True] * 3 + [False] * 9}, "lookbackpercent"),
        ({"demandwindow": 15}, "demandwindow"),
        ({"dgrules": "Net Metering"}, "dgrules"),
        ({"country": "MEX"}, "currency"),
        ({"fixedchargefirstmeter": 5}, "fixedchargefirstmeter"),
        ({"surcharge": 3}, "surcharge"),
    ],
)
def test_what_cannot_be_modelled_is_refused_until_it_is_left_out(tmp_path, fields, part):
    with pytest.raises(InputError, match=f"cannot model `{part}`"):
        load(tmp_path, RATE | fields)
    without = load(tmp_path, RATE | fields, leave_out=[part])
    assert without.components[0].tariff == load(tmp_path).components[0].tariff
    assert any(f"leaves out `{part}`" in remark.message for remark in without.remarks)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"currency": "EUR"}, "amounts in USD, while the spec is in EUR"),
        ({"content": "{"}, "not valid JSON"),
        ({"content": {"items": [RATE, RATE]}}, "holds 2 tariffs"),
        ({"content": {"error": "no key"}}, "holds no rates"),
        ({"content": RATE | {"flatdemandmonths": [0] * 11}}, "must hold 12 numbers"),
        ({"content": RATE | {"flatdemandmonths": [2] * 12}}, "period 2 of `flatdemandstructure`"),
        ({"content": RATE | {"fixedmonthlycharge": "30"}}, "for a number"),
        ({"content": RATE | {"fixedmonthlycharge": float("nan")}}, "for a number"),
        ({"content": RATE | {"energyratestructure": [[{"rate": None}], [{"rate": 0}]]}}, "period 0 .* has no `rate`"),
        ({"leave_out": ["minchrage"]}, "did you mean `mincharge`"),
        ({"market": {"buy_price": "1 USD/kWh"}}, "gives `buy_price` too"),
        ({"market": {"tariff": "missing.json"}}, "missing.json"),
    ],
)
def test_faults(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, **arguments)


def test_a_real_tariff_gives_the_known_bill(shared, tmp_path, cli):
    raw = shared / "data" / "raw"
    shares = [float(line) for line in (raw / "reopt_retail_store_8760.dat").read_text().split()]
    grid = {"kind": "market", "carrier": "power", "existing": "unlimited"}
    grid["tariff"] = str(raw / "urdb_sce_gs2_tou_b.json")
    demand = {"values": shares, "unit": "GW", "scale": 10}
    path = write(tmp_path, spec({"grid": grid}, demand, currency="USD", time={"start": "2017-01-01"}))
    assert cli("solve", str(path), "-o", str(tmp_path / "out")).status == 0
    result = specc.read_result(tmp_path / "out")
    bill = result.bill
    lines = bill.groupby(bill.charge.fillna(bill.kind).str[:6]).value.sum().round(2).to_dict()
    assert lines == {"energy": 891_395.32, "demand": 251_764.99, "flat d": 405_611.20, "fixed": 3110.40}
    assert any("`energyattrs` and `demandattrs`" in remark["message"] for remark in result.summary["remarks"])
