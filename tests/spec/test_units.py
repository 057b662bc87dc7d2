import subprocess
import sys

import pytest

from specc.units import quantities
from specc.units.quantities import Quantity, parse_duration, parse_quantity, parse_ratio
from specc.wording import Invalid


@pytest.mark.parametrize(
    ("text", "measure", "expected"),
    [
        ("0.3 GW", quantities.POWER, Quantity(300)),
        ("1e6W", quantities.POWER, Quantity(1)),
        ("8.76 TWh/year", quantities.POWER, Quantity(1000)),
        ("240 kg/min", quantities.POWER, Quantity(14.4, "mass")),
        ("3.6 GJ", quantities.ENERGY, Quantity(1)),
        ("500 kW*h", quantities.ENERGY, Quantity(0.5)),
        ("2000 l", quantities.ENERGY, Quantity(2, "volume")),
        ("1035 EUR/kW", quantities.POWER_CAPEX, Quantity(1_035_000, None, -1)),
        ("1.035 MEUR/MW", quantities.POWER_CAPEX, Quantity(1_035_000, None, -1)),
        ("5 kEUR/(kg/h)", quantities.POWER_CAPEX, Quantity(5e6, "mass", -1)),
        ("12 EUR/kW/year", quantities.POWER_UPKEEP, Quantity(12_000, None, -1)),
        ("0.75 EUR/(kW*km)", quantities.LENGTH_CAPEX, Quantity(750, None, -1)),
        ("442 g/kWh", quantities.EMISSION_FACTOR, Quantity(0.442, None, -1)),
        ("9 kg/kg", quantities.EMISSION_FACTOR, Quantity(9, "mass", -1)),
        ("77.5 Mt/year", quantities.EMISSION_RATE, Quantity(77.5e6)),
        ("1 t/day", quantities.EMISSION_RATE, Quantity(365)),
        ("0.02 %/h", quantities.LOSS_RATE, Quantity(0.0002)),
        ("0.024/day", quantities.LOSS_RATE, Quantity(0.001)),
        ("0.001 1/h", quantities.LOSS_RATE, Quantity(0.001)),
        ("2 weeks", quantities.DURATION, Quantity(336)),
        ("4380 h", quantities.LIFETIME, Quantity(0.5)),
        ("7\u00a0%", quantities.RATIO, Quantity(0.07)),
        ("5 €/kWp/a", quantities.POWER_UPKEEP, Quantity(5000, None, -1)),
        ("€ 5/kW-yr", quantities.POWER_UPKEEP, Quantity(5000, None, -1)),
        ("1.2 M€/MWp", quantities.POWER_CAPEX, Quantity(1_200_000, None, -1)),
        ("−€5/MWh", quantities.PRICE, Quantity(-5, None, -1)),
        ("2 EUR/(kW·km)", quantities.LENGTH_CAPEX, Quantity(2000, None, -1)),
        ("3\tm³/h", quantities.POWER, Quantity(3, "volume")),
        ("0.2 tCO2/MWh", quantities.EMISSION_FACTOR, Quantity(0.2, None, -1)),
        ("200 g CO₂eq/kWh", quantities.EMISSION_FACTOR, Quantity(0.2, None, -1)),
        ("2 MtCO2/y", quantities.EMISSION_RATE, Quantity(2e6)),
        ("25 yrs", quantities.LIFETIME, Quantity(25)),
        ("500 kW_el", quantities.POWER, Quantity(0.5, subscript="el")),
        ("2 GWhth", quantities.ENERGY, Quantity(2000, subscript="th")),
        (0, quantities.POWER, Quantity(0)),
    ],
)
def test_conversions_are_exact(text, measure, expected):
    assert parse_quantity(text, measure, "EUR") == expected


@pytest.mark.parametrize(
    ("text", "measure", "said"),
    [
        (1035, quantities.POWER_CAPEX, "write `1035 EUR/kW`"),
        ("5 mW", quantities.POWER, "did you mean `MW`?"),
        ("5 mw", quantities.POWER, "did you mean `MW`?"),
        ("5 KW", quantities.POWER, "did you mean `kW`?"),
        ("5 MWH", quantities.ENERGY, "did you mean `MWh`?"),
        ("5 MT/year", quantities.EMISSION_RATE, "did you mean `Mt`?"),
        ("5 $/kW", quantities.POWER_CAPEX, "`$` is not the spec's currency"),
        ("£5/kW", quantities.POWER_CAPEX, "`£` is not the spec's currency"),
        ("80 EUR/tCO2", quantities.PRICE, "only in `emissions` and `limits`"),
        ("1,5 MW", quantities.POWER, "write `1.5 MW`:"),
        ("0,035 MW", quantities.POWER, "write `0.035 MW`:"),
        ("1.035,5 MW", quantities.POWER, "write `1035.5 MW`:"),
        ("1,035,000.5 W", quantities.POWER, "write `1035000.5 W`:"),
        ("1'035 MW", quantities.POWER, "write `1035 MW`:"),
        ("1\u202f035 MW", quantities.POWER, "write `1035 MW`:"),
        ("€1,035/kW", quantities.POWER_CAPEX, "write `€1035/kW` or `€1.035/kW`:"),
        ("5 USD/kW", quantities.POWER_CAPEX, "not the spec's currency"),
        ("5 MWh", quantities.POWER, "not the unit of a power"),
        ("12 EUR/MWh", quantities.POWER_UPKEEP, "like `EUR/kW/year`"),
        ("12 EUR/kW/year", quantities.PRICE, "like `EUR/MWh`"),
        ("5 %", quantities.EMISSION_FACTOR, "like `t/MWh`"),
        ("1,035 EUR/kW", quantities.POWER_CAPEX, "write `1035 EUR/kW` or `1.035 EUR/kW`:"),
        ("1 035 EUR/kW", quantities.POWER_CAPEX, "write `1035 EUR/kW`:"),
        ("5 EUR/(kW", quantities.POWER_CAPEX, "cannot read the unit"),
        ("5 EUR/kW km", quantities.LENGTH_CAPEX, "cannot read the unit"),
        ("5 MW**2", quantities.POWER, "cannot read the unit"),
        ("1e999 MW", quantities.POWER, "too large"),
        (float("nan"), quantities.RATIO, "finite"),
        (True, quantities.RATIO, "not a ratio"),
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
    code = "import sys, specc.units.quantities; print(sorted({'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
