import pytest

from specc.figures import amount, at_most, quantity
from specc.report.digest import limit_texts


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0.0265, "W", "26.5 kW"),
        (999.99, "W", "1 GW"),
        (44.31e6, "Wh", "44.31 TWh"),
        (0, "t", "0"),
        (5e9, "t", "5,000 Mt"),
    ],
)
def test_quantity(value, unit, text):
    assert quantity(value, unit) == text


def test_a_gap_is_rounded_up():
    assert [at_most(gap) for gap in (0.000991, 0.00012001, 0.001, 0)] == ["0.1%", "0.013%", "0.1%", "0.000001%"]


def test_cents_only_for_small_sums():
    assert [amount(12.345), amount(12.345, among=5000), amount(1234.5678)] == ["12.35", "12", "1,235"]


def test_a_limit_of_zero_keeps_its_unit():
    row = {"unit": "MWh/year", "value": 0.0, "limit": 0.0, "side": "max", "price": None, "scenario": "base"}
    assert limit_texts(row, "EUR")[:2] == ("0 MWh a year", "at most 0 MWh a year")
