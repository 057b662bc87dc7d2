import subprocess
import sys

import pytest

from specc.spec import units
from specc.spec.units import Quantity, parse_duration, parse_quantity, parse_ratio
from specc.spec.wording import Invalid


@pytest.mark.parametrize(
    ("text", "measure", "expected"),
    [
        ("0.3 GW", units.POWER, Quantity(300)),
        ("1e6W", units.POWER, Quantity(1)),
        ("8.76 TWh/year", units.POWER, Quantity(1000)),
        ("240 kg/min", units.POWER, Quantity(14.4, "mass")),
        ("3.6 GJ", units.ENERGY, Quantity(1)),
        ("500 kW*h", units.ENERGY, Quantity(0.5)),
        ("2000 l", units.ENERGY, Quantity(2, "volume")),
        ("1035 EUR/kW", units.POWER_CAPEX, Quantity(1_035_000, None, -1)),
        ("1.035 MEUR/MW", units.POWER_CAPEX, Quantity(1_035_000, None, -1)),
        ("5 kEUR/(kg/h)", units.POWER_CAPEX, Quantity(5e6, "mass", -1)),
        ("12 EUR/kW/year", units.POWER_UPKEEP, Quantity(12_000, None, -1)),
        ("0.75 EUR/(kW*km)", units.LENGTH_CAPEX, Quantity(750, None, -1)),
        ("442 g/kWh", units.EMISSION_FACTOR, Quantity(0.442, None, -1)),
        ("9 kg/kg", units.EMISSION_FACTOR, Quantity(9, "mass", -1)),
        ("77.5 Mt/year", units.EMISSION_RATE, Quantity(77.5e6)),
        ("1 t/day", units.EMISSION_RATE, Quantity(365)),
        ("0.02 %/h", units.LOSS_RATE, Quantity(0.0002)),
        ("0.024/day", units.LOSS_RATE, Quantity(0.001)),
        ("0.001 1/h", units.LOSS_RATE, Quantity(0.001)),
        ("2 weeks", units.DURATION, Quantity(336)),
        ("4380 h", units.LIFETIME, Quantity(0.5)),
        ("7\u00a0%", units.RATIO, Quantity(0.07)),
        ("5 €/kWp/a", units.POWER_UPKEEP, Quantity(5000, None, -1)),
        ("€ 5/kW-yr", units.POWER_UPKEEP, Quantity(5000, None, -1)),
        ("1.2 M€/MWp", units.POWER_CAPEX, Quantity(1_200_000, None, -1)),
        ("−€5/MWh", units.PRICE, Quantity(-5, None, -1)),
        ("2 EUR/(kW·km)", units.LENGTH_CAPEX, Quantity(2000, None, -1)),
        ("3\tm³/h", units.POWER, Quantity(3, "volume")),
        ("0.2 tCO2/MWh", units.EMISSION_FACTOR, Quantity(0.2, None, -1)),
        ("200 g CO₂eq/kWh", units.EMISSION_FACTOR, Quantity(0.2, None, -1)),
        ("2 MtCO2/y", units.EMISSION_RATE, Quantity(2e6)),
        ("25 yrs", units.LIFETIME, Quantity(25)),
        ("500 kW_el", units.POWER, Quantity(0.5, subscript="el")),
        ("2 GWhth", units.ENERGY, Quantity(2000, subscript="th")),
        (0, units.POWER, Quantity(0)),
    ],
)
def test_conversions_are_exact(text, measure, expected):
    assert parse_quantity(text, measure, "EUR") == expected


@pytest.mark.parametrize(
    ("text", "measure", "said"),
    [
        (1035, units.POWER_CAPEX, "write `1035 EUR/kW`"),
        ("5 mW", units.POWER, "did you mean `MW`?"),
        ("5 mw", units.POWER, "did you mean `MW`?"),
        ("5 KW", units.POWER, "did you mean `kW`?"),
        ("5 MWH", units.ENERGY, "did you mean `MWh`?"),
        ("5 MT/year", units.EMISSION_RATE, "did you mean `Mt`?"),
        ("5 $/kW", units.POWER_CAPEX, "`$` is not the spec's currency"),
        ("£5/kW", units.POWER_CAPEX, "`£` is not the spec's currency"),
        ("80 EUR/tCO2", units.PRICE, "only in `emissions` and `limits`"),
        ("1,5 MW", units.POWER, "write `1.5 MW`:"),
        ("0,035 MW", units.POWER, "write `0.035 MW`:"),
        ("1.035,5 MW", units.POWER, "write `1035.5 MW`:"),
        ("1,035,000.5 W", units.POWER, "write `1035000.5 W`:"),
        ("1'035 MW", units.POWER, "write `1035 MW`:"),
        ("1\u202f035 MW", units.POWER, "write `1035 MW`:"),
        ("€1,035/kW", units.POWER_CAPEX, "write `€1035/kW` or `€1.035/kW`:"),
        ("5 USD/kW", units.POWER_CAPEX, "not the spec's currency"),
        ("5 MWh", units.POWER, "not the unit of a power"),
        ("12 EUR/MWh", units.POWER_UPKEEP, "like `EUR/kW/year`"),
        ("12 EUR/kW/year", units.PRICE, "like `EUR/MWh`"),
        ("5 %", units.EMISSION_FACTOR, "like `t/MWh`"),
        ("1,035 EUR/kW", units.POWER_CAPEX, "write `1035 EUR/kW` or `1.035 EUR/kW`:"),
        ("1 035 EUR/kW", units.POWER_CAPEX, "write `1035 EUR/kW`:"),
        ("5 EUR/(kW", units.POWER_CAPEX, "cannot read the unit"),
        ("5 EUR/kW km", units.LENGTH_CAPEX, "cannot read the unit"),
        ("5 MW**2", units.POWER, "cannot read the unit"),
        ("1e999 MW", units.POWER, "too large"),
        (float("nan"), units.RATIO, "finite"),
        (True, units.RATIO, "not a ratio"),
    ],
)
def test_slips_are_explained(text, measure, said):
    with pytest.raises(Invalid) as caught:
        parse_quantity(text, measure, "EUR")
    assert said in str(caught.value)


def test_options_of_the_command_line():
    assert [parse_duration(text) for text in ("24h", "60s", "5 min")] == [24, 1 / 60, 1 / 12]
    assert [parse_ratio(text) for text in ("0.1%", "1e-6", "0")] == [0.001, 1e-6, 0]
    for parse, text in [(parse_duration, "24"), (parse_duration, "0 h"), (parse_ratio, "-1%")]:
        with pytest.raises(ValueError, match="write"):
            parse(text)


def test_units_import_nothing_heavy():
    code = "import sys, specc.spec.units; print(sorted({'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
