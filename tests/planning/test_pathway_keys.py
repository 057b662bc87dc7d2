"""A period's own weight, limits that hold in some periods, and lines that are not there yet."""

import pytest

import specc
from specc.loading import system_from_mapping
from tests.support.small import generator, link, mw, solved, spec, store, system

TWO = {2030: "10 years", 2040: "10 years"}
PLANTS = {
    "coal": generator(existing="10 MW", variable_cost="1 EUR/MWh", emissions={"co2": "1 t/MWh"}),
    "clean": generator(existing="10 MW", variable_cost="3 EUR/MWh"),
}


def yearly_costs(result):
    return [period["cost"] for period in result.summary["periods"]]


def test_a_limit_holds_only_in_its_periods_and_each_period_counts_by_its_own_weight():
    limits = {"co2": {"max": 0, "periods": [2040]}}
    result = solved(PLANTS, mw(1), periods=TWO, period_weights={2030: 3, 2040: 0.5}, limits=limits)
    assert yearly_costs(result) == pytest.approx([8760, 3 * 8760])
    assert result.summary["net_present_cost"] == pytest.approx(4.5 * 8760)
    assert result.cost == pytest.approx(4.5 * 8760 / 3.5)


def test_an_initial_level_by_year():
    tank = store(energy={"existing": "1 MWh"}, initial_level={2030: "1 MWh", 2040: "0.25 MWh"})
    result = solved(PLANTS | {"tank": tank}, mw(1), periods=TWO)
    assert yearly_costs(result) == pytest.approx([0, 0.75 * 8760], abs=1e-2)


def test_a_line_joins_the_voltage_law_when_it_is_built():
    """The direct line then takes two thirds of the flow, so its 2 MW let only 3 MW of coal through."""
    mapping = spec(PLANTS | {"line": link(reactance=1, existing="10 MW")}, periods=TWO)
    mapping["nodes"] = {
        "a": {"technologies": ["coal"]},
        "b": {},
        "c": {"technologies": ["clean"], "demand": dict.fromkeys(mapping["carriers"], mw(5))},
    }
    later = {"existing": None, "built": {2040: "2 MW"}, "lifetime": "40 years"}
    mapping["edges"] = [
        {"from": "a", "to": "b", "technology": "line"},
        {"from": "b", "to": "c", "technology": "line"},
        {"from": "a", "to": "c", "technology": "line"} | later,
    ]
    result = specc.solve(system_from_mapping(mapping), gap=1e-7)
    assert yearly_costs(result) == pytest.approx([5 * 8760, (3 + 2 * 3) * 8760])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"period_weights": {2030: 1}}, "has no `periods`"),
        ({"limits": {"co2": {"max": 0, "periods": 2030}}}, "has no `periods`"),
        ({"periods": TWO, "period_weights": {2030: 1}}, "first year of each period"),
        ({"periods": TWO, "period_weights": {2030: 1, 2040: 0}}, "weight"),
        ({"periods": TWO, "limits": {"co2": {"max": 0, "periods": [2035]}}}, "no period starts in 2035"),
        ({"periods": TWO, "limits": {"co2": {"budget": "1 t", "periods": [2030]}}}, "is for `min` and `max`"),
    ],
)
def test_faults(keys, words):
    with pytest.raises(specc.InputError, match=words):
        system(PLANTS, mw(1), **keys)
