"""A heat pump's COP, and a technology's own discount rate. All figures are worked out by hand."""

import pytest

import specc
from tests.support.small import generator, link, mw, solved, spec, store, system, write

CARRIERS = {"power": {}, "heat": {}}
KELVIN = {"source": "280 K", "sink": "320 K", "carnot_share": "50%"}


def heat_pump(**keys):
    return {
        "pump": {"kind": "converter", "input": "power", "outputs": {"heat": {"cop": KELVIN | keys}}, "existing": "9 MW"}
    }


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [4, 4]),
        ({"mode": "cooling"}, [3.5, 3.5]),
        ({"source": {"values": [6.85, -33.15], "unit": "°C"}}, [4, 2]),
        ({"source": "32 degF", "sink": "50 degC"}, [3.2315, 3.2315]),
        ({"source": {"values": [315, 330], "unit": "K"}}, [16, 16]),
        ({"source": {"values": [280, 330], "unit": "K"}, "min_lift": "36 degF"}, [4, 8]),
        ({"source": {"values": [280, 330], "unit": "K"}, "max": 7}, [4, 7]),
        ({"sink": {"values": [0, -20], "unit": "degC", "scale": -2, "offset": "46.85 K"}}, [4, 2.25]),
        ({"sink": {"schedule": [{"hours": "00:00-01:00", "value": "360 K"}, {"value": "320 K"}]}}, [2.25, 4]),
    ],
)
def test_a_cop_from_temperatures(keys, expected):
    (pump,) = system(heat_pump(**keys), mw(0, 0), carriers=CARRIERS).components
    assert pump.outputs["heat"][0] == pytest.approx(expected)


def test_a_plan_pays_for_power_at_the_cop_of_a_files_temperatures(tmp_path):
    (tmp_path / "air.csv").write_text("time,air (°C)\n2030-01-01T00:00Z,6.85\n2030-01-01T01:00Z,-33.15\n", "utf-8")
    technologies = heat_pump(source="weather.air") | {"gas": generator(existing="9 MW", variable_cost="1 EUR/MWh")}
    nodes = {"A": {"demand": {"heat": "4 MW"}, "technologies": list(technologies)}}
    mapping = spec(technologies, carriers=CARRIERS, nodes=nodes, sources={"weather": {"file": "air.csv"}})
    assert specc.solve(specc.load(write(tmp_path, mapping))).cost == pytest.approx(4380 * (1 + 2), rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"source": 7}, "not a temperature with its unit"),
        ({"source": "7 kW"}, "not the unit of a temperature"),
        ({"source": {"values": [1, 2]}}, "needs a unit"),
        ({"source": {"values": [1, -999], "unit": "degC"}}, "absolute zero"),
        ({"source": {"values": [1, 2], "unit": "degC", "total": "1 GWh"}}, "`total` is for a power"),
        ({"source": {"schedule": [{"days": "Mon", "value": "1 degC"}, {"value": "280 K"}]}}, "same unit"),
        ({"source": "330 K"}, "never warmer"),
        ({"min_lift": "0 K"}, "out of range"),
        ({"carnot_share": 45}, "out of range"),
        ({"sink": None}, "needs `sink`"),
    ],
)
def test_a_cop_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(specc.InputError, match=message):
        system(heat_pump(**keys), mw(0, 0), carriers=CARRIERS)


ONE_YEAR = {"capex": "100 EUR/MW", "lifetime": "1 year"}


def test_a_technologys_own_rate_decides_the_plan():
    technologies = {"dear": generator(**ONE_YEAR), "cheap": generator(**ONE_YEAR, discount_rate="2%")}
    assert solved(technologies, mw(1), discount_rate="10%").cost == pytest.approx(102)


def test_a_part_overrides_its_store_and_an_edge_its_link():
    energy = {"capex": "100 EUR/MWh", "lifetime": "1 year", "discount_rate": 0}
    technologies = {
        "battery": store(power=ONE_YEAR, energy=energy, discount_rate="5%"),
        "line": link(**ONE_YEAR, discount_rate="1%"),
    }
    nodes = {"A": {"demand": {"power": mw(0)}, "technologies": ["battery"]}, "B": {}}
    edges = [{"from": "A", "to": "B", "technology": "line", "discount_rate": "3%"}]
    battery, line = system(technologies, nodes=nodes, edges=edges, discount_rate=None).components
    sizings = battery.power, battery.energy, line.power
    assert [sizing.annuity for sizing in sizings] == pytest.approx([105, 100, 103])
    assert [sizing.discount_rate for sizing in sizings] == [0.05, 0, 0.03]


def test_a_mini_grid_refuses_a_rate_of_its_own():
    technologies = {"pv": generator(**ONE_YEAR, discount_rate="2%", max_capacity="2 MW")}
    with pytest.raises(specc.InputError, match="`pv` has a `discount_rate` of its own"):
        specc.size(system(technologies, mw(1, 1), carriers={"power": {"unserved_cost": "1 EUR/kWh"}}))
