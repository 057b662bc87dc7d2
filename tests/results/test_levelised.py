"""The levelised cost of products. Each figure is worked out by hand."""

import pytest

import specc
from specc.report.digest import headline
from tests.support.small import generator, mw, solved, spec, store, system, write, yearly

near = lambda value: pytest.approx(value, rel=1e-5, abs=1e-4)  # noqa: E731
CARRIERS = {"power": {}, "heat": {}, "hydrogen": {"energy_density": "40 kWh/kg", "report_in": "kg"}}


def market(carrier="power", **keys):
    return {"kind": "market", "carrier": carrier, "existing": "unlimited", **keys}


def at_node(technologies, **demand):
    return {"nodes": {"A": {"demand": demand, "technologies": list(technologies)}}, "carriers": CARRIERS}


def parts(result, carrier):
    (row,) = (row for row in result.summary["levelised"] if row["carrier"] == carrier)
    return {(part["technology"], part["kind"]): part["value"] for part in row["parts"] if abs(part["value"]) > 1e-4}


TWO_PRODUCTS = {
    "grid": market(buy_price={"values": [30, 60], "unit": "EUR/MWh"}),
    "electrolyser": {"kind": "converter", "input": "power", "outputs": {"hydrogen": 0.5}, **yearly(43_800)},
}
TWO_DEMANDS = at_node(TWO_PRODUCTS, power=mw(0, 2), hydrogen=mw(2, 0))


def test_each_product_pays_for_what_it_takes():
    result = solved(TWO_PRODUCTS, **TWO_DEMANDS)
    # 4 MWh at 30 and 2 MWh at 60 are 40 on average. The electrolyser's 4 MW cost 175,200 for 8,760 MWh.
    assert parts(result, "power") == near({("grid", "cost"): 40})
    assert parts(result, "hydrogen") == near({("grid", "cost"): 80, ("electrolyser", "cost"): 20})
    assert list(result.levelised.price) == near([2 * 30 + 20, 60])
    assert result.summary["report_in"] == {"hydrogen": {"unit": "kg", "per_mwh": 25}}


def test_no_pooled_figure_is_shown(cli, tmp_path):
    run = cli("solve", write(tmp_path, spec(TWO_PRODUCTS, **TWO_DEMANDS)), "-o", "out")
    lines = [" ".join(line.split()) for line in run.out.splitlines()]
    assert {"EUR/kg EUR/MWh", "total 4 40", "price, weighted by demand 3.2 60"} <= set(lines)
    summary = specc.read_result(tmp_path / "out").summary
    assert ("4", "EUR per kg of hydrogen") in headline(summary)
    del summary["levelised"]  # As earlier releases stored it.
    assert not any("per MWh" in caption for _, caption in headline(summary))


def test_joint_products_share_by_value():
    technologies = {
        "chp": {"kind": "converter", "input": "hydrogen", "outputs": {"power": 0.5, "heat": 0.5}, "existing": "2 MW"},
        "fuel": market("hydrogen", buy_price="20 EUR/MWh"),
        "grid": market(buy_price="90 EUR/MWh"),
        "steam": market("heat", buy_price="30 EUR/MWh"),
    }
    result = solved(technologies, **at_node(technologies, power=mw(2), heat=mw(2)))
    # The fuel costs 40 an hour, of which the power bears 90 / 120.
    assert parts(result, "power") == near({("fuel", "cost"): 15, ("grid", "cost"): 45})
    assert parts(result, "heat") == near({("fuel", "cost"): 5, ("steam", "cost"): 15})


@pytest.mark.parametrize(
    ("demand", "basis", "expected"),
    [(1, "demand", {("pv", "cost"): 30, ("grid", "credit"): -50}), (0, "sales", {("pv", "cost"): 10})],
)
def test_sales_are_a_credit_unless_nothing_is_demanded(demand, basis, expected):
    technologies = {"pv": generator(**yearly(87_600), max_capacity="3 MW"), "grid": market(sell_price="25 EUR/MWh")}
    result = solved(technologies, mw(demand))
    assert list(result.levelised.basis) == [basis]
    assert parts(result, "power") == near(expected)


def test_a_store_s_outflow_is_a_product():
    fleet = store(energy={"existing": "5 MWh"}, charge_efficiency=0.8, outflow=mw(1, 1))
    result = solved({"grid": market(buy_price="40 EUR/MWh"), "fleet": fleet}, mw(0, 0))
    assert parts(result, "power") == near({("grid", "cost"): 50})


@pytest.mark.parametrize(("unit", "words"), [("m3", "no energy density by volume"), ("kW", "not a unit of energy")])
def test_report_in_must_suit_the_carrier(unit, words):
    carriers = {"power": {"energy_density": "40 kWh/kg", "report_in": unit}}
    with pytest.raises(specc.InputError, match=words):
        system({"grid": market(buy_price="1 EUR/MWh")}, mw(1), carriers=carriers)
